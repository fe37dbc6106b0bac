"""For which walls `count_below` can be trusted.

A count that is off by nearly one looks whole, so its nearness to an integer is not enough. The
outside must trap no orbit, and the small errors of corners and fine features must not add up.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linprog

from billiard.quantum.boundary.sector import Chain
from billiard.shapes.pieces import even_samples
from billiard.shapes.shape import Shape
from rmt.common.result import Complexes

# In radians. A narrower notch holds orbits for long, and Weyl's law for it needs far higher levels.
NARROWEST_NOTCH = math.pi / 4
# The count's error for each corner, over the square of its turn: as measured on the square, and,
# beside a piece shorter than a wavelength, the perimeter that the waves cannot see.
CORNER_ERROR, FINE_CORNER_ERROR = 0.01, 0.06
# Weyl's constant for a hole, which is wrong if the hole is shorter around than half a wavelength.
SMALL_HOLE_ERROR = 1 / 3
# Together they must stay clear of the 0.75 at which a wrong count would pass as whole.
LARGEST_ERROR = 0.6
_SAMPLES = 1000


def why_uncountable(shape: Shape, wavenumber: float) -> str | None:
    """What keeps the levels of a shape of unit area from being counted; None if nothing does."""
    for n, z in enumerate(shape.polylines(1e-4)):
        z = z[::-1] if n else z
        if np.angle(np.diff(z) / np.roll(np.diff(z), 1)).min() > -1e-9:
            continue  # convex
        if not _is_star_shaped(z):
            return "the outer wall or a hole is not star-shaped"
        if _has_notch(z):
            return f"the wall has a notch of less than {math.degrees(NARROWEST_NOTCH):g}°"
    error, wavelength = 0.0, 2 * math.pi / wavenumber
    for n, loop in enumerate(shape.loops):
        chain = Chain(loop, None, hole=n > 0)
        lengths = chain.integrals[0]
        fine = np.minimum(lengths, np.roll(lengths, 1)) < wavelength
        error += float((CORNER_ERROR + FINE_CORNER_ERROR * fine) @ chain.turns[:-1] ** 2)
        error += SMALL_HOLE_ERROR * (chain.hole and lengths.sum() < wavelength / 2)
    if error > LARGEST_ERROR:
        return "the wall has too many sharp corners, or features smaller than the wavelength"
    return None


def _is_star_shaped(z: Complexes) -> bool:
    """Whether some point lies behind all chords of an anticlockwise polyline."""
    normal = -1j * np.diff(z) / np.abs(np.diff(z))
    sides = np.column_stack([normal.real, normal.imag, np.ones(len(normal))])
    deepest = linprog([0, 0, -1], sides, (z[:-1] / normal).real, bounds=(None, None))
    return bool(deepest.success and deepest.x[2] > -1e-9)


def _has_notch(z: Complexes) -> bool:
    """Whether two places lie in front of each other, with nearly opposite normals."""
    points, tangents = even_samples([z], [_SAMPLES])
    ahead = ((points - points[:, None]) * tangents.conj()[:, None]).imag < -1e-9
    opposite = (tangents * tangents.conj()[:, None]).real < -math.cos(NARROWEST_NOTCH)
    return bool(np.any(ahead & ahead.T & opposite))
