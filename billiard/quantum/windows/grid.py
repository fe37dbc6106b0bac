"""The wave problem of a shape of unit area at one lattice spacing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.slicing import Eigenpairs
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.parity import (
    UNSPLIT,
    Parity,
    class_basis,
    class_count,
)
from billiard.quantum.differences.problem import MEAN_SPACING, LatticeProblem, weyl_eigenvalue
from billiard.quantum.differences.wall import wall_correction
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.result import Floats

# Anisotropy costs level n an error ∝ n² (n − n₀); this n₀/n_last evens it out over 1..n_last.
ISOTROPIC_SHARE = 0.89
# Orders of convergence that an error estimate may rely on. Smooth walls measure 3.7 to 5, and
# re-entrant corners 2 to 3.
SMOOTH_ORDER, CORNER_ORDER = 3.0, 2.0
# Where the wall happens to fall between the nodes moves a level by up to this many mean spacings
# times (k h)², on both grids alike at times; measured on irregular polygons.
STAIRCASE_ERROR = 0.01


@dataclass(frozen=True)
class Modes:
    """Eigenpairs of the lattice's matrix in a `field`, and the wall's correction in their basis.

    `error_bound` is the error that the wall and its corners may leave in each eigenvalue.
    """

    field: Field
    pairs: Eigenpairs
    correction: np.ndarray
    error_bound: Floats

    @property
    def corrected(self) -> np.ndarray:
        return np.diag(self.pairs.values) + self.correction


class Grid(LatticeProblem):
    """The closed billiard with the wall's correction, tuned to the window `levels`."""

    def __init__(
        self, shape: Shape, spacing: float, levels: tuple[int, int], parity: Parity = UNSPLIT
    ) -> None:
        isotropic = class_count(parity) * max(sum(levels) / 2, ISOTROPIC_SHARE * levels[1])
        super().__init__(shape, spacing, weyl_eigenvalue(shape, isotropic) ** 0.5, parity=parity)
        self._sector = class_basis(self.lattice, parity) if self.classes > 1 else None
        self._wall = wall_correction(self.lattice, self.stencil.weights, self.polylines)
        self._at_wall = (
            shape.potential(self._wall.points[:, 0]) if isinstance(shape, SoftDot) else 0.0
        )
        self.order = CORNER_ORDER if self.corners.any else SMOOTH_ORDER

    def matrix(self, field: Field) -> sparse.csc_array:
        matrix = self.hamiltonian.matrix(self.hamiltonian.phases(field))
        return matrix if self._sector is None else (self._sector.T @ matrix @ self._sector).tocsc()

    def modes(self, field: Field, levels: tuple[int, int], margin: int) -> Modes:
        """The `levels`, and at least `margin` more on either side."""
        window = (max(1, levels[0] - margin), levels[1] + margin)
        pairs = self.eigenpairs(self.matrix(field), window, field.strength)
        if self._sector is not None:
            pairs = replace(pairs, vectors=pairs.vectors @ self._sector.T)
        return self.modes_of(pairs, field)

    def modes_of(self, pairs: Eigenpairs, field: Field) -> Modes:
        """Eigenpairs on the whole lattice, with their correction and its error."""
        correction, error_bound = self._wall.matrix(
            pairs.values, pairs.vectors, field, self._at_wall
        )
        error_bound += self.corners.error_bound(pairs.vectors, field)
        error_bound += STAIRCASE_ERROR * MEAN_SPACING * self.lattice.spacing**2 * pairs.values
        return Modes(field, pairs, correction, error_bound)
