"""From the lines of a drawing to closed loops, in whatever order and direction they were drawn."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from billiard.shapes.outline import JOIN_TOLERANCE, coordinates
from billiard.shapes.pieces import Curve, Point, as_points
from rmt import InputError
from weakloc.files.outlines import network
from weakloc.files.outlines.chains import (
    HAIRLINE,
    Chain,
    enclosed,
    extent,
    landmarks,
    vertices_along,
)
from weakloc.files.outlines.network import Edge
from weakloc.files.outlines.remarks import Remarks

DOUBLED = "a doubled line was read once"
# A free end is compared with this many of its nearest neighbours.
_NEIGHBOURS = 8
# More than this come of no overlapping lines, and looking for the overlaps would take minutes.
_MAX_FREE_ENDS = 1000


def closed_loops(chains: list[Chain], remarks: Remarks) -> list[Chain]:
    """Join the chains end to end. Doubled lines count once, and hairline gaps are closed."""
    if not chains:
        return []
    size = extent(landmarks(piece for chain in chains for piece in chain))
    tiny = JOIN_TOLERANCE * size
    closed = [chain for chain in chains if _gap(chain, chain) <= tiny]
    loose = [chain for chain in chains if _gap(chain, chain) > tiny]
    if (loops := _in_file_order(loose, tiny)) is None:
        loops = _joined([piece for chain in loose for piece in chain], closed, size, remarks)
    return closed + loops


def _gap(chain: Chain, following: Chain) -> float:
    return math.dist(chain[-1].end, following[0].start)


def _in_file_order(chains: list[Chain], tiny: float) -> list[Chain] | None:
    """The loops, if all were written one after another, as KLayout writes its polygons' edges.

    Only this order tells such polygons apart where they touch or overlap.
    """
    loops: list[Chain] = []
    run: Chain = []
    for chain in chains:
        if run and _gap(run, chain) > tiny:
            return None
        run += chain
        if _gap(run, run) <= tiny:
            inside = enclosed(run)
            if inside.area <= tiny * inside.length:
                return None
            loops.append(run)
            run = []
    return None if run else loops


def _joined(pieces: Chain, closed: list[Chain], size: float, remarks: Remarks) -> list[Chain]:
    tiny = JOIN_TOLERANCE * size
    edges = network.edges_of(pieces, tiny)
    if (loops := network.loops_of(edges)) is None:
        pieces = _without_gaps(edges, HAIRLINE * size, remarks)
        free_ends = list(network.degrees(network.edges_of(pieces, tiny)).values()).count(1)
        if free_ends <= _MAX_FREE_ENDS:
            pieces = network.split_at_ends(pieces, tiny)
        edges = _off_the_loops(network.edges_of(pieces, tiny), closed, HAIRLINE * size, remarks)
        loops = _mended_loops(edges)
    for edge in edges:
        remarks.mended.add(DOUBLED, edge.piece.start, edge.copies - 1)
    return loops


def _mended_loops(edges: list[Edge]) -> list[Chain]:
    # A line that branches off and was drawn twice is a slit, or the seam between two polygons.
    loops = network.loops_of(edges)
    degree = network.degrees(edges)
    if loops is None and 1 not in degree.values():
        loops = network.loops_of([edge for edge in edges if edge.copies % 2]) or None
    if loops is not None:
        return [network.straightened(loop) for loop in loops]
    count, point = min((degree[n], p) for edge in edges for n, p in edge.ends if degree[n] != 2)
    problem = "is open" if count == 1 else "branches"
    raise InputError(f"the outline {problem} at {coordinates(point)}; mend it there")


def _without_gaps(edges: list[Edge], reach: float, remarks: Remarks) -> Chain:
    """Move each free end onto the nearest free end within `reach`, or else onto a joined one."""
    if not edges:
        return []
    degree = network.degrees(edges)
    # End 2n is the start of edge n, and end 2n + 1 its end.
    nodes, points = zip(*(end for edge in edges for end in edge.ends), strict=True)
    is_free, tree, pairs = [degree[node] == 1 for node in nodes], KDTree(points), []
    for own in np.flatnonzero(is_free).tolist():
        near = tree.query(points[own], _NEIGHBOURS, distance_upper_bound=reach)[1].tolist()
        if others := [n for n in near if n < len(points) and n // 2 != own // 2]:
            pairs.append((own, min(others, key=lambda n: not is_free[n])))
    groups = network.linked(len(points), np.array(pairs, dtype=int))
    anchors: dict[int, Point] = {}
    # In each group one end stays: a joined one, else that of an ellipse, else a start.
    for n in sorted(
        range(len(points)),
        key=lambda n: (is_free[n], type(edges[n // 2].piece) is not Curve, n % 2),
    ):
        anchors.setdefault(groups[n], points[n])
    moved = [anchors[group] for group in groups]
    if gaps := [(math.dist(a, b), b) for a, b in zip(points, moved, strict=True) if a != b]:
        what = f"a gap of up to {max(gaps)[0]:.2g} was closed"
        remarks.mended.add(what, gaps[0][1], len(gaps))
    return [
        piece
        for n, edge in enumerate(edges)
        for piece in network.with_ends(edge.piece, moved[2 * n], moved[2 * n + 1]) * edge.copies
    ]


def _off_the_loops(
    edges: list[Edge], closed: list[Chain], reach: float, remarks: Remarks
) -> list[Edge]:
    """Without the open lines that only retrace a part of a closed loop."""
    if not closed or not edges or network.loops_of(edges) is not None:
        return edges
    walls = shapely.MultiLineString([vertices_along(loop) for loop in closed])
    shapely.prepare(walls)
    points = shapely.points(as_points(landmarks(edge.piece for edge in edges)))
    retraces = shapely.dwithin(walls, points, reach).all(axis=1)
    for n in np.flatnonzero(retraces):
        remarks.mended.add(DOUBLED, edges[n].piece.start, edges[n].copies)
    return [edge for edge, retrace in zip(edges, retraces, strict=True) if not retrace]
