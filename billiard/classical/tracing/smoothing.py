"""Recover the curved wall that a many-sided polygon stands for.

No polygon has a Lyapunov exponent, and rounded vertices scatter rays at random. Waves see neither
effect, so runs of short sides that turn gently are replaced by an arc or a smooth curve.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike

from billiard.shapes.outline import outline
from billiard.shapes.pieces import (
    Arc,
    Curve,
    Loop,
    Piece,
    Segment,
    as_point,
    as_points,
    distances_along,
)
from billiard.shapes.rounding import grid_pitch
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats, Ints

# Detail below this, in units of √area, is noise: a nanometre on a dot of a square micron, and a
# fiftieth of the wavelength at level 1000.
RESOLUTION = 1e-3
# On a layout's grid the noise is this share of the pitch: a vertex moves by up to 0.71 pitches.
GRID_NOISE = 0.8
# A sharper turn is a corner that was meant; a circle takes 15 sides to stay below it.
GENTLE_TURN = math.radians(25)
# A side is a straight wall that was meant if a curve would bulge from it by more than this,
MOST_BULGE = 0.012
# or if it is this many times as long as its four neighbours; simplifying alone leaves a factor 2.
LONG_SIDE = 2.6
# Any two sides fit an arc; it takes three to suggest one.
FEWEST_SIDES = 3
# A longer series is ill conditioned on an open run, which is then halved.
MOST_HARMONICS = 24
MOST_FITTED_POINTS = 1000


@lru_cache(maxsize=8)
def unit_shape(shape: Shape, smooth: bool) -> Shape:
    """The shape at unit area about (0, 0), with curved walls restored if `smooth`."""
    unit = shape.normalized()
    if isinstance(unit, SoftDot):
        is_curved = smooth and unit.has_hard_walls
        return replace(unit, walls=Shape(smoothed_loops(unit.walls))) if is_curved else unit
    loops = smoothed_loops(unit) if smooth else unit.loops
    return unit if loops == unit.loops else Shape(loops, shape.name).normalized()


@lru_cache(maxsize=8)
def smoothed_loops(unit: Shape) -> tuple[Loop, ...]:
    """The walls of a shape of unit area, with their curves restored in place."""
    loops = tuple(_smooth_loop(loop) for loop in unit.loops)
    if loops != unit.loops:
        try:
            outline(loops[0], holes=loops[1:])
        except InputError:  # walls nearer to each other than the resolution have come to cross
            return unit.loops
    return loops


def wall_fractions(shape: Shape, unit: Shape, positions: ArrayLike) -> Floats:
    """Positions on the outer wall of `shape`, as positions on that of its `unit_shape`."""
    points = shape.wall_at(positions)[0] - complex(*shape.centroid)
    return unit.fractions_at(points / math.sqrt(shape.area))


def _line(z: Complexes) -> shapely.LineString:
    return shapely.LineString(as_points(z))


def _smooth_loop(loop: Loop) -> Loop:
    pieces: list[Piece] = []
    for straight, group in groupby(loop, lambda piece: isinstance(piece, Segment)):
        run = list(group)
        if straight and len(run) >= FEWEST_SIDES:
            z = np.array([complex(*run[0].start)] + [complex(*side.end) for side in run])
            run = _smooth_chain(z, closed=len(run) == len(loop)) or run
        pieces += run
    return tuple(pieces)


def _smooth_chain(z: Complexes, *, closed: bool) -> list[Piece]:
    """Pieces for the vertices z, or none if they hold no curve and no noise."""
    noise = max(RESOLUTION, GRID_NOISE * grid_pitch(z))
    kept = _simplified(z, noise)
    breaks = kept[_breaks(z[kept], closed)]
    if closed and len(breaks) and breaks[0] != 0:  # do not cut a curve where the list begins
        z = np.concatenate([z[breaks[0] : -1], z[: breaks[0] + 1]])
        kept = _simplified(z, noise)
        breaks = kept[_breaks(z[kept], closed)]
    pieces: list[Piece] = []
    for first, last in pairwise(np.union1d(breaks, [0, len(z) - 1])):
        turning = kept[(kept >= first) & (kept <= last)]
        if len(turning) > FEWEST_SIDES:
            pieces += _fit(z[first : last + 1], noise, periodic=closed and len(breaks) == 0)
        else:
            pieces += _sides(z[turning])
    unchanged = len(pieces) == len(z) - 1 and all(isinstance(p, Segment) for p in pieces)
    return [] if unchanged else pieces


def _sides(z: Complexes) -> list[Piece]:
    return [Segment(as_point(a), as_point(b)) for a, b in pairwise(z)]


def _simplified(z: Complexes, noise: float) -> Ints:
    """The vertices that Douglas and Peucker's method keeps; it carries their numbers as heights."""
    line = shapely.LineString(np.column_stack([z.real, z.imag, np.arange(len(z))]))
    simple = shapely.simplify(line, 1.5 * noise, preserve_topology=False)
    kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.int64)
    whole = len(kept) > 3 or z[0] != z[-1]  # a hole below the resolution collapses
    return kept if whole and kept[0] == 0 and kept[-1] == len(z) - 1 else np.arange(len(z))


