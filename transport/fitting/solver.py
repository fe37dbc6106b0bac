"""Least squares of one or more sweeps of the field, with any of the parameters held.

All sweeps share k, the field offset and any spin-orbit strength. Each has its own coherence and its
own polynomial background, and is weighted by its own residuals. A trace is a series of one sweep.
The backgrounds are linear in their coefficients, so they are projected out at each step.

k is not itself a parameter, since it diverges where the dip vanishes. The width of the clearest
sweep stands for it, and so a fit can pass from a dip to a peak.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.optimize import least_squares

from billiard.classical.statistics.spin import SpinFluxes
from rmt.common.result import Floats
from transport.fitting.model import LEAST_COHERENCE, MOST_COHERENCE, LineModel
from transport.fitting.noise import SINGULAR, FittedSweep, Noise
from transport.fitting.start import lorentzian_start, nearer_of_rivals, width_range
from transport.fitting.traces import AveragedTrace
from transport.spin.rates import STRENGTHS, DeviceSpin

# The places of the parameters. The width and the offset are in T, and a coherence follows for each
# sweep.
LOG_WIDTH, OFFSET, LOG_STRENGTH, COHERENCE = range(4)
# Where k ties the width to the coherence, the coherence stays this far from zero.
_FAINTEST = 1e-3
# Of finite differences, in the natural unit of each parameter.
_STEP = 1e-6


class Held(NamedTuple):
    """The values at which parameters are held; None leaves one free."""

    k: float | None = None
    coherence: float | None = None
    offset: float | None = None


class SpinModel(NamedTuple):
    """The device's spin-orbit coupling. With `by_strength`, its strength is fitted."""

    device: DeviceSpin
    by_strength: Callable[[float], SpinFluxes] | None = None


