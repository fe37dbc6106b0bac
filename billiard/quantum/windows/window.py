"""One window of levels at every flux, refined until it meets the tolerance: a single task."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from billiard.quantum.differences import resolution
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.parity import UNSPLIT, Parity, class_count
from billiard.quantum.differences.problem import MEAN_SPACING, weyl_eigenvalue
from billiard.quantum.differences.subspace import margin_for
from billiard.quantum.windows.cascade import Cascade
from billiard.quantum.windows.grid import Grid
from billiard.quantum.windows.sweep import LEAST_MARGIN, Sweep, sweep, window_of
from billiard.shapes.pieces import Point
from billiard.shapes.shape import Shape
from rmt.common.result import Floats

# The share of the tolerance that truncating a basis of eigenvectors may use.
TRUNCATION_SHARE = 0.3
# A straight wall along the lattice cuts all its links alike, and the error then jumps from one grid
# to the next. Turned by this many radians, the usual walls cut them evenly.
GENERIC_ANGLE = 0.4
# A narrow window at one flux is solved by a `Cascade` above this level, where Lanczos takes
# seconds, and down to this tolerance, which is over ten times the cascade's rounding.
CASCADE_ABOVE, CASCADE_TOLERANCE = 500, 0.002


@dataclass(frozen=True)
class Request:
    """What to solve, for a shape of unit area about its centroid."""

    shape: Shape
    flux: Floats
    levels: tuple[int, int]
    tolerance: float
    wavefunctions: bool
    parity: Parity
    gauge: str
    origin: Point

    @property
    def vectors(self) -> int:
        """How many vectors are held at once."""
        count = self.levels[1] - self.levels[0] + 1
        if self.wavefunctions:
            return count * (1 + len(self.flux))
        margin = margin_for(self.levels) if len(self.flux) > 1 else LEAST_MARGIN
        return count + margin + min(margin, self.levels[0])

    @property
    def truncation(self) -> float:
        """How far truncating a basis may move an eigenvalue."""
        return TRUNCATION_SHARE * self.tolerance * MEAN_SPACING

    def field(self, flux: float = 0.0) -> Field:
        return Field(2 * math.pi * flux, self.gauge, complex(*self.origin))

    @property
    def first_spacing(self) -> float:
        return self.spacing_for(self.tolerance)

    def spacing_for(self, tolerance: float) -> float:
        level, field = class_count(self.parity) * self.levels[1], 2 * math.pi * abs(self.flux).max()
        top = weyl_eigenvalue(self.shape, level, field)
        return resolution.first_spacing(self.shape, top, tolerance)


def solve_window(request: Request) -> dict[str, np.ndarray]:
    """Eigenvalues and errors at unit area, the grid's size, and any wavefunctions with it."""
    (first, last), spacing = request.levels, request.first_spacing
    narrow = last - first < resolution.NARROW_SHARE * last
    cascade = None
    if narrow and not request.wavefunctions and request.parity == UNSPLIT:
        request = replace(request, shape=request.shape.rotated(GENERIC_ANGLE))
        high = last > CASCADE_ABOVE and request.tolerance >= CASCADE_TOLERANCE
        if high and len(request.flux) == 1:
            cascade = Cascade(request.field(request.flux[0]), request.levels, request.truncation)
    hoped = request.spacing_for(resolution.NARROW_RELIEF * request.tolerance) if narrow else spacing
    coarse_spacing = resolution.GRID_RATIO * hoped
    values_only = replace(request, wavefunctions=False)
    coarse = _solve_on(values_only, coarse_spacing, cascade, verify=False)[1]
    needed = resolution.spacing_by_wall(coarse_spacing, coarse.wall, request.tolerance)
    spacing = min(hoped, max(needed, spacing))
    while True:
        grid, fine, waves = _solve_on(request, spacing, cascade, verify=True)
        errors = fine.truncation + resolution.grid_error(
            fine.values, coarse.values, fine.wall, coarse_spacing / spacing, grid.order
        )
        finer = resolution.next_spacing(spacing, errors, request.tolerance)
        met = errors.max() <= request.tolerance * MEAN_SPACING
        if met or not resolution.fits(finer, request.vectors):
            break
        if spacing >= resolution.GRID_RATIO * finer:  # a nearer grid would tell too little
            coarse, coarse_spacing = fine, spacing
        spacing = finer
        del grid, waves
    result = {"values": fine.values, "errors": errors, "unknowns": np.array(len(grid.lattice))}
    if request.wavefunctions:
        result |= _on_a_box(grid, waves)
    return result


def _solve_on(
    request: Request, spacing: float, cascade: Cascade | None, *, verify: bool
) -> tuple[Grid, Sweep, list[np.ndarray]]:
    grid = Grid(request.shape, spacing, request.levels, request.parity)
    if cascade is not None:
        return grid, cascade.solve(grid, verify=verify), []
    gauge, fields = request.field(), 2 * math.pi * request.flux
    if not request.wavefunctions:
        found = sweep(grid, fields, request.levels, request.truncation, gauge, verify=verify)
        return grid, found, []
    rows = []
    for field in fields:
        modes = grid.modes(replace(gauge, strength=field), request.levels, LEAST_MARGIN)
        values, wall, mixing = window_of(grid, modes, request.levels)
        rows.append((values, wall, mixing.T @ modes.pairs.vectors))
    values, wall = (np.array([row[n] for row in rows]) for n in range(2))
    return grid, Sweep(values, wall, np.zeros_like(values)), [row[2] for row in rows]


def _on_a_box(grid: Grid, waves: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Waves [flux, level, y, x] of unit norm, zero outside, real and positive at their peaks."""
    lattice = grid.lattice
    corner = lattice.cells.min(axis=0) - 1
    i, j = (lattice.cells - corner).T
    shape = (len(waves), len(waves[0]), j.max() + 2, i.max() + 2)
    box = np.zeros(shape, dtype=np.result_type(float, *waves))
    for sheet, rows in zip(box, waves, strict=True):
        rows = rows / np.sqrt(grid.masses)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        peaks = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
        sheet[:, j, i] = rows * (np.abs(peaks) / peaks / lattice.spacing)[:, None]
    x = lattice.spacing * (np.arange(shape[3]) + corner[0] + lattice.offset.real)
    y = lattice.spacing * (np.arange(shape[2]) + corner[1] + lattice.offset.imag)
    return {"waves": box, "x": x, "y": y}
