"""Which levels to solve: those asked for, and higher ones if the error needs them."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.windows import BOUNDARY_ABOVE, HIGHEST_ON_GRID, Levels, boundary_serves
from billiard.quantum.methods import equal_windows
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError

# Long enough for the margins of a sweep to cost little, and for the errors to be Gaussian.
WINDOW = 250
# The relative statistical error of k from that many levels, in the crossover ensemble.
WINDOW_ERROR = 0.079
# Without a request for a precision, one higher window is added if the error would exceed this.
DEFAULT_PRECISION = 0.15
# That window aims this far below, since the error found differs a little from the one expected.
TARGET_SHARE = 0.9
# It starts at a round level, and below this one.
START_STEP, HIGHEST_DEFAULT = 50, 1600
# With a larger relative error, two errors reach half of k, and Δ3 says little.
LARGEST_USEFUL_ERROR = 0.25
# Added windows stop where the survey behind their errors does.
HIGHEST_ADDED = 101_500
# So many added windows have a statistical error of 0.9%, and take a quarter of an hour at the top.
MOST_ADDED = 80
# The first levels that are tried for a run of added windows lie about this factor apart.
START_RATIO = 1.1

Measured = Sequence[tuple[float, float]]


def split(levels: Levels) -> list[Levels]:
    """The range as equal windows of about `WINDOW` levels."""
    first, last = levels
    count = max(1, round((last - first + 1) / WINDOW))
    return equal_windows(levels, count)


def expected(spans: Sequence[Levels]) -> list[tuple[float, float]]:
    """The mean level and the relative statistical error that each window should give."""
    return [((a + b) / 2, WINDOW_ERROR * math.sqrt(WINDOW / (b - a + 1))) for a, b in spans]


def default_addition(spans: Sequence[Levels]) -> list[Levels]:
    """The lowest further window that brings the error to the default, if the given ones do not.

    It is no longer than they are, so a short range stays quick, and may then stay weak.
    """
    if _error(expected(spans)) <= DEFAULT_PRECISION:
        return []
    last = spans[-1][1]
    size = min(WINDOW, last - spans[0][0] + 1)
    for start in range(last + 1, HIGHEST_DEFAULT, START_STEP):
        added = [(start, start + size - 1)]
        if _error(expected([*spans, *added])) <= TARGET_SHARE * DEFAULT_PRECISION:
            return added
    return []


def highest_added(shape: Shape) -> int:
    """The highest level that may be added for this shape."""
    top = (HIGHEST_ADDED - WINDOW + 1, HIGHEST_ADDED)
    return HIGHEST_ADDED if boundary_serves(shape, top) else HIGHEST_ON_GRID


def additions(
    measured: Measured, last: int, precision: float, highest: int = HIGHEST_ADDED
) -> list[Levels] | None:
    """The cheapest run of windows above level `last` that should give the `precision`, if any."""
    if _error(measured) <= precision:
        return []
    runs = (_shortest(measured, run, precision) for run in _longest_runs(last, highest))
    on_grid = highest <= HIGHEST_ON_GRID
    return min(filter(None, runs), key=lambda run: _cost(run, on_grid), default=None)


def require_reachable(
    spans: Sequence[Levels], precision: float, highest: int = HIGHEST_ADDED
) -> None:
    """Refuse at once a precision that no allowed windows could give."""
    runs = [[], *_longest_runs(spans[-1][1], highest)]
    finest = min(_error(expected([*spans, *run])) for run in runs)
    if precision < finest:
        raise InputError(
            f"precision {precision:g} would need levels above {highest}; the finest for Δ3 is "
            f"{math.ceil(1000 * finest) / 1000:g}, and the semiclassical method goes further"
        )


def _longest_runs(last: int, highest: int) -> Iterator[list[Levels]]:
    """For each start above level `last`, all the adjoining windows that are allowed."""
    start = last + 1
    while start + WINDOW - 1 <= highest:
        firsts = range(start, highest - WINDOW + 2, WINDOW)[:MOST_ADDED]
        yield [(first, first + WINDOW - 1) for first in firsts]
        start += WINDOW * max(1, round((START_RATIO - 1) * start / WINDOW))


def _shortest(measured: Measured, run: list[Levels], precision: float) -> list[Levels] | None:
    """As many of the run's first windows as the precision needs; None if all are too few."""

    def enough(count: int) -> bool:
        return _error([*measured, *expected(run[:count])]) <= precision

    return run[: bisect_left(range(len(run)), True, key=enough)] if enough(len(run)) else None


def _cost(spans: Sequence[Levels], on_grid: bool) -> float:
    """Seconds of one core, roughly. The grid grows as N, and a window's margin on it as √N."""
    return sum(
        1.5e-5 * last * (last - first + 6 * math.sqrt(last))
        if on_grid or first <= BOUNDARY_ABOVE
        else 1 + last / 12_000
        for first, last in spans
    )


def _error(measured: Measured) -> float:
    return FINITE_SIZE["delta3"].pooled_error(*np.transpose(measured))[0] if measured else math.inf
