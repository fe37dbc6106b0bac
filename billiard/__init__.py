"""Billiards: shapes, their spectra and orbits, and the calibration of k."""
