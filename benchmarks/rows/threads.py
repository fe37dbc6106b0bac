"""The orbits behind κ(∞) in the asymmetric stadium, on two threads against one."""

from __future__ import annotations

import math
from typing import Any

import billiard
from benchmarks.harness import best_time
from billiard.classical.diffusion import plateau_task
from billiard.classical.plateau import STEP, STEPS, Plateau
from billiard.classical.streams import summed_blocks
from billiard.classical.table import LANES
from rmt.common.tasks import task_setting

TARGET = 1.8
BLOCKS = 512
REPEATS = 3


def measure() -> dict[str, Any]:
    unit = billiard.asymmetric_stadium().normalized()

    def kappa_on(threads: int, blocks: int = BLOCKS) -> list[float]:
        with task_setting(threads=threads):
            moments = summed_blocks(plateau_task, (unit, 0, STEP), (0, blocks), "orbits", None)
        plateau = Plateau.of(moments, STEP, 0.01)
        return [float(plateau.means[3]), float(plateau.errors[3])]

    kappa_on(1, 2)
    one, serial = best_time(lambda: kappa_on(1), REPEATS)
    two, threaded = best_time(lambda: kappa_on(2), REPEATS)
    bounces = BLOCKS * LANES * STEP * STEPS * unit.perimeter / math.pi
    return {
        "ratio": one / two,
        "seconds": two,
        "baseline_seconds": one,
        "baseline": "the same tasks on one thread, starts and error analysis included",
        "bounces_per_second": bounces / two,
        "kappa_and_error": threaded,
        "baseline_kappa_and_error": serial,
    }
