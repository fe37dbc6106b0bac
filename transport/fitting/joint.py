"""Least squares of several sweeps with one k, one offset and one spin-orbit strength.

Each sweep has its own coherence and background, and is weighted by its own residuals. To first
order any fitted quantity is a sum over the sweeps of a linear function of each one's noise. Each
term gets its error from that sweep's own noise model. A series at fixed gates shares its
conductance fluctuations, so the terms are added with the correlation that the residuals show.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.optimize import least_squares

from billiard.classical.statistics.spin import SpinFluxes
from rmt.common.result import Floats
from transport.fitting.model import LineModel
from transport.fitting.noise import Uncertainty, noise_of
from transport.fitting.solver import Held, Solution
from transport.fitting.traces import AveragedTrace
from transport.spin.rates import STRENGTHS, DeviceSpin

# The places of log k, the offset in `scale` and the log strength; the coherences follow.
LOG_K, OFFSET, LOG_STRENGTH, SHARED = range(4)
COHERENCES = (1e-3, 3.0)
_STEP = 1e-5
# Residuals are compared between sweeps in so many bins of the field.
_BINS = 16
# The share of the white noise in those bins that a fit leaves.
_LEFT = 0.75


class SpinModel(NamedTuple):
    """The device's coupling; with `by_strength` that is fitted."""

    device: DeviceSpin
    by_strength: Callable[[float], SpinFluxes] | None = None


