"""Fit k, γ, a field offset and a background to measured traces."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.calibration import Calibration
from billiard.classical.contacts.dwell import short_dwell
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError
from rmt.common.result import Caveat
from transport.dot.device import Device, require_device
from transport.dot.validity import (
    SHORT_ORBITS,
    Coefficient,
    coherent_lifetime,
    strong_disorder,
    strong_field,
)
from transport.expected.conductance import Geometry
from transport.fitting.alternatives import judge
from transport.fitting.diagnosis import against_geometry, has_dip, low_background, poor_fit
from transport.fitting.equivalent_disorder import equivalent_disorder
from transport.fitting.model import LEAST_COHERENCE
from transport.fitting.options import FitOptions
from transport.fitting.own_line import fit_own_line
from transport.fitting.result import EquivalentDisorder, ExpectedFit, TraceFit
from transport.fitting.solver import Dip, Held, Solution
from transport.fitting.spin import fit_with_spin
from transport.fitting.traces import AveragedTrace, prepare


def fit_trace(
    device: Device,
    field: Any,
    g: Any = None,
    *,
    resistance: Any = None,
    calibration: Calibration | float | None = None,
    window: float | tuple[float, float] | None = None,
    series_resistance: float = 0.0,
    background: str = "linear",
    fixed: Mapping[str, float] | None = None,
    spin_orbit: bool = False,
    shape: Shape | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> TraceFit:
    """Fit the exact weak-localization line shape to one trace, or to the average of several.

    The depth of the dip gives the dephasing rate γ. Its width then gives the coefficient k of
    √t = k × flux, where t is the crossover parameter.

    Parameters
    ----------
    device : Device
        Gives the area, the channels and any gate sweep; its contacts must be ideal. Its own
        dephasing is not used, since the dephasing is fitted.
    field : array_like, or list of array_like
        The magnetic fields in T, in any order and with any repeats; at least 12 must differ. Give
        one array for each trace, or one array that all traces share.
    g : array_like, or list of array_like, optional
        The conductance in e²/h, with one array for each trace. Give either this or `resistance`.
    resistance : array_like, or list of array_like, optional
        The resistance in Ω, with one array for each trace.
    calibration : billiard.Calibration or float, optional
        A calibration of the dot's shape, or its dimensionless k at the Fermi energy, to compare the
        fitted k with. This k does not enter the fit.
    window : float or (float, float), optional
        Fit only within this distance of zero field, or between these two fields, in T.
    series_resistance : float
        A resistance in series with the dot, in Ω. It is subtracted before the fit.
    background : {"constant", "linear", "quadratic"}
        The polynomial in the field that is fitted together with the dip.
    fixed : mapping of str to float, optional
        Parameters to hold at given values: "k" (dimensionless), either "gamma" (dimensionless) or
        "dephasing_time" (in s), and "field_offset" (in T).
    spin_orbit : bool
        Whether to fit the spin-orbit length too; otherwise any coupling is the device's. A
        coupling, fitted or not, needs the `shape` or a calibration of it.
    shape : billiard.Shape, optional
        The dot's shape, in any unit. With a shape the device's own line shape is fitted too, as the
        result's `expected`. Short orbits make a dip shallow, which the universal fit takes for
        dephasing, so only the γ of `expected` is then the device's.
    positions : (float, float), optional
        The centres of the contacts, as fractions of the outer wall; see `magnetoconductance`.
    widths : float or (float, float), optional
        The widths of the contacts, in m. By default they suit the device's channels.
    seed : int
        The seed of the orbits and waves that are followed in the shape.
    executor : concurrent.futures.Executor, optional
        Where batches of those orbits and waves run; local threads by default.

    Returns
    -------
    TraceFit
        The dimensionless k and γ, the dephasing time in s, the depth in e²/h and the width in T,
        each with its error, and the fitted curve.

    Examples
    --------
    The fit recovers k = 5 and γ = 2 from a simulated trace with a little noise.

    >>> import numpy as np
    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(2, 2), gamma=2)
    >>> curve = transport.magnetoconductance(dot, 5.0)
    >>> simulated = curve.g + np.random.default_rng(0).normal(0, 2e-4, curve.g.size)
    >>> fit = transport.fit_trace(dot, curve.field, simulated)
    >>> print(f"{fit.k:.1f} {fit.gamma:.1f}")
    5.0 2.0
    """
    require_device(device)
    return fit_averaged(
        device,
        prepare(field, g, resistance, series_resistance, window),
        series_resistance,
        calibration=calibration,
        background=background,
        fixed=fixed,
        spin_orbit=spin_orbit,
        shape=shape,
        positions=positions,
        widths=widths,
        seed=seed,
        executor=executor,
    )


def fit_averaged(
    device: Device, trace: AveragedTrace, series_resistance: float, **keywords: Any
) -> TraceFit:
    """`fit_trace` once the readings are averaged; the series resistance is already taken off."""
    options = FitOptions.checked(device, **keywords)
    if options.spin:
        return fit_with_spin(device, trace, series_resistance, options)
    model, degree, held, fixed = options.model, options.degree, options.held, options.fixed
    dot, geometry, executor = options.dot, options.known, options.executor
    free = Solution(model, trace, degree, Held(offset=held.offset), None)
    free.estimate_errors(free.held)
    best = _constrained(free, degree, held) if has_dip(free) else free
    judged = judge(free)
    values = _values(best, device, fixed, is_dip=has_dip(judged.fit))
    _add_area_error(values, options.area_share, fixed)
    warnings = poor_fit(judged, held)
    own, note, is_good = None, "", not warnings
    if dot is not None and "k" in values:
        own, note = _own_fit(dot, device, free, "gamma" in fixed, options.area_share, executor)
    if own is not None and warnings and all(w.code != "poor-fit" for w in own.warnings):
        is_good = True
        warnings = (Caveat("poor-fit", f"Of the universal fit only: {warnings[0].message}"),)
    disorder = None
    if is_good and "k" in values:
        if geometry and options.walls and values["k"] < geometry.k:
            k = values["k"], values["k_error"]
            disorder = equivalent_disorder(device, options.walls, *k, options.seed, executor)
        warnings += _validity_warnings(device, values, trace.field, geometry, disorder)
        warnings += dot.warnings(device, executor) if dot else ()
        warnings += low_background(best, series_resistance)
    # The own fit's errors hold an uncertain dip already, and one `poor-fit` is enough.
    if own is not None:
        warnings += tuple(w for w in own.warnings if w.code not in ("poor-fit", "uncertain-dip"))
    return TraceFit(
        device=device,
        field=trace.field,
        g=trace.g,
        fitted=best.fitted,
        background=best.background,
        k_geometry=geometry.k if geometry else None,
        k_geometry_error=geometry.k_error if geometry else None,
        series_resistance=float(series_resistance),
        traces=trace.averaged,
        fixed=tuple(fixed),
        expected=own,
        equivalent_disorder=disorder,
        note=note,
        warnings=tuple(dict.fromkeys(warnings + (geometry.warnings if geometry else ()))),
        **values,
    )


def _own_fit(
    dot: Geometry,
    device: Device,
    free: Solution,
    gamma_is_fixed: bool,
    area_share: float,
    executor: Executor | None,
) -> tuple[ExpectedFit | None, str]:
    """The fit of the device's own line shape, if there is one, and a note on it."""
    try:
        own = fit_own_line(dot, device, free, executor)
    except InputError as reason:
        return None, f"The device's own line shape was not fitted: {reason}. {SHORT_ORBITS}"
    note = (
        f"Without dephasing this dot's dip would be {own.coherent_depth:.2f} e²/h deep, and the "
        f"universal one {float(free.model.dip(0.0, 1.0)):.2f}; the universal fit takes the "
        "difference for dephasing."
    )
    if own.dephasing_time and own.dephasing_time_error:
        error = math.hypot(own.dephasing_time_error, area_share * own.dephasing_time)
        own = replace(own, dephasing_time_error=error)
    return own, note + " Only the universal fit holds γ fixed." * gamma_is_fixed


