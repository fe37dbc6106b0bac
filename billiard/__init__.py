"""Billiards: shapes, their spectra and orbits, and the calibration of k."""

from billiard.quantum.spectrum import Spectrum, spectrum
from billiard.shapes.named import (
    africa,
    asymmetric_stadium,
    disk,
    ellipse,
    limacon,
    mushroom,
    quarter_stadium,
    rectangle,
    sinai,
    stadium,
)
from billiard.shapes.outline import outline, polygon
from billiard.shapes.pieces import Arc, Segment
from billiard.shapes.shape import Shape

__all__ = [
    "Arc",
    "Segment",
    "Shape",
    "Spectrum",
    "africa",
    "asymmetric_stadium",
    "disk",
    "ellipse",
    "limacon",
    "mushroom",
    "outline",
    "polygon",
    "quarter_stadium",
    "rectangle",
    "sinai",
    "spectrum",
    "stadium",
]
