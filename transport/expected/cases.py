"""The copies of a device over which its curve is averaged: gate settings, shapes and contacts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import check_apart, wall_spans
from billiard.classical.contacts.placement import plausible_contacts
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.gates.dot import GatedDot
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, pair
from rmt.common.result import Floats
from transport.cavity.copies import DEFAULT_STEP
from transport.cavity.ensemble import Ensemble
from transport.cavity.interior import usual_spacing
from transport.dot.contacts import contact_widths, wavenumber_window
from transport.dot.device import Device
from transport.dot.gated import own_contacts, tuned_to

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
    device: Device,
    shape: Shape,
    positions: ArrayLike | None,
    widths: ArrayLike | None,
    seed: int,
    count: int = CASES,
) -> list[Case]:
    """Without `positions` or openings, each case has a plausible pair of its own."""
    unit, settings = unit_shape(shape, True), device.gate_settings()
    # Spread evenly through the sweep, and so is any first few of them.
    order = (np.arange(count) + 0.5) / count
    order = order[np.argsort(np.arange(count) * (math.sqrt(5) - 1) / 2 % 1)]
    chosen = [settings[int(share * len(settings))] for share in order]
    # Given widths belong to the device's own channels, and not to a sweep's.
    given = [widths if setting.channels == device.channels else None for setting in chosen]
    if dot := own_contacts(shape, positions):
        pairs = zip(chosen, given, strict=True)
        return [_gated_case(s, tuned_to(s, dot, w), n, seed) for n, (s, w) in enumerate(pairs)]
    sizes = [contact_widths(s, w) / math.sqrt(s.area) for s, w in zip(chosen, given, strict=True)]
    widest = np.max(sizes, axis=0)
    if positions is None:
        places = plausible_contacts(unit, widest, count, seed)
    else:
        centres = wall_fractions(shape, unit, pair("positions", positions, 0, 1))
        check_apart(centres, wall_spans(unit, unit, widest))
        places = np.tile(centres, (count, 1))
    return [
        _case(setting, unit, at, size, number, seed, positions is not None)
        for number, (setting, at, size) in enumerate(zip(chosen, places, sizes, strict=True))
    ]


def _gated_case(setting: Device, dot: GatedDot, number: int, seed: int) -> Case:
    size, widths = math.sqrt(setting.area), dot.widths / math.sqrt(dot.area)
    low, high = (k * size for k in wavenumber_window(setting, widths * size, None, centred=True))
    spacing = usual_spacing(dot.normalized(), widths, high, DEFAULT_STEP)
    ensemble = Ensemble.through(dot, high, spacing=spacing, seed=seed)
    return _checked_case(setting, ensemble, number, (low, high), True)


def _case(
    setting: Device, unit: Shape, at: Floats, widths: Floats, number: int, seed: int, known: bool
) -> Case:
    size = math.sqrt(setting.area)
    low, high = (k * size for k in wavenumber_window(setting, widths * size, None))
    spacing = usual_spacing(unit, widths, high, DEFAULT_STEP)
    ensemble = Ensemble.around(unit, at, widths, spacing=spacing, seed=seed)
    return _checked_case(setting, ensemble, number, (low, high), known)


def _checked_case(
    setting: Device, ensemble: Ensemble, number: int, window: tuple[float, float], known: bool
) -> Case:
    ensemble = ensemble.filled(setting.relative_disorder)
    case = Case(replace(setting, temperature=None), ensemble, number, window, False)
    if not known:
        return case
    try:
        ensemble.member(number)
    except InputError:
        return case
    return replace(case, leads_fit=True)
