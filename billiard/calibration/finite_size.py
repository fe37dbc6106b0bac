"""How far the k of a dot's own levels may lie from a k on the law k = α N^¼.

The truth is the k that the levels around the Fermi energy show, without the sampling noise of
measuring it. It departs from the law by the relative amount

    ε(N) = (b − 1) + a ξ,    a = scatter/√N,

where b is the band factor, which the orbits give, and ξ has unit variance. The ξ of two windows of
one shape are correlated, and fully so if the windows are the same. The semiclassical k is wrong by
ε(N). A mean Σ wᵢ kᵢ over windows is wrong by ε(N) − Σ wᵢ ε(Nᵢ) and by its statistical error, so
what the windows have in common with the dot cancels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from billiard.calibration.band import band_factor
from billiard.calibration.plan import WINDOW
from billiard.calibration.pooling import FINITE_SIZE, FiniteSize
from billiard.classical import Kappa
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.table import BEND, REACH, table_of
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat

# The scatter of Δ3's k in benchmarks/tables/calibration_survey.csv, among the shapes with no
# focusing wall and among the others. A test recomputes both.
DISPERSING_SCATTER, FOCUSING_SCATTER = 1.7, 3.6
# The least share of focusing wall among those others; a smaller share is interpolated.
FOCUSING_SHARE = 0.2
# At unit area. A flatter wall is a straight one that a fitted curve has bent.
LEAST_FOCUSING_CURVATURE = 0.1
# Beyond this error, the 95% interval of the dip's width spans more than a factor 2.
LARGEST_TRUSTED_ERROR = 0.2
# The middle of the survey's lowest window, below which the scatter is an extrapolation.
LOWEST_FITTED_LEVEL = 175.5


class Measurement(NamedTuple):
    """A window's first and last level, the relative statistical error of its k, and its b."""

    levels: tuple[int, int]
    statistical: float
    band_factor: float


def finite_size_error(level: float, shape: Shape, classical: Kappa | None = None) -> float:
    """The relative distance, as a standard error, of the shape's own k at `level` from α N^¼.

    Without the `classical` result the band is taken as flat.
    """
    return own_error(level, allowance_of(shape), own_band_factor(classical, level))


def own_error(
    level: float, model: FiniteSize, band: float, measured: Sequence[Measurement] = ()
) -> float:
    """The relative error at `level` of the k pooled from `measured`; with none, of the law."""
    level = max(level, 1)
    if not measured:
        return math.hypot(float(model.allowance(level)), band - 1)
    spans, statistical, bands = map(np.array, zip(*measured, strict=True))
    middles = spans.mean(axis=1)
    weights = FINITE_SIZE["delta3"].pooled_error(middles, statistical)[1]
    # The dot's own window comes last. Each level reaches half a spacing to either side.
    reach = min(WINDOW / 2, level)
    low, high = np.vstack([spans + np.array([-0.5, 0.5]), [level - reach, level + reach]]).T
    common = np.maximum(np.minimum.outer(high, high) - np.maximum.outer(low, low), 0)
    overlap = common / np.sqrt(np.outer(high - low, high - low))
    correlation = model.correlation + (1 - model.correlation) * overlap
    terms = np.append(weights, -1) * model.allowance(np.append(middles, level))
    variance = terms @ correlation @ terms + np.sum((weights * statistical) ** 2)
    return math.sqrt(variance + (band - weights @ bands) ** 2)


def own_band_factor(classical: Kappa | None, level: float) -> float:
    """The band factor at `level`, or 1 if there is no classical k to tell."""
    factor = None if classical is None else band_factor(classical, max(level, 1))
    return 1.0 if factor is None else factor


def allowance_of(shape: Shape) -> FiniteSize:
    """Levels stray twice as far from the law if the wall focuses, as a stadium's does.

    A potential that rises all round the dot focuses too.
    """
    if isinstance(shape, SoftDot):
        return replace(FINITE_SIZE["delta3"], scatter=FOCUSING_SCATTER)
    walls = table_of(unit_shape(shape, True)).walls
    share = np.average(walls[:, BEND] > LEAST_FOCUSING_CURVATURE, weights=walls[:, REACH])
    scatter = np.interp(share, [0, FOCUSING_SHARE], [DISPERSING_SCATTER, FOCUSING_SCATTER])
    return replace(FINITE_SIZE["delta3"], scatter=float(scatter))


def small_dot(level: float, error: float) -> tuple[Caveat, ...]:
    """A warning if the law, with this finite-size `error` at `level`, is not to be trusted."""
    if error <= LARGEST_TRUSTED_ERROR and level >= LOWEST_FITTED_LEVEL:
        return ()
    message = (
        f"With {2 * level:.4g} electrons the dot is too small for the law k = α N^¼: the k of its "
        f"own levels may lie {error:.0%} from it (one standard error), and the error of k "
        "allows for that. To do better, simulate the device, or calibrate with levels around "
        f"{max(level, 1):.0f} and use that window's own k."
    )
    return (Caveat("small-dot", message),)
