"""A short wave simulation of a few copies of a device."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np

from billiard.shapes.soft import SoftDot
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity.copies import energies_needed, simulate_copy, spread_over
from transport.cavity.reduced import REACH, WIDE_REACH
from transport.dot.device import Device
from transport.dot.gated import known_positions
from transport.dot.soft import sweep_places
from transport.dot.validity import weak_field_limit
from transport.expected.cases import CASES, Case

# The copies hold about this many electrons in all, so that a small dot, whose copies differ most
# and cost least, gets more of them. They give the depth to about 0.02 e²/h.
TOTAL_ELECTRONS, FEWEST_COPIES, DISTORTIONS = 10_500, 6, 8
# A soft dot's copies differ more, since its contacts send out beams, and by how much depends on
# the dot. It starts with these, and gets more until its depth has the wanted error in e²/h.
SOFT_ELECTRONS, SOFT_COPIES = 14_000, (12, 24)
WANTED_ERROR, MOST_SOFT_COPIES = 0.02, 64
# In half widths of the dip, the fields reach this far. They are evenly spaced, in this step, in
# asinh of the field over the knee; so one dip gets seven fields.
FIELD_REACH, FIELD_STEP, FIELD_KNEE = 9.5, 0.39, 1.9
# The waves' cost grows as the square of the electrons, and the orbits' error falls.
MOST_ELECTRONS = 6000


def copies_wanted(device: Device) -> int:
    """How many copies to simulate; none if the dot is too large or its contacts are unknown."""
    largest = max(setting.electrons for setting in device.gate_settings())
    if largest > MOST_ELECTRONS or known_positions(device) is None:
        return 0
    if not isinstance(device.shape, SoftDot):
        return min(max(2 * round(TOTAL_ELECTRONS / largest / 2), FEWEST_COPIES), CASES)
    return _in_whole_sets(device, float(np.clip(SOFT_ELECTRONS / largest, *SOFT_COPIES)))


def copies_in_all(device: Device, done: int, depth_error: float) -> int:
    """How many copies the dot needs, if those that are `done` leave this error of its depth."""
    if not isinstance(device.shape, SoftDot) or not depth_error > WANTED_ERROR:
        return done
    return _in_whole_sets(device, min(done * (depth_error / WANTED_ERROR) ** 2, MOST_SOFT_COPIES))


def _in_whole_sets(device: Device, copies: float) -> int:
    """Rounded up to whole sweeps of the gates, or else to whole pairs of opposite strains."""
    multiple = len(sweep_places(device.shape)) or 2
    return multiple * math.ceil(copies / multiple)


def wave_curves(
    device: Device,
    cases: list[Case],
    gammas: Floats,
    half_widths: Floats,
    executor: Executor | None,
) -> tuple[Floats, Floats]:
    """Fields in T that span dips of these `half_widths`, and the mean g [case, γ, field] there."""
    # One basis must serve all the fields.
    quantum = 0.999 * min(1 / float(case.setting.flux(1.0)) for case in cases)
    strongest = REACH * quantum
    if isinstance(device.shape, SoftDot):  # as far as a simulation goes
        strongest = min(WIDE_REACH * quantum, weak_field_limit(device))
    top = min(FIELD_REACH * half_widths.max(), strongest)
    knee = FIELD_KNEE * min(half_widths.min(), top / FIELD_REACH)
    span = math.asinh(top / knee)
    fields, tasks = knee * np.sinh(np.linspace(0, span, 1 + math.ceil(span / FIELD_STEP))), []
    for case in cases:
        setting, arranged, number = case
        count = DISTORTIONS * energies_needed(setting, arranged.levels)
        waves = spread_over(arranged.low, arranged.high, count), setting.flux(fields)
        rates = case.rates(device, gammas)
        tasks.append((arranged.ensemble, *waves, rates, DISTORTIONS, number, False))
    copies = run_tasks(simulate_copy, tasks, label="Waves in the dot", executor=executor)
    pairs = zip(copies, cases, strict=True)
    return fields, np.array([copy["g"].mean(axis=2).T + case.shift(device) for copy, case in pairs])
