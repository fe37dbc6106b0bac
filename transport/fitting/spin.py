"""Fit one trace with spin-orbit coupling, and any joint fit again with the device's own line."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rmt.common.checks import InputError
from rmt.common.result import Caveat
from transport.dot.device import Device
from transport.dot.validity import SHORT_ORBITS, strong_disorder, strong_field
from transport.expected.conductance import expected_conductance
from transport.expected.result import ExpectedConductance
from transport.fitting.diagnosis import against_geometry
from transport.fitting.joint import LOG_K, SHARED, JointFit
from transport.fitting.joint_values import (
    dephasing,
    joint_warnings,
    rough_errors,
    shared_values,
    sizes,
    spin_orbit_fit,
)
from transport.fitting.options import FitOptions
from transport.fitting.own_line import OwnLine
from transport.fitting.result import ExpectedFit, TraceFit
from transport.fitting.solver import Held
from transport.fitting.traces import AveragedTrace
from transport.spin.curves import rate_error


class OwnFit(NamedTuple):
    """A joint fit with the device's own line, and the spinless curve that this line is."""

    fit: JointFit
    curve: ExpectedConductance

    @classmethod
    def beside(
        cls, universal: JointFit, device: Device, options: FitOptions
    ) -> tuple[OwnFit | None, str]:
        """That fit, if there is one, and a note on it."""
        if options.dot is None:
            return None, ""
        depth = float(universal.model.dip(0.0, float(np.median(universal.x[SHARED:]))))
        try:
            line = OwnLine(options.dot, device, depth, options.executor)
        except InputError as reason:
            return None, f"The device's own line shape was not fitted: {reason}. {SHORT_ORBITS}"
        held = Held(offset=options.held.offset)
        fit = JointFit(line, universal.traces, options.degree, held, options.spin)
        note = (
            f"Without dephasing this dot's spinless dip would be {line.depth(1):.2f} e²/h deep, "
            f"and the universal one {float(universal.model.dip(0.0, 1.0)):.2f}; the universal fit "
            "takes the difference for dephasing."
        )
        return cls(fit, expected_conductance(options.dot, line.estimate, np.zeros(1))), note

    @property
    def depth_share(self) -> float:
        return self.curve.depth_error / self.curve.depth

    def width_ratio(self) -> dict[str, float]:
        ratio = math.exp(-self.fit.x[LOG_K])
        share = math.hypot(
            self.fit.error(lambda x: x[LOG_K]), self.curve.fwhm_error / self.curve.fwhm
        )
        return {"width_ratio": ratio, "width_ratio_error": ratio * share}


def universal_values(fit: JointFit, options: FitOptions) -> dict[str, Any]:
    """k and the offset, and the geometry's k."""
    values: dict[str, Any] = shared_values(fit)
    if "k" not in options.fixed:
        values["k_error"] = math.hypot(values["k_error"], options.area_share * values["k"])
    known = options.known
    return values | {"k_geometry": known and known.k, "k_geometry_error": known and known.k_error}


def validity_warnings(fit: JointFit, device: Device, options: FitOptions) -> tuple[Caveat, ...]:
    values, known = shared_values(fit), options.known
    reach = max(np.abs(trace.field - values["field_offset"]).max() for trace in fit.traces)
    found = strong_field(device, reach) + strong_disorder(device) + rough_errors(fit)
    if known:
        found += against_geometry(values["k"], values["k_error"], known.k, known.k_error, None)
        found += known.warnings
    return found + (options.dot.warnings(device, options.executor) if options.dot else ())


def fit_with_spin(
    device: Device, trace: AveragedTrace, series_resistance: float, options: FitOptions
) -> TraceFit:
    fit = JointFit(options.model, [trace], options.degree, options.held, options.spin)
    own, note = OwnFit.beside(fit, device, options)
    fitted, values = trace.g - fit.residuals[0], dephasing(fit, 0, device, 0.0, options.area_share)
    del values["least_dephasing_time"], values["most_dephasing_time"]
    verdict = joint_warnings(own.fit, [""], own.depth_share) if own else joint_warnings(fit, [""])
    return TraceFit(
        device=device,
        field=trace.field,
        g=trace.g,
        fitted=fitted,
        background=fitted + fit.fitted_dip(0, fit.x),
        series_resistance=float(series_resistance),
        traces=trace.averaged,
        fixed=tuple(options.fixed),
        spin_orbit=spin_orbit_fit(fit, device),
        expected=own and _expected_fit(own, device, options),
        note=note,
        warnings=tuple(dict.fromkeys(verdict + validity_warnings(fit, device, options))),
        **values,
        **_sizes(fit),
        **universal_values(fit, options),
    )


def _sizes(fit: JointFit) -> dict[str, Any]:
    depth, fwhm = sizes(fit, 0, fit.x).tolist()
    return {
        "depth": depth,
        "depth_error": fit.error(lambda x: sizes(fit, 0, x)[0]),
        "fwhm": fwhm,
        "fwhm_error": fit.error(lambda x: sizes(fit, 0, x)[1]),
    }


def _expected_fit(own: OwnFit, device: Device, options: FitOptions) -> ExpectedFit:
    fit, coherent = own.fit, float(own.fit.model.dip(0.0, 1.0))
    values = dephasing(fit, 0, device, own.depth_share, options.area_share)
    del values["most_dephasing_time"]
    values["least_dephasing_time"] = values["least_dephasing_time"] or 0.0
    values |= _sizes(fit) | own.width_ratio()
    return ExpectedFit(
        fitted=fit.traces[0].g - fit.residuals[0],
        coherent_depth=coherent,
        coherent_depth_error=own.depth_share * coherent,
        method=own.curve.method,
        spin_orbit=spin_orbit_fit(fit, device, rate_error(device.levels)),
        warnings=own.curve.warnings,
        **values,
    )
