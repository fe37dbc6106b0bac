"""Which levels of a list are analysed: all but its outliers and thin tails, or as the user says."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc

from rmt.common.checks import InputError, numbers
from rmt.common.result import Floats
from rmt.fits.single import FEWEST_LEVELS
from rmt.spectra.gaps import FALSE_ALARM, find_gaps, outliers, spacing_shape
from rmt.spectra.unfolding import polynomial_degree, unfold_polynomial

# A tail is where the local spacing is over this many times the median one. That is the outer 9%
# at each end of a Gaussian density, near the 10% that is customary for spin chains.
THIN = 2.0
# A longer thin end is no tail: the density then varies throughout, as in a Rydberg series.
LONGEST_TAIL = 1 / 3
# Tails stay if they raise the variance of the staircase about its polynomial by less than this
# factor; it is judged by the coverage of t in benchmarks/validation/level_lists.py.
TOLERATED_MISFIT = 1.25
# The local spacing is a mean over √N levels, and over no fewer than this many.
SHORTEST_STRETCH = 10


def trimmed_by_hand(levels: Floats, trim: ArrayLike) -> tuple[int, int]:
    """How many levels the share `trim`, or the two shares, take from the low and the high end."""
    shares = numbers("trim", trim).ravel()
    if shares.size > 2 or shares.min() < 0 or np.resize(shares, 2).sum() >= 1:
        raise InputError(
            "trim must be the share of the levels to leave out at each end, like 0.1, or two "
            f"shares that add up to less than 1, not {shares.tolist()!s:.60}"
        )
    low, high = (round(float(share) * levels.size) for share in np.resize(shares, 2))
    if (rest := levels.size - low - high) < FEWEST_LEVELS:
        raise InputError(
            f"trim leaves {rest} of {levels.size} levels, and {FEWEST_LEVELS} are needed; trim less"
        )
    return low, high


def trimmed_by_rule(levels: Floats, *, polynomial: bool, degree: int | None) -> tuple[int, int]:
    """How many levels to leave out at the low and the high end.

    Outliers go, and for a polynomial so do the tails that it cannot follow. If it cannot follow
    the rest either, all levels stay.
    """
    ends = outliers(levels)
    if not _enough(inner := between(levels, ends)):
        ends, inner = (0, 0), levels
    if not polynomial:
        return ends
    tails = _thin_ends(inner)
    if any(tails) and _enough(bulk := between(inner, tails)):
        misfit, gaps = _misfit(inner, degree)
        bulk_misfit, bulk_gaps = _misfit(bulk, degree)
        if misfit > TOLERATED_MISFIT * bulk_misfit or (gaps > bulk_gaps and bulk_misfit < np.inf):
            return ends[0] + tails[0], ends[1] + tails[1]
    return ends if any(ends) and _misfit(inner, degree)[0] < np.inf else (0, 0)


def between(levels: Floats, ends: tuple[int, int]) -> Floats:
    """The levels without that many at each end."""
    return levels[ends[0] : levels.size - ends[1]]


def is_even(unfolded: Floats) -> bool:
    """Whether each stretch of 16, 64, 256, ... levels is as long as Poisson levels could make it.

    Levels that cluster are allowed their wider scatter.
    """
    shape = min(spacing_shape(unfolded), 1)
    for count in 4 ** np.arange(2, 1 + int(np.log2(unfolded.size - 1) / 2)):
        spans = unfolded[count:] - unfolded[:-count]
        shortest = gammainc(shape * count, shape * max(spans.min(), 0))
        longest = gammaincc(shape * count, shape * max(spans.max(), 0))
        if min(shortest, longest) < FALSE_ALARM / unfolded.size:
            return False
    return True


def _enough(levels: Floats) -> bool:
    return int(np.count_nonzero(np.diff(levels))) >= FEWEST_LEVELS - 1


def _thin_ends(levels: Floats) -> tuple[int, int]:
    """The levels outside the middle of the outermost stretch that is not thin, at each end."""
    count = max(SHORTEST_STRETCH, int(np.sqrt(levels.size)))
    spans = levels[count:] - levels[:-count]
    dense = np.flatnonzero(spans <= THIN * np.median(spans))
    starts = int(dense[0]), int(spans.size - 1 - dense[-1])
    low, high = (n + count // 2 if 0 < n <= LONGEST_TAIL * levels.size else 0 for n in starts)
    return low, high


def _misfit(levels: Floats, degree: int | None) -> tuple[float, int]:
    """The staircase's variance about its polynomial, infinite if that fails; and its gaps."""
    gaps = find_gaps(levels)
    try:
        unfolded = unfold_polynomial(levels, polynomial_degree(levels, degree, gaps), gaps)
    except InputError:
        return np.inf, len(gaps)
    variance = float(np.var(unfolded - np.arange(levels.size)))
    return variance if is_even(unfolded) else np.inf, len(gaps)
