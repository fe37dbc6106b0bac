"""Fit a map of gate against field: γ from the dip of its mean, and again from its variance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError
from rmt.common.result import Caveat, Floats, with_error
from transport.dot.coefficient import KnownK
from transport.dot.device import Device, dephased
from transport.dot.whole import whole_dot
from transport.experiments.ensemble import GateEnsemble, averaged_maps
from transport.experiments.map_results import MapFit, MapStatistics
from transport.experiments.readings import Readings
from transport.fitting.analysis import FitOptions
from transport.fitting.fit import fit_averaged
from transport.fluctuations.variance import ACCURACY, device_variance

# Beyond this γ the fluctuations are far below any noise.
_MOST_RATE = 1e5
# The two values of M + γ disagree if they are three errors and this share apart.
_SLACK = 0.15


def fit_map(
    device: Device,
    gate: ArrayLike | tuple[ArrayLike, ArrayLike],
    field: ArrayLike,
    g: ArrayLike,
    *,
    window: float | tuple[float, float] | None = None,
    series_resistance: float = 0.0,
    calibration: KnownK = None,
    background: str = "linear",
    fixed: Mapping[str, float] | None = None,
    spin_orbit: bool = False,
    shape: Shape | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> MapFit:
    """Average a map of gate voltage against field, fit its mean, and measure its fluctuations.

    The slow drift along the gate is removed, and errors count only the independent traces. The
    dephasing rate γ is found from the dip, and again from the variance.

    Parameters
    ----------
    device : Device
        The dot, as for `fit_trace`. Its temperature lowers the variance, and so matters for the γ
        from the variance.
    gate : array_like, or a tuple of two
        One or two gate voltages, in any unit. Readings with the same values make one trace.
    field, g : array_like
        The magnetic field in T, and the conductance in e²/h with NaN for a missing reading. All
        arrays are broadcast together, so they may be the columns of a table, or `gate[:, None]`,
        `field` and a matrix.
    window : float or (float, float), optional
        Fit only within this distance of zero field, or between these two fields, in T.
    series_resistance : float
        A resistance in series with the dot, in Ω. It is subtracted before the fit.
    calibration, background, fixed, spin_orbit, shape, positions, widths, seed, executor : optional
        As for `fit_trace`.

    Returns
    -------
    MapFit
        The map's mean in e²/h, variance in (e²/h)² and correlation field in T, and the fit of the
        mean.

    Examples
    --------
    A simulated map: the mean curve for k = 5 and γ = 2, with small smooth fluctuations.

    >>> import numpy as np
    >>> from scipy.ndimage import gaussian_filter
    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(2, 2), gamma=2)
    >>> curve = transport.magnetoconductance(dot, 5.0)
    >>> noise = np.random.default_rng(0).normal(0, 0.02, (100, curve.g.size))
    >>> g = curve.g + gaussian_filter(noise, (1, 5))
    >>> gate = np.linspace(-0.6, -0.3, 100)
    >>> found = transport.fit_map(dot, gate[:, None], curve.field, g)
    >>> print(f"{found.fit.k:.0f} {found.fit.gamma:.0f}")
    5 2
    """
    dot = whole_dot(device, shape, positions=positions, widths=widths)
    options = FitOptions(
        calibration, series_resistance, background, fixed, spin_orbit, seed, executor
    )
    readings = Readings.checked(named_gates(gate), field, g, series_resistance, window)
    readings, lag = readings.without_lag()
    ensemble = GateEnsemble(readings)
    fit = fit_averaged(dot, averaged_maps([ensemble])[0], lag, options)
    statistics = map_statistics(ensemble, dot, fit, fit)
    return MapFit(statistics=statistics, fit=fit, warnings=statistics.warnings + fit.warnings)


def named_gates(gate: Any) -> dict[str, Any]:
    if not (isinstance(gate, tuple) and gate and np.ndim(gate[0])):
        return {"gate": gate}
    if len(gate) > 2:
        raise InputError(f"a map has one or two gates, not {len(gate)}")
    return {f"gate {n}": values for n, values in enumerate(gate, 1)}


def map_statistics(ensemble: GateEnsemble, device: Device, fit: Any, sweep: Any) -> MapStatistics:
    """The universal `fit` gives k and the offset, and its `sweep` the γ of this map's dip."""
    k, offset = fit.k, fit.field_offset or 0.0
    (variance, deviations), trace = ensemble.variance(), ensemble.averaged()
    width, width_error = ensemble.correlation_field(offset)
    gamma = error = fitted = None
    if k and not (fit.spin_orbit or device.spin_orbit) and variance.mean() > 0:
        t = (k * device.flux(ensemble.field - offset)) ** 2
        # What the mean and the drift took rests on correlations too long to measure, and is
        # uncertain by as much as itself.
        lost = (1 - ensemble.kept) * variance.mean()
        spread = math.hypot(np.linalg.norm(deviations.mean(axis=1)), lost)
        gamma, error, fitted = _rate_from_variance(device, t, float(variance.mean()), spread)
    return MapStatistics(
        gates=ensemble.gates,
        field=ensemble.field,
        g=ensemble.g,
        drift=ensemble.drift,
        mean=trace.g,
        mean_error=np.linalg.norm(trace.deviations, axis=0),  # type: ignore[arg-type]
        variance=variance,
        variance_error=np.linalg.norm(deviations, axis=0),
        noise=ensemble.noise,
        independent_traces=ensemble.correlation.independent(),
        correlation_field=width,
        correlation_field_error=width_error,
        gamma=gamma,
        gamma_error=error,
        fitted_variance=fitted,
        warnings=ensemble.warnings()
        + _disagreement(device, gamma, error, sweep.gamma, sweep.gamma_error),
    )


