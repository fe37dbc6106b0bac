"""Fits of the exact line shape to measured traces."""
