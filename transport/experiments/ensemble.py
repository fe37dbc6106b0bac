"""A map as an ensemble of traces: their drift, mean, variance and correlation along the field."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from transport.experiments.independence import GateCorrelation
from transport.experiments.readings import Readings
from transport.fitting.traces import AveragedTrace, repeated_data

FEWEST_TRACES = 5
# With fewer independent traces the errors are themselves uncertain by over a quarter.
ENOUGH_TRACES = 10
# The drift is a polynomial in the gates, with at most one term for so many independent traces. It
# is a parabola, or of a higher degree if that explains this many times what chance would.
TRACES_PER_TERM, USUAL_DEGREE, HIGHEST_DEGREE, SIGNIFICANT_GAIN = 5, 2, 7, 6.0
# One more channel in each of two contacts of three raises g by a third.
LARGEST_DRIFT = 0.25
# In correlation fields: beyond this the time-reversed paths add under 5% to the fluctuations.
HIGH_FIELD = 2.5
# Steps of the field in a correlation field, from which on noise can be told from fluctuations.
RESOLVED = 3.0
# Traces are compared at about this many fields.
_COMPARED_FIELDS = 100


class GateEnsemble:
    """`g` is [trace, field], with NaN for what is missing."""

    def __init__(self, readings: Readings) -> None:
        gates, self.field, self.g = readings.on_grid()
        if len(gates) < FEWEST_TRACES:
            raise InputError(
                f"the map has {len(gates)} gate value{'s' * (len(gates) > 1)}, and its statistics "
                f"need {FEWEST_TRACES}; check the gate's column, or fit the trace without a gate"
            )
        self.gates = gates[:, np.ptp(gates, axis=0) > 0]
        self._known = np.isfinite(self.g)
        self._counts = self._known.sum(axis=0)
        plain = self.g - np.nanmean(self.g, axis=0)
        wiggles = plain - np.nanmean(plain, axis=1, keepdims=True)
        self._width = self._half_width(wiggles, np.ones(len(self.field), bool))[0]
        self.correlation = GateCorrelation.of(self.gates, self._smoothed(wiggles))
        self.drift, basis = self._fit_drift()
        self.mean = np.nanmean(self.g - self.drift[:, None], axis=0)
        self.residuals = self.g - self.drift[:, None] - self.mean
        # The mean takes its share of every field's variance, the drift only of what all share.
        common = np.var(np.nanmean(self.residuals, axis=1)) / (np.nanvar(self.residuals) or 1)
        lost = self.correlation.share_along(basis[:, :1])
        self.kept = max(1 - lost - common * self.correlation.share_along(basis[:, 1:]), 0.2)

    def _smoothed(self, wiggles: Floats) -> Floats:
        """On the scale of the dip, whose errors come from features as broad as itself."""
        steps = np.nan_to_num(self._width / np.median(np.diff(self.field)), nan=1.0)
        sums, weights = (
            gaussian_filter1d(x, steps, axis=1) for x in (np.nan_to_num(wiggles), 1.0 * self._known)
        )
        smooth = np.where(self._known, sums / np.maximum(weights, 1e-9), np.nan)
        return smooth[:, :: math.ceil(len(self.field) / _COMPARED_FIELDS)]

    def _fit_drift(self) -> tuple[Floats, Floats]:
        """The drift about its own mean, and an orthonormal basis that begins with a constant."""
        x = 2 * (self.gates - self.gates.min(axis=0)) / np.ptp(self.gates, axis=0) - 1
        independent, weights = self.correlation.independent(), np.sqrt(self._known.mean(axis=1))
        drift, chosen, least = np.zeros(len(x)), np.ones((len(x), 1)), math.inf
        for degree in range(HIGHEST_DEGREE + 1):
            powers = [p for p in product(range(degree + 1), repeat=x.shape[1]) if sum(p) <= degree]
            if len(powers) > max(independent / TRACES_PER_TERM, x.shape[1] + 1):
                break
            terms = np.column_stack([np.prod(x**p, axis=1) for p in powers])
            # With cells missing, the mean at each field depends on the drift in turn.
            levels = np.nanmean(self.g - np.nanmean(self.g - drift[:, None], axis=0), axis=1)
            fitted = terms @ np.linalg.lstsq(terms * weights[:, None], levels * weights)[0]
            left, added = np.sum((weights * (levels - fitted)) ** 2), len(powers) - chosen.shape[1]
            if (
                degree <= USUAL_DEGREE
                or least - left > SIGNIFICANT_GAIN * added * left / independent
            ):
                drift, chosen, least = fitted - fitted.mean(), terms, left
        return drift, np.linalg.qr(chosen)[0]

    def _scaled(self, values: Floats, power: int = 1) -> Floats:
        """Rows whose products add up to the covariance of the mean of `values` over the traces."""
        scale = len(values) / (self.correlation.independent(power) * self.kept)
        return np.nan_to_num(values) / self._counts * math.sqrt(scale)

    def averaged(self) -> AveragedTrace:
        counts, deviations = self._counts / self._counts.max(), self._scaled(self.residuals)
        return AveragedTrace(self.field, self.mean, counts, len(self.g), deviations)

    @property
    def noise(self) -> float | None:
        """The variance of what differs from one field to the next; None if that cannot be told."""
        if not self._width >= RESOLVED * np.median(np.diff(self.field)):
            return None
        r = self.residuals
        parted = [np.nanmean((r[:, lag:] - r[:, :-lag]) ** 2) / 2 for lag in (1, 2, 3)]
        # Smooth fluctuations add terms in lag² and lag⁴, which these weights cancel.
        return max(float(np.dot(parted, [1.5, -0.6, 0.1])), 0.0)

    def variance(self) -> tuple[Floats, Floats]:
        """At each field, less the noise; and its deviations, as those of `averaged` are."""
        squares = self.residuals**2 / self.kept
        mean = np.nanmean(squares, axis=0)
        return mean - (self.noise or 0), self._scaled(squares - mean, 2)

    def correlation_field(self, offset: float) -> tuple[float | None, float | None]:
        """The step at which g far from the dip is half correlated, and its error."""
        far = np.abs(self.field - offset) > HIGH_FIELD * self._width
        width, error = self._half_width(self.residuals, far, self.noise or 0, offset)
        if math.isnan(width):
            return None, None
        return width, error / math.sqrt(self.correlation.independent(2))

    def _half_width(
        self, values: Floats, chosen: np.ndarray, noise: float = 0.0, middle: float = math.inf
    ) -> tuple[float, float]:
        """Of the correlation among the `chosen` fields, and the scatter of that between traces.

        Pairs across the `middle` do not count, since g is even about it.
        """
        grid, step = np.linspace(self.field[0], self.field[-1], len(self.field), retstep=True)
        even = np.array(
            [np.interp(grid, self.field, row) for row in np.where(chosen, values, np.nan)]
        )
        sums, pairs = np.zeros((2, len(values), len(grid)))
        for side in grid < middle, grid >= middle:
            known = np.isfinite(even) & side
            sums += _lagged(np.where(known, even, 0))
            pairs += _lagged(1.0 * known).round()
        sums[:, 0] -= noise * pairs[:, 0]
        counts = np.maximum(pairs.sum(axis=0), 1)
        covariance = sums.sum(axis=0) / counts
        below = (covariance < covariance[0] / 2) & (counts > counts[0] / 10)
        if covariance[0] <= 0 or not below.any():
            return math.nan, math.nan
        lag = int(below.argmax())
        slope = (covariance[lag - 1] - covariance[lag]) / step
        each = (sums - covariance * pairs) / counts * len(values)
        error = np.std(each[:, lag - 1 : lag + 1].mean(axis=1) - each[:, 0] / 2) / slope
        return float(step * lag - (covariance[0] / 2 - covariance[lag]) / slope), float(error)

    def warnings(self) -> tuple[Caveat, ...]:
        found = [*repeated_data(list(self.g), [f"trace {n + 1}" for n in range(len(self.g))])]
        if (count := self.correlation.independent()) < ENOUGH_TRACES:
            message = (
                f"Only {count:.1f} of the {len(self.g)} traces are independent, so the errors are "
                "themselves uncertain, and the drift takes a part of the fluctuations with it. "
                "Sweep the gate further."
            )
            found.append(Caveat("few-traces", message))
        share, level = np.ptp(self.drift) / abs(self.mean.mean()), abs(self.mean.mean())
        # A line through the fluctuations alone rises by √12 errors of their mean.
        chance = np.std(np.nanmean(self.residuals, axis=1)) * math.sqrt(12 / count) / level
        if share - 2 * chance > LARGEST_DRIFT:
            message = (
                f"The conductance drifts by {share:.0%} along the gate, so the contacts do not "
                "keep their channels. Choose a range of the gate on one plateau, or describe the "
                "gate sweep in the device."
            )
            found.append(Caveat("large-drift", message))
        if self.noise is None:
            message = (
                f"The correlation field spans fewer than {RESOLVED:.0f} steps of the field, so it "
                "is rough, and the variance includes the instrument's noise. Sweep in finer steps."
            )
            found.append(Caveat("coarse-fields", message))
        return tuple(found)


def averaged_maps(maps: list[GateEnsemble]) -> list[AveragedTrace]:
    """The mean of each map. Traces whose gates agree to within a step get the same number."""
    steps = [np.array([np.diff(np.unique(gate)).min() for gate in each.gates.T]) for each in maps]
    if len({len(step) for step in steps}) > 1:
        raise InputError("the maps of a series must all vary the same gates; fit each map alone")
    gates = np.vstack([each.gates for each in maps])
    cells = np.round((gates - gates[0]) / np.min(steps, axis=0))
    numbers = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    rows = np.split(numbers, np.cumsum([len(each.gates) for each in maps])[:-1])
    return [each.averaged()._replace(rows=own) for each, own in zip(maps, rows, strict=True)]


def _lagged(values: Floats) -> Floats:
    """Σ v(x) v(x + lag) of each row."""
    size = fft.next_fast_len(2 * values.shape[1], real=True)
    return fft.irfft(np.abs(fft.rfft(values, size)) ** 2, size)[:, : values.shape[1]]
