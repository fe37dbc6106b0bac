"""Orbits in the example's potential, against a scalar Numba leapfrog at the same error of energy.

The error is the largest in 64 orbits over a hundred dwell times. The baseline has a cubic spline,
and takes the longest step that meets that error. A smooth bump closes the contacts for it.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.harness import best_time
from benchmarks.validation.soft_layouts import example
from billiard.classical.statistics.diffusion import plateau_task
from billiard.classical.tracing import soft
from billiard.classical.tracing.streams import summed_blocks
from billiard.shapes.landscape import Landscape, bounds_of
from rmt.common.result import Floats
from rmt.common.tasks import task_setting

TARGET, THREADS_TARGET = 3.0, 1.8


@numba.njit(fastmath=True, inline="always")
def _cubic(t: float) -> tuple:
    s = 1 - t
    values = s**3 / 6, 2 / 3 + t * t * (t / 2 - 1), 2 / 3 + s * s * (s / 2 - 1), t**3 / 6
    return values, (-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2)


@numba.njit(fastmath=True, error_model="numpy")
def plain_leapfrog(weights: Floats, starts: Floats, step: float, steps: int, every: int) -> tuple:
    """In units of the grid's cells. Gives the largest error of the energy ½, and the swept sum."""
    worst = swept = 0.0
    for x, y, vx, vy in starts:
        for n in range(steps):
            i, j = int(x), int(y)
            (a, da), (b, db) = _cubic(x - i), _cubic(y - j)
            value = gx = gy = 0.0
            for m in range(4):
                w = (
                    weights[i - 1 + m, j - 1],
                    weights[i - 1 + m, j],
                    weights[i - 1 + m, j + 1],
                    weights[i - 1 + m, j + 2],
                )
                row = b[0] * w[0] + b[1] * w[1] + b[2] * w[2] + b[3] * w[3]
                value, gx = value + a[m] * row, gx + da[m] * row
                gy += a[m] * (db[0] * w[0] + db[1] * w[1] + db[2] * w[2] + db[3] * w[3])
            kick = step if n else step / 2
            if n and n % every == 0:
                square = (vx - step / 2 * gx) ** 2 + (vy - step / 2 * gy) ** 2
                worst = max(worst, abs(square / 2 + value - 0.5))
            vx, vy = vx - kick * gx, vy - kick * gy
            x, y, swept = x + step * vx, y + step * vy, swept + x * vy - y * vx
    return worst, swept


def measure() -> dict[str, Any]:
    dot = example().dot()
    unit = dot.normalized()
    duration = 4.0 * round(25 * math.sqrt(4 * math.pi * dot.levels) / sum(dot.channels))
    flow, starts = soft.flow_of(unit), soft.uniform_starts(unit, np.random.default_rng(0))
    error = soft.energy_error(unit, flow, duration)
    seconds, _ = best_time(
        lambda: soft.samples(flow, soft.new_state(flow, starts), 4.0, round(duration / 4)), 3
    )

    own, middles = soft.unit_potential(unit), unit.mouths.mean(axis=1)
    closed = Landscape.sampled(
        lambda z: own(z) + sum(np.exp(-(np.abs(z - m) ** 2) / 0.01) for m in middles),
        bounds_of(unit.walls.polylines()[0]),
        own.spacing,
    )
    points = np.where(closed(starts[0]) < 0.45, starts[0], 0)
    z, v = (points - closed.origin) / closed.spacing, np.sqrt(1 - 2 * closed(points)) * starts[1]
    table = np.column_stack([z.real, z.imag, v.real, v.imag])
    plain_leapfrog(closed.weights, table, 0.1, 2, 1)
    for step in flow.step / 2 / 1.25 ** np.arange(12):
        arguments = (
            closed.weights,
            table,
            step / closed.spacing,
            round(duration / step),
            round(0.1 / step),
        )
        baseline_seconds, (worst, _) = best_time(partial(plain_leapfrog, *arguments))
        if worst / soft.depth_of(unit) <= error:
            break

    def kappa_on(threads: int) -> None:
        with task_setting(threads=threads):
            summed_blocks(plateau_task, (unit, None, None, 0, 1.0), (0, 4), "orbits", None)

    one, two = np.min(
        [[best_time(partial(kappa_on, n))[0] for n in (1, 2)] for _ in range(5)], axis=0
    )
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "baseline_seconds": baseline_seconds,
        "baseline": "a scalar Numba leapfrog on a cubic spline, with fastmath",
        "energy_error": error,
        "baseline_energy_error": worst / soft.depth_of(unit),
        "steps": [flow.step, step],
        "two_threads": one / two,
        "two_threads_target": THREADS_TARGET,
    }
