"""The orbits behind κ(∞) in the asymmetric stadium, on two threads against one."""

from __future__ import annotations

import math
import statistics
from functools import partial
from typing import Any

import billiard
from benchmarks.harness import best_time
from billiard.classical.statistics.diffusion import plateau_task
from billiard.classical.statistics.plateau import STEP, STEPS, Plateau
from billiard.classical.tracing.streams import summed_blocks
from billiard.classical.tracing.table import LANES
from rmt.common.tasks import task_setting

TARGET = 1.8
BLOCKS = 256
REPEATS = 30


def measure() -> dict[str, Any]:
    unit = billiard.asymmetric_stadium().normalized()

    def kappa_on(threads: int, blocks: int = BLOCKS) -> list[float]:
        with task_setting(threads=threads):
            moments = summed_blocks(
                plateau_task, (unit, None, None, 0, STEP), (0, blocks), "orbits", None
            )
        plateau = Plateau.of(moments, STEP, 0.01)
        return [float(plateau.means[3]), float(plateau.errors[3])]

    kappa_on(1, 2)
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    turns = [[best_time(partial(kappa_on, threads)) for threads in (1, 2)] for _ in range(REPEATS)]
    (one, serial), (two, threaded) = (min(side) for side in zip(*turns, strict=True))
    bounces = BLOCKS * LANES * STEP * STEPS * unit.perimeter / math.pi
    return {
        "ratio": one / two,
        "seconds": two,
        "baseline_seconds": one,
        "baseline": "the same tasks on one thread, starts and error analysis included",
        "ratio_quartiles": statistics.quantiles(a[0] / b[0] for a, b in turns),
        "bounces_per_second": bounces / two,
        "kappa_and_error": threaded,
        "baseline_kappa_and_error": serial,
    }
