"""Exact two-level statistics of the crossover from the GOE (t = 0) to the GUE (t = ∞)."""
