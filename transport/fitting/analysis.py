"""The one course of every fit: the universal line, the device's own line, and all the checks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from billiard.classical.contacts.dwell import short_dwell
from rmt.common.checks import InputError, integer, number, positive
from rmt.common.result import Caveat
from transport.dot.coefficient import Coefficient, KnownK, coefficient
from transport.dot.device import Device, checked_k, dephased
from transport.dot.gated import area_error
from transport.dot.validity import SHORT_ORBITS, coherent_lifetime, dot_warnings, strong_field
from transport.expected.result import ExpectedConductance
from transport.fitting import diagnosis
from transport.fitting.alternatives import BACKGROUNDS, judge, standing_out
from transport.fitting.equivalent_disorder import equivalent_disorder
from transport.fitting.findings import Findings
from transport.fitting.lag import Lag
from transport.fitting.model import LEAST_COHERENCE, DipModel
from transport.fitting.own_line import OwnLine
from transport.fitting.solver import OFFSET, Fit, Held, SpinModel
from transport.fitting.traces import AveragedTrace
from transport.spin.rates import DeviceSpin

FIXABLE = ("k", "gamma", "dephasing_time", "field_offset")


@dataclass(frozen=True)
class FitOptions:
    """The options that every kind of fit takes; see `fit_trace`."""

    calibration: KnownK
    series_resistance: float
    background: str
    fixed: Mapping[str, float] | None
    spin_orbit: bool
    seed: int
    executor: Executor | None


@dataclass(frozen=True)
class Analysis:
    """`own` is the fit of the device's own line, and `curve` is that line without spin.

    `shared` holds the fields that the results of a trace and of a series have in common.
    """

    universal: Findings
    own: Findings | None
    curve: ExpectedConductance | None
    shared: dict[str, Any]


def analyse(
    device: Device,
    traces: Sequence[AveragedTrace],
    names: Sequence[str],
    lag: Lag,
    options: FitOptions,
) -> Analysis:
    """Fit the sweeps together, from which any `lag` has been taken. Warnings use their `names`."""
    seed, executor = integer("seed", options.seed), options.executor
    universal, free = _universal_fit(device, traces, names, options)
    # Both a calibration and the device's own line take seconds, so they wait until there is a dip.
    known = coefficient(device, options.calibration, seed, executor, needed=universal.has_dip)
    own, curve, note = None, None, ""
    if universal.has_dip and device.shape is not None:
        try:
            own, curve, note = _own_fit(universal, free, names, seed, executor)
        except InputError as reason:
            note = f"The device's own line shape was not fitted: {reason}. {SHORT_ORBITS}"
    shared: dict[str, Any] = (
        universal.k() | universal.offset() | {"spin_orbit": universal.spin_orbit()}
    )
    if lag.value is not None:
        shared |= {"field_lag": abs(lag.value), "field_lag_error": lag.error}
    warnings = _of_both(universal, own)
    warnings += diagnosis.large_residual(universal.fit, own.fit if own else None, names)
    if universal.has_dip and any(line and not _is_poor(line) for line in (universal, own)):
        if known.k and known.walls and shared["k"] < known.k:
            shared["equivalent_disorder"] = equivalent_disorder(
                device, known.walls, shared["k"], shared["k_error"], seed, executor
            )
        warnings += _validity(universal, known, shared)
    if universal.has_dip:
        fwhm = universal.sizes().get("fwhm") if lag.jitter else None
        warnings = lag.warnings(fwhm) + warnings
        warnings += diagnosis.background_level(
            universal.fit, curve, options.series_resistance, names
        )
        warnings += diagnosis.rough_errors(universal.fit) + dot_warnings(device, seed, executor)
    # The errors of the own fit hold an uncertain dip already.
    warnings += tuple(w for w in (curve.warnings if curve else ()) if w.code != "uncertain-dip")
    shared |= {"k_geometry": known.k, "k_geometry_error": known.k_error, "device": device}
    shared |= {"note": note, "warnings": tuple(dict.fromkeys(warnings + known.warnings))}
    return Analysis(universal, own, curve, shared)


def _universal_fit(
    device: Device, traces: Sequence[AveragedTrace], names: Sequence[str], options: FitOptions
) -> tuple[Findings, Fit]:
    """The fit as the user asked for it, and the one in which k and γ are free."""
    if device.transmissions:
        raise InputError(
            "the exact line shape holds for ideal contacts only; remove the transmissions to "
            "fit, or compare the trace with the predicted curve"
        )
    if options.background not in BACKGROUNDS:
        choices = ", ".join(BACKGROUNDS)
        raise InputError(f"background must be one of {choices}, not {options.background!r}")
    fixed, model, spin = _fixed(options.fixed, device), DipModel(device), None
    if "gamma" in fixed and len(traces) > 1:
        raise InputError("a series has a γ for each sweep, so none can be fixed; fix k instead")
    if options.spin_orbit or device.spin_orbit:
        walls = device.shape or getattr(options.calibration, "shape", None)
        coupling = DeviceSpin(device, walls, options.seed)
        spin = SpinModel(coupling, coupling.by_strength() if options.spin_orbit else None)
    coherence = model.coherence(fixed["gamma"]) if "gamma" in fixed else None
    held = Held(fixed.get("k"), coherence, fixed.get("field_offset"))
    degree = BACKGROUNDS.index(options.background)
    best = free = Fit(model, traces, degree, Held(offset=held.offset), spin)
    if diagnosis.has_dip(free):
        if held != free.held:
            best = free.refit(held=held, afresh=bool(spin))
        # One trace is held to γ ≥ 0. In a series that would bias the law of the rates.
        if len(traces) == 1 and best.coherences[0] > 1:
            best = best.refit(held=held._replace(coherence=1.0))
            best.held = held  # meeting the bound shrinks no error
    judged = judge(free)
    has_dip = diagnosis.has_dip(judged.fit) and diagnosis.has_dip(best)
    verdict = diagnosis.poor_fit(judged, held, names)
    return Findings(
        best, device, has_dip, area_error(device, options.executor), fixed, verdict
    ), free


def _own_fit(
    universal: Findings, free: Fit, names: Sequence[str], seed: int, executor: Executor | None
) -> tuple[Findings, ExpectedConductance, str]:
    """The fit of the device's own line with the options of `free`, that line, and a note on it."""
    line = OwnLine(universal.device, seed, executor)
    fit = Fit(line, free.traces, free.degree, free.held, free.spin)
    if not diagnosis.has_dip(fit):
        raise InputError("the data show no dip of that shape")
    note = (
        f"Without dephasing this dot's {'spinless ' * bool(free.spin)}dip would be "
        f"{line.dip(0.0, 1.0):.2f} e²/h deep, and the universal one "
        f"{free.model.dip(0.0, 1.0):.2f}; the universal fit takes the difference for dephasing. "
        "So quote the τ_φ of the device's own line, and not that marked as universal."
    ) + " Only the universal fit holds γ fixed." * ("gamma" in universal.fixed)
    warnings = diagnosis.poor_fit(judge(fit), fit.held, names) + diagnosis.too_deep(fit, names)
    fixed = {name: value for name, value in universal.fixed.items() if name == "field_offset"}
    curve = line.curve_near(float(np.median(fit.coherences)))
    return replace(universal, fit=fit, fixed=fixed, warnings=warnings), curve, note


