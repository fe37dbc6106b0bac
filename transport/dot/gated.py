"""The contacts of a gated dot, and what the error of its depletion does to the device."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import truncnorm

from billiard.classical.statistics.diffusion import kappa_limit
from billiard.gates.dot import GatedDot, regrown
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from transport.dot.contacts import PLATEAU_MIDDLE, contact_widths
from transport.dot.device import Device, resized
from transport.universal.line_shape import ExactLine, half_width, t_scale

# Depletion widths that stand for its distribution, each with the same weight.
NODES = 6
# In k w/π. This near a threshold, a constriction as round as it is wide passes a tenth to nine
# tenths of a channel.
RISER = 0.15
# Of κ at the outermost depletions; it adds 1% to the error of the width, in quadrature.
_KAPPA_PRECISION = 0.03


def own_contacts(shape: Shape, positions: ArrayLike | None) -> GatedDot | None:
    """The shape, if its own openings are the contacts."""
    return shape if isinstance(shape, GatedDot) and positions is None else None


def half_waves(device: Device, dot: GatedDot) -> Floats:
    """k_F w/π of each opening, whose whole part is its number of channels."""
    return dot.widths * math.sqrt(device.area / dot.area) * device.fermi_wavenumber / math.pi


def tuned_to(
    device: Device, dot: GatedDot, widths: ArrayLike | None, depletion: float | None = None
) -> GatedDot:
    """The dot with openings of these `widths` in m, or else with the device's channels."""
    own, channels = half_waves(device, dot), np.array(device.channels)
    wanted = np.where(np.floor(own) == channels, own, channels + PLATEAU_MIDDLE)
    if widths is not None:
        wanted = contact_widths(device, widths) * device.fermi_wavenumber / math.pi
    if depletion is None and np.allclose(wanted, own):
        return dot
    return regrown(dot, depletion or dot.depletion, tuple((dot.widths * wanted / own).tolist()))


def partial_channels(device: Device, dot: GatedDot | None) -> tuple[Caveat, ...]:
    """A warning if an opening, as it is drawn, lies between two plateaus."""
    own = half_waves(device, dot) if dot else np.array([])
    near = [
        f"opening {n + 1} is {x:.2f}"
        for n, x in enumerate(own)
        if abs(x - round(x)) < RISER and math.floor(x) == device.channels[n]
    ]
    message = (
        f"Of half wavelengths, {' and '.join(near)} wide, so a channel is only partly open. The "
        "universal curve and the orbits take whole channels; simulated waves see the true opening."
    )
    return (Caveat("partial-channel", message),) if near else ()


def other_depletions(
    device: Device, dot: GatedDot | None, widths: ArrayLike | None
) -> list[tuple[Device, GatedDot]]:
    """Devices that span the error of the depletion, given that the dot has two open contacts."""
    if dot is None or not dot.depletion_error:
        return []
    own = half_waves(device, dot)
    held = dot.tuned or widths is not None or tuple(np.floor(own)) != device.channels
    low, high = dot.depletion_range
    room = (dot.layout.radius + dot.depletion) / 2
    high = room if held else high - dot.widths[0] / own[0] / 2
    spread = truncnorm(*(np.array([low, high]) - dot.depletion) / dot.depletion_error)
    nodes = spread.ppf((np.arange(NODES) + 0.5) / NODES)
    nodes = spread.mean() + (nodes - nodes.mean()) * spread.std() / nodes.std()
    found = []
    for depletion in (dot.depletion + dot.depletion_error * nodes).tolist():
        try:
            other = tuned_to(device, dot, widths, depletion) if held else regrown(dot, depletion)
        except InputError as error:
            raise InputError(f"the error of the depletion is too large: {error}") from None
        ratio = other.area / dot.area
        areas = device.sweep_areas and tuple(ratio * area for area in device.sweep_areas)
        setting = replace(resized(device, device.area * ratio), sweep_areas=areas)
        if not held:
            channels = tuple(np.maximum(half_waves(setting, other), 1).astype(int).tolist())
            setting = replace(setting, channels=channels, transmissions=None)
        found.append((setting, other))
    return found


def area_error(device: Device, others: list[tuple[Device, GatedDot]]) -> float:
    """Relative."""
    return _rms([other.area / device.area - 1 for other, _ in others])


def universal_errors(
    device: Device, others: list[tuple[Device, GatedDot]], seed: int, executor: Executor | None
) -> tuple[float, float]:
    """The relative errors of the universal depth and width, from the `other_depletions`."""
    if not others:
        return 0.0, 0.0
    first, last = (
        kappa_limit(dot, _KAPPA_PRECISION, True, seed, executor, each.relative_disorder).value
        for each, dot in (others[0], others[-1])
    )
    # log κ is taken as linear in the area.
    span = others[-1][0].area - others[0][0].area
    slope = math.log(last / first) / span if first and last and span else 0.0

    def sizes(each: Device) -> Floats:
        line = ExactLine(replace(each, transmissions=None))
        root = half_width(line, t_scale(sum(each.channels) + each.dephasing_rate))[0]
        k = each.electrons**0.25 * math.exp(slope * (each.area - device.area) / 2)
        return np.array([line.dip(np.zeros(1))[0], root / (k * each.area)])

    depths, widths = (np.array([sizes(each) for each, _ in others]) / sizes(device) - 1).T
    return _rms(depths), _rms(widths)


def _rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.sum(np.square(values)) / max(np.size(values), 1)))
