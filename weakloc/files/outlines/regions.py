"""Closed regions with exact walls, and how loops that lie in each other make them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

import billiard
from billiard.shapes.outline import JOIN_TOLERANCE, coordinates
from billiard.shapes.pieces import Point
from rmt import InputError
from weakloc.files.outlines import network
from weakloc.files.outlines.chains import HAIRLINE, Chain, enclosed, extent, landmarks, segments
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.stitching import DOUBLED

NO_AREA = "a figure that encloses no area"
# No drawing has more figures on top of each other, and their union may take hours.
_MAX_PILE = 100


@dataclass(frozen=True, eq=False)
class Region:
    """The inside of the closed chain `outer`, less that of the `holes`."""

    outer: Chain
    holes: list[Chain] = field(default_factory=list)

    @property
    def point(self) -> Point:
        """Where messages say that the region is."""
        return self.outer[0].start

    @cached_property
    def polygon(self) -> shapely.Polygon:
        """The region with chords in place of its curves."""
        outer, *holes = (enclosed(loop).exterior for loop in (self.outer, *self.holes))
        return shapely.Polygon(outer, holes)

    def shape(self, name: str = "outline") -> billiard.Shape:
        return billiard.outline(self.outer, holes=self.holes, name=name)


def regions_of(geometry: Any) -> list[Region]:
    """The polygons in a Shapely geometry."""
    parts = [shapely.get_rings(part) for part in shapely.get_parts(geometry) if part.area > 0]
    loops = [[segments(ring.coords, closed=False) for ring in rings] for rings in parts]
    return [Region(outer, holes) for outer, *holes in loops]


def size_of(geometry: Any) -> float:
    """The longer side of the box round one or more Shapely geometries."""
    left, bottom, right, top = shapely.total_bounds(geometry)
    return float(max(right - left, top - bottom))


def check_piles(polygons: Any) -> None:
    """Refuse polygons that are heaped up, as those of an array with a damaged count or pitch."""
    if len(polygons) > _MAX_PILE:
        points = shapely.point_on_surface(polygons[:: len(polygons) // _MAX_PILE])
        tree = shapely.STRtree(polygons)
        for point in points:
            if (count := len(tree.query(point, "within"))) > _MAX_PILE:
                raise InputError(
                    f"{count} figures lie on top of each other at {coordinates(point.coords[0])}; "
                    "check the counts and pitches of its arrays"
                )


def inside_of(loop: Chain, remarks: Remarks, grid: float = 0.0) -> list[Region]:
    """What one closed chain encloses. It may run along slits to its holes and back.

    `grid` is the step to which its vertices were rounded.
    """
    region, tiny = Region(loop), JOIN_TOLERANCE * extent(landmarks(loop))
    hull = enclosed(loop).convex_hull
    if hull.area <= tiny * hull.length:
        remarks.left_out.add(NO_AREA, region.point)
        return []
    if region.polygon.is_valid and shapely.minimum_clearance(region.polygon) > tiny:
        return [region]
    edges = network.edges_of(network.split_at_ends(loop, tiny), tiny)
    loops = network.loops_of([edge for edge in edges if edge.net])
    if loops is not None:
        parts = [Region(network.straightened(part)) for part in loops]
        if all(part.polygon.is_valid and part.polygon.area for part in parts):
            _note_retraced(edges, remarks)
            return nested_regions(parts)
    return _untangled(region, remarks, grid)


def _note_retraced(edges: list[network.Edge], remarks: Remarks) -> None:
    degree = network.degrees(edges)
    for edge in edges:
        remarks.mended.add(DOUBLED, edge.piece.start, max(abs(edge.net) - 1, 0))
        remarks.spikes += [point for node, point in edge.ends if degree[node] == 1]


def name_spikes(regions: list[Region], remarks: Remarks, grid: float = 0.0) -> None:
    """Name those that stand off the final walls. Rounding and cutting leave others along them."""
    if not remarks.spikes:
        return
    walls = shapely.GeometryCollection([region.polygon.boundary for region in regions])
    shapely.prepare(walls)
    for tip in remarks.spikes:
        if not shapely.dwithin(walls, shapely.Point(tip), 2 * grid):
            remarks.left_out.add("a spike of no width", tip)


def _untangled(region: Region, remarks: Remarks, grid: float) -> list[Region]:
    """A loop that touches itself, or crosses itself by a hair. A true crossing is refused."""
    drawn = region.polygon
    valid = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    # The parts of a wall that crosses itself count with opposite signs in its own area.
    change, rounding = abs(valid.area - drawn.area), grid * drawn.length
    if change > max(rounding, HAIRLINE**2 * drawn.area):
        region.shape()
        raise InputError(
            f"the outline through {coordinates(region.point)} crosses itself; redraw it"
        )
    if change > rounding:
        remarks.mended.add("a hairline crossing was undone in the outline", region.point)
    return [part for part in regions_of(valid) if part.polygon.area > change]


def without_copies(filled: list[Region], drawn: list[Region], remarks: Remarks) -> list[Region]:
    """The `filled` regions, and those `drawn` as lines that do not retrace an earlier wall."""
    if not drawn:
        return filled
    fixed = [ring for region in filled for ring in shapely.get_rings(region.polygon)]
    rings = [*fixed, *(region.polygon.exterior for region in drawn)]
    boxes = shapely.bounds(rings)
    tree, copies, holes = KDTree(boxes), set(), []
    for n, ring in enumerate(rings):
        if n in copies:
            continue
        reach = HAIRLINE * size_of(ring)
        for other in tree.query_ball_point(boxes[n], reach, p=np.inf):
            is_new = other > n and other >= len(fixed) and other not in copies
            if is_new and _coincide(ring, rings[other], reach):
                copies.add(other)
                holes += drawn[other - len(fixed)].holes
                if n >= len(fixed):  # it is usual for a hatch to have its boundary drawn too
                    remarks.mended.add(DOUBLED, ring.coords[0])
    kept = filled + [region for n, region in enumerate(drawn, len(fixed)) if n not in copies]
    return without_copies(kept, [Region(hole) for hole in holes], remarks)


def _coincide(one: shapely.LinearRing, other: shapely.LinearRing, reach: float) -> bool:
    shapely.prepare([one, other])
    pairs = (one, other), (other, one)
    return all(shapely.dwithin(a, shapely.points(b.coords), reach).all() for a, b in pairs)


def nested_regions(
    regions: list[Region], keep: Callable[[int], bool] = lambda depth: True
) -> list[Region]:
    """A region within another is a hole in it, and one within a hole is a region again.

    `keep` chooses regions by the number of others that they lie in.
    """
    if len(regions) < 2:
        return regions
    regions = sorted(regions, key=lambda region: -region.polygon.area)
    polygons = np.array([region.polygon for region in regions])
    check_piles(polygons)
    shapely.prepare(polygons)
    tree, boxes = shapely.STRtree(polygons), shapely.bounds(polygons) * (-1, -1, 1, 1)
    depths: list[int] = []
    result: dict[int, Region] = {}
    islands = []
    for n, region in enumerate(regions):
        near = np.sort(tree.query(polygons[n]))[::-1]
        near = near[(near < n) & (boxes[near] >= boxes[n]).all(axis=1)]
        parent = next((m for m in near.tolist() if polygons[m].covers(polygons[n])), None)
        depths.append(0 if parent is None else depths[parent] + 1)
        if not keep(depths[n]):
            continue
        if parent in result:
            result[parent].holes.append(region.outer)
            islands += [Region(hole) for hole in region.holes]
        else:
            result[n] = Region(region.outer, list(region.holes))
    return [*result.values(), *islands]
