"""Least squares of the dip and its background, with any of the parameters held."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.optimize import least_squares

from rmt.common.result import Floats
from transport.fitting.model import LEAST_COHERENCE, LineModel
from transport.fitting.noise import noise_of
from transport.fitting.traces import AveragedTrace

# Trial centres and widths of the search for a starting point.
_TRIAL_CENTRES = 25
_TRIAL_WIDTHS = 12
# The width is kept below this multiple of the sweep, beyond which the dip is only a parabola.
_WIDEST = 2.0
# Near the end of a sweep a broad peak can mimic the flank of a dip, and a broad dip that of a peak.
# The worse fit of the two is such a mimic, and may be the true one, if it explains this share of
# what the better explains, and leaves less than this multiple of its squared residuals. The
# multiple is generous because a mimic can follow the few smooth fluctuations of a sweep by chance.
_RIVAL_SHARE = 0.8
_RIVAL_MISFIT = 25.0
# Of central differences in log width, coherence and offset over width.
_STEP = 1e-5


class Dip(NamedTuple):
    """The nonlinear parameters of a `LineModel`: width and offset in T, and the coherence."""

    width: float
    coherence: float
    offset: float


class Held(NamedTuple):
    """The values at which parameters are held; None leaves one free."""

    k: float | None = None
    coherence: float | None = None
    offset: float | None = None


class Solution:
    """A converged fit, and the errors of whatever is derived from it.

    The background is a polynomial of `degree` in the field. It is linear in its coefficients,
    so it is projected out at each step and the search is over three numbers at most.
    """

    def __init__(
        self, model: LineModel, trace: AveragedTrace, degree: int, held: Held, start: Dip | None
    ) -> None:
        self.model, self.trace, self.degree, self.held = model, trace, degree, held
        field, self._root = trace.field, np.sqrt(trace.counts)
        self._span = float(np.ptp(field))
        self._powers = polyvander((field - field.mean()) / self._span, degree)
        self._basis = np.linalg.qr(self._powers * self._root[:, None])[0]
        self.dip = self._minimise(start) if start else self._dip_or_peak()
        self.residuals = self._residuals(self.dip) / self._root
        self.misfit = self._misfit(self.dip)
        self.fitted = trace.g - self.residuals
        self.background = self.fitted + self._delta_g(self.dip)

    def estimate_errors(self, held: Held) -> None:
        """Prepare `error`, counting as free what `held` leaves free."""
        self._free_for_errors = held
        columns = self._derivatives(self._delta_g)
        x = (self.trace.field - self.dip.offset) / self.dip.width
        jacobian = np.column_stack([*columns, self._powers])
        self._uncertainty = noise_of(self.trace, x, self.residuals, jacobian)

    def error(self, quantity: Callable[[Dip], float]) -> float:
        """The standard error of a function of the parameters."""
        background = np.zeros(self._powers.shape[1])
        return self._uncertainty.error(np.r_[self._derivatives(quantity), background])

    def depth(self) -> tuple[float, float]:
        """The depth in e²/h, negative for a peak, and its standard error."""

        def depth(dip: Dip) -> float:
            return float(self.model.dip(0.0, dip.coherence))

        return depth(self.dip), self.error(depth)

    def leading_term(self) -> tuple[float, float]:
        """The coefficient of the background's highest power, and its standard error."""
        coefficients = np.linalg.lstsq(self._powers, self.background)[0]
        free = sum(value is None for value in self._free_for_errors)
        return coefficients[-1], self._uncertainty.error(np.eye(free + coefficients.size)[-1])

    def _derivatives(self, function: Callable[[Dip], Floats | float]) -> list[Floats | float]:
        held = self._free_for_errors
        steps = _STEP * np.eye(sum(value is None for value in held))
        return [
            (function(self._moved(self.dip, s, held)) - function(self._moved(self.dip, -s, held)))
            / (2 * _STEP)
            for s in steps
        ]

    def _moved(self, dip: Dip, steps: Floats, held: Held) -> Dip:
        """`dip` after `steps` in its free parameters: log width, coherence, offset over width."""
        move = np.zeros(3)
        move[[value is None for value in held]] = steps
        size = max(abs(dip.coherence), 1)
        coherence = dip.coherence + move[1] * size if held.coherence is None else held.coherence
        offset = dip.offset + move[2] * dip.width if held.offset is None else held.offset
        if held.k is None:
            return Dip(dip.width * math.exp(move[0]), coherence, offset)
        return Dip(self.model.k_times_width(coherence) / held.k, coherence, offset)

    def _delta_g(self, dip: Dip) -> Floats:
        return self.model.dip((self.trace.field - dip.offset) / dip.width, dip.coherence)

    def _residuals(self, dip: Dip) -> Floats:
        weighted = (self.trace.g + self._delta_g(dip)) * self._root
        return weighted - self._basis @ (self._basis.T @ weighted)

    def _misfit(self, dip: Dip) -> float:
        """The weighted sum of squared residuals."""
        return float(np.sum(self._residuals(dip) ** 2))

    def _widths(self) -> tuple[float, float]:
        """The narrowest and the widest dip that these fields could show."""
        gaps = np.diff(self.trace.field)
        return max(float(np.quantile(gaps, 0.1)) / 2, 1e-6 * self._span), _WIDEST * self._span

    def _minimise(self, start: Dip) -> Dip:
        free, field = np.array([value is None for value in self.held]), self.trace.field
        if not free.any():
            return self._moved(start, np.zeros(0), self.held)
        least = -np.inf if self.held.k is None else LEAST_COHERENCE
        bounds = np.array(
            [
                np.log(np.array(self._widths()) / start.width),
                (np.array([least, np.inf]) - start.coherence) / max(abs(start.coherence), 1),
                (field[[0, -1]] + np.array([-0.5, 0.5]) * self._span - start.offset) / start.width,
            ]
        )[free]
        scale = float(np.linalg.norm(self._residuals(start._replace(coherence=0.0)))) or 1.0
        best = least_squares(
            lambda steps: self._residuals(self._moved(start, steps, self.held)) / scale,
            np.clip(0, *bounds.T),
            bounds=bounds.T,
            ftol=1e-12,
            gtol=1e-12,
        )
        return self._moved(start, best.x, self.held)

    def _dip_or_peak(self) -> Dip:
        """The better of the two; if they are rivals, the one that keeps closer to zero field."""
        fits = sorted((self._minimise(self._search(sign)) for sign in (1, -1)), key=self._misfit)
        better, worse, flat = map(self._misfit, (*fits, Dip(1.0, 0.0, 0.0)))
        if flat - worse > _RIVAL_SHARE * (flat - better) and worse < _RIVAL_MISFIT * better:
            return min(fits, key=lambda dip: abs(dip.offset) + dip.width)
        return fits[0]

    def _search(self, sign: int) -> Dip:
        """The Lorentzian dip (+1) or peak (-1) that explains most, of a grid of them."""
        field, rest = self.trace.field, self._residuals(Dip(1.0, 0.0, 0.0))
        centres = np.array([self.held.offset])
        if self.held.offset is None:
            extremes = field[[np.argmin(rest), np.argmax(rest), np.argmin(np.abs(field))]]
            centres = np.append(np.quantile(field, np.linspace(0, 1, _TRIAL_CENTRES)), extremes)
        trials = []
        for width in np.geomspace(*self._widths(), _TRIAL_WIDTHS + 2)[1:-1]:
            shapes = self._root / (1 + ((field - centres[:, None]) / width) ** 2)
            shapes -= shapes @ self._basis @ self._basis.T
            overlap, norm = shapes @ rest, np.sum(shapes**2, axis=1) + np.finfo(float).tiny
            gain = -sign * overlap / np.sqrt(norm)
            i = np.argmax(gain)
            coherence = -overlap[i] / norm[i] / float(self.model.profile(0.0, 1.0))
            trials.append((gain[i], Dip(width, coherence, centres[i])))
        return max(trials)[1]
