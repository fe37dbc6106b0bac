"""Poincaré sections: where on the wall orbits bounce, and at which angle."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from billiard.classical.tracing.collision import advance_singly, fill_distances
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.flights import uniform_starts
from billiard.classical.tracing.paths import MOST_BOUNCES, unit_turn_rate
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.classical.tracing.streams import Stream, generators
from billiard.classical.tracing.table import FIELDS, LANES, VX, VY, X, Y, table_of
from billiard.figures import orbits as figures
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Caveat, Floats, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PoincareSection(Result):
    """Collisions in Birkhoff's coordinates, as [orbit, bounce]; NaN for a circle that has none.

    Attributes
    ----------
    position
        The fraction of the outer wall, as in `Shape.wall_at`. The walls of holes follow from 1
        on, at the same scale.
    sine
        The velocity along the wall, positive with the inside on the left.
    """

    position: Floats
    sine: Floats
    cyclotron_radius: float | None
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [("orbits", str(len(self.sine))), ("bounces each", str(self.sine.shape[1]))]

    def plot(self, ax: Axes) -> Axes:
        """Each orbit in a colour: regular ones draw curves, and chaotic ones fill areas."""
        return figures.draw_section(ax, self)


def poincare_section(
    shape: Shape,
    *,
    orbits: int = 60,
    bounces: int = 500,
    cyclotron_radius: float | None = None,
    smooth: bool = True,
    seed: int = DEFAULT_SEED,
) -> PoincareSection:
    """Follow orbits from starts spread evenly over phase space, and note each collision.

    Parameters
    ----------
    cyclotron_radius
        In the shape's unit; positive turns anticlockwise. None gives straight flights.
    smooth
        Take runs of short, gently turning sides for the curved wall that waves see in them.
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    orbits, bounces = integer("orbits", orbits, 1), integer("bounces", bounces, 1)
    if orbits * bounces > MOST_BOUNCES:
        raise InputError(
            f"{orbits} orbits of {bounces} bounces exceed the limit of {MOST_BOUNCES:.0e} points; "
            "ask for fewer"
        )
    turn_rate, table = unit_turn_rate(cyclotron_radius, math.sqrt(shape.area)), table_of(unit)
    streams = generators(seed, Stream.SECTION, (0, math.ceil(orbits / LANES)))
    record, distances = np.zeros((bounces + 1, FIELDS, orbits)), np.empty((bounces, orbits))
    record[0] = np.hstack([uniform_starts(table, rng) for rng in streams])[:, :orbits]
    advance_singly(table, record, turn_rate)
    fill_distances(table.walls, record, distances)
    distances[:, np.isnan(distances[0])] = np.nan
    position = distances / table.outer_length
    position = np.where(position <= 1, (position - wall_fractions(shape, unit, 0.0)) % 1, position)
    z, v = record[:, X] + 1j * record[:, Y], record[:, VX] + 1j * record[:, VY]
    arriving = v[:-1] + 1j * turn_rate * np.diff(z, axis=0)
    # The mean of the two velocities lies along the wall, and their difference along its normal.
    sine = np.abs(arriving + v[1:]) / 2 * np.sign((arriving.conj() * v[1:]).imag)
    return PoincareSection(
        position=position.T.copy(),
        sine=np.where(np.isnan(position), np.nan, sine).T.copy(),
        cyclotron_radius=math.sqrt(shape.area) / turn_rate if turn_rate else None,
        warnings=smoothed_wall(shape, smooth),
    )
