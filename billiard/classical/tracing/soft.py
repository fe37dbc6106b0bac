"""Start orbits in a soft dot of unit area, and read them at even intervals.

Times are in units of √area over the root mean square speed. With that speed, and with the area
inside the Fermi contour, the relations between κ, k, N and the dwell time are those of a billiard.

To see that for k, take H = (p − a)² + U at unit area, so that the level spacing is 4π and
∂H/∂f = −πℓ. Between neighbouring levels, its mean square element is the spacing over 2π times its
power spectrum at zero frequency. That is 4π² K with K = ∫ ⟨ℓ(0) ℓ(t)⟩ dt, so k² = π² K/4. The root
mean square speed is 2 √(4πN), and κ is K over that speed.
"""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import i0e

from billiard.classical.disorder import Disorder
from billiard.classical.tracing import leapfrog
from billiard.classical.tracing.leapfrog import FREE, STATE_FIELDS, WALL_PLACE, Flow, Scattering
from billiard.classical.tracing.spline import LEAD, spline_weights
from billiard.classical.tracing.table import LANES, SWEPT, TIME, VX, VY, X, Y, table_of
from billiard.shapes.landscape import Landscape, bounds_of, grid_over, without_ringing
from billiard.shapes.pieces import even_samples, length_of
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat, Complexes, Floats
from rmt.common.tasks import stop_if_abandoned

# Every step divides this time, so that orbits can be read at its multiples.
TICK = 0.1
# The first step to try crosses this many cells of the potential's grid at the highest speed. Above
# 1.4 the steps resonate with the grid. It is no longer than the second number.
CELLS_PER_STEP, LONGEST_STEP = 1.25, 0.02
# The step is shortened, at most so many times by this factor, until no orbit of a short trial errs
# by this share of the Fermi energy. Rarer excursions then have been up to 1.5 times as large.
SHORTENINGS, SHORTENING, ENERGY_TOLERANCE, TRIAL_TIME = 8, 1.2, 6e-4, 30.0
# A step is at most this share of a cyclotron radius, or of the path between two impurities.
FINEST_SHARE = 0.1
# Orbits are followed for about this many steps between two looks at whether to stop.
_STEPS_AT_ONCE = 100_000
# A start on a wall is moved this far inside.
_CLEARANCE = 1e-6
# Twins are kept this far apart: far above the force's rounding, and far below any scale of the dot.
_TWIN_DISTANCE = 1e-4
# Orbits from one state in the chaotic sea are turned by about this angle, and part in this time.
_NUDGE, _PARTING_TIME = 1e-3, 30.0


def unit_potential(unit: SoftDot) -> Landscape:
    """W, in which an orbit has the energy ½ and the root mean square speed 1."""
    return unit.potential.rescaled(1 / (8 * math.pi * unit.levels / unit.area), unit.mean_potential)


def depth_of(unit: SoftDot) -> float:
    """The kinetic energy at the dot's lowest point, in the unit of W."""
    return (
        (unit.fermi_energy - unit.lowest_potential) / (unit.fermi_energy - unit.mean_potential) / 2
    )


@lru_cache(maxsize=8)
def flow_of(unit: SoftDot, longest: float = LONGEST_STEP, turn_rate: float = 0.0) -> Flow:
    """The table for the longest step that keeps the energy."""
    longest = min(longest, FINEST_SHARE / max(abs(turn_rate), 1e-9))
    step = min(CELLS_PER_STEP * unit.potential.spacing / math.sqrt(2 * depth_of(unit)), longest)
    for _ in range(SHORTENINGS):
        flow = flow_with(unit, TICK / math.ceil(TICK / step - 1e-9))
        if energy_error(unit, flow, TRIAL_TIME) <= ENERGY_TOLERANCE:
            break
        step = flow.step / SHORTENING
    return flow._replace(turn=cmath.exp(0.5j * turn_rate * flow.step))


