"""The metal round one point, and which depletion widths leave a dot with two openings there."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from billiard.gates.necks import REACH, TIE, Neck, NoDotError, find_necks, widest_place
from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import Point, as_point, checked_point
from rmt.common.checks import InputError, numbers
from rmt.common.result import Floats

Rings = tuple[tuple[Point, ...], ...]
# The factor and the name with which messages give a length.
Unit = tuple[float, str]
PLAIN = (1.0, "")
# Points at which a dot is sought if there is none at the given one, and those that are tried.
_SOUGHT, _TRIED = 400, 20


@dataclass(frozen=True)
class GateLayout:
    """The metal near a point, the largest disk there, and the ways out, the widest first."""

    gates: tuple[Rings, ...]
    inside: Point
    centre: Point
    radius: float
    necks: tuple[Neck, ...]

    @classmethod
    def around(cls, metal: Any, inside: Point) -> GateLayout:
        centre, radius = widest_place(metal, inside)
        near = metal.intersection(shapely.Point(as_point(centre)).buffer(REACH * radius, 4))
        parts = [part for part in shapely.get_parts(near) if part.area > 0]
        gates = tuple(tuple(tuple(r.coords) for r in shapely.get_rings(part)) for part in parts)
        necks = find_necks(shapely.MultiPolygon(parts), centre, radius)
        return cls(gates, inside, as_point(centre), radius, necks)

    @property
    def metal(self) -> Any:
        return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in self.gates])

    @property
    def openings(self) -> tuple[Neck, ...]:
        """The two widest necks, from left to right, or else from below."""
        return tuple(
            sorted(self.necks[:2], key=lambda n: (round(_middle(n)[0] / self.radius, 2), n))
        )

    @property
    def gaps(self) -> Floats:
        """Between the metal at the `openings`."""
        return np.array([math.dist(*neck) for neck in self.openings])

    @property
    def depletion_range(self) -> tuple[float, float]:
        """The depletion widths that leave two openings."""
        _, second, third, *_ = [math.dist(*neck) for neck in self.necks] + [0.0] * 3
        return third / 2, second / 2

    def check(self, depletion: float, unit: Unit = PLAIN) -> None:
        """Refuse a depletion that leaves no dot with two openings."""
        left = [_middle(neck) for neck in self.necks if math.dist(*neck) > 2 * depletion]
        closed = [_middle(neck) for neck in self.necks[len(left) : 2]]
        room = self.metal.distance(shapely.Point(self.inside))
        if len(left) == 2 and room > depletion:
            return
        rest = f"it is pinched off at {self.places(closed)}" if closed else "metal closes it"
        problem = {
            0: f"the dot has no opening: {rest}",
            1: f"the dot has only one opening, at {self.places(left)}: elsewhere {rest}",
            2: f"the point inside = {coordinates(self.inside)} is depleted, being only "
            f"{_length(room, unit)} from the metal; move it to {self.places([self.centre])}",
        }.get(len(left), f"the dot has {len(left)} openings, at {self.places(left)}")
        raise InputError(
            f"with a depletion of {_length(depletion, unit)}, {problem}; {self.remedy(unit)}"
        )

    def places(self, points: Iterable[Point]) -> str:
        digits = 2 - math.floor(math.log10(self.radius))
        return " and ".join(coordinates([round(u, digits) + 0.0 for u in p]) for p in points)

    @property
    def can_have_two_openings(self) -> bool:
        low, high = self.depletion_range
        return high > TIE * low

    def remedy(self, unit: Unit) -> str:
        if not self.can_have_two_openings:
            return "no depletion leaves two openings, so check the layer and the point inside"
        low, high = (_length(end, unit) for end in self.depletion_range)
        return f"a depletion between {low} and {high} leaves two openings"


def _length(value: float, unit: Unit) -> str:
    return f"{value * unit[0]:.4g}{unit[1]}"


def _middle(neck: Neck) -> Point:
    return as_point((complex(*neck[0]) + complex(*neck[1])) / 2)


def metal_of(gates: Iterable[ArrayLike]) -> Any:
    """The union of polygons that are given as Shapely's, or by their vertices."""
    polygons = []
    for gate in gates:
        if not isinstance(gate, shapely.Geometry):
            vertices = numbers("each gate", gate)
            if vertices.ndim != 2 or vertices.shape[1] != 2 or len(vertices) < 3:
                raise InputError(f"a gate needs three or more rows (x, y), not {vertices.shape}")
            gate = shapely.Polygon(vertices)
        polygons.append(shapely.make_valid(gate, method="structure", keep_collapsed=False))
    if (metal := shapely.union_all(polygons)).area == 0:
        raise InputError("the gates cover no area; draw them as closed, filled figures")
    return metal


def layout_of(gates: Iterable[ArrayLike], inside: Point, unit: Unit = PLAIN) -> GateLayout:
    metal, point = metal_of(gates), checked_point("inside", inside)
    try:
        return GateLayout.around(metal, point)
    except NoDotError as error:
        remedy = "give a point in the middle of the dot, in the layout's unit"
        if near := _nearest_dot(metal, point):
            remedy = f"there is a dot at {near.places([near.centre])}, where {near.remedy(unit)}"
        raise InputError(f"{error}; {remedy}") from None


def _nearest_dot(metal: Any, point: Point) -> GateLayout | None:
    """One to suggest, sought on a spiral from the point."""
    turns, size = np.arange(_SOUGHT), math.dist(metal.bounds[:2], metal.bounds[2:])
    spiral = complex(*point) + size * np.geomspace(1e-4, 1, _SOUGHT) * np.exp(2.4j * turns)
    between = shapely.contains_xy(metal.convex_hull.difference(metal), spiral.real, spiral.imag)
    for z in spiral[between][:_TRIED]:
        with suppress(InputError):
            layout = GateLayout.around(metal, as_point(z))
            if layout.can_have_two_openings and layout.gaps.max() < 1.5 * layout.radius:
                return layout
    return None
