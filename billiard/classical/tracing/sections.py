"""Poincaré sections: where on the wall orbits bounce, and at which angle."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from billiard.classical.tracing import soft
from billiard.classical.tracing.collision import advance_singly, fill_distances
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.flights import uniform_starts
from billiard.classical.tracing.paths import MOST_BOUNCES, unit_turn_rate
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.classical.tracing.streams import Stream, generators
from billiard.classical.tracing.table import FIELDS, LANES, VX, VY, X, Y, table_of
from billiard.figures import orbits as figures
from billiard.shapes.pieces import as_points, even_samples, length_of
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Caveat, Floats, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The Fermi contour of a soft dot is sampled at this many points.
_CONTOUR_POINTS = 1000


class PoincareSection(Result):
    """Collisions with the wall in Birkhoff's coordinates, as `poincare_section` returns them.

    A cyclotron orbit that meets no wall has a row of NaN in both arrays. In a `SoftDot` an orbit
    counts as colliding whenever it comes nearest to the Fermi contour, and `sine` is its velocity
    along that contour over the greatest speed in the dot.

    Attributes
    ----------
    position : ndarray
        The place of each collision, as a fraction of the outer wall; see `Shape.wall_at`. The walls
        of holes follow from 1 on, at the same scale. The array has the shape (orbits, bounces).
    sine : ndarray
        The sine of the angle of reflection, which is the velocity along the wall at unit speed. It
        is positive for motion that has the inside on its left. The array has the shape (orbits,
        bounces).
    cyclotron_radius : float or None
        The radius of the flights in the shape's unit, positive for orbits that turn anticlockwise.
        None for straight flights.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    position: Floats
    sine: Floats
    cyclotron_radius: float | None
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [("orbits", str(len(self.sine))), ("bounces each", str(self.sine.shape[1]))]

    def plot(self, ax: Axes) -> Axes:
        """Draw `sine` against `position` on `ax`, in a colour for each orbit, and return `ax`.

        Regular orbits trace curves, and chaotic orbits fill areas.
        """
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
    """Record where on the wall, and at which angle, a set of classical orbits bounces.

    The orbits start at random points that are spread uniformly over phase space.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    orbits : int
        The number of orbits.
    bounces : int
        The number of collisions of each orbit. All orbits together may have up to 10⁷.
    cyclotron_radius : float, optional
        The radius of the flights in a magnetic field, in the shape's unit; a positive radius turns
        anticlockwise. None gives straight flights.
    smooth : bool
        Whether to treat a run of short, gently turning sides as the curved wall that a wave would
        see there.
    seed : int
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    PoincareSection
        The dimensionless `position` and `sine` of each collision, as arrays of shape (orbits,
        bounces).

    Examples
    --------
    In a disk each orbit keeps its angle of reflection.

    >>> import billiard
    >>> section = billiard.poincare_section(billiard.disk(), orbits=5, bounces=100)
    >>> section.sine.shape
    (5, 100)
    >>> print(section.sine.std(axis=1).max() < 1e-9)
    True
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    orbits, bounces = integer("orbits", orbits, 1), integer("bounces", bounces, 1)
    if orbits * bounces > MOST_BOUNCES:
        raise InputError(
            f"{orbits} orbits of {bounces} bounces exceed the limit of {MOST_BOUNCES:.0e} points; "
            "ask for fewer"
        )
    turn_rate = unit_turn_rate(cyclotron_radius, math.sqrt(shape.area))
    streams = generators(seed, Stream.SECTION, (0, math.ceil(orbits / LANES)))
    radius = math.sqrt(shape.area) / turn_rate if turn_rate else None
    if isinstance(unit, SoftDot):
        found = np.hstack([_nearest_approaches(unit, rng, bounces, turn_rate) for rng in streams])
        return PoincareSection(
            position=found[0, :orbits], sine=found[1, :orbits], cyclotron_radius=radius
        )
    table = table_of(unit)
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
        cyclotron_radius=radius,
        warnings=smoothed_wall(shape, smooth),
    )


def _nearest_approaches(
    unit: SoftDot, rng: np.random.Generator, count: int, turn_rate: float
) -> Floats:
    """[position or sine, lane, n], where the velocity turns from towards the contour to away."""
    rings, flow = unit.polylines(1e-4), soft.flow_of(unit, soft.LONGEST_STEP, turn_rate)
    counts = [math.ceil(_CONTOUR_POINTS * length_of(ring) / length_of(rings[0])) for ring in rings]
    contour, tangents = even_samples(rings, counts)
    tree, state = KDTree(as_points(contour)), soft.new_state(flow, soft.uniform_starts(unit, rng))
    found: list[list[Floats]] = [[] for _ in range(LANES)]
    # An orbit that circles far from the contour may have no such points.
    for _ in range(count // 2 + 2):
        if min(sum(part.shape[1] for part in lane) for lane in found) >= count:
            break
        path = soft.samples(flow, state, 2 * flow.step, round(5 / flow.step))
        feet = tree.query(np.dstack([path[X], path[Y]]))[1]
        local = (path[VX] + 1j * path[VY]) / tangents[feet] / math.sqrt(2 * soft.depth_of(unit))
        for lane, own, along in zip(found, feet, local, strict=True):
            near = np.abs(contour[own[1:]] - contour[own[:-1]]) < 20 * flow.step
            turns = np.flatnonzero((along.imag[:-1] < 0) & (along.imag[1:] >= 0) & near)
            lane.append(np.array([(own[turns] + 0.5) / counts[0], along.real[turns]]))
    padding = np.full((2, count), np.nan)
    return np.stack([np.hstack([*lane, padding])[:, :count] for lane in found], axis=1)
