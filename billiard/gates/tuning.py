"""The voltages that give each contact its channels, found on a coarse grid and then a fine one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from billiard.gates.layout import GateLayout
from billiard.gates.room import room_of, walls_layout
from billiard.gates.saddles import Cut, cut_between, narrowest_cut
from billiard.gates.screening import EDGE, Screening
from billiard.gates.stack import GateStack, region_of
from billiard.shapes.landscape import Bounds, Landscape
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats

# The fine grid has this many steps to the depth, and to a Fermi wavelength, or more.
STEPS_PER_DEPTH, STEPS_PER_WAVELENGTH, COARSE_RATIO = 8, 6, 3.0
# It is trusted to this many depths beyond the dot, and to so many wavelengths, which a lead needs.
MARGIN_IN_DEPTHS, MARGIN_IN_WAVELENGTHS = 5.0, 8.0
# This many nodes take about 0.5 GB with a frozen surface. The grid is coarsened up to so many
# times to stay below that.
MOST_NODES, MOST_COARSENING = 1.5e6, 2.5
# A cut reaches this many depths under the metal on either side, where the barrier is high.
CUT_OVERLAP = 1.0
# In channels: how near the coarse and the fine grid come to the wanted filling.
TUNED_WITHIN, MOST_STEPS = (0.03, 0.004), 30
# In the voltage that empties the gas under a wide gate: where the search starts, and its limits.
FIRST_GUESS, VOLTAGE_RANGE = 2.5, (0.5, 60.0)


class Knob(NamedTuple):
    """The `gates` that move together until the contacts on these `sides` have their `fillings`.

    Of two contacts, the mean counts.
    """

    gates: tuple[int, ...]
    sides: tuple[int, ...]
    fillings: Floats

    def miss(self, found: Floats) -> float:
        return float(np.mean((found - self.fillings)[list(self.sides)]))


class Tuned(NamedTuple):
    """The voltages in V, their potential, and the cuts through both contacts."""

    voltages: Floats
    potential: Landscape
    cuts: list[Cut]


class NoVoltageError(ArithmeticError):
    """No voltage in the range gives the wanted filling. The argument is the knob's number."""


class Tuner:
    """The grids for one stack.

    A `coarsening` above 1 makes them coarser, and their margin wider, by that factor. The change
    then shows both of a grid's errors.
    """

    def __init__(self, stack: GateStack, coarsening: float = 1.0) -> None:
        self.stack = stack
        self.metal = [region_of(gate.metal) for gate in stack.gates]
        self.layout = walls_layout(stack)
        ends = np.array(self.layout.necks) @ np.array([1, 1j])
        outwards = np.sign(ends - ends.mean(axis=1, keepdims=True))
        self.necks: Complexes = ends + CUT_OVERLAP * stack.depth * outwards
        bounds, spacing = _grid(stack, self.layout, coarsening)
        self.coarse = Screening(stack, bounds, spacing * max(COARSE_RATIO, coarsening))
        self.fine = Screening(stack, bounds, spacing * coarsening)

    def gap_to(self, gate: int, neck: int) -> float:
        """The distance from a gate's metal to the gap at a neck, in depths."""
        gap = shapely.LineString(self.layout.necks[neck])
        return float(self.metal[gate].distance(gap) / self.stack.depth)

    def cuts(self, potential: Landscape, necks: list[int]) -> list[Cut]:
        return [narrowest_cut(potential, self.stack.fermi_energy, self.necks[n]) for n in necks]

    @property
    def usual_voltage(self) -> float:
        """Where the search for a voltage starts; most contacts are still open there."""
        return self.stack.wafer.offset - FIRST_GUESS * self.stack.voltage_scale

    def first_guess(self) -> Floats:
        given = [gate.voltage for gate in self.stack.gates]
        return np.array([self.usual_voltage if voltage is None else voltage for voltage in given])

    def tune(self, voltages: Floats, contacts: list[int], knobs: list[Knob]) -> Tuned:
        """Newton's method from these `voltages`, for the `contacts` at two of the necks.

        The fine grid keeps the coarse one's slopes, and corrects them by Broyden's rule.
        """
        offset, energy = self.stack.wafer.offset, self.stack.fermi_energy
        scale = self.stack.voltage_scale
        turns = np.array([np.isin(np.arange(len(voltages)), k.gates) for k in knobs], dtype=float)

        def misses(potential: Landscape, cuts: list[Cut]) -> Floats:
            fillings = [cut_between(potential, energy, *cut.ends).filling(energy) for cut in cuts]
            return np.array([knob.miss(np.array(fillings)) for knob in knobs])

        slopes, nudge = np.empty((len(knobs),) * 2), 0.05 * scale
        for grid, within in zip((self.coarse, self.fine), TUNED_WITHIN, strict=True):
            last = None
            for _ in range(MOST_STEPS):
                potential = grid.solve(voltages)
                cuts = self.cuts(potential, contacts)
                miss = misses(potential, cuts)
                if grid is self.coarse:
                    for n, turn in enumerate(turns):
                        nudged = grid.solve(voltages + nudge * turn)
                        slopes[:, n] = (misses(nudged, cuts) - miss) / nudge
                elif last is not None:
                    before, step = last
                    slopes += np.outer(miss - before - slopes @ step, step) / (step @ step)
                if np.abs(miss).max(initial=0) <= within:
                    break
                step = -np.linalg.lstsq(slopes, miss)[0]
                strengths = np.array([offset - voltages[list(k.gates)].mean() for k in knobs])
                step /= max(np.abs(step / np.maximum(strengths, scale)).max() / 0.4, 1)
                voltages, last = voltages + step @ turns, (miss, step)
                if not all(
                    VOLTAGE_RANGE[0] < s < VOLTAGE_RANGE[1] for s in (strengths - step) / scale
                ):
                    raise NoVoltageError(int(np.abs(miss).argmax()))
            else:
                raise NoVoltageError(int(np.abs(miss).argmax()))
            if grid is self.coarse:
                self.fine.start_from(grid)
        return Tuned(voltages, potential, cuts)


def _grid(stack: GateStack, layout: GateLayout, widening: float) -> tuple[Bounds, float]:
    """The bounds and the spacing of the fine grid."""
    corners = np.reshape(room_of(layout).bounds, (2, 2))
    margin = widening * max(
        MARGIN_IN_DEPTHS * stack.depth, MARGIN_IN_WAVELENGTHS * stack.wavelength
    )
    half = (np.ptp(corners, axis=0) / 2 + margin) / (1 - 2 * EDGE)
    spacing = min(stack.depth / STEPS_PER_DEPTH, stack.wavelength / STEPS_PER_WAVELENGTH)
    least = 2 * float(np.sqrt(half.prod() / MOST_NODES))
    if least > MOST_COARSENING * spacing:
        width, height = 1e6 * stack.unit * np.ptp(corners, axis=0)
        raise InputError(
            f"the gates enclose {width:.3g} × {height:.3g} µm, too much to resolve a depth of "
            f"{1e9 * stack.wafer.depth:.3g} nm; check the layout's unit and the point inside"
        )
    (left, bottom), (right, top) = corners.mean(axis=0) + np.outer([-1, 1], half)
    return (left, bottom, right, top), max(spacing, least)
