"""Where the universal theory stops, and what a calibration says about a device."""

from __future__ import annotations

import math
from typing import NamedTuple

from billiard.calibration import Calibration
from rmt.common.checks import InputError, number, positive
from rmt.common.result import Caveat
from transport.device import Device

SHORT_ORBITS = (
    "The universal curve ignores short orbits, which can make the real dip 30% shallower "
    "and narrower; `weakloc simulate` checks it on the device itself."
)
# Lifetimes are exponential. Once their mean falls below the time in which κ(τ) settles, most of
# the interfering orbits (1 - 1/e) end before their enclosed area grows at the rate κ(∞).
_LEAST_LIFETIME_IN_SETTLING_TIMES = 1.0
# Without a calibration: no wall mixes directions in under about five bounces of length πA/P,
# and that length is near 0.8 √A in a compact dot.
_LEAST_SETTLING_TIME = 4.0
# An orbit then turns by 1/3 rad in crossing the dot, and κ of straight orbits no longer applies.
_LEAST_RADIUS_IN_SIZES = 3.0
# k ∝ N^¼ is about 10 in real dots; these bounds only keep t = (k f)² a finite number.
_K_RANGE = (1e-9, 1e9)


class Coefficient(NamedTuple):
    """k at a device's Fermi energy, with what its calibration knows besides."""

    k: float
    k_error: float
    settling_time: float | None = None
    warnings: tuple[Caveat, ...] = ()


def coefficient(
    device: Device, calibration: Calibration | float, k_error: float | None = None
) -> Coefficient:
    """Scale a calibration to the device, or take a plain number as k at its Fermi energy."""
    if not isinstance(calibration, Calibration):
        k = number("k", positive("k", calibration), *_K_RANGE)
        return Coefficient(k, number("k_error", 0.0 if k_error is None else k_error, 0))
    if k_error is not None:
        raise InputError("k_error goes with a plain k; a calibration brings its own error")
    if calibration.k is None:
        reasons = ", ".join(warning.code for warning in calibration.warnings)
        raise InputError(
            f"this shape has no k ({reasons}), so the universal curve does not apply; "
            "use a chaotic shape, or give k yourself"
        )
    estimate = calibration.at(device.electrons)
    settling_time = calibration.kappa.settling_time
    return Coefficient(estimate.k, estimate.k_error, settling_time, tuple(calibration.warnings))


def short_dwell(device: Device, settling_time: float | None) -> tuple[Caveat, ...]:
    """A warning if coherence ends before `settling_time`, which is at unit area and speed."""
    worst = min(device.gate_settings(), key=_coherent_crossings)
    settling = max(settling_time or 0.0, _LEAST_SETTLING_TIME)
    if _coherent_crossings(worst) >= _LEAST_LIFETIME_IN_SETTLING_TIMES * settling:
        return ()
    picoseconds = 1e12 * math.sqrt(worst.area) / worst.fermi_velocity
    message = (
        f"Electrons leave{' or dephase' if worst.dephasing_rate else ''} after "
        f"{_coherent_crossings(worst) * picoseconds:.3g} ps on average, but chaos needs about "
        f"{settling * picoseconds:.3g} ps to randomise the area that they enclose. Short orbits "
        "then shape the dip: open fewer channels, or check the curve with `weakloc simulate`."
    )
    return (Caveat("short-dwell", message),)


def _coherent_crossings(device: Device) -> float:
    """The mean time until an electron leaves or dephases, in units of √A/v."""
    lifetime = device.heisenberg_time / (device.openness + device.dephasing_rate)
    return lifetime * device.fermi_velocity / math.sqrt(device.area)


def weak_field_limit(device: Device) -> float:
    """The field in T up to which orbits in the dot are nearly straight."""
    return float(device.cyclotron_radius(1.0)) / (_LEAST_RADIUS_IN_SIZES * _size(device))


def _size(device: Device) -> float:
    return math.sqrt(max(setting.area for setting in device.gate_settings()))


def strong_field(device: Device, field: float) -> tuple[Caveat, ...]:
    """A warning if a `field` in T bends the orbits within the dot."""
    safe = weak_field_limit(device)
    if abs(field) <= safe:
        return ()
    radius, size = float(device.cyclotron_radius(field)), _size(device)
    message = (
        f"At {abs(field) * 1e3:.3g} mT the cyclotron radius is {radius * 1e6:.3g} µm, not well "
        f"above the dot's size of {size * 1e6:.3g} µm, and the theory assumes straight orbits. "
        f"Trust the curve only within ±{safe * 1e3:.3g} mT."
    )
    return (Caveat("strong-field", message),)
