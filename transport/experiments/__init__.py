"""Whole experiments: maps of gate against field, and series of sweeps."""