class Fit:
    """A converged fit with the parameters `x`, and the errors of whatever follows from them.

    The backgrounds have this `degree`. Without a `start`, the fit searches for one.
    """

    def __init__(
        self,
        model: LineModel,
        traces: Sequence[AveragedTrace],
        degree: int,
        held: Held,
        spin: SpinModel | None = None,
        start: Fit | None = None,
    ) -> None:
        self.model, self.traces, self.degree = model, traces, degree
        self.held, self.spin, self.sweeps = held, spin, range(len(traces))
        self._roots = [np.sqrt(trace.counts) for trace in traces]
        self._powers = [
            polyvander((t.field - t.field.mean()) / np.ptp(t.field), degree) * root[:, None]
            for t, root in zip(traces, self._roots, strict=True)
        ]
        self._bases = [np.linalg.qr(powers)[0] for powers in self._powers]
        if start is None:
            flat = [self._less_background(n, traces[n].g) for n in self.sweeps]
            self.clearest = self._clearest(flat)
            self.x = self._start(flat[self.clearest])
        else:
            self.clearest, self.x = start.clearest, start.x.copy()
            self.x[LOG_WIDTH] = math.log(start.width(self.clearest))
        if held.offset is not None:
            self.x[OFFSET] = held.offset
        if held.coherence is not None:
            self.x[COHERENCE:] = held.coherence
        for _ in range(min(len(traces), 2)):
            sizes = np.array([self._residuals(n, self.x).std() for n in self.sweeps])
            self.weights = 1 / np.maximum(sizes, 1e-3 * sizes.max() + 1e-9)
            self.x = self._minimise(self.x, self.sweeps, self.weights)
        self.residuals = [self._residuals(n, self.x) / self._roots[n] for n in self.sweeps]
        self.misfits = np.array([self._misfit(n, self.x) for n in self.sweeps])

    def refit(
        self, degree: int | None = None, held: Held | None = None, *, afresh: bool = False
    ) -> Fit:
        """The fit with another `degree` or `held`, which starts from this one unless `afresh`."""
        options = self.degree if degree is None else degree, held or self.held, self.spin
        return Fit(self.model, self.traces, *options, start=None if afresh else self)

    @property
    def coherences(self) -> Floats:
        return self.x[COHERENCE:]

    @property
    def least_coherence(self) -> float:
        """At or below this size a coherence is no dip or peak, but the end of its range."""
        is_bounded = len(self.traces) > 1 or self.spin or self.held.k
        return 1.1 * _FAINTEST if is_bounded else LEAST_COHERENCE

    def width(self, n: int, x: Floats | None = None) -> float:
        """The model's width B_w of sweep n, in T."""
        x = self.x if x is None else x
        return self.model.k_times_width(abs(x[COHERENCE + n])) / self.k(x)

    def k(self, x: Floats) -> float:
        product = self.model.k_times_width(abs(x[COHERENCE + self.clearest]))
        return self.held.k or product / math.exp(x[LOG_WIDTH])

    def dip(self, n: int, x: Floats, field: Floats) -> Floats:
        """δg of sweep n, at fields that count from the dip's centre."""
        coherence, width = x[COHERENCE + n], self.width(n, x)

        def spinless(b: Floats) -> Floats:
            return self.model.dip(b / width, coherence)

        if self.spin is None:
            return spinless(field)
        fluxes = self.spin.by_strength and self.spin.by_strength(math.exp(x[LOG_STRENGTH]))
        return self.spin.device.dip(spinless, field, fluxes, max(self.model.gamma(coherence), 0))

    def fitted(self, n: int) -> Floats:
        return self.traces[n].g - self.residuals[n]

    def background(self, n: int) -> Floats:
        return self.fitted(n) + self._dip_in_trace(n, self.x)

    def error(self, quantity: Callable[[Floats], float]) -> float:
        """The standard error of a function of `x`."""
        return self._error_along(self._gradients(quantity))

    @cached_property
    def coherence_errors(self) -> Floats:
        gradients = np.diag(self._units(self.x))[COHERENCE:]
        return np.array([self._error_along(gradient) for gradient in gradients])

    def covariance(self, quantities: Callable[[Floats], Floats]) -> Floats:
        """The covariance of several functions of `x`, from the errors of each and of their sums."""
        gradients = self._gradients(quantities).T
        errors = np.array([self._error_along(each) for each in gradients])
        units = gradients / np.maximum(errors, np.finfo(float).tiny)[:, None]
        sums = np.array([[self._error_along(a + b) for a in units] for b in units])
        return np.clip(sums**2 / 2 - 1, -1, 1) * np.outer(errors, errors)

    def leading_term(self) -> tuple[float, float]:
        """The sum over the sweeps of the background's highest coefficient, and its error."""
        rows = [np.linalg.pinv(self._powers[n])[-1] * self.weights[n] for n in self.sweeps]

        def term(x: Floats) -> float:
            levels = (self.traces[n].g + self._dip_in_trace(n, x) for n in self.sweeps)
            return sum(r @ (g * root) for r, g, root in zip(rows, levels, self._roots, strict=True))

        through_dip = self._responses(self._gradients(term))
        noise = self._linearised[2]
        return term(self.x), noise.error([a + b for a, b in zip(rows, through_dip, strict=True)])

    def _dip_in_trace(self, n: int, x: Floats) -> Floats:
        return self.dip(n, x, self.traces[n].field - x[OFFSET])

    def _less_background(self, n: int, g: Floats) -> Floats:
        weighted = g * self._roots[n]
        return weighted - self._bases[n] @ (self._bases[n].T @ weighted)

    def _residuals(self, n: int, x: Floats) -> Floats:
        """Each is multiplied by the root of its count."""
        return self._less_background(n, self.traces[n].g + self._dip_in_trace(n, x))

    def _misfit(self, n: int, x: Floats) -> float:
        return float(np.sum(self._residuals(n, x) ** 2))

    def free(self) -> np.ndarray:
        """Which of the parameters are fitted."""
        k, coherence, offset = (value is None for value in self.held)
        strength = bool(self.spin and self.spin.by_strength)
        return np.array([k, offset, strength] + [coherence] * len(self.traces))

    def _units(self, x: Floats) -> Floats:
        """A change of each parameter that changes the line by about as much as its own size."""
        return np.r_[1, self.width(self.clearest, x), 1, np.maximum(np.abs(x[COHERENCE:]), 1)]

    def _slopes(self, n: int, x: Floats, free: np.ndarray) -> Floats:
        """The derivatives [field, parameter] of the residuals of sweep n, in natural units."""
        here, steps = self._residuals(n, x), _STEP * np.diag(self._units(x))
        slopes = np.zeros((len(here), len(x)))
        for place in {*range(COHERENCE), COHERENCE + n, COHERENCE + self.clearest}:
            if free[place]:
                slopes[:, place] = (self._residuals(n, x + steps[place]) - here) / _STEP
        return slopes

    def _bounds(self, x: Floats) -> Floats:
        """The least and the greatest value of each parameter, as two rows."""
        field = self.traces[self.clearest].field
        coherences = [_FAINTEST, np.inf]
        if self.spin is None and self.held.k is None:
            is_peak = x[COHERENCE + self.clearest] < 0
            coherences = [-np.inf, -_FAINTEST] if is_peak else coherences
            coherences = [-np.inf, np.inf] if len(self.traces) == 1 else coherences
        offsets = field[[0, -1]] + np.array([-0.5, 0.5]) * np.ptp(field)
        shared = [np.log(width_range(field)), offsets, np.log(STRENGTHS[[0, -1]])]
        return np.array(shared + [coherences] * len(self.traces)).T

    def _minimise(self, start: Floats, chosen: Sequence[int], weights: Floats) -> Floats:
        """The best parameters for the `chosen` sweeps."""
        free = self.free()
        free[COHERENCE:] &= np.isin(self.sweeps, chosen)
        if not free.any():
            return start
        start = np.where(free, np.clip(start, *(bounds := self._bounds(start))), start)
        units = self._units(start)

        # The solver's variables begin at 1, which makes its first trust region one unit wide.
        def parameters(values: Floats) -> Floats:
            x = start.copy()
            x[free] += (values - 1) * units[free]
            return x

        @lru_cache(1)
        def system(*values: float) -> Floats:
            """The Jacobian beside the residuals, with each sweep's rows rotated into a few."""
            x = parameters(np.array(values))
            scale, blocks = (units / self._units(x))[free], []
            for n in chosen:
                rows = np.c_[self._slopes(n, x, free)[:, free] * scale, self._residuals(n, x)]
                used, block = rows.any(axis=0), np.zeros((COHERENCE + 3, rows.shape[1]))
                triangle = np.linalg.qr(rows[:, used], mode="r")
                block[: len(triangle), used] = weights[n] * triangle
                blocks.append(block)
            return np.vstack(blocks)

        limits = (1 + (bounds - start) / units)[:, free]
        residuals, jacobian = (lambda v: system(*v)[:, -1]), (lambda v: system(*v)[:, :-1])
        return parameters(least_squares(residuals, np.ones(free.sum()), jacobian, limits).x)

    def _clearest(self, flat: list[Floats]) -> int:
        """The sweep with the most structure, of those that show a possible dip if any does."""
        clarity = np.array([each.std() / (np.diff(each).std() or 1) for each in flat])
        order = np.argsort(-clarity, kind="stable").tolist()
        if self.spin is None and len(flat) > 1:
            for n in order[: np.count_nonzero(clarity > 1)]:  # white noise has 0.7
                if 0 < self._alone(n).coherences[0] < MOST_COHERENCE:
                    return n
        return order[0]

    def _alone(self, n: int) -> Fit:
        """The fit of one sweep by itself, without spin and with k and γ free."""
        return Fit(self.model, [self.traces[n]], self.degree, Held(offset=self.held.offset))

    def _start(self, flat: Floats) -> Floats:
        """Fit the clearest sweep alone, which is `flat` once its background is taken off."""
        n, trace = self.clearest, self.traces[self.clearest]
        if self.spin is None and len(self.traces) == 1 and self.held[:2] == (None, None):
            fits, weights = [], np.array([1 / (flat.std() or 1)])
            for sign in 1, -1:
                width, depth, centre = lorentzian_start(
                    trace, flat, self._bases[n], self.held.offset, sign
                )
                trial = np.array([math.log(width), centre, 0, depth / self.model.dip(0.0, 1.0)])
                fits.append(self._minimise(trial, [n], weights))
            distances = [abs(x[OFFSET]) + self.width(n, x) for x in fits]
            misfits = [self._misfit(n, x) for x in fits]
            return fits[nearer_of_rivals(misfits, float(flat @ flat), distances)]
        plain = self._alone(n).x
        if self.spin is None:
            return np.append(plain[:COHERENCE], np.full(len(self.traces), plain[COHERENCE]))
        return self._start_with_spin(plain, np.full(len(self.traces), 1 / (flat.std() or 1)))

    def _start_with_spin(self, plain: Floats, weights: Floats) -> Floats:
        """The `plain` fit may have found one half of a split dip, so try a grid around it."""
        n, coherence = self.clearest, self.held.coherence or np.clip(abs(plain[COHERENCE]), 0.05, 1)
        widths = plain[LOG_WIDTH] + np.log([1.0] if self.held.k else np.geomspace(0.25, 4, 7))
        centres = [plain[OFFSET]] + [0] * (self.held.offset is None)
        fits = []
        for strength in np.geomspace(0.25, 2.5, 8) if self.free()[LOG_STRENGTH] else [1.0]:
            trials = (
                np.array([width, centre, math.log(strength), *[coherence] * len(self.traces)])
                for width, centre in product(widths, centres)
            )
            fits.append(self._minimise(min(trials, key=lambda x: self._misfit(n, x)), [n], weights))
        return min(fits, key=lambda x: self._misfit(n, x))

    @cached_property
    def _linearised(self) -> tuple[list[FittedSweep], Floats, Noise]:
        """The sweeps at the best fit, the inverse of their information, and their noise."""
        free, sweeps = self.free(), []
        information = np.zeros((len(self.x),) * 2)
        for n, trace in enumerate(self.traces):
            slopes = self._slopes(n, self.x, free)
            places = np.flatnonzero(slopes.any(axis=0))
            slopes = slopes[:, places]
            information[np.ix_(places, places)] += self.weights[n] ** 2 * slopes.T @ slopes
            centred = trace.field - self.x[OFFSET], self.width(n), self.residuals[n]
            sweeps.append(FittedSweep(trace, *centred, slopes, places, self._powers[n]))
        size = np.sqrt(information.diagonal())
        size = np.maximum(size, SINGULAR * (size.max() or 1))
        scaled = information / np.outer(size, size) + 1e-12 * np.eye(len(size))
        inverse = np.linalg.inv(scaled) * np.outer(free / size, free / size)
        return sweeps, inverse, Noise(sweeps)

    def _gradients(self, function: Callable[[Floats], Any]) -> Floats:
        """In natural units."""
        steps = _STEP * np.diag(self._units(self.x))
        return np.array([function(self.x + s) - function(self.x - s) for s in steps]) / (2 * _STEP)

    def _responses(self, gradient: Floats) -> list[Floats]:
        """How a quantity with this gradient changes with each weighted reading of each sweep."""
        sweeps, inverse, _ = self._linearised
        change = -inverse @ gradient
        pairs = zip(sweeps, self.weights, strict=True)
        return [weight**2 * sweep.slopes @ change[sweep.places] for sweep, weight in pairs]

    def _error_along(self, gradient: Floats) -> float:
        return self._linearised[2].error(self._responses(gradient))
