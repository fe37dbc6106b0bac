"""Conductance of a chaotic dot through the crossover."""
