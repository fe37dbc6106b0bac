"""The narrowest places on the ways out of a dot. They depend on the metal alone.

The metal's edges are sampled finely and triangulated. A disk passes from one Delaunay triangle to
the next if their common side is longer than its diameter. So the widest way out runs along a
maximum spanning tree of the triangles, and its shortest side is a neck. That side is then closed,
and the next way sought.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay

from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import Point, as_point, as_points
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats, Ints

# In the radius of the largest disk in the dot: how far the dot may reach, and the distance between
# samples. A gap under two samples is closed.
REACH, SAMPLING = 16.0, 1 / 60
MOST_NECKS, MOST_SAMPLES = 8, 200_000
# Sides this near the shortest are equally narrow, as along a channel; the first is then the neck.
TIE = 1.001
# The centre of that disk is sought in steps of this share of the distance to the metal.
_STRIDE, _STRIDES = 0.1, 600
_ROUNDING = 1e-9

# The two nearest points of the metal.
Neck = tuple[Point, Point]


class NoDotError(InputError):
    """The point is not between gates."""


def widest_place(metal: Any, inside: Point) -> tuple[complex, float]:
    """The centre and radius of the largest disk that is reached uphill from `inside`."""
    here, ring = complex(*inside), np.exp(2j * np.pi * np.arange(16) / 16)
    room = float(metal.distance(shapely.Point(inside)))
    if room == 0:
        raise NoDotError(f"the point inside = {coordinates(inside)} lies under the metal")
    hull = metal.convex_hull
    for _ in range(_STRIDES):
        if not hull.contains(shapely.Point(as_point(here))):
            raise NoDotError(
                f"the gates, which lie between {coordinates(metal.bounds[:2])} and "
                f"{coordinates(metal.bounds[2:])}, do not enclose inside = {coordinates(inside)}"
            )
        trials = here + _STRIDE * room * ring
        rooms = shapely.distance(metal, shapely.points(as_points(trials)))
        if rooms.max() <= room * (1 + _STRIDE / 20):
            break
        here, room = complex(trials[rooms.argmax()]), float(rooms.max())
    return here, room


def find_necks(metal: Any, centre: complex, radius: float) -> tuple[Neck, ...]:
    """From the widest way out to the narrowest."""
    step, edges = SAMPLING * radius, metal.boundary
    if edges.length / step + shapely.get_num_coordinates(edges) > MOST_SAMPLES:
        raise InputError("the layer holds too much metal near the dot; keep only its gates on it")
    xy = np.unique(shapely.get_coordinates(shapely.segmentize(edges, step)), axis=0)
    points = xy[:, 0] + 1j * xy[:, 1] - centre
    mesh = Delaunay(as_points(points))
    outside = len(mesh.simplices)
    # Side j of a triangle faces its vertex j. Each is listed once.
    first, facing = np.nonzero(mesh.neighbors < np.arange(outside)[:, None])
    second = mesh.neighbors[first, facing]
    ends = points[mesh.simplices[first[:, None], (facing[:, None] + [1, 2]) % 3]]
    lengths = np.abs(ends[:, 0] - ends[:, 1])
    # What lies near the edge of the cropped layout is a reservoir.
    far = np.abs(points[mesh.simplices].mean(axis=1)) > 0.8 * REACH * radius
    nodes = np.append(np.where(far, outside, np.arange(outside)), outside)
    start, necks = nodes[mesh.find_simplex([0, 0])], []
    links = np.column_stack([nodes[first], nodes[second]])
    for _ in range(MOST_NECKS):
        way = _widest_way(links, np.where(lengths > 2 * step, lengths, 0), start, outside)
        if not len(way):
            break
        side = way[(lengths[way] <= TIE * lengths[way].min()).argmax()]
        necks.append(_refined(metal, ends[side] + centre, step, centre))
        lengths[side] = 0
    return tuple(sorted(necks, key=lambda neck: -math.dist(*neck)))


def _widest_way(links: Ints, lengths: Floats, start: int, end: int) -> Ints:
    """The numbers of the links along it, or none."""
    usable = np.flatnonzero((lengths > 0) & (links[:, 0] != links[:, 1]))
    usable = usable[np.argsort(-lengths[usable], kind="stable")]
    # Of several links between two nodes the longest counts. The tree takes ranks as weights.
    pairs, ranks = np.unique(np.sort(links[usable], axis=1), axis=0, return_index=True)
    graph = sparse.csr_array((ranks + 1.0, tuple(pairs.T.astype("i4"))), shape=(end + 1, end + 1))
    tree = minimum_spanning_tree(graph)
    before = breadth_first_order(tree, end, directed=False)[1]
    way = [start]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    if len(way) == 1:
        return usable[:0]
    return usable[np.ravel((tree + tree.T)[way[:-1], way[1:]]).astype(int) - 1]


def _refined(metal: Any, ends: Complexes, step: float, centre: complex) -> Neck:
    """The nearest points of the metal around two samples of its edge; of equals, the innermost."""
    reach = min(4 * step, abs(ends[0] - ends[1]) / 4)
    banks = [metal.intersection(shapely.Point(as_point(z)).buffer(reach)) for z in ends]
    corners = [shapely.points(shapely.get_coordinates(bank)) for bank in banks]
    lines = np.append(
        shapely.shortest_line(corners[0], banks[1]), shapely.shortest_line(banks[0], corners[1])
    )
    lines = lines[shapely.length(lines) <= (1 + _ROUNDING) * shapely.length(lines).min()]
    first, second = lines[shapely.distance(lines, shapely.Point(as_point(centre))).argmin()].coords
    return first, second
