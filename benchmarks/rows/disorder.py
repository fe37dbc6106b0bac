"""Bounces off the walls of the asymmetric stadium with disorder, against the clean dot's.

Every side follows the same starts for the same time on one thread, and so meets the walls equally
often. Collisions with impurities come on top, and are not counted.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import best_time
from billiard.classical.statistics.plateau import STEP, STEPS
from billiard.classical.tracing.flights import swept_areas, swept_buffer, uniform_starts
from billiard.classical.tracing.scattering import scatterer_of
from billiard.classical.tracing.table import LANES, table_of

TARGET = 1 / 3
BLOCKS, REPEATS = 16, 5
# The ratio is that of the first. Lengths are in √area.
DISORDERS = [
    billiard.Disorder(mean_free_path=5, specularity=0.8),
    billiard.Disorder(specularity=0),
    billiard.Disorder(mean_free_path=1),
    billiard.Disorder(mean_free_path=10, scattering="small-angle"),
    billiard.Disorder(mean_free_path=3, scattering="small-angle"),
]


def measure() -> dict[str, Any]:
    shape, rng = billiard.asymmetric_stadium().normalized(), np.random.default_rng(0)
    table, room = table_of(shape), swept_buffer(STEPS)
    seconds = np.zeros(1 + len(DISORDERS))
    for _ in range(BLOCKS):
        starts = uniform_starts(table, rng)
        for n, disorder in enumerate([None, *DISORDERS]):
            follow = partial(swept_areas, table, starts, STEP, room, scatterer_of(disorder, rng))
            seconds[n] += best_time(follow, REPEATS)[0]
    bounces = BLOCKS * LANES * STEP * STEPS * shape.perimeter / math.pi
    ratios = seconds[0] / seconds[1:]
    impurities = [math.pi / (shape.perimeter * d.collision_length) for d in DISORDERS]
    return {
        "ratio": ratios[0],
        "seconds": seconds[1],
        "baseline_seconds": seconds[0],
        "baseline": "the same orbits without disorder",
        "bounces_per_second": bounces / seconds[1],
        "by_disorder": {
            disorder.in_words(): {"ratio": ratio, "counting_impurities": ratio * (1 + extra)}
            for disorder, ratio, extra in zip(DISORDERS, ratios, impurities, strict=True)
        },
    }
