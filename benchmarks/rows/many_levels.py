"""Levels 1-3000 at flux 0.5 within 0.02 mean spacings, in under 2 GB, on up to two threads.

The baseline has one grid for all levels and a coarser one for their errors, and solves both by
Lanczos, as `spectrum` does for low levels. Every slice of a grid costs the same, so the highest few
are timed and scaled to all.

The cascade that `spectrum` uses for high levels would speed up one grid as well. Against that,
`ratio_with_cascade` is what a grid for each window gains by itself.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import both_times, peak_megabytes
from billiard.quantum.algebra.slicing import PADDING
from billiard.quantum.differences import resolution
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.methods import NARROW_LEVELS, equal_windows
from billiard.quantum.windows.cascade import Cascade
from billiard.quantum.windows.grid import Grid
from billiard.quantum.windows.sweep import LEAST_MARGIN, Sweep, sweep
from billiard.quantum.windows.window import GENERIC_ANGLE, TRUNCATION_SHARE
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks, task_setting, thread_count

TARGET, MOST_MEGABYTES = 3.0, 2000
SHAPE, LEVELS, FLUX, TOLERANCE = billiard.asymmetric_stadium(), (1, 3000), 0.5, 0.02
FIELD, TRUNCATION = Field(2 * math.pi * FLUX), TRUNCATION_SHARE * TOLERANCE * MEAN_SPACING
# With its margins this fills four slices, two for each thread.
SAMPLE = (2767, 3000)
# The cascade's first grid grows with the level, so its sample is the middle of either half.
WINDOWS = equal_windows(LEVELS, math.ceil(LEVELS[1] / NARROW_LEVELS))
SAMPLE_WINDOWS = [WINDOWS[len(WINDOWS) // 4], WINDOWS[3 * len(WINDOWS) // 4]]
# The coarsest grid found that meets the tolerance. Its errors are largest in the highest window,
# 0.018 spacings, where 134 000 unknowns state 0.021.
BASELINE_UNKNOWNS = 140_000

Levels = tuple[int, int]


def one_grid(unknowns: int = BASELINE_UNKNOWNS) -> tuple[Grid, Grid]:
    """The grid for the errors, and the one for the levels."""
    unit, spacing = SHAPE.normalized().rotated(GENERIC_ANGLE), unknowns**-0.5
    return Grid(unit, resolution.GRID_RATIO * spacing, LEVELS), Grid(unit, spacing, LEVELS)


def by_lanczos(grids: tuple[Grid, Grid], levels: Levels) -> tuple[Floats, Floats]:
    fields = np.array([FIELD.strength])
    coarse, fine = (sweep(grid, fields, levels, TRUNCATION, FIELD) for grid in grids)
    return _with_errors(coarse, fine, grids[1].order)


def by_cascade(grids: tuple[Grid, Grid], levels: Levels) -> tuple[Floats, Floats]:
    cascade = Cascade(FIELD, levels, TRUNCATION)
    coarse, fine = (cascade.solve(grid, verify=grid is grids[1]) for grid in grids)
    return _with_errors(coarse, fine, grids[1].order)


def _with_errors(coarse: Sweep, fine: Sweep, order: float) -> tuple[Floats, Floats]:
    """Eigenvalues and errors at unit area."""
    ratio = resolution.GRID_RATIO
    errors = resolution.grid_error(fine.values, coarse.values, fine.wall, ratio, order)
    return fine.values[0], (errors + fine.truncation)[0]


def measure() -> dict[str, Any]:
    billiard.spectrum(SHAPE, flux=FLUX, levels=(501, 502), tolerance=1)  # compiles the kernels
    threads = min(thread_count(), 2)
    with task_setting(threads=threads):
        seconds, cpu, result = both_times(
            lambda: billiard.spectrum(SHAPE, flux=FLUX, levels=LEVELS, tolerance=TOLERANCE)
        )
        peak, grids = peak_megabytes(), one_grid()  # before the baseline adds its own
        sample_seconds, sample_cpu, (values, errors) = both_times(lambda: by_lanczos(grids, SAMPLE))
        tasks = [(grids, window) for window in SAMPLE_WINDOWS]
        cascade_seconds, cascade_cpu, _ = both_times(
            lambda: run_tasks(by_cascade, tasks, label="Levels")
        )
    scale = LEVELS[1] / (SAMPLE[1] - SAMPLE[0] + 1 + 2 * (LEAST_MARGIN + PADDING))
    cascade_scale = len(WINDOWS) / len(SAMPLE_WINDOWS)
    difference = values - result.eigenvalues[0, SAMPLE[0] - 1 :] * SHAPE.area
    return {
        "ratio": scale * sample_seconds / seconds,
        "cpu_ratio": scale * sample_cpu / cpu,
        "ratio_with_cascade": cascade_scale * cascade_seconds / seconds,
        "cpu_ratio_with_cascade": cascade_scale * cascade_cpu / cpu,
        "threads": threads,
        "seconds": seconds,
        "cpu_seconds": cpu,
        "peak_mb": peak,
        "memory_met": peak < MOST_MEGABYTES,
        "baseline_seconds": scale * sample_seconds,
        "baseline": f"one grid for all levels; levels {SAMPLE[0]} to {SAMPLE[1]} were timed",
        "unknowns": result.unknowns,
        "baseline_unknowns": len(grids[1].lattice),
        "stated_error_in_spacings": result.errors.max() / result.mean_spacing,
        "baseline_stated_error_in_spacings": errors.max() / MEAN_SPACING,
        "difference_in_spacings": np.abs(difference).max() / MEAN_SPACING,
    }
