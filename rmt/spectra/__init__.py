"""Statistics measured on one list of levels, and random spectra to compare them with."""
