"""Spacings, spacing ratios and the form factor of an unfolded spectrum, with their errors."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rmt.common.result import Floats, Result

LONGEST_SPACING, LATEST_TIME = 4.0, 2.0
# The form factor is a Welch estimate over stretches of this many spacings, on a grid so fine that
# it damps K(2) by 0.3%. `PIECE` spacings are gridded at a time, to bound the memory.
STRETCH, CELLS_PER_SPACING, PIECE = 64, 64, 16_384


class BinnedCurve(Result):
    """A statistic in bins: their centres `x`, its `value` there, and its standard `error`."""

    x: Floats
    value: Floats
    error: Floats


def histogram(values: Floats, upper: float, most_bins: int = 40) -> BinnedCurve:
    """The probability density of `values` on [0, upper], with binomial errors."""
    bins = int(np.clip(2 * values.size ** (1 / 3), 5, most_bins))
    counts, edges = np.histogram(values, bins, (0, upper))
    norm = values.size * upper / bins
    error = np.sqrt(np.maximum(counts * (1 - counts / values.size), 1))
    return BinnedCurve(x=(edges[1:] + edges[:-1]) / 2, value=counts / norm, error=error / norm)


def form_factor(levels: Floats) -> BinnedCurve:
    """K(τ) = ⟨|Σ w(x) exp(2πiτx)|²⟩ / ∫ w², less the mean density's share, with a sine taper w.

    A spectrum of span N has N Δτ independent Fourier modes in a bin, each exponentially
    distributed, which gives the error.
    """
    span = levels[-1] - levels[0]
    cells = int(min(STRETCH, span) * CELLS_PER_SPACING)
    taper = np.sin(np.pi * (np.arange(cells) + 0.5) / cells)
    tau = np.fft.rfftfreq(cells, 1 / CELLS_PER_SPACING)
    positions = ((levels - levels[0]) * CELLS_PER_SPACING).astype(np.int64)
    power, count = np.zeros(tau.size), 0
    for start in range(0, positions[-1] - cells + 1, PIECE * CELLS_PER_SPACING):
        stop = min(start + PIECE * CELLS_PER_SPACING + cells - 1, positions[-1])
        inside = positions[slice(*np.searchsorted(positions, [start, stop]))] - start
        density = np.bincount(inside, minlength=stop - start) - levels.size / positions[-1]
        stretches = sliding_window_view(density, cells)[:: cells // 4]
        power += (np.abs(np.fft.rfft(stretches * taper)) ** 2).sum(axis=0)
        count += len(stretches)
    power *= CELLS_PER_SPACING / (count * (taper @ taper))
    bins = int(np.clip(np.sqrt(span) / 2, 4, 32))
    modes, total, moment = (
        np.histogram(tau[1:], bins, (0, LATEST_TIME), weights=weights)[0]
        for weights in (None, power[1:], tau[1:])
    )
    value = total / modes
    # The taper wastes about a third of a stretch at the two ends.
    independent = (span - cells / CELLS_PER_SPACING / 3) * modes * tau[1]
    return BinnedCurve(x=moment / modes, value=value, error=value / np.sqrt(independent))
