"""Orbits in a potential, by a symplectic leapfrog that is of fourth order in effect.

An orbit has the energy v²/2 + W = ½, where W has the mean zero over the dot, so that its root mean
square speed is 1. A step of length h is a half kick, a drift and a half kick, all in the potential
U = W − h² |∇W|²/24 of Takahashi and Imada. Up to terms in h⁴, the steps then conserve

    E = v²/2 + U + h² (v·∇)² U/12 − h² |∇U|²/24,

and follow the true orbit at the place x − h² ∇U/12 and the velocity v + h² (v·∇)∇U/12. Those
shifts do not build up, so only a single trajectory takes the trouble to make them.

A drift that meets a hard wall is reflected there. After that, or after any scattering, the speed
is set to restore E.

Impurities are those of the waves: a random potential with Gaussian correlations. In Born's
approximation it turns an orbit by θ at a rate ∝ exp(−c v² (1 − cos θ)), so trial deflections come
at a fixed rate and are accepted with that chance. A rough wall acts when an orbit comes back from
the slope: as its v² rises through `FOOT`, it may leave by the cosine law about the force.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from billiard.classical.tracing.collision import distance_along, next_bounce
from billiard.classical.tracing.plane import cross, dot, inlined, scaled
from billiard.classical.tracing.spline import LEAD, WIDTH, spline_at
from billiard.classical.tracing.table import LANES, SWEPT, TIME, VX, VY, WallTable, X, Y
from rmt.common.jit import kernel
from rmt.common.result import Complexes, Floats

# Fields of a state [field, lane], after those of a record: where on the outer wall the last bounce
# was, or −1; the force; the time to the next trial deflection; and v² after the last step.
WALL_PLACE, FORCE_X, FORCE_Y, FREE, SQUARE = range(SWEPT + 1, SWEPT + 6)
STATE_FIELDS = SQUARE + 1
_X, _Y, _VX, _VY, _TIME, _SWEPT, _FORCE_X, _FORCE_Y = (
    field * LANES for field in (X, Y, VX, VY, TIME, SWEPT, FORCE_X, FORCE_Y)
)
# v² at the foot of a soft wall. On a flat floor v² is 1 or a little more.
FOOT = 0.95


class Flow(NamedTuple):
    """The spline of U on a grid that begins at `origin`, and the hard `walls`.

    `near` marks the cells within a step of a wall that orbits reach. Like `weights`, it is flat,
    and is indexed by a cell's first weight. Each half step turns the velocity by the factor `turn`.
    """

    weights: np.ndarray
    near: np.ndarray
    rows: int
    stride: int
    origin: complex
    density: float
    step: float
    turn: complex
    walls: WallTable


class Work(NamedTuple):
    """The flat state, the lanes' cells, and the lanes that just bounced, and then their number."""

    rows: Floats
    cells: np.ndarray
    scratch: np.ndarray
    bounced: np.ndarray


class Scattering(NamedTuple):
    """The mean time between trial deflections, their c, and the chance that a wall is rough."""

    interval: float
    concentration: float
    roughness: float
    rng: np.random.Generator


@inlined
def _cell(flow: Flow, x: float, y: float) -> tuple[Any, Any, Any]:
    """The index of the first weight, and the fractions of the cell. No point lies off the grid."""
    u, v = (
        (x - flow.origin.real) * flow.density - LEAD,
        (y - flow.origin.imag) * flow.density - LEAD,
    )
    u, v = u if u > 0 else 0.0, v if v > 0 else 0.0
    u, v = min(u, float(flow.rows - WIDTH)), min(v, float(flow.stride - WIDTH))
    i, j = np.int32(u), np.int32(v)
    return i * np.int32(flow.stride) + j, u - i, v - j


@inlined
def field_at(flow: Flow, p: complex) -> tuple[float, complex]:
    """U and the force."""
    first, u, v = _cell(flow, p.real, p.imag)
    value, by_u, by_v = spline_at(flow.weights, flow.stride, first, u, v)
    return float(value), scaled(-flow.density, complex(by_u, by_v))


@inlined
def force_change(flow: Flow, p: complex, v: complex) -> complex:
    """(v·∇) of the force."""
    reach = flow.step / 4
    ahead, behind = field_at(flow, p + scaled(reach, v)), field_at(flow, p - scaled(reach, v))
    return scaled(0.5 / reach, ahead[1] - behind[1])


@inlined
def launch(flow: Flow, state: Floats, lane: int, p: complex, heading: complex) -> None:
    """Put an orbit at p with this direction, and the speed that gives E = ½."""
    heading = scaled(1 / math.sqrt(max(dot(heading, heading), 1e-300)), heading)
    (value, force), h2 = field_at(flow, p), flow.step**2
    mass = 1 - h2 / 6 * dot(heading, force_change(flow, p, heading))
    square = max((1 - 2 * value + h2 / 12 * dot(force, force)) / mass, 1e-12)
    v = scaled(math.sqrt(square), heading)
    state[X, lane], state[Y, lane], state[VX, lane], state[VY, lane] = (
        p.real,
        p.imag,
        v.real,
        v.imag,
    )
    state[FORCE_X, lane], state[FORCE_Y, lane], state[SQUARE, lane] = force.real, force.imag, square


