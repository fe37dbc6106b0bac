"""One window of levels: its flux sweep, and the two quantum estimates of k that it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from billiard.calibration.band import band_factor, band_profile, matrix_element_k
from billiard.calibration.estimate import Estimate
from billiard.classical import Kappa
from billiard.quantum.sweep import statistical_sweep
from billiard.shapes.shape import Shape
from rmt import SweepFit, fit_flux_sweep, unfold
from rmt.common.result import Floats, Result, with_error
from rmt.common.tasks import run_tasks
from rmt.fits.joint import FEWEST_LEVELS

Levels = tuple[int, int]

# The t that the fluxes aim at: 0, then doublings from 1/64, where Δ3 starts to move, to 1, beyond
# which short windows have reached the GUE.
TARGET_T = np.append(0, 2.0 ** np.arange(-6, 1))
# In units of √area. Tighter cyclotron orbits change the classical motion that is being calibrated.
LEAST_CYCLOTRON_RADIUS = 5.0


class LevelWindow(Result):
    """Consecutive levels at several fluxes, and their own k at `mean_level`.

    Attributes
    ----------
    levels : tuple of int
        The first and last level, from 1.
    flux, eigenvalues : ndarray
        Fluxes in h/e, and eigenvalues [flux, level] on a grid that is good for statistics only.
    delta3 : rmt.SweepFit or None
        The fit to the change of Δ3. Its error is statistical only.
    matrix_elements : Estimate or None
        k from the near-diagonal elements of dH/df. Its error is statistical only.
    band_profile, band_profile_error : ndarray
        π² ⟨|dH/df|²⟩ / d² between levels 1, 2, … apart; k² if the band were flat.
    band_factor : float or None
        The k that the classical power spectrum gives one level spacing from the diagonal, over
        that on it. Random-matrix theory needs it near 1.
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
    """Sweep each span of levels as a task of its own, and estimate k there if `fit`."""
    tasks = [(shape, sweep_fluxes(classical, sum(span) / 2), span) for span in spans]
    solved = run_tasks(_solve, tasks, label="Flux sweeps", executor=executor)
    return tuple(
        _window(*task, *arrays, classical, fit) for task, arrays in zip(tasks, solved, strict=True)
    )


def sweep_fluxes(classical: Kappa, level: float) -> Floats:
    """Fluxes that span the crossover. The classical k sets their scale and nothing else."""
    expected = (classical.alpha or 1.0) * level**0.25 * (band_factor(classical, level) or 1.0)
    strongest = math.sqrt(level / math.pi) / LEAST_CYCLOTRON_RADIUS
    return np.sqrt(TARGET_T) * min(1 / expected, strongest)


def weyl_unfolded(shape: Shape, eigenvalues: Floats) -> Floats:
    """Eigenvalues [flux, level] in mean spacings."""
    area, perimeter, constant = shape.area, shape.perimeter, shape.weyl_constant
    return np.array(
        [unfold(row, area=area, perimeter=perimeter, constant=constant) for row in eigenvalues]
    )


def _solve(shape: Shape, flux: Floats, span: Levels) -> tuple[Floats, Floats, Floats]:
    """The eigenvalues, and of the couplings only what is near the diagonal."""
    eigenvalues, coupling = statistical_sweep(shape, flux, span)
    density = shape.area / (4 * np.pi) - shape.perimeter / (8 * np.pi * np.sqrt(eigenvalues[0]))
    elements = np.pi**2 * coupling * np.outer(density, density)
    return eigenvalues, *band_profile(elements, span[0])


def _window(
    shape: Shape,
    flux: Floats,
    span: Levels,
    eigenvalues: Floats,
    profile: Floats,
    covariance: Floats,
    classical: Kappa,
    fit: bool,
) -> LevelWindow:
    delta3 = elements = None
    if fit and eigenvalues.shape[1] >= FEWEST_LEVELS:
        delta3 = fit_flux_sweep(weyl_unfolded(shape, eigenvalues), flux, first_level=span[0])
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
    )
