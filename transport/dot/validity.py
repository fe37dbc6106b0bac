"""Where the universal theory stops, and what a calibration says about a device."""

from __future__ import annotations

import math
from typing import NamedTuple

from billiard.calibration import Calibration
from billiard.calibration.disordered import CLEAN_LEVELS, disordered_calibration
from billiard.classical.disorder import Disorder
from billiard.classical.tracing.displacement import SMOOTHED_WALL
from rmt.common.checks import InputError, number, positive
from rmt.common.result import Caveat
from transport.dot.device import Device

SHORT_ORBITS = (
    "The universal curve ignores short orbits, which change the depth and width of a real dip "
    "either way, and often by over a quarter."
)
# An orbit then turns by 1/3 rad in crossing the dot, and κ of straight orbits no longer applies.
_LEAST_RADIUS_IN_SIZES = 3.0
# k ∝ N^¼ is about 10 in real dots; these bounds only keep t = (k f)² a finite number.
_K_RANGE = (1e-9, 1e9)
# A mean free path of five wavelengths has k_F l = 31, where a sheet's own weak localization begins
# to change its conductance by a tenth. Two collisions must also lie a wavelength apart.
_LEAST_PATH_IN_WAVELENGTHS = 5.0
# Above this share of the contacts' resistance, that of the sheet between them is felt.
_MOST_SHEET_SHARE = 0.1


class Coefficient(NamedTuple):
    """k at a device's Fermi energy, with what its calibration knows besides."""

    k: float
    k_error: float
    settling_time: float | None = None
    warnings: tuple[Caveat, ...] = ()


def coefficient(
    device: Device, calibration: Calibration | float, k_error: float | None = None
) -> Coefficient:
    """Scale a calibration to the device, or take a plain number as k at its Fermi energy.

    The error from a calibration includes the finite-size error at the device's own level.
    """
    if not isinstance(calibration, Calibration):
        k = number("k", positive("k", calibration), *_K_RANGE)
        return Coefficient(k, number("k_error", 0.0 if k_error is None else k_error, 0))
    if k_error is not None:
        raise InputError("k_error goes with a plain k; a calibration brings its own error")
    calibration = with_own_disorder(calibration, device)
    if calibration.k is None:
        reasons = ", ".join(w.code for w in calibration.warnings if w.code != SMOOTHED_WALL)
        raise InputError(
            f"this shape has no k ({reasons}), so the universal curve does not apply; "
            "use a chaotic shape, or give k yourself"
        )
    estimate = calibration.at(device.electrons)
    settling_time = calibration.kappa.settling_time
    warnings = tuple(w for w in estimate.warnings if w.code != CLEAN_LEVELS)
    return Coefficient(estimate.k, estimate.k_error, settling_time, warnings)


def with_own_disorder(calibration: Calibration, device: Device) -> Calibration:
    """The calibration, made anew from the orbits if the device has another disorder."""
    own, known = device.relative_disorder, calibration.kappa.disorder
    if own is None and known is not None:
        raise InputError(
            "the calibration has disorder and the device has none; give the Device its "
            "`disorder`, or calibrate the clean shape"
        )
    if own is None or (known is not None and _alike(own, known)):
        return calibration
    return disordered_calibration(calibration.shape, own, calibration.levels, seed=calibration.seed)


def _alike(a: Disorder, b: Disorder) -> bool:
    same_path = math.isclose(a.collision_length, b.collision_length, rel_tol=1e-6)
    return same_path and (a.scattering, a.specularity) == (b.scattering, b.specularity)


def strong_disorder(device: Device) -> tuple[Caveat, ...]:
    """Warnings if the mean free path nears the wavelength, or makes the dot itself resistive."""
    if device.disorder is None or (path := device.disorder.mean_free_path) is None:
        return ()
    wavelength, found = 2 * math.pi / device.fermi_wavenumber, []
    if min(path / _LEAST_PATH_IN_WAVELENGTHS, device.disorder.collision_length) < wavelength:
        message = (
            f"The mean free path of {path * 1e9:.3g} nm is only {path / wavelength:.2g} Fermi "
            "wavelengths. Orbits do not describe such a dot, and the simulated potential scatters "
            "at the stated rate only roughly; check the mean free path or the mobility."
        )
        found.append(Caveat("strong-disorder", message))
    # One square has the conductance k_F l, in e²/h.
    contacts = 2 * math.prod(device.channels) / sum(device.channels)
    if (share := contacts / (device.fermi_wavenumber * path)) > _MOST_SHEET_SHARE:
        message = (
            f"One square of this electron gas has {share:.0%} of the contacts' resistance. The "
            "universal curve leaves that out; the expected curve and a simulation include it."
        )
        found.append(Caveat("diffusive-dot", message))
    return tuple(found)


def coherent_lifetime(device: Device) -> float:
    """The mean time until an electron leaves or dephases in √A/v; the least over a gate sweep."""
    return min(
        s.heisenberg_time / (s.openness + s.dephasing_rate) * s.fermi_velocity / math.sqrt(s.area)
        for s in device.gate_settings()
    )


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
