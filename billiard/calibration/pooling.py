"""From the k of several windows to one k on the law k = α N^¼, with an error that covers it.

A window's own k is measured to its statistical error. But a few hundred levels are not yet
semiclassical, and their k strays from the law by much more than that. The error of every quantum
estimate therefore includes a finite-size allowance, measured by `benchmarks.tables.survey`
and, up to level 100 000, by `benchmarks.validation.high_survey`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from billiard.calibration.estimate import Estimate
from rmt.common.result import Floats

# The last level of the survey of low levels, and the first mean level of that of high ones.
SURVEYS_JOIN = (1550, 3000)


@dataclass(frozen=True)
class FiniteSize:
    """A window's k strays from α N^¼ by the relative amount `scatter`/√N, the power of the first
    correction in ħ. Between two windows of one shape these departures have the `correlation`.
    Among high levels the amount is larger by the factor `high`.
    """

    scatter: float
    correlation: float
    high: float = 1.0

    def allowance(self, level: ArrayLike) -> Floats:
        level = np.asarray(level, dtype=float)
        return self.scatter / np.sqrt(level) * np.interp(level, SURVEYS_JOIN, (1, self.high))

    def pooled_error(self, levels: ArrayLike, statistical: ArrayLike) -> tuple[float, Floats]:
        """The relative error of the windows' weighted mean, and its weights."""
        allowance = self.allowance(levels)
        variance = np.asarray(statistical) ** 2 + allowance**2
        weights = 1 / variance / np.sum(1 / variance)
        covariance = self.correlation * np.outer(allowance, allowance)
        np.fill_diagonal(covariance, variance)
        return float(np.sqrt(weights @ covariance @ weights)), weights

    def pool(self, found: Sequence[tuple[float, float, float]], level: float) -> Estimate | None:
        """k at `level` from each window's (mean level, k, statistical error), if there is any."""
        if not found:
            return None
        levels, k, error = np.array(found).T
        relative, weights = self.pooled_error(levels, error / k)
        mean = float(weights @ (k * (level / levels) ** 0.25))
        return Estimate(k=mean, k_error=relative * mean)


# The moments of benchmarks/tables/calibration_survey.csv and of calibration_high_levels.csv, the
# second without the quarter Sinai billiard, whose departure does not shrink. Tests recompute them.
FINITE_SIZE = {
    "delta3": FiniteSize(3.0, 0.57, 1.33),
    "matrix_elements": FiniteSize(1.8, 0.88, 1.26),
}
