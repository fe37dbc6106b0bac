"""300 zero-field levels near 3000, and 100 near 100 000, within 0.02 mean spacings, on one thread.

The baseline is the scaling method of Vergini and Saraceno in plain NumPy and SciPy, at the widest
window that meets the tolerance. It is spared the eigenvectors, the errors and the levels' numbers,
and is told where the levels lie. The ratio is the lesser of the two.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from scipy.linalg import eigh
from scipy.special import y0, y1

import billiard
from benchmarks.harness import both_times, peak_megabytes
from rmt.common.tasks import serial_blas, task_setting

TARGET = 2.0
SHAPE = billiard.asymmetric_stadium()
TOLERANCE = 0.02
# The levels, the turns that each side gets, and numbers of windows around the baseline's best.
CASES = {
    "3000": ((3001, 3300), 5, range(20, 40)),
    "100000": ((100_001, 100_100), 1, range(2, 8)),
}
# Sources to a half wavelength, wall points to a source, the sources' distance times k, and the cut.
SOURCES, POINTS, DISTANCE, CUT = 1.6, 2.4, 7.0, 1e-14


def scaling_window(k: float, half_width: float, wall: np.ndarray) -> np.ndarray:
    """The wavenumbers within k ± half_width. `wall` holds the points and their normals."""
    z, normal = wall
    count = round(len(z) / POINTS)
    ring = shapely.Polygon(np.column_stack([z.real, z.imag])).buffer(DISTANCE / k).exterior
    sources = shapely.line_interpolate_point(ring, np.arange(count) / count, normalized=True)
    step = z[:, None] - shapely.get_coordinates(sources) @ np.array([1, 1j])
    distance, weight = np.abs(step), (z / normal).real[:, None] ** -0.5
    value = weight * y0(k * distance)
    derivative = -weight * y1(k * distance) * (step * z.conj()[:, None]).real / distance
    squares, axes = eigh(value.T @ value, driver="evd")
    kept = squares > CUT * squares[-1]
    axes = axes[:, kept] / np.sqrt(squares[kept])
    cross = value.T @ derivative
    shifts = -2 / np.linalg.eigvalsh(axes.T @ (cross + cross.T) @ axes)
    return np.sort(k + shifts[np.abs(shifts) < half_width])


def baseline(truth: np.ndarray, windows: int) -> float:
    """The largest error, in mean spacings, if so many windows cover the `truth`; inf on a miss.

    Windows overlap by the tolerance, and a level may come from either, so that no edge loses one.
    """
    spacing = 4 * math.pi / SHAPE.area
    edges = np.linspace(math.sqrt(truth[0]), math.sqrt(truth[-1]), windows + 1)
    half = (edges[1] - edges[0]) / 2
    count = round(POINTS * SOURCES * edges[-1] * SHAPE.perimeter / math.pi)
    wall = np.array(SHAPE.wall_at((np.arange(count) + 0.5) / count))
    wall[0] -= complex(*SHAPE.centroid)
    worst = 0.0
    for low in edges[:-1]:
        found = scaling_window(low + half, half + TOLERANCE * spacing / low, wall) ** 2
        wanted = truth[np.abs(np.sqrt(truth) - low - half) <= half * (1 + 1e-9)]
        worst = max(worst, np.abs(wanted[:, None] - found).min(axis=1).max(initial=0) / spacing)
        if worst > TOLERANCE:
            return math.inf
    return worst


def compare(levels: tuple[int, int], turns: int, trials: range) -> dict[str, Any]:
    def ours() -> billiard.Spectrum:
        return billiard.spectrum(SHAPE, levels=levels, tolerance=TOLERANCE)

    *first, result = both_times(ours)
    peak, truth = peak_megabytes(), result.eigenvalues[0]
    for windows in trials:
        *theirs, error = both_times(lambda windows=windows: baseline(truth, windows))
        if error <= TOLERANCE:
            break
    times = [[first, theirs]]
    for _ in range(turns - 1):
        times.append([both_times(call)[:2] for call in (ours, lambda: baseline(truth, windows))])
    (seconds, cpu), (baseline_seconds, baseline_cpu) = np.min(times, axis=0)
    return {
        "ratio": baseline_seconds / seconds,
        "cpu_ratio": baseline_cpu / cpu,
        "seconds": seconds,
        "peak_mb": peak,
        "baseline_seconds": baseline_seconds,
        "baseline_windows": windows,
        "baseline_error_in_spacings": error,
        "stated_error_in_spacings": result.errors.max() / result.mean_spacing,
        "method": result.method,
    }


def measure() -> dict[str, Any]:
    billiard.spectrum(SHAPE, levels=(700, 710))  # compiles the kernels
    with task_setting(threads=1), serial_blas:
        found = {name: compare(*case) for name, case in CASES.items()}
    least = min(found.values(), key=lambda case: case["ratio"])
    return least | {"baseline": "a plain scaling method at its best window", "near": found}
