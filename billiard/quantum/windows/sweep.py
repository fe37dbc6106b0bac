"""Many fluxes from few eigenproblems.

In the gauge where a runs along the wall, a change δ of the flux adds δ V₁ + δ² V₂ to the matrix
(the next term is smaller by the lattice spacing squared), and V₁ couples only nearby levels. So the
eigenvectors at one flux, the anchor, with a margin of levels around the window, serve all fluxes
near it. What V₁ scatters out of that basis, R, moves level n by at most δ² |R ψ_n|²/gap in second
order, where gap is the distance to the basis's edge. That bound says how far an anchor reaches,
and goes into each level's error. The anchor at zero flux is real, and so three times cheaper.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from billiard.quantum.algebra.factor import count_below
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING, weyl_eigenvalue
from billiard.quantum.differences.resolution import check_size, coarsest_spacing
from billiard.quantum.differences.subspace import flux_terms, margin_for
from billiard.quantum.windows.grid import Grid, Modes
from billiard.shapes.shape import Shape
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks, serial_blas, stop_if_abandoned

# Levels solved beyond a window at a single flux, for the wall's correction to mix with.
LEAST_MARGIN = 3
# Beyond this change of flux the neglected cubic term, δ³ h² k/40 spacings, could be felt.
LONGEST_REACH = 2.0
# For statistics alone: k h, which moves levels by about 0.05 spacings as if the wall had moved,
# and the bound on the truncation, which is smooth in the level number, in spacings.
STATISTICAL_STEP, STATISTICAL_TRUNCATION = 0.85, 0.1


@dataclass(frozen=True)
class Sweep:
    """Eigenvalues [flux, level] at unit area, and what the wall and truncation contribute."""

    values: Floats
    wall: Floats
    truncation: Floats


class FluxBasis:
    """The matrix at any flux near an anchor, among the anchor's eigenvectors."""

    def __init__(self, grid: Grid, anchor: Field, levels: tuple[int, int]) -> None:
        modes = grid.modes(anchor, levels, margin_for(levels))
        hamiltonian, pairs = grid.hamiltonian, modes.pairs
        self._grid, self.anchor, self._first = grid, anchor, pairs.first
        self._constant, self.window = modes.corrected, pairs.window(*levels)
        self.wall = modes.error_bound[self.window]

        self._linear, self._quadratic, outside = flux_terms(
            hamiltonian, hamiltonian.phases(anchor), pairs.vectors
        )
        low = pairs.low if pairs.first > 1 else -math.inf
        gap = np.minimum(pairs.high - pairs.values, pairs.values - low)
        truncation_bound = (outside / gap)[self.window]
        self._slope = grid.stencil.slope(grid.stencil.to_continuum(pairs.values[self.window]))
        # The field mixes neighbouring levels, so each takes the worst of those near it.
        self.truncation_bound = maximum_filter1d(
            truncation_bound / self._slope, 2 * LEAST_MARGIN + 1
        )

    def reach(self, tolerance: float) -> float:
        """The change of field within which truncation moves no level by more than `tolerance`."""
        return min(math.sqrt(tolerance / self.truncation_bound.max()), 2 * math.pi * LONGEST_REACH)

    def coupling(self) -> Floats:
        """|⟨m|dH/df|n⟩|² in the window, for the Laplacian's eigenvalues."""
        elements = 2 * math.pi * np.abs(self._linear[self.window, self.window])
        return elements**2 / np.outer(self._slope, self._slope)

    def lattice_values(self, field: float) -> Floats:
        stop_if_abandoned()
        change = field - self.anchor.strength
        if change == 0:
            return np.linalg.eigvalsh(self._constant)
        return np.linalg.eigvalsh(
            self._constant + change * self._linear + change**2 * self._quadratic
        )

    def verify(self, field: float, values: Floats) -> None:
        """Check by inertia that the levels at this field still have their indices."""
        matrix = self._grid.matrix(replace(self.anchor, strength=field))
        start, stop = self.window.start, self.window.stop
        for near in (range(start // 2, start), range(stop - 1, (stop + len(values)) // 2)):
            if len(near) == 0 or (near.stop == start and self._first == 1):
                continue  # with no level left out below, a count above covers them all
            n = max(near, key=lambda n: values[n + 1] - values[n])
            if count_below(matrix, (values[n] + values[n + 1]) / 2) != self._first + n:
                raise ArithmeticError(
                    f"levels were lost on the way to flux {field / 2 / math.pi:g}"
                )


def sweep(
    grid: Grid,
    fields: Floats,
    levels: tuple[int, int],
    tolerance: float,
    gauge: Field,
    *,
    verify: bool = True,
    basis: FluxBasis | None = None,
) -> Sweep:
    """The window at each of the `fields`, with truncation below `tolerance`; `basis` is at zero."""
    if len(fields) > 1:  # the spectrum is even in the field
        fields = np.abs(fields)
    distinct, rows = np.unique(fields, return_inverse=True)
    values, wall, truncation = np.zeros((3, len(distinct), levels[1] - levels[0] + 1))
    pending, reach = np.ones(len(distinct), dtype=bool), None
    while pending.any():
        if basis is None:
            anchor = _next_anchor(distinct[pending], reach)
            if anchor is None:
                n = pending.argmax()
                modes = grid.modes(replace(gauge, strength=distinct[n]), levels, LEAST_MARGIN)
                values[n], wall[n], _ = window_of(grid, modes, levels)
                pending[n] = False
                continue
            basis = FluxBasis(grid, replace(gauge, strength=anchor), levels)
        reach, changes = basis.reach(tolerance), np.abs(distinct - basis.anchor.strength)
        within_reach = np.flatnonzero(pending & (changes <= reach))
        found = run_tasks(
            basis.lattice_values, [(b,) for b in distinct[within_reach]], label="Fluxes"
        )
        for n, all_values in zip(within_reach, found, strict=True):
            values[n] = grid.stencil.to_continuum(all_values[basis.window], distinct[n])
            wall[n], truncation[n] = basis.wall, basis.truncation_bound * changes[n] ** 2
        if verify and changes[within_reach].any():
            farthest = changes[within_reach].argmax()
            basis.verify(distinct[within_reach[farthest]], found[farthest])
        pending[within_reach], basis = False, None
    return Sweep(values[rows], wall[rows], truncation[rows])


def _next_anchor(fields: Floats, reach: float | None) -> float | None:
    """An anchor for the lowest `fields`, given the last one's reach; None if it serves only one."""
    if len(fields) == 1:
        return None
    if reach is None:
        return 0.0 if fields[0] < 2 * math.pi else float(fields[0])
    within = fields[fields <= fields[0] + 0.9 * reach]
    return float(within[-1]) if len(within) > 1 else None


def window_of(
    grid: Grid, modes: Modes, levels: tuple[int, int]
) -> tuple[Floats, Floats, np.ndarray]:
    """The window's eigenvalues, the wall's share of their error, and the modes' mixing."""
    window = modes.pairs.window(*levels)
    values, mixing = np.linalg.eigh(modes.corrected)
    eigenvalues = grid.stencil.to_continuum(values[window], modes.field.strength)
    return eigenvalues, modes.error_bound[window], mixing[:, window]


def statistical_sweep(shape: Shape, flux: Floats, levels: tuple[int, int]) -> tuple[Floats, Floats]:
    """Eigenvalues [flux, level], and |⟨m|dH/df|n⟩|² at zero flux, good enough for statistics."""
    unit, fields = shape.normalized(), 2 * math.pi * np.atleast_1d(np.asarray(flux, dtype=float))
    wavenumber = math.sqrt(weyl_eigenvalue(unit, levels[1], np.abs(fields).max()))
    spacing = min(STATISTICAL_STEP / wavenumber, coarsest_spacing(unit))
    check_size(spacing, levels[1] - levels[0] + 2 * margin_for(levels))
    with serial_blas:
        grid, gauge = Grid(unit, spacing, levels), Field(0.0)
        basis = FluxBasis(grid, gauge, levels)
        tolerance = STATISTICAL_TRUNCATION * MEAN_SPACING
        result = sweep(grid, fields, levels, tolerance, gauge, verify=False, basis=basis)
    return result.values / shape.area, basis.coupling() / shape.area**2
