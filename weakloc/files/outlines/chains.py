"""Chains of pieces: how to make, move and measure them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import shapely

import billiard
from billiard.shapes.named import CURVE_PIECES
from billiard.shapes.pieces import Curve, Piece, Point, as_point, as_points, flatten
from weakloc.files.outlines.hierarchy import Affine

Chain = list[Piece]

# Of a curve's size: far below what lithography holds, and some 500 sides for a round wall.
SAGITTA = 1e-5
# Of a drawing's size: 1 nm in a dot of 1 µm, a layout's usual grid and far below a Fermi
# wavelength. A narrower gap is taken for a slip of the hand.
HAIRLINE = 1e-3
# Relative differences below this come from the digits that a file keeps.
ROUNDING = 1e-9


def segments(points: Iterable[Sequence[float]], *, closed: bool) -> Chain:
    """Straight walls from each point to the next."""
    corners = [(float(point[0]), float(point[1])) for point in points]
    pairs = pairwise(corners + corners[:1] * closed)
    return [billiard.Segment(a, b) for a, b in pairs if a != b]


def bulged(corners: Sequence[Point], bulges: Sequence[float], *, closed: bool) -> Chain:
    """A polyline in which a corner's bulge is tan(angle / 4) of the arc that leaves it."""
    following = [*corners[1:], *corners[:closed]]
    return [
        billiard.Arc(a, b, 4 * math.atan(bulge))
        if abs(bulge) > ROUNDING
        else billiard.Segment(a, b)
        for a, b, bulge in zip(corners, following, bulges, strict=False)
        if a != b
    ]


def arc(centre: complex, radius: float, first: float, last: float) -> Chain:
    """Anticlockwise between two angles; in halves if its ends nearly meet."""
    span = _span(first, last)
    count = 2 if span > 1.9 * math.pi else 1
    z = [centre + cmath.rect(radius, first + span * n / count) for n in range(count + 1)]
    return [billiard.Arc(as_point(a), as_point(b), span / count) for a, b in pairwise(z) if a != b]


def ellipse(c: complex, a: complex, b: complex, first: float, last: float) -> Chain:
    """c + a cos s + b sin s from s = `first` up to `last`, as the Fourier series of a `Curve`."""
    series = ((-1, (a + 1j * b) / 2), (0, c), (1, (a - 1j * b) / 2))
    terms, span = tuple((n, *as_point(z)) for n, z in series), _span(first, last)
    joins = (first + np.linspace(0, span, CURVE_PIECES + 1)).tolist()
    return [Curve(terms, *ends) for ends in pairwise(joins)] if span and a else []


def _span(first: float, last: float) -> float:
    """Equal angles span nothing; those a full turn apart, to five digits, span all of it."""
    if abs(last - first) < ROUNDING:
        return 0.0
    turns = abs(last - first) / math.tau
    is_full = round(turns) > 0 and abs(turns - round(turns)) < 1e-5
    return math.tau if is_full else (last - first) % math.tau


def mapped(chain: Chain, transform: Affine) -> Chain:
    """The image of a chain. Arcs stay arcs unless they are stretched."""
    a, b, c = transform
    if (a, b, c) == (1, 0, 0):
        return chain
    if min(abs(a), abs(b)) > ROUNDING * max(abs(a), abs(b)):
        return [piece.mapped(a, b, c) for piece in chain]
    images: Chain = []
    for piece in chain:
        if isinstance(piece, billiard.Arc):
            start, end = (as_point(transform(complex(*p))) for p in (piece.start, piece.end))
            images.append(billiard.Arc(start, end, piece.angle * (1 if abs(a) > abs(b) else -1)))
        else:
            images.append(piece.mapped(a, b, c))
    return images


def landmarks(pieces: Iterable[Piece]) -> np.ndarray:
    """The start, middle and end of each piece as a row of x + i y."""

    def row(piece: Piece) -> Sequence[complex]:
        if not isinstance(piece, billiard.Segment):
            return list(piece.path([0, 0.5, 1]))
        start, end = complex(*piece.start), complex(*piece.end)
        return start, (start + end) / 2, end

    return np.array([row(piece) for piece in pieces], dtype=complex).reshape(-1, 3)


def extent(z: np.ndarray) -> float:
    """The longer side of the box round the points x + i y."""
    return float(max(np.ptp(z.real), np.ptp(z.imag)))


def vertices_along(chain: Chain) -> np.ndarray:
    """Rows (x, y) of a polyline within `SAGITTA` of the chain, from its start to its end."""
    if all(isinstance(piece, billiard.Segment) for piece in chain):
        return np.array([*(piece.start for piece in chain), chain[-1].end])
    z = flatten(tuple(chain), SAGITTA * extent(landmarks(chain)) or 1.0)
    return np.vstack([as_points(z[:-1]), chain[-1].end])


def enclosed(loop: Chain) -> shapely.Polygon:
    """The inside of a closed chain, which is empty if the chain has under three vertices."""
    points = vertices_along(loop)[:-1]
    return shapely.Polygon(points if len(points) > 2 else None)
