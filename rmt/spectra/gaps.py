"""Spacings too wide for chance: gaps inside a list of levels, and outliers at its ends.

A spacing is measured in the mean of k neighbouring ones, so no unfolding is needed. If spacings
follow a gamma distribution of shape a, that quotient follows Fisher's F(2a, 2ak). This is exact
for Poisson levels (a = 1). For levels that repel, a is chosen to match the widest spacings.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtri

from rmt.common.result import Floats, Ints
from rmt.spectra.ratios import GOE_RATIO, GUE_RATIO, RATIO_SPREAD, spacing_ratios

# The chance that a complete list of Poisson levels has a spacing that is taken for a gap.
FALSE_ALARM = 1e-3
# Spacings on each side that give the local mean: to 14% for Poisson levels, 2% for the GOE.
NEIGHBOURS = 25
# Up to this many levels beyond a gap are outliers: too few for any statistic of their own.
MOST_OUTLIERS = 10
# Levels closer than this many spacings count as one; of Poisson levels, this share would be.
COINCIDENT = 1e-6
# The mean spacing ratio against a: two clustered gamma laws, Poisson and semi-Poisson levels, the
# GOE and the GUE. One spacing in a million exceeds about 4.4 in the GOE and 3.5 in the GUE; with
# these a, it exceeds 4.2 and 3.3.
_RATIOS, _SHAPES = (0.18, 0.28, 0.386, 0.5, GOE_RATIO, GUE_RATIO), (0.25, 0.5, 1, 2, 6, 10)
# The density often falls towards an end, so outliers are judged by at most the semi-Poisson law.
END_SHAPE = 2


@dataclass(frozen=True)
class LevelGap:
    """A gap between the levels `low` and `high`, above the first `position` levels analysed."""

    low: float
    high: float
    position: int
    spacings: float


def spacing_shape(levels: Floats) -> float:
    """The shape a for sorted levels, from their mean spacing ratio less one standard error."""
    ratio = spacing_ratios(levels).mean() - RATIO_SPREAD / np.sqrt(levels.size)
    return float(np.interp(ratio, _RATIOS, _SHAPES))


def outliers(levels: Floats) -> tuple[int, int]:
    """How many of the lowest and of the highest sorted levels lie beyond a gap."""
    shape = min(spacing_shape(levels), END_SHAPE)
    return _low_outliers(levels, shape), _low_outliers(-levels[::-1], shape)


def find_gaps(levels: Floats) -> tuple[LevelGap, ...]:
    """The gaps in sorted levels. Each spacing has as many neighbours below it as above."""
    positions = _distinct(levels)
    spacings = levels[positions] - levels[positions - 1]
    index, shape = np.arange(spacings.size), spacing_shape(levels)
    reach = np.minimum(NEIGHBOURS, np.minimum(index, index[::-1]))
    limits = np.append(np.inf, _widest(shape, np.arange(1, 2 * NEIGHBOURS + 1), spacings.size))

    def around(values: Floats) -> Floats:
        total = np.append(0, np.cumsum(values))
        return total[index] - total[index - reach] + total[index + reach + 1] - total[index + 1]

    # A gap can hide a narrower one among whose neighbours it is, so the search is repeated.
    found = np.zeros(spacings.size, dtype=bool)
    while True:
        count, span = around(1.0 - found), around(spacings * ~found)
        widths = np.divide(spacings * count, span, out=np.zeros_like(span), where=span > 0)
        new = ~found & (widths > limits[count.astype(int)])
        if not new.any():
            break
        found |= new
    return tuple(
        LevelGap(float(levels[n - 1]), float(levels[n]), int(n), float(width))
        for n, width in zip(positions[found], widths[found], strict=True)
    )


def close_gaps(unfolded: Floats, gaps: tuple[LevelGap, ...]) -> Floats:
    """Unfolded levels with one mean spacing in the place of each gap."""
    excess = np.zeros(unfolded.size)
    for gap in gaps:
        excess[gap.position] = unfolded[gap.position] - unfolded[gap.position - 1] - 1
    return unfolded - np.cumsum(excess)


def measured_gaps(
    levels: Floats, unfolded: Floats, gaps: tuple[LevelGap, ...]
) -> tuple[LevelGap, ...]:
    """The gaps with their widths from the unfolding's density, which scatters less than a mean."""
    steps, counts = np.diff(levels), np.diff(unfolded)
    for gap in gaps:
        steps[gap.position - 1] = counts[gap.position - 1] = 0

    def width(gap: LevelGap) -> float:
        n = gap.position - 1
        reach = min(max(NEIGHBOURS, round(gap.spacings)), n, steps.size - 1 - n)
        near = slice(n - reach, n + reach + 1)
        span = float(steps[near].sum())
        return (gap.high - gap.low) * float(counts[near].sum()) / span if span else gap.spacings

    return tuple(replace(gap, spacings=width(gap)) for gap in gaps)


def _low_outliers(levels: Floats, shape: float) -> int:
    """The outer spacings are compared with those further in, so no outlier hides another."""
    positions = _distinct(levels)
    for n in reversed(range(min(MOST_OUTLIERS, positions.size // 4))):
        inner = levels[positions[n : n + NEIGHBOURS + 1]]
        widest = _widest(shape, inner.size - 1, positions.size) * np.diff(inner).mean()
        if inner[0] - levels[positions[n] - 1] > widest:
            return int(positions[n])
    return 0


def _widest(shape: float, neighbours: int | Ints, tested: int) -> Floats:
    """The spacing, in local means, that one of `tested` exceeds with the chance `FALSE_ALARM`."""
    return 1 / fdtri(2 * shape * neighbours, 2 * shape, FALSE_ALARM / tested)


def _distinct(levels: Floats) -> Ints:
    """The positions of the levels that do not coincide with the one before."""
    typical = 2 * (levels[3 * levels.size // 4] - levels[levels.size // 4]) / levels.size
    return np.flatnonzero(np.diff(levels) > COINCIDENT * typical) + 1
