"""One orbit's next collision with any wall, in any field.

Points are complex numbers. An orbit leaves p with the unit velocity v and turns anticlockwise at
the rate w, the inverse of its cyclotron radius. It is the zero set of

    G(z) = v × (z − p) − w |z − p|²/2,

and its velocity at z is v + i w (z − p). No formula divides by w where it may be zero, so
straight flights are the plain case w = 0.
"""

from __future__ import annotations

import math

from billiard.classical.tracing.curved import hit_patch
from billiard.classical.tracing.plane import Hit, cross, dot, flight_time, inlined, scaled
from billiard.classical.tracing.table import (
    ALONG,
    BEND,
    CENTRE_X,
    CENTRE_Y,
    CURVATURE,
    HIT,
    LEAST_SINE,
    MIDDLE_X,
    MIDDLE_Y,
    NORMAL_X,
    NORMAL_Y,
    OVERLAP,
    PATCH,
    RADIUS,
    REACH,
    SKIN,
    SKIP,
    SWEPT,
    TIME,
    VX,
    VY,
    WALL,
    WallTable,
    X,
    Y,
)
from rmt.common.result import Floats

# The furthest beyond its end, at unit area, that a wall catches a grazing orbit.
GRAZING_REACH = 1e-7


@inlined
def _hit_arc(walls: Floats, wall: int, p: complex, v: complex, w: float) -> Hit:
    """The quadratic of `lockstep`, in s = (2/w) tan(w t/2) and with k + w v×∇F + w² F/2 for k."""
    miss = (math.inf, p, v, 0.0)
    k, normal = walls[wall, BEND], complex(walls[wall, NORMAL_X], walls[wall, NORMAL_Y])
    r = p - complex(walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y])
    gradient = normal + scaled(k, r)
    f, b = dot(gradient + normal, r) / 2, dot(gradient, v)
    bend = k + w * cross(v, gradient) + w * w * f / 2
    d = b * b - 2 * bend * f
    touches = d > -2 * max(bend, 0.0) * OVERLAP or (abs(f) < SKIN and (bend > 0 or w != 0))
    if not touches:
        return miss
    root = math.sqrt(max(d, LEAST_SINE**2))
    above, below = (-2 * f, root + b) if b > 0 and d > 0 else (root - b, bend)
    if b > 0 and 0 <= f < SKIN:
        above, below = 0.0, 1.0
    if w == 0 and (above < 0 or below <= 0):
        return miss
    turned = complex(below, w * above / 2)
    chord = scaled(above / dot(turned, turned), v * turned)
    r += chord
    # A grazing orbit that passes within the overlap of a wall's end crosses its line further out.
    reach = walls[wall, REACH] + min(OVERLAP / root, GRAZING_REACH)
    if not dot(r, r) <= reach**2:
        return miss
    return flight_time(chord, v, w), p + chord, normal + scaled(k, r), k


@inlined
def next_bounce(
    table: WallTable, p: complex, v: complex, w: float
) -> tuple[float, complex, complex, float, int]:
    """The flight time, the point, the velocity after it, and the wall's curvature and row.

    An orbit that finds no wall turns back where it is, and its row is −1.
    """
    walls, patches, tree = table.walls, table.patches, table.tree
    best, row, node = (math.inf, p, v, 0.0), -1, 0
    while node < len(tree):
        r, radius = complex(tree[node, CENTRE_X], tree[node, CENTRE_Y]) - p, tree[node, RADIUS]
        ahead = dot(r, v)
        beside = abs(cross(v, r) - w * dot(r, r) / 2) > radius + abs(w) * radius**2 / 2
        if beside | (ahead - radius > best[0]) | ((w == 0) & (ahead < -radius)):
            node = int(tree[node, SKIP])
            continue
        wall = int(tree[node, WALL])
        node += 1
        if wall >= 0:
            patch = int(walls[wall, PATCH])
            if patch < 0:
                hit = _hit_arc(walls, wall, p, v, w)
            else:
                hit = hit_patch(patches, patch, p, v, w)
            if hit[0] < best[0]:
                best, row = hit, wall
    time, point, normal, curvature = best
    v += scaled(w, 1j * (point - p))
    outward = dot(v, normal)
    v -= scaled(outward + max(outward, LEAST_SINE), normal)
    return time if row >= 0 else 0.0, point, scaled(1.5 - dot(v, v) / 2, v), curvature, row


@inlined
def advance_singly(table: WallTable, record: Floats, w: float) -> None:
    """Fill every row of `record` [bounce, field, lane] from its first. SWEPT follows the chords."""
    for lane in range(record.shape[2]):
        p = complex(record[0, X, lane], record[0, Y, lane])
        v = complex(record[0, VX, lane], record[0, VY, lane])
        for n in range(1, len(record)):
            time, point, v, curvature, row = next_bounce(table, p, v, w)
            record[n, TIME, lane] = record[n - 1, TIME, lane] + time
            record[n, SWEPT, lane] = record[n - 1, SWEPT, lane] + cross(p, point)
            p = point
            record[n, X, lane], record[n, Y, lane] = p.real, p.imag
            record[n, VX, lane], record[n, VY, lane] = v.real, v.imag
            record[n, CURVATURE, lane], record[n, HIT, lane] = curvature, row


@inlined
def distance_along(walls: Floats, wall: int, p: complex) -> float:
    """How far along all the walls the point p of this wall lies, taking a patch for an arc."""
    r = p - complex(walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y])
    chord, k = math.sqrt(dot(r, r)), abs(walls[wall, BEND])
    length = 2 * math.asin(min(k * chord / 2, 1.0)) / k if k > 0 else chord
    side = cross(complex(walls[wall, NORMAL_X], walls[wall, NORMAL_Y]), r)
    return walls[wall, ALONG] + math.copysign(length, side)


@inlined
def fill_distances(walls: Floats, record: Floats, distances: Floats) -> None:
    """`distance_along` as [bounce, lane] for each collision after the first row; NaN for none."""
    for n in range(1, len(record)):
        for lane in range(record.shape[2]):
            wall, p = int(record[n, HIT, lane]), complex(record[n, X, lane], record[n, Y, lane])
            distances[n - 1, lane] = distance_along(walls, wall, p) if wall >= 0 else math.nan
