"""The same gates at other voltages, or on a slightly different wafer."""

from __future__ import annotations

from typing import Any

import numpy as np

from billiard.gates.saddles import Cut
from billiard.gates.screened import dot_of
from billiard.gates.stack import GateStack
from billiard.gates.tuning import Knob, NoVoltageError, Tuner
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Floats


def stack_of(dot: SoftDot) -> GateStack:
    if not isinstance(dot, SoftDot) or dot.gates is None:
        raise InputError("this needs a dot with its gates, as `screened_dot` returns it")
    return dot.gates


def fillings_of(dot: SoftDot) -> Floats:
    """Of the two contacts: n + ½ in the middle of the plateau of n channels."""
    return np.array(
        [Cut(0, 0, np.array(bands)).filling(dot.fermi_energy) for bands in dot.subbands]
    )


def contacts_in(tuner: Tuner, dot: SoftDot) -> list[int]:
    """The tuner's necks at which the dot has its contacts."""
    middles = tuner.necks.mean(axis=1)
    return [int(np.abs(middles - mouth.mean()).argmin()) for mouth in dot.mouths]


def holding(tuner: Tuner, contacts: list[int], fillings: Floats) -> list[Knob]:
    """Knobs that hold the contacts at these fillings.

    A contact that no gate tunes is held by the nearest gate that is not swept.
    """
    gates = tuner.stack.gates
    free = [n for n, gate in enumerate(gates) if not (gate.sweep or gate.tunes)]
    held: dict[tuple[int, ...], list[int]] = {}
    for side, neck in enumerate(contacts):
        own = tuple(n for n, gate in enumerate(gates) if side + 1 in (gate.tunes or ()))
        beside = [n for n in free if tuner.gap_to(n, neck) < 1]
        unshared = [n for n in beside if tuner.gap_to(n, contacts[1 - side]) >= 1]
        if chosen := own or tuple(unshared or beside):
            held.setdefault(chosen, []).append(side)
    return [Knob(chosen, tuple(sides), fillings) for chosen, sides in held.items()]


def varied(
    dot: SoftDot,
    *,
    swept: Any = 0.0,
    plateau: Any = 0.0,
    coarsening: float = 1.0,
    **wafer: Any,
) -> SoftDot:
    """The dot with each gate moved by the share `swept` of its sweep, or with a changed `wafer`.

    The contacts keep their fillings plus `plateau`. But where the channels were not measured, a
    change of the wafer leaves the voltages as they are.
    """
    stack = stack_of(dot)
    voltages = np.add(stack.voltages or (), np.multiply(swept, [g.sweep for g in stack.gates]))
    is_held = stack.channels is not None or not wafer
    tuner = Tuner(stack.on(**wafer), coarsening)
    contacts = contacts_in(tuner, dot)
    knobs = holding(tuner, contacts, fillings_of(dot) + plateau) if is_held else []
    if "surface" in wafer:  # the voltages differ twofold, so the search starts afresh
        moved = [n for knob in knobs for n in knob.gates]
        voltages[moved] = tuner.usual_voltage
    try:
        return dot_of(tuner, tuner.tune(voltages, contacts, knobs), contacts, dot.name)
    except NoVoltageError:
        raise InputError("no voltages hold the contacts on their plateaus") from None
