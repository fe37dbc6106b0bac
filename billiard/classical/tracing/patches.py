"""Cut a smooth wall into short patches that never change their sense of bending.

A straight line meets such a patch at most twice, so no collision can hide in it. On each the
wall is its Taylor polynomial in −1 ≤ u ≤ 1, which equals the wall to rounding.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from billiard.shapes.pieces import Curve
from rmt.common.result import Complexes, Floats

DEGREE = 9
# The fastest harmonic's phase over half a patch; the first term left out is 0.12¹⁰/10! = 2e-16.
HALF_PHASE = 0.12
# Radians by which a patch may turn: far below π, and small enough for Newton's method.
MOST_TURN = 0.25
# Halvings of a patch that turns too far. More would resolve a tip below rounding.
MOST_HALVINGS = 30


def taylor_patches(curve: Curve) -> Complexes:
    """Coefficients [patch, power] of u, in order along the curve."""
    cuts = _cuts(curve)
    middle, half = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
    powers = [curve.path(middle, n) * half**n / math.factorial(n) for n in range(DEGREE + 1)]
    return np.column_stack(powers)


def _cuts(curve: Curve) -> Floats:
    phase = max(abs(n) for n, _, _ in curve.terms) * abs(curve.last - curve.first)
    count = math.ceil(phase / (2 * HALF_PHASE))
    cuts = np.linspace(0, 1, count + 1)
    for _ in range(MOST_HALVINGS):
        tangent = curve.path(cuts, 1)
        sharp = np.abs(np.angle(tangent[1:] * tangent[:-1].conj())) > MOST_TURN
        if not sharp.any():
            break
        cuts = np.union1d(cuts, (cuts[1:] + cuts[:-1])[sharp] / 2)
    extra = [u for u in _inflections(curve, cuts) if np.abs(cuts - u).min() > 1e-9]
    return np.union1d(cuts, extra)


def _inflections(curve: Curve, cuts: Floats) -> list[float]:
    def bend(u: Floats | float) -> Floats:
        return (curve.path(u, 2) * curve.path(u, 1).conj()).imag

    u = np.interp(np.arange(8 * len(cuts) - 7) / 8, np.arange(len(cuts)), cuts)
    bends = bend(u)
    # A change of sign within rounding of zero is a flat point, not an inflection.
    clear = np.abs(bends) > 1e-12 * np.abs(bends).max()
    u, bends = u[clear], bends[clear]
    return [brentq(bend, u[i], u[i + 1]) for i in np.flatnonzero(bends[1:] * bends[:-1] < 0)]
