"""The soft-walled dot that gates make on a wafer."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import shapely

from billiard.gates import enclosure
from billiard.gates.layout import GateLayout
from billiard.gates.room import is_depleting, weak_gates
from billiard.gates.saddles import Cut, lowest_subbands
from billiard.gates.stack import Gate, Wafer, checked_stack
from billiard.gates.tuning import Knob, NoVoltageError, Tuned, Tuner
from billiard.shapes.pieces import Point, as_point, checked_point
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats

# A contact that is wider than this, in √area, confines nothing.
WIDEST_CONTACT = 0.6
# With fewer electrons there is no dot to speak of.
FEWEST_ELECTRONS = 10


def screened_dot(
    gates: Iterable[Gate],
    wafer: Wafer,
    *,
    inside: Point,
    channels: tuple[int, int] | None = None,
    unit: float = 1e-9,
    name: str = "gated dot",
) -> SoftDot:
    """Find the soft-walled dot that gates make, by Poisson's equation with Thomas–Fermi screening.

    Parameters
    ----------
    gates : iterable of Gate
        All the metal on the surface, with each gate's voltage or the contact that it tunes.
    wafer : Wafer
        The depth and the density of the electron gas.
    inside : (float, float)
        A point (x, y) in the dot, in the layout's unit.
    channels : (int, int), optional
        The measured numbers of channels in the two contacts, spin not counted. They are needed if a
        gate tunes a contact. Contact 1 lies beside the gate that tunes it, or else further left.
    unit : float
        The layout's unit of length, in m.
    name : str
        The name under which results show the dot.

    Returns
    -------
    SoftDot
        The dot, in the layout's unit. `electrostatics` gives its voltages and capacitances, and
        `transport.Device.from_gates` makes a device of it.

    Raises
    ------
    InputError
        Unless the voltages leave one dot with two open contacts; the message says what is amiss.

    Examples
    --------
    Two gates shaped like brackets face each other across gaps of 260 nm. They share one voltage,
    which is set to give each contact two channels.

    >>> import numpy as np
    >>> import billiard
    >>> outer = [(-500, 130), (-500, 450), (500, 450), (500, 130)]
    >>> inner = [(400, 130), (400, 350), (-400, 350), (-400, 130)]
    >>> upper = np.array(outer + inner)
    >>> gate = billiard.Gate(name="both", metal=[upper, -upper], tunes=(1, 2))
    >>> wafer = billiard.Wafer(depth=90e-9, density=2e15)
    >>> billiard.screened_dot([gate], wafer, inside=(0, 0), channels=(2, 2)).channels
    (2, 2)
    """
    stack = checked_stack(gates, wafer, checked_point("inside", inside), unit, channels)
    tuner = Tuner(stack)
    contacts = _contacts(tuner)
    middles = np.add(stack.channels or 0, [0.5, 0.5])
    knobs = [
        Knob(stack.tuning(tunes), tuple(side - 1 for side in tunes), middles)
        for tunes in dict.fromkeys(gate.tunes for gate in stack.gates if gate.tunes)
    ]
    try:
        tuned = tuner.tune(tuner.first_guess(), contacts, knobs)
    except NoVoltageError as error:
        _check_whole(tuner, contacts)
        gate = stack.gates[knobs[error.args[0]].gates[0]]
        raise InputError(
            "no voltage on gate {!r} gives {} + {} channels; ".format(gate.name, *channels or ())
            + "check the channels, the layout's unit, and that the gate lies beside its contact. "
            + "The other gates may also leave gaps open, or the surface may be frozen"
            + weak_gates(stack)
        ) from None
    dot = dot_of(tuner, tuned, contacts, name)
    if stack.channels and dot.channels != stack.channels:
        raise InputError(
            "these voltages give {} + {} channels, ".format(*dot.channels)
            + "and not the measured {} + {}; ".format(*stack.channels)
            + "let one gate tune each contact, by tunes = 1 and tunes = 2"
        )
    return dot


def _contacts(tuner: Tuner) -> list[int]:
    """The necks of contacts 1 and 2: the two most open ones, beside the gates that tune them."""
    stack, layout = tuner.stack, tuner.layout
    every = list(range(len(layout.necks)))
    cuts = tuner.cuts(tuner.coarse.solve(tuner.first_guess()), every)
    fillings = [cut.filling(stack.fermi_energy) for cut in cuts]
    # A slot that opens only because the gate in it is too weak is no contact.
    weak = [m for m, strong in zip(tuner.metal, is_depleting(stack), strict=True) if not strong]
    gaps = shapely.linestrings(np.array(layout.necks))
    covered = shapely.length(shapely.intersection(gaps, shapely.union_all(weak))) / shapely.length(
        gaps
    )
    is_slot = (covered > 0.25) & (np.sum(covered <= 0.25) >= 2)
    by_openness = sorted(every, key=lambda n: (is_slot[n], -fillings[n]))

    def from_left(n: int) -> tuple[float, float]:
        return round(cuts[n].middle.real / layout.radius, 1), cuts[n].middle.imag

    def distance(contacts: tuple[int, ...]) -> float:
        """Of the tuning gates from their contacts, in depths; within one they count as beside."""
        gaps = (
            [
                tuner.gap_to(n, neck)
                for n, gate in enumerate(stack.gates)
                if side in (gate.tunes or ())
            ]
            for side, neck in enumerate(contacts, 1)
        )
        return sum(max(min(each), 1) for each in gaps if each)

    widest = sorted(by_openness[:2], key=from_left)
    return list(min(permutations(widest), key=distance))


def dot_of(tuner: Tuner, tuned: Tuned, contacts: list[int], name: str) -> SoftDot:
    """The dot between the two `contacts`, if there is one."""
    stack, (voltages, potential, cuts) = tuner.stack, tuned
    energy, bounds = stack.fermi_energy, tuner.fine.trusted
    others = tuner.cuts(potential, [n for n in range(len(tuner.necks)) if n not in contacts])
    gas = potential.below(energy, bounds)
    if min(cut.filling(energy) for cut in cuts) < 1:
        _check_whole(tuner, contacts)
    _check_openings(tuner, gas, cuts, others)
    chords = [enclosure.wet_part(gas, potential, cut) for cut in (*cuts, *others)]
    wet = [chord for chord in chords if chord is not None]
    pieces = enclosure.pieces_between(gas, wet)
    dot = _piece_between(tuner, pieces, wet[:2], voltages)
    for n, chord in enumerate(wet[:2], 1):
        if (width := abs(chord[1] - chord[0])) > WIDEST_CONTACT * math.sqrt(dot.area):
            raise InputError(
                f"contact {n} at {_place(tuner, chord.mean())} is wide open: its "
                f"{1e9 * stack.unit * width:.0f} nm are {width / math.sqrt(dot.area):.2f} of the "
                "dot's size; make its gates more negative, or give it fewer channels"
            )
    beyond = [piece for piece in pieces if piece is not dot]
    closing = [chord for chord in wet if enclosure.borders(dot, chord)]
    walls = enclosure.walls_behind(dot, beyond, closing, enclosure.BARRIER * stack.wavelength)
    found = SoftDot(
        enclosure.shape_of(dot, name).loops,
        name,
        potential=potential,
        fermi_energy=energy,
        walls=walls,
        openings=tuple(enclosure.side_through(walls, chord.mean()) for chord in wet[:2]),
        subbands=tuple(lowest_subbands(cut, energy) for cut in cuts),
        gates=replace(stack, voltages=tuple(voltages.tolist())),
    )
    if 2 * found.levels < FEWEST_ELECTRONS:
        raise _empty(tuner)
    return found


def _check_whole(tuner: Tuner, contacts: list[int]) -> None:
    """A neck that will not open may lead to the other half of the dot, and not to a reservoir."""
    layout, own = tuner.layout, tuner.necks.mean(axis=1)
    for middle in tuner.necks[contacts].mean(axis=1):
        for point in middle + layout.radius * 1j ** np.arange(0, 4, 0.5):
            try:
                other = GateLayout.around(layout.metal, as_point(point))
            except InputError:
                continue
            # Seen from another place in the same room, the ways out would be the same.
            ways = np.reshape(other.necks[:2], (-1, 2, 2)).mean(axis=1) @ np.array([1, 1j])
            is_room = len(ways) == 2 and other.radius > layout.radius / 3
            if is_room and np.abs(ways[:, None] - own).min(axis=1).max() > layout.radius / 2:
                raise _split(tuner, complex(*layout.centre), complex(*other.centre))


def _check_openings(tuner: Tuner, gas: Any, cuts: list[Cut], others: list[Cut]) -> None:
    energy, layout = tuner.stack.fermi_energy, tuner.layout
    if not gas.dwithin(shapely.Point(layout.centre), layout.radius):
        raise _empty(tuner)
    for n, cut in enumerate(cuts, 1):
        if cut.filling(energy) < 1:
            raise InputError(
                f"contact {n} at {_place(tuner, cut.middle)} is pinched off; make its gates less "
                "negative, or let one of them tune it to its measured channels"
            )
    for cut in others:
        if (filling := cut.filling(energy)) >= 1:
            raise InputError(
                f"the dot has a third opening, with {int(filling)} channel{'s' * (filling >= 2)} "
                f"at {_place(tuner, cut.middle)}; make the gates beside it more negative"
                + weak_gates(tuner.stack)
            )


def _piece_between(
    tuner: Tuner, pieces: list[Any], chords: list[Complexes], voltages: Floats
) -> Any:
    """The closed piece of gas that borders on both contacts."""
    frame = shapely.box(*tuner.fine.trusted).buffer(-tuner.fine.spacing)
    closed = [piece for piece in pieces if frame.contains(piece)]
    inner = [[piece for piece in closed if enclosure.borders(piece, c)] for c in chords]
    if shared := [piece for piece in inner[0] if piece in inner[1]]:
        return shared[0]
    if inner[0] and inner[1]:
        first, second = (complex(*each[0].representative_point().coords[0]) for each in inner)
        raise _split(tuner, first, second)
    raise _leak(tuner, pieces, voltages)


def _leak(tuner: Tuner, pieces: list[Any], voltages: Floats) -> InputError:
    """The error for gas that passes under the metal. It names the gate that covers most."""
    stack, layout = tuner.stack, tuner.layout
    near = shapely.union_all(pieces).intersection(
        shapely.Point(layout.centre).buffer(4 * layout.radius)
    )
    n = int(np.argmax([metal.intersection(near).area for metal in tuner.metal]))
    remedy = "give its contact fewer channels" if stack.gates[n].tunes else "make it more negative"
    return InputError(
        f"the dot is wide open: at {voltages[n]:.3g} V, gate {stack.gates[n].name!r} does not "
        f"empty the gas beneath it; {remedy}, or check the depth and the density"
    )


def _split(tuner: Tuner, first: complex, second: complex) -> InputError:
    return InputError(
        f"the dot is split in two, with parts at {_place(tuner, first)} and "
        f"{_place(tuner, second)}; make the gates between them less negative"
        + weak_gates(tuner.stack)
    )


def _empty(tuner: Tuner) -> InputError:
    return InputError(
        f"the dot at {_place(tuner, complex(*tuner.layout.centre))} is empty; make the gates less "
        "negative, or check the layout's unit, the depth and the density"
    )


def _place(tuner: Tuner, point: complex) -> str:
    return tuner.layout.places([as_point(point)])
