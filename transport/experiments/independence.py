"""How many of a map's traces are independent, from how they part with the gate voltage.

Half the mean square difference of two traces is σ² (1 − ρ), whatever their common mean. It is
fitted with ρ = (1 + d^p)^(−2ν/p), where d is the gates' distance in a metric that is fitted too.
Theory has p = 2, with ν = 1 for a gate that shifts the energy and 2 for one that changes the shape.
Charges that rearrange at random give p = 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from rmt.common.result import Floats

# Traces from which pairs are formed, and partners of each, from the nearest to the furthest.
_SOURCES, _PARTNERS = 400, 24
# With two gates all near partners count, so that each direction has some.
_NEAREST = {1: 2, 2: 80}
# In the gates' ranges: the shortest and the longest correlation that is sought.
_LENGTHS = (1e-5, 1.0)


class GateCorrelation(NamedTuple):
    """ρ [source, trace] between some evenly spread `sources` and all traces."""

    sources: np.ndarray
    rho: Floats

    @classmethod
    def of(cls, gates: Floats, traces: Floats) -> GateCorrelation:
        """`traces` [trace, field] are free of drift, and may hold NaN."""
        places = gates / np.ptp(gates, axis=0)
        sources = np.unique(np.linspace(0, len(gates) - 1, _SOURCES).round().astype(int))
        apart = places[sources, None] - places
        far = np.geomspace(1, len(gates) - 1, _PARTNERS).round().astype(int)
        ranks = np.union1d(np.arange(1, min(_NEAREST[gates.shape[1]], len(gates))), far)
        # Nearest in steps of the grid, so that both gates' neighbours are among the first.
        counts = np.array([len(np.unique(column)) for column in gates.T])
        partners = np.argsort(np.sum((apart * counts) ** 2, axis=2), axis=1, kind="stable")[
            :, ranks
        ]
        squares = (traces[sources, None] - traces[partners]) ** 2 / 2
        overlap = np.isfinite(squares).sum(axis=2)
        halves = (np.nansum(squares, axis=2) / np.maximum(overlap, 1))[overlap > 0]
        steps = np.take_along_axis(apart, partners[..., None], 1)[overlap > 0]
        halves, weights = halves / (halves.mean() or 1), np.sqrt(overlap[overlap > 0])

        def misses(x: Floats) -> Floats:
            parted = weights * (1 - _correlation(steps, x))
            return weights * halves - parted * (parted @ (weights * halves)) / (parted @ parted)

        extra = [0.0] * (gates.shape[1] - 1)  # the skew of two gates' metric
        logs = [np.full(gates.shape[1], -np.log(length)) for length in _LENGTHS]
        # In two dimensions ν = 1 would leave the sum of ρ to pairs too far apart to be measured.
        bounds = (
            [(1 + gates.shape[1]) / 2, 1, *logs[1], *np.subtract(extra, 0.99)],
            [2, 2, *logs[0], *np.add(extra, 0.99)],
        )
        starts = [
            np.array([1.75, 1.75, *np.log(np.clip(counts / n, 2, 1e4)), *extra])
            for n in (0.3, 1, 3, 10)
        ]
        start = min(starts, key=lambda x: np.sum(misses(x) ** 2))
        return cls(sources, _correlation(apart, least_squares(misses, start, bounds=bounds).x))

    def independent(self, power: int = 1) -> float:
        """The number of traces behind a mean, or with `power` 2 behind a variance."""
        return float(1 / np.mean(self.rho**power))

    def share_along(self, basis: Floats) -> float:
        """The share of the variance that lies along the orthonormal columns of `basis`."""
        return float(np.sum(basis[self.sources] * (self.rho @ basis)) / len(self.sources))


def _correlation(steps: Floats, x: Floats) -> Floats:
    """x holds ν, p, the logarithm of each gate's inverse length, and two gates' skew."""
    scaled = steps * np.exp(x[2 : 2 + steps.shape[-1]])
    square = np.sum(scaled**2, axis=-1)
    if steps.shape[-1] == 2:
        square += 2 * x[-1] * scaled[..., 0] * scaled[..., 1]
    return (1 + square ** (x[1] / 2)) ** (-2 * x[0] / x[1])