class JointFit:
    """`x` holds the parameters, with the held ones at their values."""

    def __init__(
        self,
        model: LineModel,
        traces: Sequence[AveragedTrace],
        degree: int,
        held: Held,
        spin: SpinModel | None,
    ) -> None:
        self.model, self.traces, self.spin = model, traces, spin
        self._roots = [np.sqrt(trace.counts) for trace in traces]
        self._powers = [
            polyvander((t.field - t.field.mean()) / np.ptp(t.field), degree) for t in traces
        ]
        self._bases = [
            np.linalg.qr(p * r[:, None])[0] for p, r in zip(self._powers, self._roots, strict=True)
        ]
        shared = [held.k is None, held.offset is None, bool(spin and spin.by_strength)]
        self.free = np.array(shared + [held.coherence is None] * len(traces))
        self._weights = np.ones(len(traces))
        self.x = self._start(degree, held)
        for _ in range(1 + (len(traces) > 1)):
            sizes = np.array([np.std(self._residuals(n, self.x)) for n in range(len(traces))])
            self._weights = 1 / np.maximum(sizes, 1e-3 * sizes.max() + 1e-9)
            self.x = self._minimise(self.x, range(len(traces)))[1]
        self.residuals = [self._residuals(n, self.x) / r for n, r in enumerate(self._roots)]
        self._prepare_errors()

    def width(self, n: int, x: Floats) -> float:
        return self.model.k_times_width(x[SHARED + n]) / math.exp(x[LOG_K])

    def dip(self, n: int, x: Floats, field: Floats) -> Floats:
        """δg of sweep n, at fields from the dip's centre."""
        coherence, width = x[SHARED + n], self.width(n, x)

        def spinless(b: Floats) -> Floats:
            return self.model.dip(b / width, coherence)

        if self.spin is None:
            return spinless(field)
        fluxes = self.spin.by_strength and self.spin.by_strength(math.exp(x[LOG_STRENGTH]))
        return self.spin.device.dip(spinless, field, fluxes, max(self.model.gamma(coherence), 0))

    def fitted_dip(self, n: int, x: Floats) -> Floats:
        return self.dip(n, x, self.traces[n].field - x[OFFSET] * self.scale)

    def _residuals(self, n: int, x: Floats) -> Floats:
        weighted = (self.traces[n].g + self.fitted_dip(n, x)) * self._roots[n]
        return weighted - self._bases[n] @ (self._bases[n].T @ weighted)

    def _slopes(self, n: int, x: Floats, free: np.ndarray) -> tuple[Floats, np.ndarray]:
        """The derivatives of sweep n's residuals, and the places of their parameters."""
        places = np.array([p for p in (*range(SHARED), SHARED + n) if free[p]], dtype=int)
        steps, here = _STEP * np.eye(len(x))[places], self._residuals(n, x)
        slopes = [(self._residuals(n, x + step) - here) / _STEP for step in steps]
        return np.reshape(slopes, (-1, len(here))).T, places

    def _minimise(self, start: Floats, chosen: Sequence[int]) -> tuple[float, Floats]:
        free = self.free & np.isin(np.arange(len(start)) - SHARED, [*range(-SHARED, 0), *chosen])
        limits = [start[LOG_K] + np.array([-7, 7]), [-np.inf, np.inf], np.log(STRENGTHS[[0, -1]])]
        low, high = np.array(limits + [COHERENCES] * len(self.traces))[free].T

        def whole(values: Floats) -> Floats:
            x = start.copy()
            x[free] = values
            return x

        def residuals(values: Floats) -> Floats:
            return np.concatenate(
                [self._weights[n] * self._residuals(n, whole(values)) for n in chosen]
            )

        def jacobian(values: Floats) -> Floats:
            blocks = []
            for n in chosen:
                slopes, places = self._slopes(n, whole(values), free)
                blocks.append(np.zeros((len(slopes), len(start))))
                blocks[-1][:, places] = self._weights[n] * slopes
            return np.vstack(blocks)[:, free]

        first = np.clip(start[free], low, high)
        if not free.any():
            return float(np.sum(residuals(first) ** 2) / 2), start
        best = least_squares(residuals, first, jacobian, (low, high), x_scale="jac", max_nfev=60)
        return best.cost, whole(best.x)

    def _start(self, degree: int, held: Held) -> Floats:
        """From the sweep with the most structure, by a plain fit and then a grid of trials."""
        flat = [
            t.g * r - b @ (b.T @ (t.g * r))
            for t, r, b in zip(self.traces, self._roots, self._bases, strict=True)
        ]
        n = int(np.argmax([np.std(f) / (np.std(np.diff(f)) or 1) for f in flat]))
        plain = Solution(self.model, self.traces[n], degree, Held(offset=held.offset), None).dip
        self.scale, coherence = plain.width, float(np.clip(abs(plain.coherence), 0.05, 1))
        k = held.k or self.model.k_times_width(coherence) / plain.width
        centres = (
            [plain.offset] if self.spin is None or held.offset is not None else [plain.offset, 0]
        )
        ks = [k] if self.spin is None or held.k else k * np.geomspace(0.25, 4, 7)
        strengths = np.geomspace(0.25, 2.5, 8) if self.free[LOG_STRENGTH] else [1.0]
        coherences = [held.coherence or coherence] * len(self.traces)
        starts = []
        for strength in strengths:
            trials = [
                np.array([math.log(each), centre / self.scale, math.log(strength), *coherences])
                for each, centre in product(ks, centres)
            ]
            starts.append(min(trials, key=lambda x: np.sum(self._residuals(n, x) ** 2)))
        return min((self._minimise(x, [n]) for x in starts), key=lambda found: found[0])[1]

    def _prepare_errors(self) -> None:
        information, self._parts, binned = np.zeros((len(self.x),) * 2), [], []
        offset = self.x[OFFSET] * self.scale
        for n, trace in enumerate(self.traces):
            slopes, places = self._slopes(n, self.x, self.free)
            information[np.ix_(places, places)] += self._weights[n] ** 2 * slopes.T @ slopes
            # An orthonormal basis keeps parameters apart that this sweep alone cannot.
            basis, mixing = np.linalg.qr(slopes)
            jacobian = np.column_stack([basis / self._roots[n][:, None], self._powers[n]])
            x = (trace.field - offset) / self.width(n, self.x)
            bins = _bins(trace.field - offset, self.scale)
            # Smooth noise sees a sweep's response only on the scale of the dip.
            apart = (trace.field - offset) / self.scale - np.linspace(-8, 8, 33)[:, None]
            smoothed = np.exp(-(apart**2) / 2) @ (basis * self._roots[n][:, None])
            noise = noise_of(trace, x, self.residuals[n], jacobian)
            self._parts.append((places, self._weights[n] ** 2 * mixing, noise, smoothed))
            binned.append(bins @ (self.residuals[n] * self._roots[n]))
        size = np.sqrt(information.diagonal() + ~self.free + np.finfo(float).tiny)
        scaled = information / np.outer(size, size) + 1e-12 * np.eye(len(size))
        self._inverse = (
            np.linalg.inv(scaled) / np.outer(size, size) * np.outer(self.free, self.free)
        )
        Uncertainty.pool([part[2] for part in self._parts if isinstance(part[2], Uncertainty)])
        weighted = (r * root for r, root in zip(self.residuals, self._roots, strict=True))
        self._white = np.array([np.std(np.diff(each)) / math.sqrt(2) for each in weighted])
        self._correlation = _correlation_by_distance(np.array(binned), self._white)

    def error(self, quantity: Callable[[Floats], float]) -> float:
        """The standard error of a function of `x`."""
        return self._error_along(self._gradients(quantity))

    @cached_property
    def coherence_errors(self) -> Floats:
        return np.array([self._error_along(unit) for unit in np.eye(len(self.x))[SHARED:]])

    def covariance(self, quantities: Callable[[Floats], Floats]) -> Floats:
        """Of several functions of `x`, from the errors of each and of their sums."""
        gradients = self._gradients(quantities).T
        errors = np.array([self._error_along(each) for each in gradients])
        units = gradients / np.maximum(errors, np.finfo(float).tiny)[:, None]
        sums = np.array([[self._error_along(a + b) for a in units] for b in units])
        return np.clip(sums**2 / 2 - 1, -1, 1) * np.outer(errors, errors)

    def _gradients(self, function: Callable[[Floats], Any]) -> Floats:
        steps = _STEP * np.eye(len(self.x))
        return np.array([function(self.x + s) - function(self.x - s) for s in steps]) / (2 * _STEP)

    def _error_along(self, gradient: Floats) -> float:
        response, white, smooth = self._inverse @ gradient, 0.0, []
        for n, (places, mixing, noise, smoothed) in enumerate(self._parts):
            along = mixing @ response[places]
            square = noise.error(np.append(along, np.zeros(self._powers[n].shape[1]))) ** 2
            own, direction = min(self._white[n] ** 2 * (along @ along), square), smoothed @ along
            white += own
            smooth.append(math.sqrt(square - own) * direction / (np.linalg.norm(direction) or 1))
        products = np.array(smooth) @ np.array(smooth).T
        return math.sqrt(white + max(np.sum(products * self._correlation), 0))


