"""The Δ3 k of the asymmetric stadium to 5%, against the same calibration on the grid alone.

The baseline adds the windows that are cheapest on the grid. Two from their middle are timed, and
scaled to all.
"""

from __future__ import annotations

import math
from typing import Any
from unittest import mock

import billiard
from benchmarks.harness import both_times, peak_megabytes
from billiard.calibration import plan, windows

TARGET = 5.0
SHAPE, PRECISION = billiard.asymmetric_stadium(), 0.05


def measure() -> dict[str, Any]:
    billiard.calibrate(SHAPE, levels=(1001, 1050), precision=1)  # compiles the kernels
    billiard.spectrum(SHAPE, levels=(1, 20))
    seconds, cpu, result = both_times(lambda: billiard.calibrate(SHAPE, precision=PRECISION))
    peak = peak_megabytes()  # before the baseline adds its own

    first_seconds, first_cpu, first = both_times(lambda: billiard.calibrate(SHAPE, precision=1))
    measured, last = plan.expected([first.levels]), first.levels[1]
    added = plan.additions(measured, last, PRECISION, windows.HIGHEST_ON_GRID)
    sample = added[len(added) // 2 - 1 :][:2]
    with mock.patch.object(windows, "BOUNDARY_ABOVE", math.inf):
        sample_seconds, sample_cpu, _ = both_times(
            lambda: windows.solve_windows(SHAPE, sample, first.kappa)
        )
    baseline_seconds = first_seconds + sample_seconds * len(added) / len(sample)
    return {
        "ratio": baseline_seconds / seconds,
        "cpu_ratio": (first_cpu + sample_cpu * len(added) / len(sample)) / cpu,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline": f"the grid alone; {len(sample)} of its {len(added)} added windows were timed",
        "k": result.k,
        "k_error": result.k_error,
        "levels_added": (result.windows[1].levels[0], result.windows[-1].levels[1]),
        "baseline_levels_added": (added[0][0], added[-1][1]),
    }