def flow_with(unit: SoftDot, step: float) -> Flow:
    potential = unit_potential(unit)
    h, rings = potential.spacing, unit.walls.polylines(1e-4)
    nodes = grid_over(bounds_of(unit.polylines(1e-4)[0]), h, 3 * LEAD)
    # On the potential's own nodes, if it has not been turned, the values are exact.
    offset = (potential.origin - nodes[0, 0]) / h
    nodes += h * complex(offset.real - round(offset.real), offset.imag - round(offset.imag))
    values, nudge = potential(nodes), 1e-3 * h
    slopes = [
        (potential(nodes + d) - potential(nodes - d)) / (2 * nudge) for d in (nudge, 1j * nudge)
    ]
    values -= step**2 / 24 * (slopes[0] ** 2 + slopes[1] ** 2)
    wall = even_samples(rings, [math.ceil(2 * length_of(ring) / h) for ring in rings])[0]
    # A step may stray a little beyond the Fermi contour.
    cells = (wall[potential(wall) < 0.6] - nodes[0, 0]) / h - LEAD * (1 + 1j)
    clear = np.ones(nodes.shape, dtype=bool)
    clear[
        tuple(
            np.clip(c.astype(int), 0, n - 1)
            for c, n in zip((cells.real, cells.imag), nodes.shape, strict=True)
        )
    ] = False
    reach = 2 + 1.1 * step * math.sqrt(2 * depth_of(unit)) / h
    near = ~clear if clear.all() else ndimage.distance_transform_edt(clear) <= reach
    weights = without_ringing(spline_weights(values), values).astype("f4")
    walls = table_of(unit.walls)
    return Flow(
        weights.ravel(),
        near.ravel(),
        len(nodes),
        nodes.shape[1],
        nodes[0, 0],
        1 / h,
        step,
        1 + 0j,
        walls,
    )


def flow_for(unit: SoftDot, disorder: Disorder | None) -> Flow:
    longest = FINEST_SHARE * disorder.collision_length if disorder else math.inf
    return flow_of(unit, longest) if longest < LONGEST_STEP else flow_of(unit)


def energy_error(unit: SoftDot, flow: Flow, duration: float, seed: int = 0) -> float:
    """The most that the energy of 64 orbits strays, as a share of the Fermi energy in the dot."""
    state = new_state(flow, uniform_starts(unit, np.random.default_rng(seed)))
    errors = _true_motion(unit, flow, samples(flow, state, TICK, round(duration / TICK)))[2]
    return float(np.nan_to_num(np.abs(errors), nan=math.inf).max())


def _true_motion(unit: SoftDot, flow: Flow, found: Floats) -> tuple[Complexes, Complexes, Floats]:
    """The points, the velocities and the relative errors of the energy, from `samples`."""
    points, velocities = ((found[a] + 1j * found[b]).ravel() for a, b in ((X, Y), (VX, VY)))
    energies = leapfrog.true_motion(flow, points, velocities)
    return points, velocities, (energies - 0.5) / depth_of(unit)


def single_orbit(
    unit: SoftDot, start: complex, heading: complex, duration: float, turn_rate: float
) -> tuple[Any, ...]:
    """Its points, velocities, times, swept integrals and errors of energy, at every third step."""
    flow = flow_of(unit, LONGEST_STEP, turn_rate)
    state, count = new_state(flow, np.array([[start], [heading]])), round(duration / flow.step / 3)
    found = samples(flow, state, 3 * flow.step, count, lanes=1)[:, 0]
    points, velocities, errors = _true_motion(unit, flow, found)
    return points, velocities, found[TIME], found[SWEPT], errors


def rough_potential(unit: SoftDot) -> tuple[Caveat, ...]:
    """A warning if even the shortest step does not keep the energy."""
    if (error := energy_error(unit, flow_of(unit), TRIAL_TIME)) <= ENERGY_TOLERANCE:
        return ()
    message = (
        f"The potential is so steep that orbits keep their energy only to {error:.1%} of the Fermi "
        "energy, which no error includes. Smooth its steps, or draw them as walls of the shape."
    )
    return (Caveat("steep-potential", message),)


def uniform_starts(unit: SoftDot, rng: np.random.Generator, count: int = LANES) -> Complexes:
    """[point or heading, orbit]. At one energy, phase space is even in both place and direction."""
    left, bottom, right, top = bounds_of(unit.polylines(1e-4)[0])
    points = np.empty(0, dtype=complex)
    while len(points) < count:
        x, y = rng.uniform([left, bottom], [right, top], (4 * count, 2)).T
        z = (x + 1j * y)[unit.contains(x, y) & unit.walls.contains(x, y)]
        points = np.append(points, z[unit.potential(z) < unit.fermi_energy])
    return np.array([points[:count], np.exp(2j * np.pi * rng.random(count))])


