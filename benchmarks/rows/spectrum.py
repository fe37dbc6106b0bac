"""Levels 1-300 at one non-zero flux, on one and the same matrix of about 50 000 unknowns."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits

import billiard
from benchmarks.harness import best_time, peak_megabytes
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.windows.grid import Grid
from billiard.quantum.windows.sweep import LEAST_MARGIN

TARGET = 5.0
SHAPE = billiard.asymmetric_stadium()
LEVELS, FLUX, UNKNOWNS = (1, 300), 0.3, 50_000


def benchmark_grid() -> Grid:
    return Grid(SHAPE.normalized(), UNKNOWNS**-0.5, LEVELS)


def arpack(grid: Grid, flux: float, threads: int) -> tuple[float, np.ndarray]:
    """The time of the baseline, and its eigenvalues. It is spared the eigenvectors."""
    matrix = grid.matrix(Field(2 * math.pi * flux))
    with threadpool_limits(threads):
        seconds, values = best_time(
            lambda: eigsh(matrix, LEVELS[1], sigma=0, return_eigenvectors=False)
        )
    return seconds, np.sort(values)


def thread_counts() -> list[int]:
    return sorted({1, os.cpu_count() or 1})


def measure() -> dict[str, Any]:
    grid, field = benchmark_grid(), Field(2 * math.pi * FLUX)
    billiard.spectrum(SHAPE, flux=FLUX, levels=(1, 20))  # compiles the kernels
    seconds, modes = best_time(lambda: grid.modes(field, LEVELS, LEAST_MARGIN).pairs.values, 3)
    peak = peak_megabytes()  # before the baseline adds its own
    default_seconds, default = best_time(lambda: billiard.spectrum(SHAPE, flux=FLUX), 3)
    runs = {threads: arpack(grid, FLUX, threads) for threads in thread_counts()}
    threads = min(runs, key=lambda count: runs[count][0])
    baseline_seconds, values = runs[threads]
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline": f"eigsh(sigma=0) on the same matrix, fastest on {threads} thread(s)",
        "unknowns": len(grid.lattice),
        "difference_in_spacings": np.abs(modes[: LEVELS[1]] - values).max() / MEAN_SPACING,
        "default_grid_seconds": default_seconds,
        "default_grid_unknowns": default.unknowns,
    }
