"""Fit a series of sweeps together, and the law of its dephasing rate against temperature."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander
from numpy.typing import ArrayLike
from scipy.stats import chi2

from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from transport.dot.device import Device, require_device
from transport.experiments.ensemble import GateEnsemble
from transport.experiments.maps import map_statistics, named_gates
from transport.experiments.readings import Readings
from transport.experiments.series_results import DephasingLaw, SeriesFit, SeriesPoint
from transport.fitting.joint import SHARED, JointFit
from transport.fitting.joint_values import (
    DETECTION,
    coherence_shift,
    dephasing,
    joint_warnings,
    shared_values,
    spin_orbit_fit,
)
from transport.fitting.options import FitOptions
from transport.fitting.spin import OwnFit, universal_values, validity_warnings
from transport.fitting.traces import LEAST_FIELDS, AveragedTrace, prepare
from transport.spin.curves import rate_error

MOST_SWEEPS = 500
# The chance below which the rates' scatter about their law is not put down to noise.
_UNLIKELY = 1e-3


def fit_series(
    device: Device,
    value: ArrayLike,
    field: ArrayLike,
    g: ArrayLike,
    *,
    are_temperatures: bool = True,
    gate: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    window: float | tuple[float, float] | None = None,
    series_resistance: float = 0.0,
    **options: Any,
) -> SeriesFit:
    """Fit sweeps at several temperatures with one k and one field offset, and a γ for each.

    Parameters
    ----------
    device : Device
        Gives the area and the channels. Its own dephasing and temperature are not used.
    value, field, g : array_like
        The temperature in K, the magnetic field in T, and the conductance in e²/h with NaN for a
        missing reading. Readings with the same value make one sweep. All arrays are broadcast
        together, so they may be the columns of a table, or `value[:, None]`, `field` and a matrix.
    are_temperatures : bool
        False if the values are another setting in any unit, such as a bias. No law is fitted then.
    gate : array_like, or a tuple of two, optional
        Gate voltages in any unit. Each value then has a whole map, as for `fit_map`.
    window : float or (float, float), optional
        Fit only within this distance of zero field, or between these two fields, in T.
    series_resistance : float
        A resistance in series with the dot, in Ω. It is subtracted before the fit.
    **options
        `calibration`, `background`, `fixed`, `spin_orbit`, `shape`, `positions`, `widths`, `seed`
        and `executor`, as for `fit_trace`. Only k and the field offset can be fixed.

    Returns
    -------
    SeriesFit
        The dimensionless k, each sweep's γ and dephasing time in s, and the law
        1/τ_φ = 1/τ₀ + aT + bT².

    Examples
    --------
    Three simulated sweeps with k = 5 and γ = 1, 3 and 6.

    >>> import numpy as np
    >>> import transport
    >>> field, kelvin = np.linspace(-0.01, 0.01, 101), np.array([0.1, 0.4, 0.8])
    >>> dots = [transport.Device(area=0.5e-12, electrons=2000, gamma=x) for x in (1, 3, 6)]
    >>> g = np.array([transport.magnetoconductance(dot, 5.0, field=field).g for dot in dots])
    >>> g += np.random.default_rng(0).normal(0, 2e-4, g.shape)
    >>> fit = transport.fit_series(dots[0], kelvin[:, None], field, g)
    >>> print(f"{fit.k:.1f}", [round(point.gamma, 1) for point in fit.points])
    5.0 [1.0, 3.0, 6.0]
    """
    how = FitOptions.checked(require_device(device), **options)
    if "gamma" in how.fixed:
        raise InputError("a series has a γ for each sweep, so none can be fixed; fix k instead")
    settings = {"value": value} | ({} if gate is None else named_gates(gate))
    readings = Readings.checked(settings, field, g, series_resistance, window)
    if are_temperatures and (least := readings.settings[:, 0].min()) <= 0:
        raise InputError(f"a temperature of {least:g} K is none; check the series' column")
    values, traces, maps, skipped = _sweeps(readings, gate is not None)
    names = [f"{each:.4g}{' K' * are_temperatures}" for each in values]

    def result(fit: JointFit, depth_share: float, rate_share: float, **fields: Any) -> SeriesFit:
        points = tuple(
            SeriesPoint(
                value=each,
                field=trace.field,
                g=trace.g,
                fitted=trace.g - fit.residuals[n],
                **dephasing(fit, n, device, depth_share, how.area_share),
            )
            for n, (each, trace) in enumerate(zip(values, traces, strict=True))
        )
        law, off_law = (
            _law(fit, values, device, depth_share, how.area_share)
            if are_temperatures
            else (None, ())
        )
        return SeriesFit(
            device=device,
            are_temperatures=bool(are_temperatures),
            points=points,
            law=law,
            spin_orbit=spin_orbit_fit(fit, device, rate_share),
            warnings=joint_warnings(fit, names, depth_share) + off_law,
            **fields,
        )

    fit = JointFit(how.model, traces, how.degree, how.held, how.spin)
    universal, expected = result(fit, 0.0, 0.0, **universal_values(fit, how)), None
    own, note = OwnFit.beside(fit, device, how)
    if own:
        offsets = {key: x for key, x in shared_values(own.fit).items() if "offset" in key}
        expected = result(
            own.fit, own.depth_share, rate_error(device.levels), **offsets, **own.width_ratio()
        )
    warnings = skipped + _verdict(universal, expected) + validity_warnings(fit, device, how)
    points = list(universal.points)
    for n, (ensemble, point) in enumerate(zip(maps, points, strict=False)):
        warm = replace(device, temperature=point.value) if are_temperatures else device
        dip = (universal.field_offset, universal.k, point.gamma, point.gamma_error)
        found = map_statistics(ensemble, warm, *dip, bool(how.spin))
        points[n] = replace(point, statistics=found)
        warnings += tuple(Caveat(w.code, f"At {names[n]}: {w.message}") for w in found.warnings)
    warnings = tuple(dict.fromkeys(warnings))
    return replace(universal, points=tuple(points), expected=expected, note=note, warnings=warnings)


def _verdict(universal: SeriesFit, expected: SeriesFit | None) -> tuple[Caveat, ...]:
    """What both lines share is of the data; the rest is said to be of one line."""
    if expected is None:
        return universal.warnings
    lines = {"Of the universal fit only": universal, "Of the device's own line only": expected}
    both = {w.code for w in universal.warnings} & {w.code for w in expected.warnings}
    found = tuple(w for w in expected.warnings if w.code in both)
    for words, line in lines.items():
        found += tuple(
            Caveat(w.code, f"{words}: {w.message}") for w in line.warnings if w.code not in both
        )
    return found


def _sweeps(
    readings: Readings, has_gates: bool
) -> tuple[list[float], list[AveragedTrace], list[GateEnsemble], tuple[Caveat, ...]]:
    """A sweep that is too short is left out, with a warning."""
    if (count := len(np.unique(readings.settings[:, 0]))) > MOST_SWEEPS:
        raise InputError(
            f"the series has {count} different values, and the limit is {MOST_SWEEPS}; give all "
            "readings of a sweep the same value"
        )
    values, traces, maps, reasons = [], [], [], []
    for value, part in readings.by_first_setting():
        try:
            maps += [GateEnsemble(part)] if has_gates else []
            traces.append(
                maps[-1].averaged() if has_gates else prepare(part.field, part.g, None, 0, None)
            )
        except InputError as reason:
            reasons.append(f"at {value:.4g} {reason}")
        else:
            values.append(value)
    if len(values) < 2:
        why = f" ({reasons[0]})" if reasons else ""
        raise InputError(
            f"a series needs two or more sweeps of {LEAST_FIELDS} fields, and this has "
            f"{len(values)}{why}; check the series' column, or fit one trace"
        )
    return values, traces, maps, tuple(Caveat("short-sweep", f"Left out: {r}.") for r in reasons)


def _law(
    fit: JointFit, temperatures: list[float], device: Device, depth_share: float, area_share: float
) -> tuple[DephasingLaw | None, tuple[Caveat, ...]]:
    """Weighted least squares of the rates. They may be negative here, so that none is biased."""
    coherences, scale = fit.x[SHARED:], (device.openness + 1) / device.heisenberg_time
    spreads = fit.coherence_errors
    used = coherences > DETECTION * spreads
    if used.sum() < 3:
        return None, ()
    # The fit is linear in the coherence, whose error is even. Weights from the law's own
    # coherences, unlike the measured ones, do not favour the points that came out low.
    design, smooth = polyvander(np.array(temperatures), 2) * used[:, None], coherences
    for _ in range(5):
        weights = smooth * coherences / (scale * np.maximum(spreads, 1e-12))
        solver = np.linalg.pinv(design * weights[:, None]) * weights
        smooth = 1 / np.maximum(1 + design @ solver @ (1 / coherences - 1), 0.3)

    def terms(u: Floats) -> Floats:
        return solver @ (scale * (1 / u - 1))

    best = terms(coherences)
    shifts = [coherence_shift(fit, n, depth_share) for n in range(len(coherences))]
    common = [solver @ (scale * np.array(shifts) / coherences**2), area_share * best]
    covariance = fit.covariance(lambda x: terms(x[SHARED:])) + np.transpose(common) @ common
    fields: dict[str, Any] = {"covariance": covariance}
    for i, name in enumerate(("saturation", "linear", "quadratic")):
        fields |= {name: float(best[i]), f"{name}_error": math.sqrt(covariance[i, i])}
    misfit, freedom = (
        np.sum(((coherences - smooth) / np.maximum(spreads, 0.01 * coherences))[used] ** 2),
        used.sum() - 3,
    )
    message = (
        f"The rates leave 1/τ₀ + aT + bT² by χ² = {misfit:.0f} for {freedom} degrees of freedom, "
        "so its terms mean little. Fit a narrower range of temperatures."
    )
    is_off = freedom and chi2.sf(misfit, freedom) < _UNLIKELY
    return DephasingLaw(**fields), (Caveat("off-law", message),) if is_off else ()
