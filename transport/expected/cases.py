"""The copies of a device over which its curve is averaged: gate settings, shapes and contacts."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from billiard.classical.contacts.orbits import check_apart, wall_spans
from billiard.classical.contacts.placement import plausible_contacts
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Floats
from transport.cavity.arrangement import Arrangement, arrange, arrange_sweep
from transport.cavity.copies import MOST_COPIES
from transport.dot.contacts import contact_widths
from transport.dot.device import Device, walls_of
from transport.dot.gated import own_contacts
from transport.universal.line_shape import ExactLine

# With this many copies, their scatter adds little to the error, and is itself known to a sixth.
CASES = 20


class Case(NamedTuple):
    """Copy `number` of the device at one gate `setting`."""

    setting: Device
    arrangement: Arrangement
    number: int

    def rates(self, device: Device, gammas: Floats) -> Floats:
        """The dephasing rates of this setting, if the whole `device` has the `gammas`."""
        return gammas * self.setting.area / device.area

    def shift(self, device: Device) -> float:
        """From this setting's universal limit of g to that of the `device`'s whole sweep."""
        return ExactLine(device).limit - ExactLine(self.setting).limit


def swept_cases(device: Device, seed: int, count: int, executor: Executor | None) -> list[Case]:
    """The settings of a soft dot's gate sweep, taken in turn; none without such a sweep."""
    settings = islice(cycle(arrange_sweep(device, seed, executor)), count)
    return [Case(*setting, MOST_COPIES + n) for n, setting in enumerate(settings)]


def cases_of(device: Device, seed: int, count: int = CASES) -> list[Case]:
    """Without positions or openings, each case has a plausible pair of contacts of its own."""
    if isinstance(device.shape, SoftDot):
        if device.sweep_areas or device.sweep_channels:
            raise InputError("a soft dot cannot be resized; sweep one of its gates instead")
        # Its g often changes in proportion to the strain, which cancels within a pair.
        arrangement = arrange(device, seed)
        arrangement = arrangement._replace(ensemble=replace(arrangement.ensemble, paired=True))
        return [Case(device, arrangement, MOST_COPIES + n) for n in range(count)]
    settings = device.gate_settings()
    # Spread evenly through the sweep, and so is any first few of them.
    order = np.argsort(np.arange(count) * (math.sqrt(5) - 1) / 2 % 1)
    chosen = ((order + 0.5) / count * len(settings)).astype(int).tolist()
    shape, places = walls_of(device), [None] * count
    if not own_contacts(device):
        given, shape = shape, unit_shape(shape, True)  # orbits need the curves that sides stand for
        widest = np.max([contact_widths(s) / math.sqrt(s.area) for s in settings], axis=0)
        if device.positions is None:
            places = plausible_contacts(shape, widest, count, seed).tolist()
        else:
            centres = wall_fractions(given, shape, device.positions)
            check_apart(centres, wall_spans(shape, shape, widest))
            places = [centres.tolist()] * count
    keys = [(n, place and tuple(place)) for n, place in zip(chosen, places, strict=True)]
    arranged = {
        (n, place): arrange(replace(settings[n], shape=shape, positions=place), seed)
        for n, place in set(keys)
    }
    return [Case(settings[key[0]], arranged[key], MOST_COPIES + n) for n, key in enumerate(keys)]
