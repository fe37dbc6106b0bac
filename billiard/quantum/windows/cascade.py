"""A window of high levels at one flux, on ever finer grids, with Lanczos only on a very coarse one.

Each grid refines the eigenvectors of the one before. Once that cannot vouch for its result, as when
a margin ends inside a Landau level, Lanczos solves the remaining grids too.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.refinement import refine
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.lattice import Lattice
from billiard.quantum.differences.problem import MEAN_SPACING, weyl_eigenvalue
from billiard.quantum.differences.resolution import coarsest_spacing
from billiard.quantum.windows.grid import Grid, Modes
from billiard.quantum.windows.sweep import LEAST_MARGIN, Sweep, window_of
from billiard.shapes.shape import Shape
from rmt.common.result import Floats

# With this k h on the first grid, two solves on the next usually leave less than so many mean
# spacings, and that falls as h⁴. At 1.5 a third solve costs what the coarser grid saved.
FIRST_STEP, USUAL_TRUNCATION = 1.25, 0.006
# The first grid may have so many times the spacing that resolves the shape's smallest hole.
FEATURE_RATIO = 2.0
# Levels beyond either end of the window, to which Lanczos adds about three. A total of 12 leaves
# four to eight times the truncation of 20; this lies between.
MARGIN = 13


class _Solved(NamedTuple):
    """A lattice, its eigenvalues without the dispersion, and its eigenvectors as columns."""

    lattice: Lattice
    values: Floats
    columns: np.ndarray


class Cascade:
    """Solves the `levels` in a `field` on one grid after another, truncated to `tolerance`."""

    def __init__(self, field: Field, levels: tuple[int, int], tolerance: float) -> None:
        self._field, self._levels, self._tolerance = field, levels, tolerance
        self._last: _Solved | None = None
        self._failed = False

    def solve(self, grid: Grid, *, verify: bool) -> Sweep:
        """The window on this grid; `verify` as in `refine`."""
        if not self._failed:
            try:
                return self._window(grid, *self._refined(grid, verify))
            except ArithmeticError:
                self._failed = True
        return self._window(grid, grid.modes(self._field, self._levels, LEAST_MARGIN), 0.0)

    def _window(self, grid: Grid, modes: Modes, truncation: Floats | float) -> Sweep:
        values, wall, _ = window_of(grid, modes, self._levels)
        return Sweep(values[None], wall[None], (truncation / grid.stencil.slope(values))[None])

    def _refined(self, grid: Grid, verify: bool) -> tuple[Modes, Floats]:
        (lattice, values, columns), self._last = self._last or self._first(grid.shape), None
        columns = interpolation(lattice, grid.lattice, self._field) @ columns
        matrix, guesses = grid.matrix(self._field), grid.stencil.to_lattice(values)
        found = refine(matrix, columns, guesses, self._levels, self._tolerance, verify=verify)
        self._last = _Solved(grid.lattice, grid.stencil.to_continuum(found.values), columns)
        return grid.modes_of(found.pairs, self._field), found.truncation

    def _first(self, shape: Shape) -> _Solved:
        wavenumber = math.sqrt(weyl_eigenvalue(shape, self._levels[1], self._field.strength))
        step = FIRST_STEP * min(self._tolerance / (USUAL_TRUNCATION * MEAN_SPACING), 1) ** 0.25
        spacing = min(step / wavenumber, FEATURE_RATIO * coarsest_spacing(shape))
        grid = Grid(shape, spacing, self._levels)
        pairs = grid.modes(self._field, self._levels, MARGIN).pairs
        single = np.complex64 if self._field.strength else np.float32
        columns = np.ascontiguousarray(pairs.vectors.T, single)
        return _Solved(grid.lattice, grid.stencil.to_continuum(pairs.values), columns)


def interpolation(coarse: Lattice, fine: Lattice, field: Field) -> sparse.csr_array:
    """Bilinear interpolation with Peierls phases, so in any gauge; waves vanish outside."""
    points, sources = fine.points, coarse.points
    place = points / coarse.spacing - coarse.offset
    place = np.column_stack([place.real, place.imag])
    cells = np.floor(place).astype(int)
    corners = [cells + step for step in product((0, 1), repeat=2)]
    nodes = np.column_stack([coarse.find(corner) for corner in corners])
    weights = np.column_stack([(1 - np.abs(place - corner)).prod(axis=1) for corner in corners])
    if field.strength:
        weights = weights * np.exp(-1j * field.phases(points[:, None], sources[nodes]))
    inside = nodes >= 0
    weights = weights[inside].astype(np.complex64 if field.strength else np.float32)
    starts = np.append(0, inside.sum(axis=1).cumsum())
    return sparse.csr_array((weights, nodes[inside], starts), shape=(len(fine), len(coarse)))