def entering(
    unit: SoftDot, openings: Floats, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, Complexes]:
    """The contact and the start of each of `count` orbits, spread as a uniform flux would be.

    `openings` [centre or span, contact] are fractions of the outer of the dot's `walls`.
    """
    points, normals, speeds = _across(unit, openings)
    chosen = rng.choice(speeds.size, count, p=(speeds / speeds.sum()).ravel())
    sines, normals = rng.uniform(-1, 1, count), normals.ravel()[chosen]
    headings = -normals * (np.sqrt(1 - sines**2) + 1j * sines)
    return chosen // speeds.shape[1], np.array(
        [points.ravel()[chosen] - _CLEARANCE * normals, headings]
    )


def flux_widths(unit: SoftDot, openings: Floats) -> Floats:
    """∫ v ds across each opening: the width that passes as many orbits in a billiard."""
    return _across(unit, openings)[2].sum(axis=1)


def _across(unit: SoftDot, openings: Floats) -> tuple[Complexes, Complexes, Floats]:
    """Points [contact, point] on the openings, the normals there, and v ds."""
    shares = (np.arange(2000) + 0.5) / 2000 - 0.5
    points, normals = unit.walls.wall_at((openings[0, :, None] + np.outer(openings[1], shares)) % 1)
    lengths = openings[1, :, None] * table_of(unit.walls).outer_length / len(shares)
    return points, normals, lengths * np.sqrt(np.maximum(1 - 2 * unit_potential(unit)(points), 0))


def scattering_of(disorder: Disorder | None, rng: np.random.Generator) -> Scattering | None:
    """At the root mean square speed, the impurities have the disorder's mean free path."""
    if disorder is None:
        return None
    interval = min(disorder.collision_length * i0e(disorder.concentration), 1e290)
    return Scattering(float(interval), disorder.concentration, 1 - disorder.specularity, rng)


def new_state(flow: Flow, starts: Complexes, how: Scattering | None = None) -> Floats:
    state = np.zeros((STATE_FIELDS, LANES))
    state[WALL_PLACE] = -1
    if how is not None:
        state[FREE] = how.rng.exponential(how.interval, LANES)
    leapfrog.launch_all(flow, state, *(np.resize(row, LANES) for row in starts))
    return state


def samples(
    flow: Flow,
    state: Floats,
    interval: float,
    count: int,
    how: Scattering | None = None,
    lanes: int = LANES,
) -> Floats:
    """The fields up to `WALL_PLACE` as [field, lane, n], now and after `count` intervals."""
    every = round(interval / flow.step)
    parts, chunk = [], max(_STEPS_AT_ONCE // every, 1)
    for start in range(0, max(count, 1), chunk):
        stop_if_abandoned()
        found = np.empty((WALL_PLACE + 1, lanes, min(chunk, count - start) + 1))
        leapfrog.sample(flow, state, every, how, found)
        parts.append(found[..., bool(start) :])
    return np.concatenate(parts, axis=2)


def block_of_samples(
    unit: SoftDot,
    disorder: Disorder | None,
    sea: Complexes | None,
    rng: np.random.Generator,
    interval: float,
    count: int,
) -> Floats:
    """`samples` of new orbits, which start anywhere, or else from states in the chaotic `sea`."""
    flow, how = flow_for(unit, disorder), scattering_of(disorder, rng)
    if sea is None:
        return samples(flow, new_state(flow, uniform_starts(unit, rng), how), interval, count, how)
    points, headings = rng.choice(sea, LANES, axis=1)
    state = new_state(
        flow, np.array([points, headings * np.exp(1j * rng.normal(0, _NUDGE, LANES))])
    )
    samples(flow, state, _PARTING_TIME, 1)
    state[TIME] = 0
    return samples(flow, state, interval, count)


def twin_growth(
    unit: SoftDot, rng: np.random.Generator, times: tuple[float, ...]
) -> tuple[Floats, Complexes]:
    """For 32 orbits: ln of the growth [time, orbit] in successive `times`, and their ends."""
    flow, half = flow_of(unit), LANES // 2
    points, headings = uniform_starts(unit, rng, half)
    turned = headings * cmath.exp(1j * _TWIN_DISTANCE)
    state = new_state(flow, np.array([np.tile(points, 2), np.append(headings, turned)]))
    growth = np.zeros((len(times), half))
    for time, total in zip(times, growth, strict=True):
        stop_if_abandoned()
        leapfrog.follow_twins(flow, state, round(1 / flow.step), round(time), _TWIN_DISTANCE, total)
    return growth, state[[X, VX], :half] + 1j * state[[Y, VY], :half]
