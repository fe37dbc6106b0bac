"""One window of levels: its flux sweep, and the two quantum estimates of k that it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from itertools import chain

import numpy as np

from billiard.calibration.band import band_factor, band_profile, matrix_element_k
from billiard.calibration.estimate import Estimate
from billiard.classical import Kappa
from billiard.quantum.boundary.levels import is_promising
from billiard.quantum.boundary.weak_field import weak_field_sweeps
from billiard.quantum.windows.sweep import statistical_sweep
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot, grounded
from rmt import SweepFit, fit_flux_sweep, unfold
from rmt.common.checks import InputError
from rmt.common.result import Floats, Result, with_error
from rmt.common.tasks import run_tasks
from rmt.fits.joint import FEWEST_LEVELS

Levels = tuple[int, int]

# The t that the fluxes aim at: 0, then doublings from 1/64, where Δ3 starts to move, to 1, beyond
# which short windows have reached the GUE.
TARGET_T = np.append(0, 2.0 ** np.arange(-6, 1))
# In units of √area. Tighter cyclotron orbits change the classical motion that is being calibrated.
LEAST_CYCLOTRON_RADIUS = 5.0
# From here on the boundary method's levels in a field have been checked against the grid's.
BOUNDARY_ABOVE = 1000
# A window on the grid needs about 7 GB here, by the solver's estimate.
HIGHEST_ON_GRID = 10_000
# So many windows on the wall share their counts and the levels beyond their ends.
SHARED_WINDOWS = 4
# A soft dot's orbits change with the energy. So each window is solved in a dot that has its Fermi
# energy there, and ends within this factor of its first level: about ±15% in energy.
WIDEST_SOFT_WINDOW = 1.5


class LevelWindow(Result):
    """Consecutive levels at several fluxes, and their own k at `mean_level`.

    Attributes
    ----------
    levels : tuple of int
        The first and last level, from 1.
    flux, eigenvalues : ndarray
        Fluxes in h/e, and eigenvalues [flux, level] that are good for statistics only. For a
        `SoftDot` they belong to its `with_levels(mean_level)`, and count from the lowest V.
    delta3 : rmt.SweepFit or None
        The fit to the change of Δ3. Its error is statistical only.
    matrix_elements : Estimate or None
        k from the near-diagonal elements of dH/df. Its error is statistical only.
    band_profile, band_profile_error : ndarray
        `π² ⟨|dH/df|²⟩ / d²` between levels 1, 2, … apart; k² if the band were flat.
    band_factor : float or None
        The k that the classical power spectrum gives one level spacing from the diagonal, over
        that on it. Random-matrix theory needs it near 1.
    method : str
        "grid" or "boundary". The band profile of the first is in the gauge that runs along the
        wall, and of the second in the symmetric one; they differ only far from the diagonal.
    """

    levels: Levels
    mean_level: float
    flux: Floats
    eigenvalues: Floats
    delta3: SweepFit | None
    matrix_elements: Estimate | None
    band_profile: Floats
    band_profile_error: Floats
    band_factor: float | None
    method: str = "grid"

    def summary(self) -> list[tuple[str, str]]:
        found = {"Δ3": self.delta3, "matrix elements": self.matrix_elements}
        rows = [(f"k from {n}", with_error(x.k, x.k_error)) for n, x in found.items() if x]
        return [("levels", f"{self.levels[0]} to {self.levels[1]}"), *rows]


def solve_windows(
    shape: Shape,
    spans: Sequence[Levels],
    classical: Kappa,
    *,
    fit: bool = True,
    executor: Executor | None = None,
) -> tuple[LevelWindow, ...]:
    """Sweep each span of levels, and estimate k there if `fit`.

    A span on the grid is a task of its own. On the wall, a few adjoining ones share a task.
    """
    if isinstance(shape, SoftDot):
        spans = [part for span in spans for part in _narrow_parts(span)]
    groups: list[list[Levels]] = []
    for span in spans:
        adjoins = groups and groups[-1][-1][1] + 1 == span[0] and len(groups[-1]) < SHARED_WINDOWS
        if adjoins and boundary_serves(shape, groups[-1][0]):
            groups[-1].append(span)
        else:
            groups.append([span])
    flux = {span: sweep_fluxes(classical, sum(span) / 2) for span in spans}
    tasks = [(shape, tuple(flux[span] for span in group), tuple(group)) for group in groups]
    solved = chain(*run_tasks(_solve, tasks, label="Flux sweeps", executor=executor))
    return tuple(
        _window(shape, flux[span], span, *arrays, classical, fit)
        for span, arrays in zip(spans, solved, strict=True)
    )


def _narrow_parts(span: Levels) -> list[Levels]:
    """Windows that are narrow enough for a soft dot, unless they would be too short to fit."""
    first, last = span
    start = min(math.ceil(last / WIDEST_SOFT_WINDOW), last - FEWEST_LEVELS + 1)
    if start - first < FEWEST_LEVELS:
        return [span]
    return [*_narrow_parts((first, start - 1)), (start, last)]


def boundary_serves(shape: Shape, span: Levels) -> bool:
    """Whether these levels are tried by the boundary method before the grid."""
    if isinstance(shape, SoftDot):
        return False
    return span[0] > BOUNDARY_ABOVE and is_promising(shape.normalized(), span[1])


def sweep_fluxes(classical: Kappa, level: float) -> Floats:
    """Fluxes that span the crossover. The classical k sets their scale and nothing else."""
    expected = (classical.alpha or 1.0) * level**0.25 * (band_factor(classical, level) or 1.0)
    strongest = math.sqrt(level / math.pi) / LEAST_CYCLOTRON_RADIUS
    return np.sqrt(TARGET_T) * min(1 / expected, strongest)


def solved_for(shape: Shape, span: Levels) -> Shape:
    """The shape in which these levels are solved."""
    return grounded(shape.with_levels(sum(span) / 2)) if isinstance(shape, SoftDot) else shape


def _level_density(shape: Shape, eigenvalues: Floats) -> Floats:
    if isinstance(shape, SoftDot):
        step = 1e-3 * eigenvalues
        return (shape.mean_count(eigenvalues + step) - shape.mean_count(eigenvalues)) / step
    return shape.area / (4 * np.pi) - shape.perimeter / (8 * np.pi * np.sqrt(eigenvalues))


def weyl_unfolded(shape: Shape, span: Levels, eigenvalues: Floats) -> Floats:
    """The eigenvalues [flux, level] of a window, in mean spacings."""
    if isinstance(solved := solved_for(shape, span), SoftDot):
        return solved.mean_count(eigenvalues)
    area, perimeter, constant = shape.area, shape.perimeter, shape.weyl_constant
    return np.array(
        [unfold(row, area=area, perimeter=perimeter, constant=constant) for row in eigenvalues]
    )


def _solve(
    shape: Shape, fluxes: tuple[Floats, ...], spans: tuple[Levels, ...]
) -> tuple[tuple[Floats, Floats, Floats, str], ...]:
    """Each span's eigenvalues, of its couplings only what is near the diagonal, and the method."""
    sweeps = weak_field_sweeps(shape, fluxes, spans) if boundary_serves(shape, spans[0]) else None
    method, found = "boundary" if sweeps else "grid", []
    if sweeps is None:
        if spans[-1][1] > HIGHEST_ON_GRID:
            raise InputError(
                f"the boundary method cannot give levels {spans[0][0]} to {spans[-1][1]} of "
                f"{shape.name} in a field, and the grid stops at {HIGHEST_ON_GRID}; use lower "
                "levels, a coarser precision, or the semiclassical method"
            )
        pairs = zip(fluxes, spans, strict=True)
        sweeps = [statistical_sweep(solved_for(shape, span), flux, span) for flux, span in pairs]
    for (eigenvalues, coupling), span in zip(sweeps, spans, strict=True):
        density = _level_density(solved_for(shape, span), eigenvalues[0])
        elements = np.pi**2 * coupling * np.outer(density, density)
        found.append((eigenvalues, *band_profile(elements, span[0]), method))
    return tuple(found)


def _window(
    shape: Shape,
    flux: Floats,
    span: Levels,
    eigenvalues: Floats,
    profile: Floats,
    covariance: Floats,
    method: str,
    classical: Kappa,
    fit: bool,
) -> LevelWindow:
    delta3 = elements = None
    if fit and eigenvalues.shape[1] >= FEWEST_LEVELS:
        delta3 = fit_flux_sweep(weyl_unfolded(shape, span, eigenvalues), flux, first_level=span[0])
        elements = matrix_element_k(profile, covariance)
    return LevelWindow(
        levels=span,
        mean_level=sum(span) / 2,
        flux=flux,
        eigenvalues=eigenvalues,
        delta3=delta3,
        matrix_elements=elements,
        band_profile=profile,
        band_profile_error=np.sqrt(np.diagonal(covariance)),
        band_factor=band_factor(classical, sum(span) / 2),
        method=method,
    )
