"""Fits of the crossover to Δ3, and the table of covariances that weights them."""
