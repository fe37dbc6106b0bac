"""The boundary method against other sources: python -m benchmarks.validation.boundary CHECK.

shapes        stated errors against a ten times tighter tolerance, on walls of every kind
field         levels in a weak field, and their k, against the grid's
list FILE     K. Konrad's 6134 wavenumbers of the quarter stadium, from ktkonrad/qc
"""

from __future__ import annotations

import math
import sys
import time

import numpy as np

import billiard
from benchmarks.tables.survey import surveyed_shapes
from billiard.calibration.band import band_profile, matrix_element_k
from billiard.calibration.windows import sweep_fluxes, weyl_unfolded
from billiard.quantum.boundary.levels import is_promising
from billiard.quantum.boundary.weak_field import weak_field_sweeps
from billiard.quantum.windows.sweep import statistical_sweep
from rmt import fit_flux_sweep

FIELD_CASES = (
    *(("asymmetric stadium 1", first) for first in (1001, 2751)),
    *((name, 1001) for name in ("sinai", "africa", "quarter stadium 2", "quarter sinai")),
)


def ring(radii: np.ndarray) -> billiard.Shape:
    z = radii * np.exp(2j * math.pi * np.arange(len(radii)) / len(radii))
    return billiard.polygon(np.column_stack([z.real, z.imag]))


def shapes() -> None:
    slit = [(0, 0), (0.99, 0), (1, 0.5), (1.01, 0), (1.7, 0), (1.7, 1), (0, 1)]
    bay = [(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2.2), (0, 2.2)]
    walls = {
        "asymmetric stadium": billiard.asymmetric_stadium(),
        "africa": billiard.africa(),
        "limacon": billiard.limacon(),
        "sinai": billiard.sinai(),
        "sinai with a small disk": billiard.sinai(radius=0.03),
        "mushroom": billiard.mushroom(),
        "star of 7 random corners": ring(np.random.default_rng(0).uniform(0.6, 1.3, 7)),
        "polygon of 60 sides": ring(np.ones(60)).stretched(0.2, 0.3),
        "notch of 2°": billiard.polygon(slit),
        "U, not star-shaped": billiard.polygon(bay),
    }
    print("shape | seconds | stated | change | change over stated | warnings")
    for name, shape in walls.items():
        if not is_promising(shape.normalized(), 2040):
            print(name, "| left to the grid", flush=True)
            continue
        options, start = {"levels": (2001, 2040), "method": "boundary"}, time.process_time()
        result = billiard.spectrum(shape, **options)
        seconds = time.process_time() - start
        fine = billiard.spectrum(shape.rotated(1), tolerance=0.002, **options)
        change, spacing = np.abs(result.eigenvalues - fine.eigenvalues), result.mean_spacing
        numbers = (seconds, result.errors.max() / spacing, change.max() / spacing)
        cells = [f"{x:.2g}" for x in (*numbers, np.max(change / result.errors))]
        codes = [[w.code for w in x.warnings] for x in (result, fine)]
        print(name, *cells, codes, sep=" | ", flush=True)


def field() -> None:
    print("shape | first | moved | differ | Δ3 k, wall over grid | elements' k, wall over grid")
    for name, first in FIELD_CASES:
        shape, span = surveyed_shapes()[name], (first, first + 249)
        classical = billiard.kappa(shape, precision=0.06, gauge="tangential")
        flux, spacing = sweep_fluxes(classical, first + 124.5), 4 * math.pi / shape.area
        both = [weak_field_sweeps(shape, [flux], [span])[0], statistical_sweep(shape, flux, span)]
        moves = [(values[-1] - values[0]) / spacing for values, _ in both]
        fits = [
            fit_flux_sweep(weyl_unfolded(shape, span, x), flux, first_level=first) for x, _ in both
        ]
        elements = [matrix_element_k(*band_profile(x, first)) for _, x in both]
        ratios = [wall.k / grid.k for wall, grid in (fits, elements)]
        numbers = (np.std(moves[1]), np.std(moves[0] - moves[1]), *ratios)
        print(name, first, *(f"{x:.3f}" for x in numbers), sep=" | ", flush=True)


def public_list(path: str) -> None:
    shape, theirs = billiard.quarter_stadium(straight=1), np.loadtxt(path)
    weyl = (shape.area * theirs[0] ** 2 - shape.perimeter * theirs[0]) / (4 * math.pi)
    result = billiard.spectrum(shape, levels=(round(weyl) - 20, round(weyl) + len(theirs) + 20))
    start = np.abs(result.eigenvalues[0] - theirs[0] ** 2).argmin()
    ours, errors = (x[0, start : start + len(theirs)] for x in (result.eigenvalues, result.errors))
    miss = np.abs(ours - theirs**2) / result.mean_spacing
    print(result, f"\nthe list starts at level {result.index[start]}")
    print("difference in spacings: median, 99%, largest", np.quantile(miss, [0.5, 0.99, 1]))
    print("beyond the stated error:", np.sum(miss * result.mean_spacing > errors), "of", len(miss))


if __name__ == "__main__":
    {"shapes": shapes, "field": field, "list": public_list}[sys.argv[1]](*sys.argv[2:])
