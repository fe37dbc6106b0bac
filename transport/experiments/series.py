"""Fit a series of sweeps together: one k and one field offset, and a γ for each sweep."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError
from rmt.common.result import Caveat
from transport.dot.coefficient import KnownK
from transport.dot.device import Device
from transport.dot.whole import whole_dot
from transport.experiments.ensemble import GateEnsemble, averaged_maps
from transport.experiments.law import dephasing_law
from transport.experiments.maps import map_statistics, named_gates
from transport.experiments.readings import Readings
from transport.experiments.series_results import SeriesFit, SeriesPoint
from transport.fitting.analysis import FitOptions, analyse
from transport.fitting.findings import Findings
from transport.fitting.traces import LEAST_FIELDS, AveragedTrace, averaged, repeated_data

MOST_SWEEPS = 500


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
    calibration: KnownK = None,
    background: str = "linear",
    fixed: Mapping[str, float] | None = None,
    spin_orbit: bool = False,
    shape: Shape | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> SeriesFit:
    """Fit sweeps at several temperatures with one k and one field offset, and a γ for each.

    Parameters
    ----------
    device : Device
        The dot, as for `fit_trace`. Its own dephasing and temperature are not used.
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
    calibration, background, fixed, spin_orbit, shape, positions, widths, seed, executor : optional
        As for `fit_trace`. Only k and the field offset can be fixed.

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
    dot = whole_dot(device, shape, positions=positions, widths=widths)
    options = FitOptions(
        calibration, series_resistance, background, fixed, spin_orbit, seed, executor
    )
    settings = {"value": value} | ({} if gate is None else named_gates(gate))
    readings = Readings.checked(settings, field, g, series_resistance, window)
    if are_temperatures and (least := readings.settings[:, 0].min()) <= 0:
        raise InputError(
            f"a temperature must be positive, not {least:g} K; check the series' column"
        )
    name = ("{:.4g}" + " K" * are_temperatures).format
    readings, lag = readings.without_lag(name)
    values, traces, maps, skipped = _sweeps(readings, gate is not None)
    names = [*map(name, values)]

    found = analyse(dot, traces, names, lag, options)

    def sweeps_of(line: Findings) -> tuple[dict[str, Any], tuple[Caveat, ...]]:
        points = tuple(
            SeriesPoint(
                value=values[n],
                field=t.field,
                g=t.g,
                fitted=line.fit.fitted(n),
                **line.dephasing(n),
            )
            for n, t in enumerate(traces)
        )
        law, off_law = dephasing_law(line, values) if are_temperatures else (None, ())
        return {"are_temperatures": bool(are_temperatures), "points": points, "law": law}, off_law

    fields, off_law = sweeps_of(found.universal)
    if (own := found.own) and found.curve:
        # The law that counts is that of the device's own line, and only its warning is kept.
        own_fields, off_law = sweeps_of(own)
        own_fields |= own.offset() | own.width_ratio(found.curve)
        fields["expected"] = SeriesFit(
            device=dot, spin_orbit=own.spin_orbit(), warnings=own.warnings + off_law, **own_fields
        )
    fit = SeriesFit(**found.shared, **fields)
    titles = [f"the sweep at {each}" for each in names]
    repeated = repeated_data([t.g for t in traces], titles, [t.field for t in traces])
    points, warnings = list(fit.points), repeated + skipped + off_law + fit.warnings
    for n, ensemble in enumerate(maps):
        warm = replace(dot, temperature=values[n]) if are_temperatures else dot
        statistics = map_statistics(ensemble, warm, fit, points[n])
        points[n] = replace(points[n], statistics=statistics)
        warnings += tuple(
            Caveat(w.code, f"At {names[n]}: {w.message}") for w in statistics.warnings
        )
    return replace(fit, points=tuple(points), warnings=warnings)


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
            if has_gates:
                maps.append(GateEnsemble(part))
            else:
                traces.append(averaged([(part.field, part.g)]))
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
    skipped = tuple(
        Caveat("short-sweep", f"A sweep was left out of the fit: {reason}.") for reason in reasons
    )
    return values, traces or averaged_maps(maps), maps, skipped
