"""Levels 1-3000 at flux 0.5 within 0.02 mean spacings, in under 2 GB, on two threads.

The baseline is the same solver with one grid for all levels, and a coarser one for their errors.
Every slice of a grid costs the same, so the highest few are timed and scaled to all.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import both_times, peak_megabytes
from billiard.quantum import resolution
from billiard.quantum.grid import Grid
from billiard.quantum.hamiltonian import Field
from billiard.quantum.problem import MEAN_SPACING
from billiard.quantum.slicing import PADDING
from billiard.quantum.sweep import LEAST_MARGIN, window_of
from billiard.quantum.window import GENERIC_ANGLE
from rmt.common.tasks import task_setting

TARGET, MOST_MEGABYTES = 3.0, 2000
SHAPE, LEVELS, FLUX, TOLERANCE = billiard.asymmetric_stadium(), (1, 3000), 0.5, 0.02
# With its margins this fills four slices, two for each thread.
SAMPLE = (2767, 3000)
# An estimate of the coarsest single grid that meets the tolerance at every level. The row reports
# its stated error in the sample, which does not show the stencil's anisotropy at lower levels.
BASELINE_UNKNOWNS = 180_000


def one_grid() -> tuple[np.ndarray, np.ndarray, int]:
    """The sample's levels and errors at unit area, and the unknowns."""
    unit, field = SHAPE.normalized().rotated(GENERIC_ANGLE), Field(2 * math.pi * FLUX)
    spacing = BASELINE_UNKNOWNS**-0.5
    found = []
    for factor in resolution.GRID_RATIO, 1:
        grid = Grid(unit, factor * spacing, LEVELS)
        found.append(window_of(grid, grid.modes(field, SAMPLE, LEAST_MARGIN), SAMPLE)[:2])
    (coarse, _), (fine, wall) = np.array(found)[:, :, None]
    errors = resolution.grid_error(fine, coarse, wall, resolution.GRID_RATIO, grid.order)
    return fine[0], errors[0], len(grid.lattice)


def measure() -> dict[str, Any]:
    billiard.spectrum(SHAPE, flux=FLUX, levels=(1, 20))  # compiles the kernels
    with task_setting(threads=2):
        seconds, cpu, result = both_times(
            lambda: billiard.spectrum(SHAPE, flux=FLUX, levels=LEVELS, tolerance=TOLERANCE)
        )
        peak = peak_megabytes()  # before the baseline adds its own
        sample_seconds, sample_cpu, (values, errors, unknowns) = both_times(one_grid)
    scale = LEVELS[1] / (SAMPLE[1] - SAMPLE[0] + 1 + 2 * (LEAST_MARGIN + PADDING))
    difference = values - result.eigenvalues[0, SAMPLE[0] - 1 :] * SHAPE.area
    return {
        "ratio": scale * sample_seconds / seconds,
        "cpu_ratio": scale * sample_cpu / cpu,
        "seconds": seconds,
        "cpu_seconds": cpu,
        "peak_mb": peak,
        "memory_met": peak < MOST_MEGABYTES,
        "baseline_seconds": scale * sample_seconds,
        "baseline": f"one grid for all levels; levels {SAMPLE[0]} to {SAMPLE[1]} were timed",
        "unknowns": result.unknowns,
        "baseline_unknowns": unknowns,
        "stated_error_in_spacings": result.errors.max() / result.mean_spacing,
        "baseline_stated_error_in_spacings": errors.max() / MEAN_SPACING,
        "difference_in_spacings": np.abs(difference).max() / MEAN_SPACING,
    }
