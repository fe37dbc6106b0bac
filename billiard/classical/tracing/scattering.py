"""What impurities and rough walls do to an orbit, as a correction to each mirror-like flight.

An orbit carries the length that is left until its next impurity. If a flight is longer, it is cut
there and the velocity turned. Otherwise the wall keeps the mirror's velocity, or sends the orbit
off at the angle θ from its normal with sin θ evenly spread, which is the cosine law.

Each random quantity is a table of its quantiles in a shuffled order. Every flight reads at new
random offsets, and neighbouring lanes read neighbouring entries. So an orbit's own numbers are
independent, while a row of lanes needs one draw and no logarithm or sine.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import xlogy

from billiard.classical.disorder import Disorder
from billiard.classical.tracing.plane import cross, dot, inlined, scaled
from billiard.classical.tracing.table import FIELDS, HIT, LANES, SWEPT, TIME, VX, VY, X, Y
from rmt.common.result import Floats

# A specularity is rounded to one part in so many, and the other laws err by less.
QUANTILES = 2**14
_MASK, _SIZE = np.uint64(QUANTILES - 1), QUANTILES + LANES
# Where the quantities begin in `Scatterer.tables`.
_PATH, _TURN_X, _TURN_Y, _COSINE, _SINE = (n * _SIZE for n in range(5))
_NEXT = FIELDS * LANES
_X, _Y, _VX, _VY, _TIME, _SWEPT, _HIT = (f * LANES for f in (X, Y, VX, VY, TIME, SWEPT, HIT))
# The path to an impurity where there are none; unlike infinity it can be subtracted from.
_ENDLESS = 1e290


class Scatterer(NamedTuple):
    """The laws of one disorder, a random generator's `state`, and each lane's `free` length."""

    tables: Floats
    state: np.ndarray
    free: Floats


def scatterer_of(
    disorder: Disorder | None, rng: np.random.Generator, lanes: int = LANES
) -> Scatterer | None:
    """For a disorder at unit area. Without one, no random number is drawn."""
    if disorder is None:
        return None
    length = min(disorder.collision_length, _ENDLESS)
    tables = _tables(length, disorder.concentration, disorder.specularity)
    state = rng.integers(2**64, size=1, dtype=np.uint64)
    return Scatterer(tables, state, rng.exponential(length, lanes))


@lru_cache(maxsize=8)
def _tables(length: float, concentration: float, specularity: float) -> Floats:
    rng, edges = np.random.default_rng(0), np.linspace(0, 1, QUANTILES + 1)
    # The mean of −log u over each interval, so that the mean free path is exact.
    paths = length * QUANTILES * np.diff(edges - xlogy(edges, edges))
    angles = np.linspace(-math.pi, math.pi, QUANTILES)
    chance = cumulative_trapezoid(np.exp(concentration * np.cos(angles)), initial=0)
    turns = rng.permutation(np.interp(_middles(QUANTILES), chance / chance[-1], angles))
    # A cosine of zero stands for a mirror.
    rough = 2 * _middles(round(QUANTILES * (1 - specularity))) - 1
    sines = rng.permutation(np.append(rough, np.ones(QUANTILES - len(rough))))
    rows = rng.permutation(paths), np.cos(turns), np.sin(turns), np.sqrt(1 - sines**2), sines
    return np.concatenate([np.resize(row, _SIZE) for row in rows])


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / max(count, 1)


@inlined
def _offsets(state: np.ndarray) -> tuple[int, int, int]:
    """Three random places in a table, by the SplitMix64 generator."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z ^= z >> np.uint64(31)
    return int(z & _MASK), int((z >> np.uint64(20)) & _MASK), int((z >> np.uint64(40)) & _MASK)


@inlined
def _off_wall(arriving: complex, mirrored: complex, cosine: float, sine: float) -> complex:
    kick = mirrored - arriving  # along the inward normal
    rough = scaled(1 / math.sqrt(dot(kick, kick)), kick * complex(cosine, sine))
    return rough if cosine > 0 else mirrored


@inlined
def scatter_one(
    scatterer: Scatterer, lane: int, v: complex, flight: float, mirrored: complex
) -> tuple[float, complex]:
    """The true length of a flight towards a wall, and the velocity after it."""
    tables, (path, turn, wall) = scatterer.tables, _offsets(scatterer.state)
    free = scatterer.free[lane]
    if free < flight:
        scatterer.free[lane] = tables[_PATH + path]
        return free, v * complex(tables[_TURN_X + turn], tables[_TURN_Y + turn])
    scatterer.free[lane] = free - flight
    return flight, _off_wall(v, mirrored, tables[_COSINE + wall], tables[_SINE + wall])


@inlined
def scatter_row(scatterer: Scatterer, rows: Floats) -> None:
    """The same for all lanes of a flat record's second row. HIT is −1 at an impurity."""
    tables, free, (path, turn, wall) = scatterer.tables, scatterer.free, _offsets(scatterer.state)
    paths, turns, walls = tables[path:], tables[turn:], tables[wall:]
    for i in range(LANES):
        p, v = complex(rows[_X + i], rows[_Y + i]), complex(rows[_VX + i], rows[_VY + i])
        mirrored = complex(rows[_NEXT + _VX + i], rows[_NEXT + _VY + i])
        left, flight = free[i], rows[_NEXT + _TIME + i] - rows[_TIME + i]
        reflected = _off_wall(v, mirrored, walls[_COSINE + i], walls[_SINE + i])
        turned, cut = v * complex(turns[_TURN_X + i], turns[_TURN_Y + i]), left < flight
        free[i] = paths[_PATH + i] if cut else left - flight
        rows[_NEXT + _VX + i] = turned.real if cut else reflected.real
        rows[_NEXT + _VY + i] = turned.imag if cut else reflected.imag
        if cut:
            rows[_NEXT + _X + i] = p.real + left * v.real
            rows[_NEXT + _Y + i] = p.imag + left * v.imag
            rows[_NEXT + _TIME + i] = rows[_TIME + i] + left
            rows[_NEXT + _SWEPT + i] = rows[_SWEPT + i] + left * cross(p, v)
            rows[_NEXT + _HIT + i] = -1.0
