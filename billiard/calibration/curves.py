"""The measured and the theoretical curves that show how good a calibration is."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from billiard.calibration.band import classical_profile
from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.windows import LevelWindow, weyl_unfolded
from billiard.classical import Kappa
from billiard.shapes.shape import Shape
from rmt import crossover_delta3
from rmt.common.result import Floats
from rmt.fits.joint import window_change
from rmt.fits.observable import LENGTHS, pinned_delta3

# Of the sweep's fluxes, these aim at t = 0, 1/16, 1/4 and 1.
SHOWN_FLUXES = [0, 3, 5, 7]


class Delta3Curves(NamedTuple):
    """Δ3 as [flux, length], and its two limits."""

    lengths: Floats
    flux: Floats
    measured: Floats
    fitted: Floats | None
    orthogonal: Floats
    unitary: Floats


def delta3_curves(shape: Shape, window: LevelWindow) -> Delta3Curves | None:
    """Δ3 at four fluxes. The fit is to its change, so each curve starts from the zero-flux data."""
    first, last = window.levels
    columns = np.flatnonzero(last - first >= 2 * LENGTHS)
    if columns.size == 0:
        return None
    lengths, flux, fit = LENGTHS[columns], window.flux[SHOWN_FLUXES], window.delta3
    measured = pinned_delta3(
        weyl_unfolded(shape, window.levels, window.eigenvalues[SHOWN_FLUXES]), lengths
    )
    fitted = None
    if fit and fit.k:
        fitted = measured[0] + window_change(fit.k, flux, window.levels, columns)[0]
    limits = (crossover_delta3(lengths, t) for t in (0, np.inf))
    return Delta3Curves(lengths, flux, measured, fitted, *limits)


def classical_band(window: LevelWindow, classical: Kappa) -> tuple[Floats, Floats]:
    """The distance from the diagonal, and the semiclassical band profile there."""
    distance = np.linspace(0, window.band_profile.size, 200)
    return distance, classical_profile(classical, window.mean_level, distance)


def scaling_law(
    windows: Sequence[LevelWindow], classical: Kappa
) -> tuple[Floats, Floats, Floats] | None:
    """Levels across the windows, k = α N^¼ there, and the finite-size allowance of Δ3."""
    if classical.alpha is None:
        return None
    level = np.geomspace(windows[0].levels[0], windows[-1].levels[1], 100)
    k = classical.alpha * level**0.25
    return level, k, k * FINITE_SIZE["delta3"].allowance(level)
