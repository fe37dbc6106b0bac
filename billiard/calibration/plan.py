"""Which levels to solve: those asked for, and higher ones if the error needs them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.windows import Levels
from billiard.quantum.methods import equal_windows
from rmt.common.checks import InputError

# Long enough for the margins of a sweep to cost little, and for the errors to be Gaussian.
WINDOW = 250
# The relative statistical error of k from that many levels, in the crossover ensemble.
WINDOW_ERROR = 0.079
# Without a request for a precision, one higher window is added if the error would exceed this.
DEFAULT_PRECISION = 0.15
# That window aims this far below, since the error found differs a little from the one expected.
TARGET_SHARE = 0.9
# It starts at a round level, and below this one, where it takes about ten seconds.
START_STEP, HIGHEST_DEFAULT = 50, 1600
# With a larger relative error, two errors reach half of k, and Δ3 says little.
LARGEST_USEFUL_ERROR = 0.25
# A window here needs about 7 GB, by the solver's estimate.
HIGHEST_LEVEL = 10_000
# Added windows stop here, four times higher than the survey behind their errors reaches.
HIGHEST_ADDED = 6000

Measured = Sequence[tuple[float, float]]


def split(levels: Levels) -> list[Levels]:
    """The range as equal windows of about `WINDOW` levels."""
    first, last = levels
    if last > HIGHEST_LEVEL:
        raise InputError(
            f"level {last} is above the limit of {HIGHEST_LEVEL} for a calibration; use lower "
            "levels, since k scales as N^¼, or the semiclassical method"
        )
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


def additions(measured: Measured, last: int, precision: float) -> list[Levels] | None:
    """The cheapest run of windows above level `last` that should give the `precision`, if any."""
    if _error(measured) <= precision:
        return []
    runs = (_run(measured, start, precision) for start in range(last + 1, HIGHEST_ADDED, WINDOW))
    return min(filter(None, runs), key=_cost, default=None)


def require_reachable(spans: Sequence[Levels], precision: float) -> None:
    """Refuse at once a precision that no allowed windows could give."""
    measured, last = expected(spans), spans[-1][1]
    if additions(measured, last, precision) is None:
        coarser = (step / 1000 for step in count(math.ceil(1000 * precision)))
        finest = next(p for p in coarser if additions(measured, last, p) is not None)
        raise InputError(
            f"precision {precision:g} would need levels above {HIGHEST_ADDED}; the finest for Δ3 "
            f"is {finest:g}, and the semiclassical method goes further"
        )


def _run(measured: Measured, start: int, precision: float) -> list[Levels] | None:
    """As many adjoining windows from `start` as the precision needs; None if they go too high."""
    added = []
    for first in range(start, HIGHEST_ADDED - WINDOW + 2, WINDOW):
        added.append((first, first + WINDOW - 1))
        if _error([*measured, *expected(added)]) <= precision:
            return added
    return None


def _cost(spans: Sequence[Levels]) -> float:
    """Relative work: the grid grows as N, and the margin of levels around a window as √N."""
    return sum(last * (last - first + 6 * math.sqrt(last)) for first, last in spans)


def _error(measured: Measured) -> float:
    return FINITE_SIZE["delta3"].pooled_error(*np.transpose(measured))[0] if measured else math.inf