def _constrained(free: Solution, degree: int, held: Held) -> Solution:
    """The fit with the user's parameters held and γ ≥ 0. Meeting that bound shrinks no error."""
    best = free
    if held != free.held:
        best = Solution(free.model, free.trace, degree, held, free.dip)
    if best.dip.coherence > 1:
        best = Solution(free.model, free.trace, degree, held._replace(coherence=1.0), best.dip)
    if best is not free:
        best.estimate_errors(held)
    return best


def _values(
    best: Solution, device: Device, fixed: dict[str, float], *, is_dip: bool
) -> dict[str, Any]:
    """The reported quantities and their errors, under the names of `TraceFit`."""
    model = best.model
    quantities: dict[str, Callable[[Dip], float]] = {
        "depth": lambda dip: float(model.dip(0.0, dip.coherence))
    }
    if abs(best.dip.coherence) >= LEAST_COHERENCE:
        quantities["fwhm"] = lambda dip: model.fwhm(dip.width, dip.coherence)
        quantities["field_offset"] = lambda dip: dip.offset
    if is_dip and LEAST_COHERENCE <= best.dip.coherence <= 1:
        quantities["k"] = lambda dip: model.k_times_width(dip.coherence) / dip.width
        quantities["gamma"] = lambda dip: model.gamma(dip.coherence)
    values = {}
    for name, quantity in quantities.items():
        values[name] = fixed.get(name, float(quantity(best.dip)))
        values[f"{name}_error"] = 0.0 if name in fixed else best.error(quantity)
    if gamma := values.get("gamma"):
        values["dephasing_time"] = device.heisenberg_time / gamma
        values["dephasing_time_error"] = device.heisenberg_time * values["gamma_error"] / gamma**2
    return values


def _add_area_error(values: dict[str, Any], share: float, fixed: dict[str, float]) -> None:
    """A trace gives k A and τ_φ/A, so both take on the relative error of the area A."""
    for name in values.keys() & {"k", "dephasing_time"} - fixed.keys():
        values[f"{name}_error"] = math.hypot(values[f"{name}_error"], share * values[name])


def _validity_warnings(
    device: Device,
    values: dict[str, Any],
    field: Any,
    geometry: Coefficient | None,
    disorder: EquivalentDisorder | None,
) -> tuple[Caveat, ...]:
    """Warnings on a good fit: about the theory's range, and about the geometry's k."""
    fitted = replace(device, dephasing_time=None, gamma=values["gamma"])
    warnings = short_dwell(coherent_lifetime(fitted), geometry.settling_time if geometry else None)
    warnings += strong_field(device, np.abs(field - values["field_offset"]).max())
    if geometry:
        warnings += against_geometry(
            values["k"], values["k_error"], geometry.k, geometry.k_error, disorder
        )
    return warnings + strong_disorder(device)
