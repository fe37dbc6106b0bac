"""Where the universal theory stops."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np

from billiard.classical import chaos
from billiard.classical.contacts.dwell import MOST_DIRECT_SHARE
from billiard.classical.contacts.passages import openings_of, passages
from billiard.classical.tracing.smoothing import unit_shape
from billiard.gates.electrostatics import gate_warnings
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat
from rmt.common.tasks import remembered
from transport.dot.device import Device, walls_of
from transport.dot.gated import hard_gates, partial_channels
from transport.dot.soft import uncertain_devices

SHORT_ORBITS = (
    "The universal curve ignores short orbits, which change the depth and width of a real dip "
    "either way, and often by over a quarter."
)
# An orbit then turns by 1/3 rad in crossing the dot, and κ of straight orbits no longer applies.
_LEAST_RADIUS_IN_SIZES = 3.0
# A mean free path of five wavelengths has k_F l = 31, where a sheet's own weak localization begins
# to change its conductance by a tenth. Two collisions must also lie a wavelength apart.
_LEAST_PATH_IN_WAVELENGTHS = 5.0
# Above this share of the contacts' resistance, that of the sheet between them is felt.
_MOST_SHEET_SHARE = 0.1


def dot_warnings(device: Device, seed: int, executor: Executor | None) -> tuple[Caveat, ...]:
    """Warnings about the dot itself, whichever curve is taken for it."""
    found = strong_disorder(device) + partial_channels(device) + hard_gates(device.shape)
    if isinstance(device.shape, SoftDot):
        return found + soft_warnings(device, device.shape, seed, executor)
    if (disorder := device.relative_disorder) is None or device.shape is None:
        return found
    memory, lifetime = disorder.memory(device.shape.normalized()), coherent_lifetime(device)
    if memory < lifetime or is_chaotic(device, seed, executor):
        return found
    message = (
        f"The clean shape is not chaotic, and its disorder takes a length of {memory:.3g} "
        f"√area to mix the orbits, while they stay for {lifetime:.3g}. The universal curve "
        "does not apply, and the expected one is rough; check it with `weakloc simulate`."
    )
    return (*found, Caveat("weak-disorder", message))


def soft_warnings(
    device: Device, dot: SoftDot, seed: int, executor: Executor | None
) -> tuple[Caveat, ...]:
    """About the contacts of a soft dot, and about errors that cannot be estimated."""
    found = gate_warnings(dot)
    if lost := [name for name, other in uncertain_devices(device, executor).items() if not other]:
        message = (
            f"Within the uncertainty of the {' and of the '.join(lost)}, these voltages may leave "
            "no dot with two contacts. The errors leave that out, and are too small. Name the "
            "wafer's surface, and let a gate tune each contact. If you have done both, a gap "
            "between two gates is probably close to opening: make their voltages more negative."
        )
        found += (Caveat("uncertain-dot", message),)
    return found + direct_beam(device, dot, seed)


def direct_beam(device: Device, dot: SoftDot, seed: int) -> tuple[Caveat, ...]:
    """A warning if a clean dot's contacts see each other."""
    if device.disorder or (share := direct_share(dot, seed)) <= MOST_DIRECT_SHARE:
        return ()
    message = (
        f"{share:.0%} of the electrons pass straight from one contact to the other, and the device "
        "has no disorder. The donors of a real wafer scatter such a beam even at a mobility of "
        "3e6 cm²/Vs, which changes the conductance and the dip. Give the mobility, with "
        "small-angle scattering, as the device's disorder."
    )
    return (Caveat("direct-beam", message),)


def direct_share(dot: SoftDot, seed: int) -> float:
    """Of the orbits that enter a clean soft dot; 0 if it has no contacts."""
    return remembered(_direct_share, dot, seed) if dot.openings else 0.0


def _direct_share(dot: SoftDot, seed: int) -> float:
    unit: Any = unit_shape(dot, True)
    centres, spans = openings_of(unit)
    paths = passages(unit, centres, spans, 4096, np.random.default_rng(seed))
    return float(np.mean(paths["bounces"] == 0))


def is_chaotic(device: Device, seed: int, executor: Executor | None) -> bool:
    """Whether the device's shape is chaotic without any disorder."""
    return remembered(chaos, walls_of(device), seed=seed, executor=executor).chaotic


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
