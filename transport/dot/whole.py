"""Make one device of all that a public function was given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from billiard.gates.own import soft_dot
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from transport.dot.contacts import contact_widths
from transport.dot.device import Device, walls_of
from transport.dot.gated import own_contacts
from transport.dot.potential import OwnPotential
from transport.dot.soft import with_walls

# A device with a soft dot may round its number of electrons by this share.
_ROUNDING = 0.01


def whole_dot(device: Any, shape: Shape | None, **parts: Any) -> Device:
    """The `gathered` device, in which a potential has become its soft walls."""
    return softened(gathered(device, shape, **parts))


def gathered(device: Any, shape: Shape | None, **parts: Any) -> Device:
    """The `device` with the shape and the other `parts` that were given beside it.

    Contacts belong to a shape, so a `shape` that is given here replaces the device's contacts too.
    Another shape than its own also does away with its potential and its k.
    """
    if not isinstance(device, Device):
        raise InputError(f"device must be a transport.Device, not a {type(device).__name__}")
    changes = {name: part for name, part in parts.items() if part is not None}
    if shape is not None:
        changes = {"shape": shape, "positions": None, "widths": None} | changes
        if device.shape not in (None, shape):
            changes = dict.fromkeys(("potential", "k", "k_error")) | changes
    device = replace(device, **changes) if changes else device
    if isinstance(device.shape, SoftDot):
        _check_soft(device, device.shape)
    return device


def _check_soft(device: Device, dot: SoftDot) -> None:
    given = [n for n in ("positions", "widths", "potential") if getattr(device, n) is not None]
    if given:
        raise InputError(f"a soft dot has its own contacts and potential; leave out `{given[0]}`")
    if abs(device.levels / dot.levels - 1) > _ROUNDING or dot.channels not in ((), device.channels):
        raise InputError(
            f"the soft dot holds {2 * dot.levels:.0f} electrons and has the channels "
            f"{dot.channels or device.channels}, which the device contradicts; make the device "
            "with `Device.from_gates`"
        )


def softened(device: Device) -> Device:
    """The dot that the device's potential leaves, with its own area, electrons and channels."""
    if device.potential is None:
        return device
    shape, size, energy = walls_of(device), math.sqrt(device.area), device.level_spacing
    own = OwnPotential.checked(device.potential, shape, size, energy / MEAN_SPACING)
    unit, centre = size / math.sqrt(shape.area), complex(*shape.centroid)
    leads: dict[str, Any] = {}
    if gated := own_contacts(device):
        leads = {"positions": gated.positions, "widths": gated.widths}
    elif device.positions is not None:
        leads = {"positions": device.positions, "widths": lead_widths(device) / unit}

    def potential(x: Any, y: Any) -> Any:
        return own((x + 1j * y - centre) / math.sqrt(shape.area)) / shape.area

    dot = soft_dot(shape, potential, (device.fermi_wavenumber * unit) ** 2, **leads)
    if gated:
        dot = replace(dot, leads=None)
    bare = replace(device, positions=None, widths=None, potential=None)
    return replace(with_walls(bare, dot, unit), k=device.k, k_error=device.k_error)


def lead_widths(device: Device) -> Any:
    """Of a device with a potential, in m: its own, or else those that suit its `channels`."""
    return contact_widths(device) if device.widths is None else np.array(device.widths)
