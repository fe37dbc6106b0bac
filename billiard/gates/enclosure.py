"""Cut the dot out of the electron gas, and put hard walls round it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from billiard.gates.saddles import Cut, chord_of
from billiard.shapes.landscape import Landscape
from billiard.shapes.outline import polygon
from billiard.shapes.pieces import Point, as_point, as_points
from billiard.shapes.shape import Shape
from rmt.common.result import Complexes

# In Fermi wavelengths: how far the hard walls lie behind the Fermi contour. In gated dots a wave at
# the Fermi energy has fallen there to about e⁻¹⁰ in its square.
BARRIER = 1.25
# In √area: the width of a cut, and how far a contour and the hard walls are simplified.
_HAIRLINE, CONTOUR_TOLERANCE, _WALL_TOLERANCE = 1e-7, 1e-4, 1e-3


def region_inside(shape: Shape) -> Any:
    outer, *holes = map(as_points, shape.polylines(CONTOUR_TOLERANCE / 10))
    return shapely.Polygon(outer, holes)


def shape_of(region: Any, name: str, tolerance: float = CONTOUR_TOLERANCE) -> Shape:
    simple = region.simplify(tolerance * region.area**0.5)
    outer, *holes = map(shapely.get_coordinates, shapely.get_rings(simple))
    smallest = (10 * CONTOUR_TOLERANCE) ** 2 * region.area
    return polygon(outer, holes=[h for h in holes if shapely.Polygon(h).area > smallest], name=name)


def wet_part(gas: Any, potential: Landscape, cut: Cut) -> Complexes | None:
    """The ends of the stretch of a cut that holds electrons, round its saddle."""
    return chord_of(gas, cut.saddle(potential), cut.end - cut.start)


def pieces_between(region: Any, chords: Sequence[Complexes]) -> list[Any]:
    """The parts into which these chords cut a region, the largest first."""
    width = _HAIRLINE * region.area**0.5
    for chord in chords:
        longer = chord.mean() + 1.001 * (chord - chord.mean())
        region = region.difference(shapely.LineString(as_points(longer)).buffer(width, 1))
    return sorted(shapely.get_parts(region), key=lambda part: -part.area)


def borders(piece: Any, chord: Complexes) -> bool:
    return bool(piece.dwithin(shapely.Point(as_point(chord.mean())), 1e-3 * abs(np.diff(chord)[0])))


def walls_behind(dot: Any, others: list[Any], chords: Sequence[Complexes], depth: float) -> Shape:
    """Walls at a `depth` behind the dot's edge, across the `chords` and clear of other gas."""
    region = dot.buffer(depth).difference(shapely.union_all(others).buffer(depth / 20))
    region = region.union(dot.buffer(depth / 10))
    for chord in chords:
        middle, half = chord.mean(), (chord[1] - chord[0]) / 2
        outwards = -1j * half / abs(half)
        if dot.contains(shapely.Point(as_point(middle + 0.01 * abs(half) * outwards))):
            outwards = -outwards
        across = half * (1 + depth / abs(half)) * np.array([-1, 1, 1, -1])
        near = shapely.LineString(as_points(middle + across[:2])).buffer(depth, cap_style="flat")
        beyond = middle + across + 2 * depth * outwards * np.array([0, 0, 1, 1])
        region = region.union(near).difference(shapely.Polygon(as_points(beyond)))
    parts = shapely.get_parts(region)
    whole = parts[shapely.area(shapely.intersection(parts, dot)).argmax()]
    return shape_of(whole, "walls", _WALL_TOLERANCE)


def side_through(walls: Shape, point: complex) -> tuple[Point, Point]:
    """The straight piece of the outer wall that lies nearest to a point."""
    sides = [(piece.start, piece.end) for piece in walls.loops[0]]
    return sides[
        shapely.distance(shapely.linestrings(sides), shapely.Point(as_point(point))).argmin()
    ]
