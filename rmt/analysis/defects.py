"""Signs that a list of levels is incomplete or holds levels twice."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from rmt.common.result import Caveat, Floats
from rmt.fits.single import CrossoverFit
from rmt.theory.long_range import crossover_delta3

# Even uncorrelated levels keep within this many √N of their mean count.
GROSS_SIGMAS = 4.0
# One missing level lowers the smoothed staircase by 1; complete spectra drift by under 0.3, or
# by up to 0.8 where a narrow gap holds a very short orbit.
DRIFT_LIMIT = 0.8
# A Hann window this many periods long passes under 3% of an orbit's oscillation. A list too short
# for it keeps more, up to this many times the staircase's roughness.
ORBIT_PERIODS, MOST_LEAKAGE = 2.5, 5.0
GRID = 2048
# Levels closer than this many spacings count as one; of Poisson levels, this share would be.
COINCIDENT = 1e-6
# Mean spacing ratio between that of two mixed GOE classes (0.42) and of a GOE less 40% (0.47).
REPELLING_RATIO = 0.45


def degeneracies(levels: Floats) -> tuple[int, tuple[Caveat, ...]]:
    """How many levels coincide with the one before, and a caveat if that is more than chance."""
    count, chance = int(np.sum(np.diff(levels) < COINCIDENT)), levels.size * COINCIDENT
    if count <= (chance + GROSS_SIGMAS * np.sqrt(chance)):
        return count, ()
    message = (
        f"{count} of {levels.size} levels coincide with a neighbour. Separate the symmetry "
        "classes, remove repeated rows, or save the levels with more digits."
    )
    return count, (Caveat("degenerate-levels", message),)


def gross_miscount(levels: Floats) -> tuple[Caveat, ...]:
    """A caveat if the levels are too few or too many for their span by any statistics."""
    expected = levels[-1] - levels[0] + 1
    if abs(expected - levels.size) <= min(GROSS_SIGMAS * np.sqrt(levels.size), levels.size / 2 - 1):
        return ()
    finding = (
        f"about {1 - levels.size / expected:.0%} are missing"
        if levels.size < expected
        else "there are too many"
    )
    message = (
        f"The list has {levels.size} levels where the unfolding expects {expected:.0f}, so "
        f"{finding}. The statistics use the observed mean spacing and give no t. Complete the "
        "list, or check the shape's size, the units and the kind of the levels."
    )
    return (Caveat("missing-levels", message),)


def staircase_drift(levels: Floats, area: float, perimeter: float) -> tuple[Caveat, ...]:
    """Turing's test: the staircase less Weyl's law, smoothed over the short orbits, must be flat.

    An orbit of length ℓ makes the staircase oscillate in the wavenumber with period 2π/ℓ, and the
    strong ones are no shorter than about 4 area/perimeter.
    """
    wavenumbers = np.sqrt(4 * np.pi * np.maximum(levels, 0) / area)
    grid = np.linspace(wavenumbers[0], wavenumbers[-1], GRID + 1)
    between = np.arange(levels.size - 1) - (levels[1:] + levels[:-1]) / 2 + levels[0]
    cumulative = np.interp(
        grid, wavenumbers, np.append(0, np.cumsum(between * np.diff(wavenumbers)))
    )
    excess = np.diff(cumulative) / np.diff(grid)
    needed = ORBIT_PERIODS * np.pi * abs(perimeter) / (2 * area) / (grid[-1] - grid[0])
    window = np.hanning(int(GRID * np.clip(needed, 0.25, 0.5)))
    smooth = np.convolve(excess, window / window.sum(), "valid")
    roughness = np.std(excess - np.polyval(np.polyfit(grid[1:], excess, 1), grid[1:]))
    if np.ptp(smooth) <= DRIFT_LIMIT + roughness * np.clip(2 * needed - 1, 0, MOST_LEAKAGE):
        return ()
    middle = np.argmin(np.abs(smooth - (smooth.max() + smooth.min()) / 2)) + window.size // 2
    direction = "falls behind" if smooth.argmax() < smooth.argmin() else "runs ahead of"
    message = (
        f"The count {direction} Weyl's law by about {np.ptp(smooth):.0f}, around level "
        f"{np.searchsorted(wavenumbers, grid[middle]) + 1} of the list. Look there for missing or "
        "spurious levels, and check the area and perimeter."
    )
    return (Caveat("missing-levels", message),)


def thinning(fit: CrossoverFit, mean_ratio: float) -> tuple[Caveat, ...]:
    """A caveat if levels that repel are far less rigid than the GOE, as after random losses.

    Keeping a share φ of the levels gives Δ3(L) = (1 − φ) L/15 + φ² Δ3(L/φ) (Bohigas and Pato).
    """
    length, measured = fit.lengths[-1], fit.delta3[-1]

    def surplus(kept: float) -> float:
        thinned = (1 - kept) * length / 15 + kept**2 * crossover_delta3(length / kept, 0)
        return float(measured - thinned)

    if not fit.warnings or mean_ratio < REPELLING_RATIO or not surplus(0.1) < 0 < surplus(1):
        return ()
    message = (
        f"The levels repel, but Δ3 is that of a GOE with {1 - brentq(surplus, 0.1, 1):.0%} of its "
        "levels missing. Strong bouncing-ball orbits or some regular motion look the same; for a "
        "billiard, give the shape to count the levels against Weyl's law."
    )
    return (Caveat("missing-levels", message),)
