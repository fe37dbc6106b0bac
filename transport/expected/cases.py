"""The copies of a device over which its curve is averaged: gate settings, shapes and contacts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import check_apart, wall_spans
from billiard.classical.contacts.placement import plausible_contacts
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, pair
from rmt.common.result import Floats
from transport.cavity.contacts import contact_widths, wavenumber_window
from transport.cavity.copies import DEFAULT_STEP
from transport.cavity.ensemble import Ensemble
from transport.cavity.interior import usual_spacing
from transport.device import Device

# Their scatter then adds little to the error, and is itself known to a sixth.
CASES = 20


@dataclass(frozen=True)
class Case:
    """Copy `number` of an ensemble at one gate setting. `window` is of wavenumbers at unit area."""

    setting: Device
    ensemble: Ensemble
    number: int
    window: tuple[float, float]
    leads_fit: bool


def cases_of(
    device: Device, shape: Shape, positions: ArrayLike | None, widths: ArrayLike | None, seed: int
) -> list[Case]:
    """Without `positions`, each case has a plausible pair of its own."""
    unit, settings = unit_shape(shape, True), device.gate_settings()
    # Spread evenly through the sweep, and so is any first few of them.
    order = (np.arange(CASES) + 0.5) / CASES
    order = order[np.argsort(np.arange(CASES) * (math.sqrt(5) - 1) / 2 % 1)]
    chosen = [settings[int(share * len(settings))] for share in order]
    sizes = [_widths(device, setting, widths) for setting in chosen]
    widest = np.max(sizes, axis=0)
    if positions is None:
        places = plausible_contacts(unit, widest, CASES, seed)
    else:
        centres = wall_fractions(shape, unit, pair("positions", positions, 0, 1))
        check_apart(centres, wall_spans(unit, unit, widest))
        places = np.tile(centres, (CASES, 1))
    return [
        _case(setting, unit, at, size, number, seed, positions is not None)
        for number, (setting, at, size) in enumerate(zip(chosen, places, sizes, strict=True))
    ]


def _widths(device: Device, setting: Device, widths: ArrayLike | None) -> Floats:
    """At unit area. Given widths belong to the device's own channels, and not to a sweep's."""
    given = widths if setting.channels == device.channels else None
    return contact_widths(setting, given) / math.sqrt(setting.area)


def _case(
    setting: Device, unit: Shape, at: Floats, widths: Floats, number: int, seed: int, known: bool
) -> Case:
    size = math.sqrt(setting.area)
    low, high = (k * size for k in wavenumber_window(setting, widths * size, None))
    spacing = usual_spacing(unit, widths, high, DEFAULT_STEP)
    ensemble = Ensemble.around(unit, at, widths, spacing=spacing, seed=seed)
    case = Case(replace(setting, temperature=None), ensemble, number, (low, high), False)
    if not known:
        return case
    try:
        ensemble.member(number)
    except InputError:
        return case
    return replace(case, leads_fit=True)
