"""The wave equation on a square lattice, by finite differences."""