def _is_poor(line: Findings) -> bool:
    return any(warning.code == "poor-fit" for warning in line.warnings)


def _of_both(universal: Findings, own: Findings | None) -> tuple[Caveat, ...]:
    """The warnings of both fits. If only one line fits poorly, the warning says which."""
    if own is None:
        return universal.warnings
    if _is_poor(own) and _is_poor(universal):
        return universal.warnings + tuple(w for w in own.warnings if w.code != "poor-fit")
    lines = {
        "In the universal fit only": universal,
        "In the fit of the device's own line only": own,
    }
    return tuple(
        Caveat(w.code, f"{words}: {w.message}")
        for words, line in lines.items()
        for w in line.warnings
    )


def _validity(
    universal: Findings, known: Coefficient, shared: dict[str, Any]
) -> tuple[Caveat, ...]:
    """Warnings on a good fit: about the theory's range, and about the geometry's k."""
    fit, device = universal.fit, universal.device
    faintest = min(fit.coherences[standing_out(fit) or [fit.clearest]])
    gamma = max(fit.model.gamma(max(faintest, LEAST_COHERENCE)), 0)
    lifetime = coherent_lifetime(dephased(device, gamma))
    reach = max(np.abs(trace.field - fit.x[OFFSET]).max() for trace in fit.traces)
    remedy = (
        "Where the dip is faintest, the universal fit's γ is then only a guide. The fit of the "
        "device's own line allows for this."
    )
    warnings = short_dwell(lifetime, known.settling_time, remedy=remedy)
    warnings += strong_field(device, reach)
    if known.k is None:
        return warnings
    return warnings + diagnosis.against_geometry(
        shared["k"],
        shared["k_error"],
        known.k,
        known.k_error or 0,
        shared.get("equivalent_disorder"),
    )


def _fixed(fixed: Mapping[str, float] | None, device: Device) -> dict[str, float]:
    """The checked values, with a dephasing time also stated as γ."""
    if fixed is not None and (not isinstance(fixed, Mapping) or set(fixed) - set(FIXABLE)):
        raise InputError(
            f"fixed must map some of {', '.join(FIXABLE)} to values, not {fixed!r:.60}"
        )
    values = {name: number(f"the fixed {name}", value) for name, value in (fixed or {}).items()}
    if "k" in values:
        checked_k(values["k"])
    if "dephasing_time" in values:
        if "gamma" in values:
            raise InputError("dephasing_time and gamma are the same quantity; fix only one")
        time = positive("the fixed dephasing_time", values["dephasing_time"])
        values["gamma"] = device.heisenberg_time / time
    if "gamma" in values:
        number("the fixed gamma", values["gamma"], 0, 1 / LEAST_COHERENCE)
    return values
