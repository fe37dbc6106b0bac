"""The contacts of a gated dot, and what the error of its depletion does to the device."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from billiard.gates.dot import GatedDot, regrown
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from transport.dot.contacts import PLATEAU_MIDDLE, contact_widths
from transport.dot.device import Device, resized
from transport.dot.soft import ERRORS_AWAY, uncertain_devices

# Depletion widths that stand for its distribution, each with the same weight.
NODES = 6
# In k w/π. This near a threshold, a constriction as round as it is wide passes a tenth to nine
# tenths of a channel.
RISER = 0.15


def own_contacts(device: Device) -> GatedDot | None:
    """The device's shape, if its own openings are the contacts."""
    shape = device.shape
    return shape if isinstance(shape, GatedDot) and device.positions is None else None


def known_positions(device: Device) -> tuple[float, float] | None:
    """The contacts' places on the wall, whether they were given or are a gated dot's openings."""
    if isinstance(soft := device.shape, SoftDot) and soft.openings:
        first, second = soft.fractions_at(soft.wet_mouths().mean(axis=1)).tolist()
        return first, second
    return dot.positions if (dot := own_contacts(device)) else device.positions


def half_waves(device: Device, dot: GatedDot) -> Floats:
    """k_F w/π of each opening, whose whole part is its number of channels."""
    return dot.widths * math.sqrt(device.area / dot.area) * device.fermi_wavenumber / math.pi


def tuned_to(device: Device, dot: GatedDot, depletion: float | None = None) -> GatedDot:
    """The dot with its openings changed to the device's widths, or else to its channels."""
    own, channels = half_waves(device, dot), np.array(device.channels)
    wanted = np.where(np.floor(own) == channels, own, channels + PLATEAU_MIDDLE)
    if device.widths is not None:
        wanted = contact_widths(device) * device.fermi_wavenumber / math.pi
    if depletion is None and np.allclose(wanted, own):
        return dot
    return regrown(dot, depletion or dot.depletion, tuple((dot.widths * wanted / own).tolist()))


def hard_gates(shape: Shape | None) -> tuple[Caveat, ...]:
    """A warning for gates that were given hard walls."""
    message = (
        "This dot has hard walls at a fixed distance from the metal. Real gates make soft walls, "
        "which can double the width of the dip, and no error includes that. To solve for them, put "
        "a [wafer] in place of the depletion, or use `billiard.screened_dot`."
    )
    return (Caveat("hard-wall-theory", message),) if isinstance(shape, GatedDot) else ()


def partial_channels(device: Device) -> tuple[Caveat, ...]:
    """A warning if an opening, as it is drawn, lies between two plateaus."""
    own = half_waves(device, dot) if (dot := own_contacts(device)) else np.array([])
    near = [
        f"opening {n + 1} is {x:.2f} half wavelengths wide"
        for n, x in enumerate(own)
        if abs(x - round(x)) < RISER and math.floor(x) == device.channels[n]
    ]
    message = (
        f"A channel is only partly open, since {' and '.join(near)}. The universal curve and the "
        "orbits take whole channels, so their g may be off. Only waves see the true opening; "
        "simulate the device."
    )
    return (Caveat("partial-channel", message),) if near else ()


def other_depletions(device: Device) -> list[Device]:
    """Devices that span the error of the depletion, given that the dot has two open contacts."""
    if (dot := own_contacts(device)) is None or not dot.depletion_error:
        return []
    own = half_waves(device, dot)
    held = dot.tuned or device.widths is not None or tuple(np.floor(own)) != device.channels
    low, high = dot.depletion_range
    room = (dot.layout.radius + dot.depletion) / 2
    high = room if held else high - dot.widths[0] / own[0] / 2
    from scipy.stats import truncnorm  # its import takes half a second, and few dots need it

    spread = truncnorm(*(np.array([low, high]) - dot.depletion) / dot.depletion_error)
    nodes = spread.ppf((np.arange(NODES) + 0.5) / NODES)
    nodes = spread.mean() + (nodes - nodes.mean()) * spread.std() / nodes.std()
    found = []
    for depletion in (dot.depletion + dot.depletion_error * nodes).tolist():
        try:
            other = tuned_to(device, dot, depletion) if held else regrown(dot, depletion)
        except InputError as error:
            raise InputError(f"the error of the depletion is too large: {error}") from None
        ratio = other.area / dot.area
        areas = device.sweep_areas and tuple(ratio * area for area in device.sweep_areas)
        setting = replace(
            resized(device, device.area * ratio), sweep_areas=areas, shape=other, widths=None
        )
        if not held:
            channels = tuple(np.maximum(half_waves(setting, other), 1).astype(int).tolist())
            setting = replace(setting, channels=channels, transmissions=None)
        found.append(setting)
    return found


def possible_devices(
    device: Device, executor: Executor | None
) -> dict[str, tuple[list[Device], float]]:
    """For each source of error in a gated dot: other devices, and their rms distance in errors."""
    found = {"depletion": (others, 1.0)} if (others := other_depletions(device)) else {}
    for source, other in uncertain_devices(device, executor).items():
        found |= {source: ([other], ERRORS_AWAY[source])} if other else {}
    return found


def area_error(device: Device, executor: Executor | None) -> float:
    """The relative error of a gated dot's area."""
    squares = [
        np.mean([((other.area / device.area - 1) / distance) ** 2 for other in others])
        for others, distance in possible_devices(device, executor).values()
    ]
    return math.sqrt(sum(squares))
