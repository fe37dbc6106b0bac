"""Levels 1-300 at 21 fluxes from 0 to 0.5, within 0.02 mean spacings."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import best_time, peak_megabytes
from benchmarks.rows.spectrum import SHAPE, arpack, benchmark_grid, thread_counts
from billiard.quantum.problem import MEAN_SPACING

TARGET = 50.0
FLUXES = np.linspace(0, 0.5, 21)


def measure() -> dict[str, Any]:
    billiard.spectrum(SHAPE, flux=FLUXES, levels=(1, 20))  # compiles the kernels
    # The whole public call, with its second grid for the errors and its check of the count.
    seconds, result = best_time(lambda: billiard.spectrum(SHAPE, flux=FLUXES), 3)
    peak = peak_megabytes()  # before the baseline adds its own

    grid = benchmark_grid()
    trials = {threads: arpack(grid, FLUXES[10], threads)[0] for threads in thread_counts()}
    threads = min(trials, key=trials.__getitem__)
    real_seconds, _ = arpack(grid, 0.0, threads)
    last_seconds, values = arpack(grid, FLUXES[-1], threads)
    baseline_seconds = real_seconds + (len(FLUXES) - 1) * (trials[threads] + last_seconds) / 2

    fine = billiard.spectrum(SHAPE, flux=FLUXES[-1], tolerance=0.001).eigenvalues[0] * SHAPE.area
    theirs = grid.stencil.to_continuum(values, 2 * math.pi * FLUXES[-1])
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline": "eigsh(sigma=0) on 50 000 unknowns at each flux; fluxes 0, 0.25 and 0.5 were "
        f"timed, on {threads} thread(s)",
        "unknowns": result.unknowns,
        "error_in_spacings": abs(result.eigenvalues[-1] * SHAPE.area - fine).max() / MEAN_SPACING,
        "baseline_error_in_spacings": abs(theirs - fine).max() / MEAN_SPACING,
    }
