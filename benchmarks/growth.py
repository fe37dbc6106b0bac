"""Time and memory of usual jobs and of ten times as much, and what the machine can do at best."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import best_time

Found = dict[str, Any]


def _levels(first: int, last: int, fluxes: int = 1, tolerance: float = 0.02) -> Found:
    import billiard

    shape, flux = billiard.asymmetric_stadium(), np.linspace(0.5, 0, fluxes)
    billiard.spectrum(shape, flux=flux[:3], levels=(1, 20))  # compiles the kernels
    seconds, result = best_time(
        lambda: billiard.spectrum(shape, flux=flux, levels=(first, last), tolerance=tolerance)
    )
    error = result.errors.max() / result.mean_spacing
    return {"seconds": seconds, "unknowns": result.unknowns, "error_in_spacings": error}


def _orbits(factor: int) -> Found:
    import billiard

    shape = billiard.asymmetric_stadium()
    billiard.kappa(shape, precision=0.05)
    seconds, result = best_time(lambda: billiard.kappa(shape, precision=0.001 / factor**0.5))
    return {"seconds": seconds, "trajectories": result.trajectories}


def _rows(count: int) -> Found:
    from benchmarks.rows.table import against_loadtxt

    return against_loadtxt(count)


def _experiment(kind: str, count: int) -> Found:
    """A simulated map of so many gates, or a series of so many temperatures, at 401 fields."""
    from scipy.ndimage import gaussian_filter

    import transport

    field, rng = np.linspace(-0.01, 0.01, 401), np.random.default_rng(0)
    settings = np.linspace(0.05, 1, count)[:, None]
    dots = [
        transport.Device(area=0.5e-12, electrons=2000, gamma=gamma)
        for gamma in (1 + 8 * settings[:, 0] if kind == "series" else [2])
    ]
    g = np.array([transport.magnetoconductance(dot, 5.8, field=field).g for dot in dots])
    g = g + rng.normal(0, 0.005, (count, field.size))
    if kind == "map":
        g += 3 * gaussian_filter(rng.standard_normal(g.shape), (1, 20))
    fit = transport.fit_map if kind == "map" else transport.fit_series
    return {"seconds": best_time(lambda: fit(dots[0], settings, field, g))[0]}


def _machine() -> Found:
    """One core's best rates, and those of the eigensolver's two main steps beside them."""
    from benchmarks.rows.spectrum import benchmark_grid
    from billiard.quantum.algebra.factor import ShiftedInverse
    from billiard.quantum.algebra.lanczos import WIDTH, project_out
    from billiard.quantum.differences.hamiltonian import Field
    from rmt.common.tasks import serial_blas

    square, long = np.ones((2000, 2000)), np.ones(10**8)
    matrix = benchmark_grid().matrix(Field(1.0))
    basis = np.ones((160, matrix.shape[0]), dtype=complex) * 1e-3
    block, hermitian = basis[:WIDTH].copy(), np.random.default_rng(0).random((370, 370)) * (1 + 1j)
    with serial_blas:
        product, _ = best_time(lambda: square @ square, 3)
        stream, _ = best_time(lambda: long @ long, 3)
        orthogonal, _ = best_time(lambda: project_out(block, basis), 5)
        inverse = ShiftedInverse(matrix, 2000.0)
        solve, _ = best_time(lambda: inverse.solve(block), 5)
        dense, _ = best_time(lambda: np.linalg.eigvalsh(hermitian), 5)
    return {
        "seconds": product,
        "matrix_product_gflops": 2 * 2000**3 / product / 1e9,
        "memory_gb_per_second": long.nbytes / stream / 1e9,
        "orthogonalisation_gflops": 16 * WIDTH * basis.size / orthogonal / 1e9,
        "orthogonalisation_gb_per_second": 2 * basis.nbytes / orthogonal / 1e9,
        "substitution_gflops": 8 * WIDTH * inverse.entries / solve / 1e9,
        "substitution_gb_per_second": 20 * inverse.entries / solve / 1e9,
        "small_eigenproblem_gflops": 16 / 3 * 370**3 / dense / 1e9,
    }


CASES: dict[str, Callable[[], Found]] = {
    "levels_300": partial(_levels, 1, 300),
    "levels_3000": partial(_levels, 1, 3000),
    "window_3001_3100": partial(_levels, 3001, 3100, tolerance=0.05),
    "fluxes_21": partial(_levels, 1, 300, 21),
    "fluxes_210": partial(_levels, 1, 300, 210),
    "trajectories_1x": partial(_orbits, 1),
    "trajectories_10x": partial(_orbits, 10),
    "rows_100000": partial(_rows, 100_000),
    "rows_1000000": partial(_rows, 1_000_000),
    "map_200": partial(_experiment, "map", 200),
    "map_2000": partial(_experiment, "map", 2000),
    "series_12": partial(_experiment, "series", 12),
    "series_120": partial(_experiment, "series", 120),
    "machine": _machine,
}
