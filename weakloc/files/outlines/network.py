"""Pieces as the edges of a graph, whose nodes are the points where they meet."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from billiard import Arc, Segment
from billiard.shapes.pieces import Curve, Piece, Point, as_point, as_points
from weakloc.files.outlines.chains import (
    ROUNDING,
    SAGITTA,
    Chain,
    extent,
    landmarks,
    vertices_along,
)


@dataclass
class Edge:
    """A piece between two `nodes`, drawn `copies` times: `net` more often forth than back."""

    piece: Piece
    nodes: tuple[int, int]
    copies: int = 0
    net: int = 0

    @property
    def ends(self) -> list[tuple[int, Point]]:
        return list(zip(self.nodes, (self.piece.start, self.piece.end), strict=True))


def edges_of(pieces: Chain, tiny: float) -> list[Edge]:
    """The distinct pieces that have a length. Points within `tiny` are one."""
    z = landmarks(pieces)
    nodes, middles = _labels(z[:, ::2].ravel(), tiny).reshape(-1, 2), _labels(z[:, 1], tiny)
    edges: dict[tuple[int, ...], Edge] = {}
    for piece, (first, last), middle in zip(pieces, nodes.tolist(), middles.tolist(), strict=True):
        if first != last:
            edge = edges.setdefault((*sorted((first, last)), middle), Edge(piece, (first, last)))
            edge.copies += 1
            edge.net += 1 if edge.nodes[0] == first else -1
    return list(edges.values())


def degrees(edges: list[Edge]) -> Counter[int]:
    """The number of edges at each node."""
    return Counter(node for edge in edges for node in edge.nodes)


def linked(count: int, pairs: np.ndarray) -> np.ndarray:
    """A label for each of `count` items, the same for all that a series of `pairs` links."""
    links = coo_array((np.ones(len(pairs)), tuple(pairs.reshape(-1, 2).T)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _labels(z: np.ndarray, tiny: float) -> np.ndarray:
    # Rounded first, so that a thousand copies of a point do not make a million pairs.
    distinct, index = np.unique(np.round(4 * (z - z[:1]) / tiny), return_inverse=True)
    pairs = KDTree(as_points(distinct)).query_pairs(4, output_type="ndarray")
    return linked(len(distinct), pairs)[index]


def split_at_ends(pieces: Chain, tiny: float) -> Chain:
    """Cut segments and arcs where another piece ends on them, so that overlaps become copies."""
    ends = np.unique(landmarks(pieces)[:, ::2])
    tree = shapely.STRtree(shapely.points(as_points(ends)))
    parts: Chain = []
    for piece in pieces:
        if isinstance(piece, Curve):
            parts.append(piece)
            continue
        start, end = complex(*piece.start), complex(*piece.end)
        reach = tiny + SAGITTA * extent(landmarks([piece]))
        z = ends[tree.query(shapely.LineString(vertices_along([piece])), "dwithin", reach)]
        z = z[(abs(z - start) > tiny) & (abs(z - end) > tiny)]
        u = _fractions(piece, z)
        on = (u > 0) & (u < 1) & (abs(piece.path(u) - z) <= tiny)
        cuts = [
            (0.0, start),
            *sorted(zip(u[on], z[on], strict=True), key=lambda c: c[0]),
            (1.0, end),
        ]
        for (u0, z0), (u1, z1) in pairwise(cuts):
            a, b = as_point(z0), as_point(z1)
            angle = piece.angle * (u1 - u0) if isinstance(piece, Arc) else 0
            parts.append(Arc(a, b, angle) if angle and a != b else Segment(a, b))
    return parts


def _fractions(piece: Segment | Arc, z: np.ndarray) -> np.ndarray:
    """How far along the piece its points nearest to `z` are."""
    start, end = complex(*piece.start), complex(*piece.end)
    if isinstance(piece, Segment):
        return ((z - start) / (end - start or 1)).real
    centre = complex(*piece.centre)
    turn = np.angle((z - centre) / (start - centre)) * math.copysign(1, piece.angle)
    return turn % math.tau / abs(piece.angle)


def loops_of(edges: list[Edge]) -> list[Chain] | None:
    """The closed chains, or None unless exactly two edges meet at every node."""
    if set(degrees(edges).values()) - {2}:
        return None
    at_node = defaultdict(list)
    for n, edge in enumerate(edges):
        for node in edge.nodes:
            at_node[node].append(n)
    loops, used = [], set()
    for n in range(len(edges)):
        loop, node = [], edges[n].nodes[0]
        while n not in used:
            used.add(n)
            piece, (first, last) = edges[n].piece, edges[n].nodes
            loop.append(piece if node == first else piece.reversed())
            node = last if node == first else first
            n = sum(at_node[node]) - n
        if loop:
            loops.append(loop)
    return loops


def straightened(loop: Chain) -> Chain:
    """The loop with each run of segments in one direction as one segment."""
    kept = loop[:1]
    for piece in loop[1:]:
        if _runs_on(kept[-1], piece):
            kept[-1] = Segment(kept[-1].start, piece.end)
        else:
            kept.append(piece)
    if _runs_on(kept[-1], kept[0]) and len(kept) > 1:
        return [Segment(kept[-1].start, kept[0].end), *kept[1:-1]]
    return kept


def _runs_on(first: Piece, second: Piece) -> bool:
    if not (isinstance(first, Segment) and isinstance(second, Segment)):
        return False
    one, other = (complex(*piece.end) - complex(*piece.start) for piece in (first, second))
    return abs(cmath.phase(other * one.conjugate())) < ROUNDING


def with_ends(piece: Piece, start: Point, end: Point) -> Chain:
    """The piece between other ends. An ellipse cannot be bent, so it gets straight bridges."""
    if isinstance(piece, Curve):
        return [Segment(start, piece.start), piece, Segment(piece.end, end)]
    return [replace(piece, start=start, end=end)] if start != end else []
