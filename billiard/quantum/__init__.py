"""The wave problem: finite differences in a uniform magnetic field."""
