"""Follow orbits that enter through an opening in the outer wall until they leave through one."""

from __future__ import annotations

import numpy as np

from billiard.classical.disorder import Disorder
from billiard.classical.tracing import leapfrog, soft
from billiard.classical.tracing.collision import distance_along, next_bounce
from billiard.classical.tracing.plane import cross, scaled
from billiard.classical.tracing.scattering import Scatterer, scatter_one, scatterer_of
from billiard.classical.tracing.table import LANES, WallTable, X, Y, table_of
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.jit import kernel
from rmt.common.result import Complexes, Floats

# Orbits are given up after this many mean dwell times. In a regular dot about one in a million
# stays so long, and in a chaotic one none.
MOST_DWELL_TIMES = 1000.0
# And after this many bounces, which only an orbit that grazes a curved wall reaches sooner.
MOST_BOUNCES = 10**7
# A soft wall has no bounces to count. A path is direct if it takes less than this many times the
# straight distance between the contacts, and returns promptly within this time.
DIRECT_DETOUR, PROMPT_TIME = 1.5, 2.5


def entering(unit: Shape, positions: Floats, sines: Floats) -> tuple[Complexes, Complexes]:
    """Points of the outer wall, and velocities that leave it at these sines from its normal."""
    points, normals = unit.wall_at(positions)
    return points, -normals * (np.sqrt(1 - sines**2) + 1j * sines)


def passages(
    unit: Shape,
    centres: Floats,
    widths: Floats,
    count: int,
    rng: np.random.Generator,
    disorder: Disorder | None = None,
) -> dict[str, Floats]:
    """`count` orbits, spread over both openings as a uniform flux would spread them.

    `centres` and `widths` are fractions of the outer wall. The area of each path is closed by
    the straight line from its exit back to its entrance, so it depends on no origin or gauge.
    `exit` is −1 for an orbit that was given up, and `bounces` counts impurities too. A soft
    dot's openings lie on its `walls`, and its `bounces` are 0 for a direct path, 1 for a prompt
    return, and otherwise 2.
    """
    if isinstance(unit, SoftDot):
        return _soft_passages(unit, np.array([centres, widths]), count, rng, disorder)
    table = table_of(unit)
    entry = (rng.random(count) * widths.sum() > widths[0]).astype(int)
    positions = centres[entry] + widths[entry] * rng.uniform(-0.5, 0.5, count)
    points, velocities = entering(unit, positions, rng.uniform(-1, 1, count))
    longest = MOST_DWELL_TIMES * np.pi / (widths.sum() * table.outer_length)
    ends = np.empty((4, count))
    _follow(
        table,
        centres,
        widths,
        points,
        velocities,
        longest,
        ends,
        scatterer_of(disorder, rng, count),
    )
    return {"entry": entry, **dict(zip(("exit", "bounces", "dwell", "area"), ends, strict=True))}


def _soft_passages(
    unit: SoftDot, openings: Floats, count: int, rng: np.random.Generator, disorder: Disorder | None
) -> dict[str, Floats]:
    (entry, starts), flow = soft.entering(unit, openings, count, rng), soft.flow_for(unit, disorder)
    how, ends = soft.scattering_of(disorder, rng), np.empty((3, count))
    # All lanes wait for the last orbit, so it is given up sooner than between hard walls.
    longest = MOST_DWELL_TIMES / 20 * np.pi / soft.flux_widths(unit, openings).sum()
    leapfrog.follow_through(
        flow, soft.new_state(flow, starts, how), starts, openings, longest, how, ends
    )
    (opening, time, area), apart = ends, abs(np.diff(unit.walls.wall_at(openings[0])[0])[0])
    prompt = np.where(time < PROMPT_TIME, 1.0, 2.0)
    bounces = np.where(opening == entry, prompt, 2.0 * (time >= DIRECT_DETOUR * apart))
    return {"entry": entry, "exit": opening, "bounces": bounces, "dwell": time, "area": area}


def openings_of(unit: SoftDot) -> Floats:
    """[centre or span, contact] of a soft dot's own contacts, as fractions of its `walls`."""
    ends = unit.walls.fractions_at(unit.mouths)
    spans = (np.diff(ends).ravel() + 0.5) % 1 - 0.5
    return np.array([(ends[:, 0] + spans / 2) % 1, np.abs(spans)])


def beams(unit: SoftDot, rng: np.random.Generator, duration: float) -> list[Complexes]:
    """For each contact, paths [time, path] that enter there. Each ends with NaN once it leaves."""
    openings, flow = openings_of(unit), soft.flow_of(unit)
    entry, starts = soft.entering(unit, openings, LANES, rng)
    found = soft.samples(flow, soft.new_state(flow, starts), flow.step, round(duration / flow.step))
    apart = np.abs(found[leapfrog.WALL_PLACE, ..., None] - openings[0])
    left = (found[leapfrog.WALL_PLACE] >= 0) & (
        np.minimum(apart, 1 - apart) <= openings[1] / 2
    ).any(axis=2)
    paths = np.where(np.maximum.accumulate(left, axis=1), np.nan, found[X] + 1j * found[Y])
    return [paths[entry == n].T for n in range(2)]


@kernel()
def _follow(
    table: WallTable,
    centres: Floats,
    widths: Floats,
    points: Complexes,
    velocities: Complexes,
    longest: float,
    ends: Floats,
    scatterer: Scatterer | None,
) -> None:
    for n in range(len(points)):
        p, v = points[n], velocities[n]
        opening, bounces, time, swept = -1, -1, 0.0, 0.0
        while opening < 0 and time < longest and bounces < MOST_BOUNCES:
            flight, point, leaving, _, wall = next_bounce(table, p, v, 0.0)
            if scatterer is not None:
                flown, leaving = scatter_one(scatterer, n, v, flight, leaving)
                if flown < flight:
                    flight, point, wall = flown, p + scaled(flown, v), -1
            swept += cross(p, point)
            p, v, time, bounces = point, leaving, time + flight, bounces + 1
            position = distance_along(table.walls, wall, p) / table.outer_length
            for lead in range(len(centres) if wall >= 0 and position <= 1 else 0):
                apart = abs(position - centres[lead])
                if min(apart, 1 - apart) <= widths[lead] / 2:
                    opening = lead
        ends[0, n], ends[1, n], ends[2, n] = opening, bounces, time
        ends[3, n] = (swept + cross(p, points[n])) / 2
