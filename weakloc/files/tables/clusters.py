"""The settings of readings that do not come sweep by sweep, from the gaps between their values."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from rmt.common.result import Floats

# A sweep has at least this many readings.
_SHORTEST = 3
# A setpoint comes with at least this share of the fields; a digit of a noisy reading, with fewer.
_FULL = 0.7
# The gaps between clusters are at least this many times the widest gap within one.
_CLEAR = 2
# The readings of one setting spread by less than this share of it.
_SPREAD = 0.3


def by_value(values: Floats, field: Floats, same: float) -> Floats | None:
    """The median of each reading's cluster; None if there are no clusters.

    `same` is the relative difference below which values always count as one. If it is not zero,
    the values are temperatures, whose noise grows with them.
    """
    distinct, rows, counts = np.unique(values, return_inverse=True, return_counts=True)
    scale = np.log(distinct) if same and distinct[0] > 0 else distinct
    gaps = np.diff(scale)
    is_parted = gaps.min() > same
    if is_parted and fills_grid(values, field):
        return values
    recurs = np.median(counts) >= _SHORTEST
    # Setpoints that are far apart have clear gaps too, but as many readings each as the others.
    if is_parted and recurs and (same or np.percentile(counts, 20) > counts.max() / 2):
        return values
    widths = np.append(np.unique(gaps[gaps > same])[::-1], gaps[gaps <= same].max(initial=0))
    for n in np.flatnonzero((widths[:-1] > _CLEAR * widths[1:]) & (widths[1:] > 0))[::-1]:
        starts = np.append(0, np.flatnonzero(gaps >= widths[n]) + 1)
        if _are_clusters(scale, counts, starts):
            return group_medians(values, np.searchsorted(starts, rows, side="right") - 1)
    if is_parted and recurs:
        return values
    middle = np.median(values)
    is_one_sweep = same or len(values) <= 2 * len(np.unique(field))
    is_narrow = np.ptp(values) < _SPREAD * abs(middle)
    return np.full(len(values), middle) if is_one_sweep and is_narrow else None


def _are_clusters(distinct: Floats, counts: np.ndarray, starts: np.ndarray) -> bool:
    """Whether the groups are narrow beside their gaps, and all but a stopped one are sweeps."""
    is_short = np.add.reduceat(counts, starts) < _SHORTEST
    widths = np.maximum.reduceat(distinct, starts) - distinct[starts]
    widths = np.maximum(widths, np.median(widths))  # a few readings understate their scatter
    gaps = distinct[starts[1:]] - distinct[starts[1:] - 1]
    # A stray reading in the tail of a cluster must not pass for the stopped sweep.
    needed = np.maximum(widths[1:], widths[:-1]) * np.where(is_short[1:] | is_short[:-1], 2, 0.5)
    return bool(is_short.sum() <= 1 and (gaps > needed).all())


def fills_grid(values: Floats, field: Floats) -> bool:
    """Whether each value comes with most of the fields. Of three or more, one may stop short."""
    counts = np.sort(np.unique(values, return_counts=True)[1])
    return bool(counts[int(len(counts) > 2)] >= _FULL * len(np.unique(field)))


def group_medians(values: Floats, groups: np.ndarray) -> Floats:
    """For each value, the median of its group. The groups are numbered from 0 without a gap."""
    return np.asarray(ndimage.median(values, groups, np.arange(groups.max() + 1)))[groups]
