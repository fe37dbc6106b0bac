"""Straight flights of many orbits at once, among a few segments and arcs.

Along p + v t a wall's F (see `table`) is F + B t + k t²/2, with B = v·∇F. The orbit leaves
through the root at which F rises,

    t = (√D − B)/k = −2F/(√D + B),    D = B² − 2kF,

of which the form without cancellation is taken. Walls are one-sided, so an orbit cannot hit the
point that it has just left, and no least flight time is needed.

Every inner loop runs over the lanes, has no branch, and addresses one flat array at constant
offsets. That is what lets the compiler turn it into vector instructions.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.classical.tracing.scattering import Scatterer, scatter_row
from billiard.classical.tracing.table import (
    BEND,
    CURVATURE,
    FIELDS,
    HIT,
    LANES,
    LEAST_SINE,
    MIDDLE_X,
    MIDDLE_Y,
    NORMAL_X,
    NORMAL_Y,
    OVERLAP,
    REACH,
    SKIN,
    SWEPT,
    TIME,
    VX,
    VY,
    X,
    Y,
)
from rmt.common.jit import kernel
from rmt.common.result import Floats

_ROW = FIELDS * LANES
_X, _Y, _VX, _VY, _TIME, _SWEPT = (field * LANES for field in (X, Y, VX, VY, TIME, SWEPT))
# Until the reflection fills it in, the next row holds the nearest wall so far: the time to it,
# and c in its normal c + k p.
_NEAREST, _CX, _CY, _K, _HIT = (_ROW + field * LANES for field in (TIME, VX, VY, CURVATURE, HIT))
_FAR = 1e300
_FUSED = {"contract", "nsz"}


@kernel(fastmath=_FUSED)
def advance_together(walls: Floats, record: Floats, scatterer: Scatterer | None = None) -> None:
    """Fill every row of `record` [bounce, field, lane] from its first."""
    flat = record.reshape(-1)
    for bounce in range(len(record) - 1):
        rows = flat[bounce * _ROW :]
        for i in range(LANES):
            # An orbit that finds no wall turns back where it is.
            rows[_NEAREST + i], rows[_K + i], rows[_HIT + i] = _FAR, 0.0, -1.0
            rows[_CX + i], rows[_CY + i] = rows[_VX + i], rows[_VY + i]
        for wall in range(len(walls)):
            if walls[wall, BEND] == 0:
                _try_segment(walls, wall, rows)
            else:
                _try_arc(walls, wall, rows)
        _reflect(rows)
        if scatterer is not None:  # decided when the kernel is compiled
            scatter_row(scatterer, rows)


@kernel(fastmath=_FUSED, inline="always")
def _try_segment(walls: Floats, wall: int, rows: Floats) -> None:
    mx, my, reach = walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y], walls[wall, REACH]
    nx, ny = walls[wall, NORMAL_X], walls[wall, NORMAL_Y]
    for i in range(LANES):
        x, y, vx, vy = rows[_X + i] - mx, rows[_Y + i] - my, rows[_VX + i], rows[_VY + i]
        f, b = nx * x + ny * y, nx * vx + ny * vy
        t = (-f if f < 0 else 0.0) / b
        aside = nx * (y + vy * t) - ny * (x + vx * t)
        if (b > 0) & (f < SKIN) & (abs(aside) <= reach) & (t < rows[_NEAREST + i]):
            rows[_NEAREST + i], rows[_K + i], rows[_HIT + i] = t, 0.0, wall
            rows[_CX + i], rows[_CY + i] = nx, ny


@kernel(fastmath=_FUSED, inline="always")
def _try_arc(walls: Floats, wall: int, rows: Floats) -> None:
    mx, my, reach = walls[wall, MIDDLE_X], walls[wall, MIDDLE_Y], walls[wall, REACH]
    nx, ny, k = walls[wall, NORMAL_X], walls[wall, NORMAL_Y], walls[wall, BEND]
    # An orbit that slides along a straight wall only touches the arc that continues it.
    tangent = -2 * max(k, 0.0) * OVERLAP
    for i in range(LANES):
        x, y, vx, vy = rows[_X + i] - mx, rows[_Y + i] - my, rows[_VX + i], rows[_VY + i]
        gx, gy = nx + k * x, ny + k * y
        twice_f, b = (gx + nx) * x + (gy + ny) * y, gx * vx + gy * vy
        d = b * b - k * twice_f
        root = math.sqrt(d if d > LEAST_SINE**2 else LEAST_SINE**2)
        t = (-twice_f if b > 0 else root - b) / (root + b if b > 0 else k)
        t = t if t > 0 else 0.0
        inside, crosses = twice_f < 2 * SKIN, d > tangent
        leaves = inside | (crosses & (b < 0)) if k > 0 else inside & crosses & (b > 0)
        x, y = x + vx * t, y + vy * t
        if leaves & (x * x + y * y <= reach * reach) & (t < rows[_NEAREST + i]):
            rows[_NEAREST + i], rows[_K + i], rows[_HIT + i] = t, k, wall
            rows[_CX + i], rows[_CY + i] = nx - k * mx, ny - k * my


@kernel(fastmath=_FUSED, inline="always")
def _reflect(rows: Floats) -> None:
    for i in range(LANES):
        x, y, vx, vy = rows[_X + i], rows[_Y + i], rows[_VX + i], rows[_VY + i]
        t = rows[_NEAREST + i] if rows[_NEAREST + i] < _FAR else 0.0
        rows[_ROW + _TIME + i] = rows[_TIME + i] + t
        rows[_ROW + _SWEPT + i] = rows[_SWEPT + i] + (x * vy - y * vx) * t
        x, y = x + vx * t, y + vy * t
        nx, ny = rows[_CX + i] + rows[_K + i] * x, rows[_CY + i] + rows[_K + i] * y
        outward = vx * nx + vy * ny
        push = outward + (outward if outward > LEAST_SINE else LEAST_SINE)
        vx, vy = vx - push * nx, vy - push * ny
        # One Newton step to unit speed, so that rounding cannot build up.
        scale = 1.5 - 0.5 * (vx * vx + vy * vy)
        rows[_ROW + _X + i], rows[_ROW + _Y + i] = x, y
        rows[_ROW + _VX + i], rows[_ROW + _VY + i] = vx * scale, vy * scale


def new_record(bounces: int) -> Floats:
    """Zeros [bounce, field, lane] on a 64-byte boundary, so that no vector straddles two lines."""
    size = (bounces + 1) * _ROW
    memory = np.zeros(size + 8)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + size].reshape(-1, FIELDS, LANES)
