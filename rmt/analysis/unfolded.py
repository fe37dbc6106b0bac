"""From a list of levels as it was given to one of unit spacing, and what was found in it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rmt.analysis import defects, selection, symmetry
from rmt.common.result import Caveat, Floats
from rmt.fits.single import require_unit_spacing
from rmt.spectra.gaps import LevelGap, close_gaps, find_gaps, measured_gaps
from rmt.spectra.rigidity import level_list
from rmt.spectra.unfolding import polynomial_degree, unfold, unfold_polynomial

# Pairs lie 1 apart if they were unfolded as one level each, and 2 apart if as two.
PAIR_SPACING = 1.5


class Unfolded(NamedTuple):
    """`values` are the levels that were kept, and `levels` the same in mean spacings.

    `ends` counts those left out at each end. The caveats say that the levels came in pairs, that
    the ends were trimmed without being asked for, and that the unfolded density is uneven.
    """

    values: Floats
    levels: Floats
    ends: tuple[int, int]
    degree: int | None
    gaps: tuple[LevelGap, ...]
    paired: tuple[Caveat, ...]
    trimmed: tuple[Caveat, ...]
    uneven: tuple[Caveat, ...]


def unfolded_list(
    listed: Floats, method: str, degree: int | None, trim: Any, weyl: dict[str, Any]
) -> Unfolded:
    """Unfold sorted levels by this `method`. `weyl` has the other keywords of `unfold`."""
    given, paired = symmetry.one_of_each_pair(listed)
    fitted = method == "polynomial"
    if trim is None:
        ends = selection.trimmed_by_rule(given, polynomial=fitted, degree=degree)
    else:
        ends = selection.trimmed_by_hand(given, trim)
    values = level_list("levels", selection.between(given, ends))
    gaps = find_gaps(values)
    if fitted:
        degree = polynomial_degree(values, degree, gaps)
        levels = unfold_polynomial(values, degree, gaps)
    else:
        counts = unfold(values, unfolding=method, **weyl)
        if paired and method == "none" and np.diff(counts).mean() > PAIR_SPACING:
            counts = counts / 2
        levels = close_gaps(counts, gaps)
    gaps = measured_gaps(values, levels, gaps)
    if method == "none":
        require_unit_spacing(levels)
    if uneven := defects.gross_miscount(levels, gaps):
        levels = levels * (levels.size - 1) / (levels[-1] - levels[0])
    # A fitted polynomial knows no true count, so a miscount is its own failure.
    if fitted and (uneven or not selection.is_even(levels)):
        uneven = defects.poor_unfolding(degree)
    trimmed = defects.trimming(given, ends) if trim is None else ()
    return Unfolded(values, levels, ends, degree, gaps, paired, trimmed, uneven)
