"""Figures, and the one-file HTML report that holds them."""
