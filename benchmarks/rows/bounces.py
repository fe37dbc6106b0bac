"""Bounces in the asymmetric stadium on one thread, against a plain scalar Numba loop.

Both sides follow the same starts for the same time and give the swept area at the same sampling
times. Ours is the routine that `billiard.kappa` calls.
"""

from __future__ import annotations

import cmath
import math
from functools import partial
from typing import Any

import numba
import numpy as np

import billiard
from benchmarks.harness import best_time
from billiard.classical.statistics.plateau import STEP, STEPS, Plateau, window_moments
from billiard.classical.tracing.flights import swept_areas, swept_buffer, uniform_starts
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.table import VY, table_of
from rmt.common.result import Floats

TARGET = 5.0
BLOCKS = 32
REPEATS = 5


@numba.njit(fastmath=True, error_model="numpy")
def plain_loop(segments: Floats, arcs: Floats, starts: Floats, swept: Floats) -> int:
    """One orbit at a time and one wall at a time, leaving each test as early as it can."""
    bounces = 0
    for lane in range(starts.shape[1]):
        x, y, vx, vy = starts[0, lane], starts[1, lane], starts[2, lane], starts[3, lane]
        time, area, sample = 0.0, 0.0, 0
        while sample <= STEPS:
            best, nx, ny = 1e300, 0.0, 0.0
            for i in range(len(segments)):
                mx, my, wx, wy = segments[i, 0], segments[i, 1], segments[i, 2], segments[i, 3]
                towards = wx * vx + wy * vy
                if towards > 0:
                    t = (wx * (mx - x) + wy * (my - y)) / towards
                    aside = wx * (y + vy * t - my) - wy * (x + vx * t - mx)
                    if t < best and abs(aside) <= segments[i, 4]:
                        best, nx, ny = t, wx, wy
            for i in range(len(arcs)):
                dx, dy, radius = x - arcs[i, 0], y - arcs[i, 1], arcs[i, 2]
                b = dx * vx + dy * vy
                discriminant = b * b - dx * dx - dy * dy + radius * radius
                if discriminant > 0:
                    t = math.sqrt(discriminant) - b
                    if 0 < t < best:
                        wx, wy = (dx + vx * t) / radius, (dy + vy * t) / radius
                        if wx * arcs[i, 3] + wy * arcs[i, 4] >= arcs[i, 5]:
                            best, nx, ny = t, wx, wy
            momentum = x * vy - y * vx
            while sample <= STEPS and sample * STEP <= time + best:
                swept[sample, lane] = area + momentum * (sample * STEP - time)
                sample += 1
            x, y, time, area = x + vx * best, y + vy * best, time + best, area + momentum * best
            push = 2 * (vx * nx + vy * ny)
            vx, vy = vx - push * nx, vy - push * ny
            scale = 1.5 - 0.5 * (vx * vx + vy * vy)
            vx, vy, bounces = vx * scale, vy * scale, bounces + 1
    return bounces


def plain_walls(shape: billiard.Shape) -> tuple[Floats, Floats]:
    segments, arcs = [], []
    for piece in shape.loops[0]:
        middle, tangent = complex(piece.path(0.5)), complex(piece.path(0.5, 1))
        normal = cmath.rect(1, cmath.phase(tangent) - math.pi / 2)
        if isinstance(piece, billiard.Arc):
            cosine = math.cos(piece.angle / 2) - 1e-12
            arcs.append([*piece.centre, piece.radius, normal.real, normal.imag, cosine])
        else:
            half = abs(tangent) / 2 + 1e-12
            segments.append([middle.real, middle.imag, normal.real, normal.imag, half])
    return np.array(segments), np.array(arcs)


def measure() -> dict[str, Any]:
    shape = billiard.asymmetric_stadium().normalized()
    table, walls, rng = table_of(shape), plain_walls(shape), np.random.default_rng(0)
    blocks = [uniform_starts(table, rng) for _ in range(BLOCKS)]
    counts, our_room, plain_room = {}, swept_buffer(STEPS), swept_buffer(STEPS)[:-1]

    def ours(block: int) -> Floats:
        return swept_areas(table, blocks[block], STEP, our_room)

    def plain(block: int) -> Floats:
        counts[block] = plain_loop(*walls, blocks[block][: VY + 1].copy(), plain_room)
        return plain_room

    seconds, kappas = {}, {}
    for side in (ours, plain):
        side(0)
        seconds[side], moments = 0.0, Moments()
        for block in range(BLOCKS):
            time, swept = best_time(partial(side, block), REPEATS)
            seconds[side] += time
            moments += window_moments(swept, STEP)
        plateau = Plateau.of(moments, STEP, 0.01)
        kappas[side] = [float(plateau.means[3]), float(plateau.errors[3])]
    bounces = sum(counts.values())
    return {
        "ratio": seconds[plain] / seconds[ours],
        "seconds": seconds[ours],
        "baseline_seconds": seconds[plain],
        "baseline": "a scalar Numba loop over the same walls, with early exits and fastmath",
        "bounces_per_second": bounces / seconds[ours],
        "baseline_bounces_per_second": bounces / seconds[plain],
        "kappa_and_error": kappas[ours],
        "baseline_kappa_and_error": kappas[plain],
        # Chaos parts the two sides' orbits later on.
        "largest_difference_at_tau_8": float(np.abs(ours(0)[2] - plain(0)[2]).max()),
    }
