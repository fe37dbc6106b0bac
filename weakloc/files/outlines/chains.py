"""From the loose pieces of a drawing to one outline with its holes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np
import shapely
from scipy.spatial import KDTree

import billiard
from billiard.shapes.outline import JOIN_TOLERANCE, MAX_PIECES
from billiard.shapes.pieces import Piece, Point, as_points, flatten
from rmt import InputError

T = TypeVar("T")


def segments(points: Iterable[Sequence[float]], *, closed: bool) -> list[Piece]:
    """Straight walls from each point to the next."""
    corners = [(float(point[0]), float(point[1])) for point in points]
    pairs = pairwise(corners + corners[:1] * closed)
    return [billiard.Segment(a, b) for a, b in pairs if a != b]


def circle(centre: Point, radius: float) -> list[Piece]:
    """A whole circle, which takes two arcs."""
    bottom, top = (centre[0], centre[1] - radius), (centre[0], centre[1] + radius)
    return [billiard.Arc(bottom, top, math.pi), billiard.Arc(top, bottom, math.pi)]


def on_layer(layers: dict[str, T], choice: str | None) -> T:
    """The content of the chosen layer, or of the only one."""
    listed = ", ".join(sorted(layers))
    if not layers:
        raise InputError("it holds no outline; draw the dot's wall as a closed curve")
    if choice is None and len(layers) > 1:
        raise InputError(f"it has outlines on the layers {listed}; choose one with --layer")
    for name, content in layers.items():
        if choice is None or name.casefold() == choice.strip().casefold():
            return content
    raise InputError(f"it has no outline on layer {choice}; choose from {listed}")


def closed_loops(chains: list[list[Piece]]) -> list[list[Piece]]:
    """Join chains of pieces end to end, in whatever order and direction they were drawn."""
    if (count := sum(map(len, chains))) > MAX_PIECES:
        raise InputError(
            f"the layer has {count} pieces and the limit is {MAX_PIECES}; "
            "put the dot's wall on a layer of its own"
        )
    points = np.array([piece.start for chain in chains for piece in chain])
    tiny = JOIN_TOLERANCE * float(np.ptp(points, axis=0).max())
    is_closed = [math.dist(chain[0].start, chain[-1].end) <= tiny for chain in chains]
    loops = [chain for chain, closed in zip(chains, is_closed, strict=True) if closed]
    loose = [chain for chain, closed in zip(chains, is_closed, strict=True) if not closed]
    partner, unused = _partners(loose, tiny), set(range(len(loose)))
    while unused:
        loop: list[Piece] = []
        end = 2 * min(unused)  # the ends 2n and 2n + 1 belong to chain n
        while end // 2 in unused:
            unused.remove(end // 2)
            chain = loose[end // 2]
            loop += [piece.reversed() for piece in reversed(chain)] if end % 2 else chain
            end = partner[end ^ 1]
        loops.append(loop)
    return loops


def _partners(chains: list[list[Piece]], tiny: float) -> list[int]:
    """For each end of a chain, the one other end that it meets."""
    ends = [end for chain in chains for end in (chain[0].start, chain[-1].end)]
    partners = []
    for own, near in enumerate(KDTree(ends).query_ball_point(ends, tiny) if ends else []):
        if len(near) != 2:
            x, y = ends[own]
            problem = "is open" if len(near) < 2 else "branches or is drawn twice"
            raise InputError(f"the outline {problem} at ({x:.7g}, {y:.7g}); mend it there")
        partners.append(sum(near) - own)
    return partners


def nested(loops: list[list[Piece]], name: str) -> billiard.Shape:
    """The largest loop as the outer wall, and the others as its holes."""
    regions = [_region(loop) for loop in loops]
    outer = max(range(len(loops)), key=lambda n: regions[n].envelope.area)
    for region in regions:
        if regions[outer].is_valid and region.is_valid and region.disjoint(regions[outer]):
            x, y = region.exterior.coords[0]
            raise InputError(
                f"it has separate regions, one of them at ({x:.7g}, {y:.7g}); "
                "put the dot's interior on a layer of its own"
            )
    return billiard.outline(loops[outer], holes=loops[:outer] + loops[outer + 1 :], name=name)


def _region(loop: list[Piece]) -> shapely.Polygon:
    reach = max(abs(piece.path(0.5) - complex(*loop[0].start)) for piece in loop)
    z = flatten(tuple(loop), 1e-4 * float(reach))
    return shapely.Polygon(as_points(z) if len(z) > 3 else None)