def _breaks(z: Complexes, closed: bool) -> Ints:
    """The vertices that are corners, or that end a straight wall."""
    sides = np.diff(z)
    length, turn = np.abs(sides), np.abs(np.angle(sides / np.roll(sides, 1)))
    corner = turn > GENTLE_TURN
    corner[0] |= not closed
    gentle = np.where(corner, 0, turn)
    before = np.where(corner, 0, np.roll(length, 1))
    after = np.roll(np.where(corner, 0, length), -1)
    beyond = (before > 0) * np.roll(before, 1), (after > 0) * np.roll(after, -1)
    neighbour = np.max([before, after, *beyond], axis=0)
    bulge = length * np.maximum(gentle, np.roll(gentle, -1)) / 8
    straight = (length > LONG_SIDE * neighbour) | (bulge > MOST_BULGE)
    return np.flatnonzero(corner | straight | np.roll(straight, 1))


def _fit(z: Complexes, noise: float, *, periodic: bool) -> list[Piece]:
    if arcs := _fit_arcs(z, noise):
        return arcs
    if curve := _fit_series(z, noise, periodic):
        return [curve]
    if len(z) <= 2 * FEWEST_SIDES:
        return _sides(z)
    middle = len(z) // 2
    return _fit(z[: middle + 1], noise, periodic=False) + _fit(z[middle:], noise, periodic=False)


def _fit_arcs(z: Complexes, noise: float) -> list[Piece]:
    """The least-squares circle, bent to pass through both ends, if the vertices lie on it."""
    r = z - z.mean()
    design = np.column_stack([2 * r.real, 2 * r.imag, np.ones(len(z))])
    spokes = r - complex(*np.linalg.lstsq(design, np.abs(r) ** 2)[0][:2])
    angles = np.angle(spokes[1:] * spokes[:-1].conj())
    bulge = np.abs(np.diff(z) * angles).max() / 8
    if np.ptp(np.abs(spokes)) > 2 * noise or bulge > MOST_BULGE:
        return []
    angle, start, end = float(angles.sum()), as_point(z[0]), as_point(z[-1])
    if abs(angle) < 1.5 * math.pi:
        return [Arc(start, end, angle)]
    middle = as_point(z[0] + spokes[0] * np.expm1(0.5j * angle))
    return [Arc(start, middle, angle / 2), Arc(middle, end, angle / 2)]


def _fit_series(z: Complexes, noise: float, periodic: bool) -> Curve | None:
    """The shortest Fourier series that fits; an open run is half of its period."""
    span = 2 * math.pi if periodic else math.pi
    z = z[np.unique(np.linspace(0, len(z) - 1, MOST_FITTED_POINTS).round().astype(int))]
    along = distances_along(z)
    s = span * along / along[-1]
    for harmonics in range(1, min(MOST_HARMONICS, len(z) // 3) + 1):
        orders = np.arange(-harmonics, harmonics + 1)
        terms = _projected_fit(z, s, orders)
        if not periodic:  # pin both ends, by the terms 1 and exp(i s)
            start, end = z[0] - terms.sum(), z[-1] - terms @ (-1.0) ** orders
            terms[harmonics : harmonics + 2] += (start + end) / 2, (start - end) / 2
        rows = tuple((int(n), *as_point(c)) for n, c in zip(orders, terms, strict=True))
        curve = Curve(rows, 0.0, span)
        if _follows(curve, z, noise):
            return curve
    return None


def _projected_fit(z: Complexes, s: Floats, orders: Ints) -> Complexes:
    """Least squares, with each vertex free to slide along the curve so that few terms suffice."""
    s = s.copy()
    for _ in range(12):
        waves = np.exp(1j * np.outer(s, orders))
        terms = np.linalg.lstsq(waves, z, rcond=1e-4)[0]
        tangent = waves @ (1j * orders * terms)
        s[1:-1] += ((z - waves @ terms) / tangent).real[1:-1]
    return np.asarray(terms, dtype=complex)


def _follows(curve: Curve, z: Complexes, noise: float) -> bool:
    """Whether the curve passes every vertex, without a loop or a bulge between them."""
    path = curve.path(np.linspace(0, 1, 513))
    chords = np.diff(path)
    if np.abs(np.angle(chords[1:] * chords[:-1].conj())).max() > GENTLE_TURN:
        return False
    fitted, drawn = _line(path), _line(z)
    shapely.prepare([fitted, drawn])
    return bool(
        shapely.dwithin(fitted, shapely.points(z.real, z.imag), noise).all()
        and shapely.dwithin(drawn, shapely.points(path.real, path.imag), MOST_BULGE).all()
    )
