"""What a simulation warns of."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat, Floats
from rmt.theory.dip import FAR, DipSize, Profile, no_single_dip
from transport.dot.device import Device
from transport.dot.gated import hard_gates
from transport.dot.validity import direct_beam, strong_field
from transport.prediction.result import Magnetoconductance

# Fields that end at this share of the range that defines the depth leave 5% of it to the wing.
ENOUGH_RANGE = 0.75
# In e²/h: the accuracy that the basis is held to, below the default error of the mean.
BASIS_ACCURACY = 0.01
# −∂f/∂E correlates energies this many k_B T apart, and half the window must hold them.
THERMAL_REACH = 5.0
# The scatter of this many copies gives an error to a quarter of itself.
ENOUGH_COPIES = 9


def of_universal_curve(
    prediction: Magnetoconductance | None, of_orbits: tuple[Caveat, ...]
) -> tuple[Caveat, ...]:
    """Its warnings, but for those that the simulation and its orbits decide for themselves."""
    decided = ("short-dwell", "not-chaotic", "strong-field")
    return tuple(
        Caveat(warning.code, f"For the universal curve only: {warning.message}")
        for warning in (prediction.warnings if prediction else ())
        if warning.code not in decided and warning not in of_orbits
    )


def bent_orbits(device: Device, fields: Floats) -> tuple[Caveat, ...]:
    strongest = np.abs(fields).max()
    if not strong_field(device, strongest):
        return ()
    message = (
        f"At {strongest * 1e3:.3g} mT the cyclotron radius is only "
        f"{device.cyclotron_radius(strongest) / math.sqrt(device.area):.2g} times the dot's size. "
        "The simulated g holds, but its depth and width then include the classical effect of bent "
        "orbits, which the universal curve and the orbits' line shape ignore. Give smaller fields."
    )
    return (Caveat("strong-field", message),)


def ignored(anything: bool) -> tuple[Caveat, ...]:
    message = (
        "The wave simulation has ideal leads and one gate setting, so it and the "
        "universal curve beside it ignore this device's tunnel contacts or gate sweep. "
        "`weakloc predict` includes them."
    )
    return (Caveat("ideal-cavity", message),) if anything else ()


def spinless(device: Device) -> tuple[Caveat, ...]:
    message = (
        "The wave simulation is spinless, so it and the universal curve beside it ignore this "
        "device's spin-orbit coupling. `weakloc predict` includes it."
    )
    return (Caveat("spinless-waves", message),) if device.spin_orbit else ()


def of_walls(device: Device, seed: int) -> tuple[Caveat, ...]:
    return (
        direct_beam(device, device.shape, seed)
        if isinstance(device.shape, SoftDot)
        else hard_gates(device.shape)
    )


def unresolved(fields: Floats, fwhm: float | None, samples: int) -> tuple[Caveat, ...]:
    if fwhm is None:
        message = (
            "The simulation does not resolve a dip, so it has no width. Raise the number of "
            "samples, and give several fields that span the dip."
        )
        return (Caveat("few-samples", message),)
    if samples < ENOUGH_COPIES:
        message = (
            f"Errors from {samples} copies are themselves uncertain by "
            f"{(2 * samples - 2) ** -0.5:.0%}. Raise the number of samples."
        )
        return (Caveat("few-samples", message), *_field_range(fields, fwhm))
    return _field_range(fields, fwhm)


def _field_range(fields: Floats, fwhm: float) -> tuple[Caveat, ...]:
    needed, magnitudes = FAR * fwhm / 2, np.unique(np.abs(fields))
    if magnitudes[-1] < ENOUGH_RANGE * needed:
        message = (
            "The fields end before the conductance levels off, so the depth and width rest on "
            f"the universal line's wing. Give fields up to at least {needed * 1e3:.3g} mT."
        )
    elif magnitudes[1] > fwhm / 2:
        message = (
            "No field lies inside the dip, so its width is only an upper bound. Add smaller ones."
        )
    else:
        return ()
    return (Caveat("field-range", message),)


def several_dips(fields: Floats, found: dict[str, Any], profile: Profile) -> tuple[Caveat, ...]:
    if found["fwhm"] is None:
        return ()
    rise, dip = (
        found["g"] - found["g"][np.abs(fields).argmin()],
        DipSize(found["depth"], found["fwhm"]),
    )
    return no_single_dip(fields, rise, found["rise_error"], dip, profile)


def small_basis(drift: float, error: float) -> tuple[Caveat, ...]:
    message = (
        f"At the strongest field the mean g moves by {drift:.2g} e²/h with the size of the basis, "
        "so it may be off by as much. Give weaker fields, or check with `transport.smatrix`."
    )
    return (Caveat("tolerance-missed", message),) if drift - 2 * error > BASIS_ACCURACY else ()


def thermal_range(device: Device, levels: float, step: float) -> tuple[Caveat, ...]:
    """Whether energies that span `levels` spacings in this `step` can give a thermal variance."""
    if not device.temperature:
        return ()
    if THERMAL_REACH * device.thermal_energy > levels / 2:
        cause = (
            f"the energies span only {levels / device.thermal_energy:.2g} k_B T; widen their range"
        )
    elif step > (sum(device.channels) + device.dephasing_rate) / (2 * math.pi):
        cause = "the energies are too far apart to resolve the fluctuations; use more of them"
    else:
        return ()
    return (Caveat("thermal-range", f"The mean holds, but the variance is rough: {cause}."),)
