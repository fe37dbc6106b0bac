"""Generalised least squares in one parameter, when the covariance depends on the parameter.

Each trial value i on a grid is tested with its own covariance Cᵢ and weights Wᵢ:

    χ²ᵢ(j) = (y − μⱼ)ᵀ Wᵢ (y − μⱼ),    zᵢ = ± √((χ²ᵢ(i) − minⱼ χ²ᵢ(j)) / sᵢ),

with the sign of the side on which the minimum lies. If i is the truth, zᵢ is a standard normal
variable: sᵢ = gᵀWCWg / gᵀWg, with g the chord from μᵢ to that minimum, allows for weights that are
not C⁻¹. The estimate is where z = 0, and an interval is where |z| is below a quantile. Minimising
χ²ᵢ(i) instead would be biased towards the values with the larger covariance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rmt.common.result import Floats

# Ten times less would shrink the error of k in the ensemble only from 7.9% to 7.4%.
DAMPING = 0.05


@dataclass(frozen=True)
class Profile:
    """χ², gᵀWg and gᵀWCWg as [i, j], and the mean of χ²ᵢ(i)."""

    chi_square: Floats
    curvature: Floats
    score_variance: Floats
    expected: Floats

    def interval(self, sigmas: float) -> tuple[float, float, float]:
        """The lower limit, the estimate and the upper limit, as fractional grid positions."""
        z, last = self._deviates(), self.expected.size - 1
        candidates = np.flatnonzero((z[:-1] >= 0) & (z[1:] <= 0))
        best = int(candidates[np.argmin(self._misfits()[candidates])])
        above, below = np.flatnonzero(z[: best + 1] > sigmas), np.flatnonzero(z[best:] < -sigmas)
        return (
            _crossing(z, above[-1], sigmas) if above.size else 0.0,
            _crossing(z, best, 0.0),
            _crossing(z, best + below[0] - 1, -sigmas) if below.size else float(last),
        )

    def misfit(self, position: float) -> float:
        """χ² at a grid position over its expected value: near 1 if the model holds."""
        return float(np.interp(position, np.arange(self.expected.size), self._misfits()))

    def local_error(self, position: float) -> float:
        """The standard error in grid steps, were the model linear about this position."""
        i = round(position)
        return float(np.sqrt(self.score_variance[i, i]) / self.curvature[i, i])

    def _misfits(self) -> Floats:
        return np.diagonal(self.chi_square) / self.expected

    def _deviates(self) -> Floats:
        rows = np.arange(self.expected.size)
        lowest = self.chi_square.argmin(axis=1)
        # Inside the grid, a parabola through three points refines the minimum.
        middle = np.clip(lowest, 1, rows[-1] - 1)
        left, centre, right = (self.chi_square[rows, middle + step] for step in (-1, 0, 1))
        bend = left - 2 * centre + right
        shift = (left - right) / (2 * np.where((middle == lowest) & (bend > 0), bend, np.inf))
        minimum = self.chi_square[rows, lowest] - bend * shift**2 / 2
        excess = np.maximum(np.diagonal(self.chi_square) - minimum, 0)
        scale = self.score_variance[rows, lowest] / self.curvature[rows, lowest]
        return np.sign(lowest + shift - rows) * np.sqrt(excess / scale)


class GridModel:
    """Means [i, datum], covariances and weights [i, datum, datum] on a grid of one parameter."""

    def __init__(self, means: Floats, covariances: Floats, weights: Floats) -> None:
        self.means, self.covariances, self.weights = means, covariances, weights
        chords = means - means[:, None]
        chords[np.diag_indices(len(means))] = np.gradient(means, axis=0)
        pull = chords @ weights
        self._moments = (
            np.einsum("ija,ija->ij", pull, chords),
            np.einsum("ija,ija->ij", pull @ covariances, pull),
            np.einsum("iab,iab->i", weights, covariances),
        )

    def profile(self, data: Floats) -> Profile:
        residuals = data - self.means
        return Profile(np.einsum("ija,ja->ij", residuals @ self.weights, residuals), *self._moments)


def damped_inverse(covariances: Floats) -> Floats:
    """Weights C⁻¹ after each variance is raised by the fraction `DAMPING`.

    Δ3 at neighbouring L and flux is so strongly correlated that the plain inverse would rest on
    fine differences, which a real spectrum need not share with the ensemble.
    """
    return np.asarray(np.linalg.inv(covariances * (1 + DAMPING * np.eye(covariances.shape[-1]))))


def _crossing(z: Floats, before: int, level: float) -> float:
    drop = z[before] - z[before + 1]
    return float(before + ((z[before] - level) / drop if drop > 0 else 0))
