"""A shape as the arrays that the collision kernels read.

A segment or an arc is the zero set of F(p) = k |p − m|²/2 + n·(p − m) near its middle m, where n
is the outward normal at m and k the curvature, positive where the wall focuses. F is negative
inside, its gradient is the unit normal on the wall, and nothing diverges as k → 0.
"""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from billiard.classical.tracing.patches import DEGREE, taylor_patches
from billiard.shapes.pieces import Arc, Curve, Piece, Segment, as_point
from billiard.shapes.shape import Corner, Shape
from rmt.common.result import Complexes, Floats

# Columns of `WallTable.walls`. A wall lies within REACH of its middle. ALONG is the distance of its
# middle along all the walls, and PATCH its row in `WallTable.patches`, or −1.
MIDDLE_X, MIDDLE_Y, NORMAL_X, NORMAL_Y, BEND, REACH, ALONG, PATCH = range(8)
# Columns of `WallTable.tree`: a bounding circle, the node after its subtree, and its wall or −1.
CENTRE_X, CENTRE_Y, RADIUS, SKIP, WALL = range(5)
# `WallTable.patches` holds the powers of u, and then z and z′ at u = −1 and at u = 1.
FIRST_END, LAST_END = DEGREE + 1, DEGREE + 3
# Fields of a record [bounce, field, lane], which holds the state just after each collision.
# SWEPT is ∫ (x v_y − y v_x) dτ so far, and HIT the wall's row, or −1.
X, Y, VX, VY, TIME, SWEPT, CURVATURE, HIT = range(8)
FIELDS = 8
# Orbits that advance together: eight of the widest vectors, enough to hide a division's latency.
LANES = 64

# Walls overlap by this much at their joins, at unit area, so that rounding leaves no gap.
OVERLAP = 1e-11
# A point this far beyond a wall still collides with it. It must exceed the overlap.
SKIN = 1e-10
# Orbits leave a wall at this angle or more, so that even a tangent one moves on.
LEAST_SINE = 1e-10
# A sharper corner is a cusp. It is closed at the depth where it is about as wide as the skin.
CUSP_ANGLE, CAP_DEPTH = 1e-6, 1e-5
# Up to here, testing every wall in vectors is quicker than the tree.
MOST_LOCKSTEP_WALLS = 512
BRANCHES = 4


class WallTable(NamedTuple):
    walls: Floats
    patches: Complexes
    tree: Floats
    box: Floats  # the lower left and the upper right corner
    outer_length: float

    @property
    def lockstep(self) -> bool:
        return len(self.patches) == 0 and len(self.walls) <= MOST_LOCKSTEP_WALLS


@lru_cache(maxsize=8)
def table_of(shape: Shape) -> WallTable:
    """The table of a shape that has about unit area and lies about (0, 0)."""
    rows: list[list[float]] = []
    patches: list[Complexes] = []
    ends, along, corners = [], 0.0, iter(shape.corners)
    for loop in shape.loops:
        for piece in loop:
            rows += _cap(next(corners), along)
            for part in _parts(piece):
                row, length = _row(part, along, len(patches))
                rows.append(row)
                along += length
                if isinstance(part, np.ndarray):
                    patches.append(np.append(part, _ends(part)))
        ends.append(along)
    walls = np.array(rows)
    rim = shape.polylines(1e-4)[0]
    box = np.array([[rim.real.min(), rim.imag.min()], [rim.real.max(), rim.imag.max()]])
    coefficients = np.array(patches, dtype=complex).reshape(-1, LAST_END + 2)
    return WallTable(walls, coefficients, _tree(walls), box + np.array([[-1e-3], [1e-3]]), ends[0])


def _row(part: Segment | Arc | Complexes, along: float, patch: int) -> tuple[list[float], float]:
    """The row of `WallTable.walls`, and the wall's length."""
    if isinstance(part, np.ndarray):
        middle, tangent, bend, reach, before, after = _patch_geometry(part)
    else:
        (middle, tangent, bend, reach, before, after), patch = _arc_geometry(part), -1
    normal = as_point(-1j * tangent / abs(tangent))
    row = [*as_point(middle), *normal, bend, reach + OVERLAP, along + before, patch]
    return row, before + after


def _cap(corner: Corner, along: float) -> list[list[float]]:
    """A wall across the tip of a cusp, which an orbit would otherwise enter for ever."""
    if corner.angle > CUSP_ANGLE:
        return []
    outwards = cmath.rect(1, corner.heading)
    middle = as_point(corner.position + CAP_DEPTH * outwards)
    return [[*middle, *as_point(-outwards), 0.0, CAP_DEPTH / 10, along, -1]]


def _parts(piece: Piece) -> list[Segment | Arc | Complexes]:
    if isinstance(piece, Curve):
        return list(taylor_patches(piece))
    # Near a full turn, the distance from the middle no longer tells where an arc ends.
    if isinstance(piece, Arc) and abs(piece.angle) > 1.5 * math.pi:
        middle = as_point(complex(piece.path(0.5)))
        return [Arc(piece.start, middle, piece.angle / 2), Arc(middle, piece.end, piece.angle / 2)]
    return [piece]


_Geometry = tuple[complex, complex, float, float, float, float]
_NODES, _WEIGHTS = legendre.leggauss(8)


def _arc_geometry(piece: Segment | Arc) -> _Geometry:
    """The middle, the tangent and curvature there, the reach, and the length of either half."""
    start, end = complex(*piece.start), complex(*piece.end)
    chord, angle = end - start, piece.angle if isinstance(piece, Arc) else 0.0
    middle = (start + end) / 2 - 0.5j * chord * math.tan(angle / 4)
    bend = 2 * math.sin(angle / 2) / abs(chord)
    half = (angle / bend if angle else abs(chord)) / 2
    return middle, chord, bend, abs(end - middle), half, half


def _patch_geometry(powers: Complexes) -> _Geometry:
    middle, tangent = complex(powers[0]), complex(powers[1])
    bend = (2 * powers[2] / tangent).imag / abs(tangent)
    reach = np.abs(polynomial.polyval([-1, 1], powers) - middle).max()
    nodes = np.array([_NODES - 1, _NODES + 1]) / 2
    slopes = powers[1:] * np.arange(1, DEGREE + 1)
    before, after = np.abs(polynomial.polyval(nodes, slopes)) @ _WEIGHTS / 2
    return middle, tangent, bend, reach, before, after


def _ends(powers: Complexes) -> list[complex]:
    slopes = powers[1:] * np.arange(1, DEGREE + 1)
    return [complex(polynomial.polyval(u, c)) for u in (-1, 1) for c in (powers, slopes)]


def _tree(walls: Floats) -> Floats:
    """Nested circles round runs of neighbouring walls, listed depth first."""
    nodes: list[list[float]] = []
    middles, reach = walls[:, MIDDLE_X] + 1j * walls[:, MIDDLE_Y], walls[:, REACH] + SKIN

    def add(first: int, last: int) -> None:
        if last - first == 1:
            nodes.append([*as_point(middles[first]), reach[first], len(nodes) + 1, first])
            return
        z = middles[first:last]
        centre = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
        node = [*as_point(centre), (np.abs(z - centre) + reach[first:last]).max(), 0, -1]
        nodes.append(node)
        step = -((first - last) // BRANCHES)
        for start in range(first, last, step):
            add(start, min(start + step, last))
        node[SKIP] = len(nodes)

    add(0, len(walls))
    return np.array(nodes)