@inlined
def place_of(state: Floats, lane: int) -> complex:
    return complex(state[X, lane], state[Y, lane])


@inlined
def velocity_of(state: Floats, lane: int) -> complex:
    return complex(state[VX, lane], state[VY, lane])


@inlined
def _reflect(flow: Flow, state: Floats, lane: int) -> bool:
    """Redo the last drift among the hard walls, and say whether it met one."""
    v, end, left = velocity_of(state, lane), place_of(state, lane), flow.step
    p, force = end - scaled(left, v), complex(state[FORCE_X, lane], state[FORCE_Y, lane])
    swept, bounces = -cross(p, end), 0
    while bounces < 20:
        speed = math.sqrt(dot(v, v))
        length, point, leaving, _, wall = next_bounce(flow.walls, p, scaled(1 / speed, v), 0.0)
        if wall < 0 or not length < left * speed:
            break
        swept, p, left = swept + cross(p, point), point, left - length / speed
        kick = scaled(speed, leaving) - v
        # The drift has the velocity of the step's middle, and the wall reflects that of its moment.
        late = (flow.step - 2 * left) * dot(force, kick) / max(dot(kick, kick), 1e-300)
        v, bounces = v + scaled(1 - late if abs(late) < 0.4 else 1.0, kick), bounces + 1
        state[WALL_PLACE, lane] = (
            distance_along(flow.walls.walls, wall, p) / flow.walls.outer_length
        )
    if bounces:
        end = p + scaled(left, v) if bounces < 20 else p
        state[SWEPT, lane] += swept + cross(p, end)
        state[X, lane], state[Y, lane], state[VX, lane], state[VY, lane] = (
            end.real,
            end.imag,
            v.real,
            v.imag,
        )
    return bounces > 0


@inlined
def advance(flow: Flow, state: Floats, work: Work) -> None:
    """One step of all lanes. Only with fixed offsets into flat arrays do the loops form vectors."""
    (rows, cells, scratch, bounced), h, turn = work, flow.step, flow.turn
    for i in range(LANES):
        p, v = complex(rows[_X + i], rows[_Y + i]), complex(rows[_VX + i], rows[_VY + i])
        v = turn * (v + scaled(h / 2, complex(rows[_FORCE_X + i], rows[_FORCE_Y + i])))
        rows[_X + i], rows[_Y + i] = p.real + h * v.real, p.imag + h * v.imag
        rows[_VX + i], rows[_VY + i] = v.real, v.imag
        rows[_SWEPT + i] += h * cross(p, v)
    for i in range(LANES):
        cells[i], scratch[i], scratch[LANES + i] = _cell(flow, rows[_X + i], rows[_Y + i])
    count = 0
    for i in range(LANES):
        if flow.near[np.uint32(cells[i])] and _reflect(flow, state, i):
            cells[i], scratch[i], scratch[LANES + i] = _cell(flow, rows[_X + i], rows[_Y + i])
            bounced[count], count = i, count + 1
    for i in range(LANES):
        found = spline_at(flow.weights, flow.stride, cells[i], scratch[i], scratch[LANES + i])
        scratch[i], scratch[LANES + i] = found[1], found[2]
    for i in range(LANES):
        force = scaled(-flow.density, complex(scratch[i], scratch[LANES + i]))
        v = turn * complex(rows[_VX + i], rows[_VY + i]) + scaled(h / 2, force)
        rows[_VX + i], rows[_VY + i] = v.real, v.imag
        rows[_FORCE_X + i], rows[_FORCE_Y + i] = force.real, force.imag
        rows[_TIME + i] += h
    for i in bounced[:count]:
        launch(flow, state, i, place_of(state, i), velocity_of(state, i))
    bounced[LANES] = count


@kernel()
def _work_space(state: Floats) -> Work:
    cells, bounced = np.zeros(LANES, np.int32), np.zeros(LANES + 1, np.int32)
    return Work(state.reshape(-1), cells, np.zeros(2 * LANES, np.float32), bounced)


@kernel()
def scatter(flow: Flow, state: Floats, bounced: np.ndarray, how: Scattering) -> None:
    """What impurities and rough walls do in the step that has just been taken."""
    rng = how.rng
    for i in bounced[: bounced[LANES] if how.roughness else 0]:
        if rng.random() < how.roughness:
            _off_hard_wall(flow, state, i, rng.uniform(-1, 1))
    for i in range(LANES):
        v = before = velocity_of(state, i)
        square = dot(v, v)
        if state[SQUARE, i] < FOOT <= square and rng.random() < how.roughness:
            sine, force = rng.uniform(-1, 1), complex(state[FORCE_X, i], state[FORCE_Y, i])
            v = force * complex(math.sqrt(1 - sine**2), sine)
        state[SQUARE, i], state[FREE, i] = square, state[FREE, i] - flow.step
        while state[FREE, i] < 0:
            angle = rng.uniform(-math.pi, math.pi)
            if rng.random() < math.exp(how.concentration * square * (math.cos(angle) - 1)):
                v *= complex(math.cos(angle), math.sin(angle))
            state[FREE, i] += rng.exponential(how.interval)
        if v != before:
            launch(flow, state, i, place_of(state, i), v)
            state[SQUARE, i] = square