def _bins(field: Floats, width: float) -> Floats:
    """[bin, field]: sums over bins that are fine on the dip, each over the root of its count."""
    edges = width * np.sinh(np.linspace(-3, 3, _BINS - 1))
    members = np.digitize(field, edges) == np.arange(_BINS)[:, None]
    return members / np.sqrt(np.maximum(members.sum(axis=1, keepdims=True), 1))


def _correlation_by_distance(residuals: Floats, white: Floats) -> Floats:
    """Between the sweeps' smooth noise, from binned residuals and their white noise in a bin.

    It is the mean over all pairs that are as many sweeps apart, and at least that over all pairs.
    """
    squares, count = np.sum(residuals**2, axis=1), len(residuals)
    smooth = np.maximum(
        squares - white**2 * np.count_nonzero(residuals, axis=1) * _LEFT, squares / 4
    )
    unit = residuals / np.sqrt(np.maximum(smooth, 1e-300))[:, None]
    cosines = unit @ unit.T
    means = np.minimum.accumulate([1, *(cosines.diagonal(n).mean() for n in range(1, count))])
    overall = (cosines.sum() - cosines.trace()) / max(count * (count - 1), 1)
    by_distance = np.clip(np.maximum(means, overall), 0, 1)
    # A few smooth residuals tell it only to ±0.3, which is worth twice as much as knowing nothing.
    by_distance[1:] = (2 * by_distance[1:] + 0.5) / 3
    return by_distance[np.abs(np.subtract.outer(np.arange(count), np.arange(count)))]
