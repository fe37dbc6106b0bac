"""Levels 1-300 at 21 fluxes from 0 to 0.5, within 0.02 mean spacings."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import best_time, peak_megabytes
from benchmarks.rows.spectrum import LEVELS, SHAPE, arpack, thread_counts
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.windows.grid import Grid

TARGET = 50.0
FLUXES = np.linspace(0, 0.5, 21)


def coarsest_grid(truth: np.ndarray, tolerance: float) -> Grid:
    """The first, in steps of 10%, whose matrix has the levels at the last flux within tolerance."""
    field = Field(2 * math.pi * FLUXES[-1])
    for unknowns in 5000 * 1.1 ** np.arange(30):
        grid = Grid(SHAPE.normalized(), unknowns**-0.5, LEVELS)
        pairs = grid.eigenpairs(grid.matrix(field), LEVELS, field.strength)
        values = grid.stencil.to_continuum(pairs.values[pairs.window(*LEVELS)], field.strength)
        if np.abs(values - truth).max() <= tolerance * MEAN_SPACING:
            return grid
    raise ArithmeticError("no grid of the baseline meets the tolerance")


def measure() -> dict[str, Any]:
    billiard.spectrum(SHAPE, flux=FLUXES, levels=(1, 20))  # compiles the kernels
    # The whole public call, with its second grid for the errors and its check of the count.
    seconds, result = best_time(lambda: billiard.spectrum(SHAPE, flux=FLUXES), 3)
    peak = peak_megabytes()  # before the baseline adds its own

    fine = billiard.spectrum(SHAPE, flux=FLUXES[-1], tolerance=0.001).eigenvalues[0] * SHAPE.area
    grid = coarsest_grid(fine, result.tolerance)
    trials = {threads: arpack(grid, FLUXES[10], threads)[0] for threads in thread_counts()}
    threads = min(trials, key=trials.__getitem__)
    real_seconds, _ = arpack(grid, 0.0, threads)
    last_seconds, values = arpack(grid, FLUXES[-1], threads)
    baseline_seconds = real_seconds + (len(FLUXES) - 1) * (trials[threads] + last_seconds) / 2

    theirs = grid.stencil.to_continuum(values, 2 * math.pi * FLUXES[-1])
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline": "eigsh(sigma=0) at each flux, on the coarsest grid that meets the tolerance; "
        f"fluxes 0, 0.25 and 0.5 were timed, on {threads} thread(s)",
        "baseline_unknowns": len(grid.lattice),
        "unknowns": result.unknowns,
        "error_in_spacings": abs(result.eigenvalues[-1] * SHAPE.area - fine).max() / MEAN_SPACING,
        "baseline_error_in_spacings": abs(theirs - fine).max() / MEAN_SPACING,
    }
