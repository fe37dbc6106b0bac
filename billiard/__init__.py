"""Billiards: shapes, their spectra and orbits, and the calibration of k."""

import lazy_loader

# The public names stand in __init__.pyi, and each is imported on first use.
# `weakloc.namesake` knows this package from Celery's by the words billiard.shapes.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
