"""One orbit's next collision with any wall, in any field.

Points are complex numbers. An orbit leaves p with the unit velocity v and turns anticlockwise at
the rate w, the inverse of its cyclotron radius. It is the zero set of

    G(z) = v × (z − p) − w |z − p|²/2,

and its velocity at z is v + i w (z − p). No formula divides by w where it may be zero, so
straight flights are the plain case w = 0.
"""

from __future__ import annotations

import math

from billiard.classical.patches import DEGREE
from billiard.classical.table import (
    ALONG,
    BEND,
    CENTRE_X,
    CENTRE_Y,
    CURVATURE,
    HIT,
    LEAST_SINE_SQUARED,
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
    Table,
    X,
    Y,
)
from rmt.common.jit import kernel
from rmt.common.result import Complexes, Floats

# Within √rounding of the point where an orbit runs parallel to a patch, G is only noise. A
# grazing orbit is taken to land this far beyond that point, at unit area.
LEAST_HOP = 1e-8
_FUSED = {"contract", "nsz"}

Hit = tuple[float, complex, complex, float]  # time, point, outward normal, curvature


@kernel(fastmath=_FUSED)
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@kernel(fastmath=_FUSED)
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@kernel(fastmath=_FUSED)
def _times(a: float, z: complex) -> complex:
    """a z in two multiplications; Numba would first make `a` complex."""
    return complex(a * z.real, a * z.imag)


@kernel(fastmath=_FUSED)
def _flight_time(chord: complex, v: complex, w: float) -> float:
    """The chord of an arc makes the angle w t/2 with the velocity at its start."""
    if w == 0:
        return _dot(chord, v)
    return 2 * math.atan2(abs(w) * _dot(chord, chord) / 2, _dot(chord, v)) / abs(w)


@kernel(fastmath=_FUSED)
def _hit_arc(walls: Floats, wall: int, p: complex, v: complex, w: float) -> Hit:
    """The quadratic of `lockstep`, in s = (2/w) tan(w t/2) and with k + w v×∇F + w² F/2 for k."""
    miss = (math.inf, p, v, 0.0)
    k, normal = walls[wall, BEND], complex(walls[wall, NORMAL_X], walls[wall, NORMAL_Y])
    r = p - complex(walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y])
    gradient = normal + _times(k, r)
    f, b = _dot(gradient + normal, r) / 2, _dot(gradient, v)
    bend = k + w * _cross(v, gradient) + w * w * f / 2
    d = b * b - 2 * bend * f
    if d <= 0 and not (abs(f) < SKIN and bend > 0):
        return miss
    root = math.sqrt(max(d, LEAST_SINE_SQUARED))
    above, below = (-2 * f, root + b) if b > 0 else (root - b, bend)
    if b > 0 and 0 <= f < SKIN:
        above = 0.0
    if w == 0 and (above < 0 or below <= 0):
        return miss
    turned = complex(below, w * above / 2)
    chord = _times(above / _dot(turned, turned), v * turned)
    r += chord
    if not _dot(r, r) <= walls[wall, REACH] ** 2:
        return miss
    return _flight_time(chord, v, w), p + chord, normal + _times(k, r), k


@kernel(fastmath=_FUSED)
def _on_patch(patches: Complexes, patch: int, u: float) -> tuple[complex, complex, complex]:
    """z, z′ and z″ by Horner's rule."""
    z, slope, half_bend = patches[patch, DEGREE], 0j, 0j
    for power in range(DEGREE - 1, -1, -1):
        half_bend = _times(u, half_bend) + slope
        slope = _times(u, slope) + z
        z = _times(u, z) + patches[patch, power]
    return z, slope, half_bend + half_bend


@kernel(fastmath=_FUSED)
def _gap(
    patches: Complexes, patch: int, u: float, p: complex, v: complex, w: float
) -> tuple[float, float, float]:
    """G and its first two derivatives along the patch. Where G rises, the orbit heads out."""
    z, slope, bend = _on_patch(patches, patch, u)
    r = z - p
    velocity = v + complex(-w * r.imag, w * r.real)
    second = _cross(velocity, bend) - w * _dot(slope, slope)
    return _cross(v, r) - w * _dot(r, r) / 2, _cross(velocity, slope), second


