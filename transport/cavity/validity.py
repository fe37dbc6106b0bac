"""What a simulation warns of."""

from __future__ import annotations

import math

import numpy as np

from rmt.common.result import Caveat, Floats
from transport.cavity.ensemble import PLATEAU_SHARE
from transport.device import Device
from transport.prediction import Magnetoconductance
from transport.validity import strong_field

# The plateau should begin this many half widths out, where a Lorentzian has 6% left.
PLATEAU_CLEARANCE = 4.0
# The scatter of this many copies gives an error to a quarter of itself.
ENOUGH_COPIES = 9


def of_universal_curve(prediction: Magnetoconductance | None) -> tuple[Caveat, ...]:
    """Its warnings, but for those that the simulation and its orbits decide for themselves."""
    return tuple(
        Caveat(warning.code, f"Of the universal curve only: {warning.message}")
        for warning in (prediction.warnings if prediction else ())
        if warning.code not in ("short-dwell", "not-chaotic", "strong-field")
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
        "The wave simulation is coherent, with ideal leads and one gate setting, so it and the "
        "universal curve beside it ignore this device's dephasing, tunnel contacts or gate sweep. "
        "`weakloc predict` includes them."
    )
    return (Caveat("ideal-cavity", message),) if anything else ()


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
    needed = PLATEAU_CLEARANCE * fwhm / 2
    magnitudes = np.unique(np.abs(fields))
    if magnitudes[magnitudes >= PLATEAU_SHARE * magnitudes[-1]][0] < needed:
        message = (
            "The fields end before the conductance levels off, so the depth and width are too "
            f"small. Give fields up to at least {needed / PLATEAU_SHARE * 1e3:.3g} mT."
        )
    elif magnitudes[1] > fwhm / 2:
        message = (
            "No field lies inside the dip, so its width is only an upper bound. Add smaller ones."
        )
    else:
        return ()
    return (Caveat("field-range", message),)