def _rate_from_variance(
    device: Device, t: Floats, measured: float, error: float
) -> tuple[float, float, Floats]:
    def variance(gamma: float, at: Floats) -> Floats:
        return device_variance(dephased(device, gamma), at)

    some = np.quantile(t, (np.arange(64) + 0.5) / 64)

    def log_ratio(gamma: float) -> float:
        return math.log(variance(gamma, some).mean() / measured)

    gamma = 0.0 if log_ratio(0) <= 0 else _MOST_RATE
    if log_ratio(0) > 0 > log_ratio(_MOST_RATE):
        gamma = brentq(log_ratio, 0, _MOST_RATE, rtol=1e-6)
    step = 0.01 * (gamma + device.openness)
    slope = (log_ratio(gamma) - log_ratio(gamma + step)) / step
    return gamma, math.hypot(error / measured, ACCURACY) / slope, variance(gamma, t)


def _disagreement(
    device: Device,
    gamma: float | None,
    error: float | None,
    dip: float | None,
    dip_error: float | None,
) -> tuple[Caveat, ...]:
    if gamma is None or dip is None:
        return ()
    # Both go into the depth 1/(M + 1 + γ), in which the dip's error is even.
    rates = np.array([gamma, dip]) + device.openness + 1
    allowed = 3 * np.linalg.norm(np.array([error, dip_error]) / rates**2)
    if abs(1 / rates[0] - 1 / rates[1]) <= max(allowed, _SLACK / rates.min()):
        return ()
    cause = "Short orbits make a dip shallower, and switching noise adds to the variance"
    if gamma > dip:
        given = f"above the {1e3 * (device.temperature or 0):.3g} mK given"
        cause = (
            f"A temperature {given if device.temperature else 'that the device does not give'}, "
            "short orbits or a slow lock-in lower the variance"
        )
    message = (
        f"The dip gives γ = {with_error(dip, dip_error)} but the variance gives γ = "
        f"{with_error(gamma, error)}, both in the universal theory. {cause}. Take τ_φ from the fit "
        "of the device's own line, and check the temperature in the device file."
    )
    return (Caveat("rates-disagree", message),)