@kernel(fastmath=_FUSED)
def _hit_patch(patches: Complexes, patch: int, p: complex, v: complex, w: float) -> Hit:
    """Narrow the patch to where G rises, and find the root of G there."""
    miss = (math.inf, p, v, 0.0)
    low, high = -1.0, 1.0
    g_low, rise_low, _ = _gap(patches, patch, low, p, v, w)
    g_high, rise_high, _ = _gap(patches, patch, high, p, v, w)
    if rise_low <= 0 and rise_high <= 0:
        return miss
    if rise_low <= 0 or rise_high <= 0:
        sign = 1.0 if rise_high > 0 else -1.0
        u = (rise_low + rise_high) / (rise_low - rise_high)
        u = _rising_root(patches, patch, p, v, w, 1, sign, u, low, high)
        u = min(max(u + sign * LEAST_HOP / abs(patches[patch, 1]), low), high)
        g = _gap(patches, patch, u, p, v, w)[0]
        low, g_low, high, g_high = (u, g, high, g_high) if sign > 0 else (low, g_low, u, g)
    if g_low > OVERLAP or g_high < -OVERLAP:
        return miss
    if g_low >= 0 or g_high <= 0:
        u = low if g_low >= 0 else high
    else:
        u = (low * g_high - high * g_low) / (g_high - g_low)
        u = _rising_root(patches, patch, p, v, w, 0, 1.0, u, low, high)
    z, slope, bend = _on_patch(patches, patch, u)
    time = 0.0 if _dot(z - p, z - p) < SKIN**2 else _flight_time(z - p, v, w)
    if time < 0:
        return miss
    slowness = 1 / math.sqrt(_dot(slope, slope))
    normal = _times(slowness, complex(slope.imag, -slope.real))
    return time, z, normal, _cross(slope, bend) * slowness**3


@kernel(fastmath=_FUSED)
def _rising_root(
    patches: Complexes,
    patch: int,
    p: complex,
    v: complex,
    w: float,
    order: int,
    sign: float,
    u: float,
    low: float,
    high: float,
) -> float:
    """Newton's method on `sign` times G or G′, with bisection wherever it leaves the bracket."""
    for _ in range(64):
        g, first, second = _gap(patches, patch, u, p, v, w)
        value, slope = (g, first) if order == 0 else (first, second)
        low, high = (u, high) if sign * value < 0 else (low, u)
        step = value / slope
        if not low <= u - step <= high:
            u = (low + high) / 2
            continue
        u -= step
        if abs(step) < 1e-9:  # the next step would be below rounding
            break
    return u


@kernel(fastmath=_FUSED)
def next_bounce(
    table: Table, p: complex, v: complex, w: float
) -> tuple[float, complex, complex, float, int]:
    """The flight time, the point, the velocity after it, and the wall's curvature and row.

    An orbit that finds no wall turns back where it is, and its row is −1.
    """
    walls, patches, tree = table.walls, table.patches, table.tree
    best, row, node = (math.inf, p, v, 0.0), -1, 0
    while node < len(tree):
        r, radius = complex(tree[node, CENTRE_X], tree[node, CENTRE_Y]) - p, tree[node, RADIUS]
        ahead = _dot(r, v)
        beside = abs(_cross(v, r) - w * _dot(r, r) / 2) > radius + abs(w) * radius**2 / 2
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
                hit = _hit_patch(patches, patch, p, v, w)
            if hit[0] < best[0]:
                best, row = hit, wall
    time, point, normal, curvature = best
    v += _times(w, 1j * (point - p))
    v -= _times(2 * _dot(v, normal), normal)
    return time if row >= 0 else 0.0, point, _times(1.5 - _dot(v, v) / 2, v), curvature, row


@kernel(fastmath=_FUSED)
def advance_singly(table: Table, record: Floats, w: float) -> None:
    """Fill every row of `record` [bounce, field, lane] from its first. SWEPT follows the chords."""
    for lane in range(record.shape[2]):
        p = complex(record[0, X, lane], record[0, Y, lane])
        v = complex(record[0, VX, lane], record[0, VY, lane])
        for n in range(1, len(record)):
            time, point, v, curvature, row = next_bounce(table, p, v, w)
            record[n, TIME, lane] = record[n - 1, TIME, lane] + time
            record[n, SWEPT, lane] = record[n - 1, SWEPT, lane] + _cross(p, point)
            p = point
            record[n, X, lane], record[n, Y, lane] = p.real, p.imag
            record[n, VX, lane], record[n, VY, lane] = v.real, v.imag
            record[n, CURVATURE, lane], record[n, HIT, lane] = curvature, row


@kernel(fastmath=_FUSED)
def distance_along(walls: Floats, wall: int, p: complex) -> float:
    """How far along all the walls the point p of this wall lies, taking a patch for an arc."""
    r = p - complex(walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y])
    chord, k = math.sqrt(_dot(r, r)), abs(walls[wall, BEND])
    length = 2 * math.asin(min(k * chord / 2, 1.0)) / k if k > 0 else chord
    side = _cross(complex(walls[wall, NORMAL_X], walls[wall, NORMAL_Y]), r)
    return walls[wall, ALONG] + math.copysign(length, side)
