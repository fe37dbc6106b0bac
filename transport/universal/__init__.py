"""A device's mean conductance in random-matrix theory."""
