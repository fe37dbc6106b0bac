"""The Δ3 k of the asymmetric stadium to 5%, against the same calibration on the grid alone."""

from __future__ import annotations

import math
from typing import Any
from unittest import mock

import billiard
from benchmarks.harness import both_times, peak_megabytes
from billiard.calibration import windows

TARGET = 5.0
SHAPE, PRECISION = billiard.asymmetric_stadium(), 0.05


def calibrated() -> billiard.Calibration:
    return billiard.calibrate(SHAPE, precision=PRECISION)


def described(result: billiard.Calibration) -> dict[str, Any]:
    added = (result.windows[1].levels[0], result.windows[-1].levels[1])
    return {"k": result.k, "k_error": result.k_error, "route": result.method, "added": added}


def measure() -> dict[str, Any]:
    billiard.calibrate(SHAPE, levels=(1001, 1050), precision=1)  # compiles the kernels
    billiard.spectrum(SHAPE, levels=(1, 20))
    seconds, cpu, result = both_times(calibrated)
    peak = peak_megabytes()  # before the baseline adds its own
    with mock.patch.object(windows, "BOUNDARY_ABOVE", math.inf):
        baseline_seconds, baseline_cpu, theirs = both_times(calibrated)
    return {
        "ratio": baseline_seconds / seconds,
        "cpu_ratio": baseline_cpu / cpu,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline": "the same call on the grid alone, with the levels that are cheapest there",
        "found": described(result),
        "baseline_found": described(theirs),
    }