@inlined
def _off_hard_wall(flow: Flow, state: Floats, lane: int, sine: float) -> None:
    """Send an orbit off by the cosine law from the wall that lies just behind it."""
    v = velocity_of(state, lane)
    back = scaled(-1 / math.sqrt(dot(v, v)), v)
    length, point, leaving, _, wall = next_bounce(flow.walls, place_of(state, lane), back, 0.0)
    if wall >= 0 and length < 4 * flow.step:
        swept = cross(place_of(state, lane), point)
        launch(flow, state, lane, point, (leaving - back) * complex(math.sqrt(1 - sine**2), sine))
        state[SWEPT, lane] += swept


@kernel()
def launch_all(flow: Flow, state: Floats, points: Complexes, headings: Complexes) -> None:
    for i in range(LANES):
        launch(flow, state, i, points[i], headings[i])


@kernel()
def sample(flow: Flow, state: Floats, every: int, how: Scattering | None, found: Floats) -> None:
    """Fill `found` [field, lane, n] with the first fields after `every` n steps."""
    work = _work_space(state)
    for n in range(found.shape[2]):
        for _ in range(every if n else 0):
            advance(flow, state, work)
            if how is not None:
                scatter(flow, state, work.bounced, how)
        for field in range(len(found)):
            for i in range(found.shape[1]):
                found[field, i, n] = state[field, i]


@kernel()
def true_motion(flow: Flow, points: Complexes, velocities: Complexes) -> Floats:
    """Shift the steps' points and velocities to those of the true orbit, and give its energies."""
    energies, h2 = np.empty(len(points)), flow.step**2
    for n, (p, v) in enumerate(zip(points, velocities)):  # noqa: B905 (Numba has no `strict`)
        points[n] = p + h2 / 12 * field_at(flow, p)[1]
        velocities[n] = v - h2 / 12 * force_change(flow, p, v)
        value, force = field_at(flow, points[n])
        energies[n] = dot(velocities[n], velocities[n]) / 2 + value + h2 / 24 * dot(force, force)
    return energies


@kernel()
def follow_twins(
    flow: Flow, state: Floats, every: int, rounds: int, distance: float, growth: Floats
) -> None:
    """Add up how far each lane of the second half draws away from its twin in the first.

    After `every` so many steps it is brought back to the `distance`, unless a wall might part them.
    """
    work = _work_space(state)
    for _ in range(rounds):
        for _ in range(every):
            advance(flow, state, work)
        for i in range(LANES // 2):
            p, v, twin = place_of(state, i), velocity_of(state, i), i + LANES // 2
            apart, faster = place_of(state, twin) - p, velocity_of(state, twin) - v
            size = math.sqrt(dot(apart, apart) + dot(faster, faster))
            if size > 0 and not flow.near[work.cells[i]]:
                growth[i] += math.log(size / distance)
                share = distance / size
                launch(flow, state, twin, p + share * apart, v + share * faster)


@kernel()
def follow_through(
    flow: Flow,
    state: Floats,
    starts: Complexes,
    openings: Floats,
    longest: float,
    how: Scattering | None,
    ends: Floats,
) -> None:
    """Follow orbits from `starts` [point or heading, orbit] to the `openings` [centre or span, n].

    `ends` gets the opening or −1, the time, and the area that each path encloses with its chord.
    """
    work, owners = _work_space(state), np.full(LANES, -1)
    begun = finished = 0
    while finished < len(ends[0]):
        for i in range(LANES):
            if owners[i] >= 0 and (state[WALL_PLACE, i] >= 0 or state[TIME, i] > longest):
                opening, place, n = -1, state[WALL_PLACE, i], owners[i]
                for lead in range(len(openings[0]) if 0 <= place <= 1 else 0):
                    apart = abs(place - openings[0, lead])
                    opening = lead if min(apart, 1 - apart) <= openings[1, lead] / 2 else opening
                state[WALL_PLACE, i] = -1
                if opening >= 0 or state[TIME, i] > longest:
                    ends[0, n], ends[1, n] = opening, state[TIME, i]
                    ends[2, n] = (state[SWEPT, i] + cross(place_of(state, i), starts[0, n])) / 2
                    owners[i], finished = -1, finished + 1
            if owners[i] < 0 and begun < len(ends[0]):
                launch(flow, state, i, starts[0, begun], starts[1, begun])
                state[TIME, i], state[SWEPT, i], state[WALL_PLACE, i] = 0.0, 0.0, -1.0
                owners[i], begun = begun, begun + 1
        advance(flow, state, work)
        if how is not None:
            scatter(flow, state, work.bounced, how)
