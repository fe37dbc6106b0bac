"""The wave problem of a shape of unit area at one lattice spacing."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from billiard.quantum.corners import Corners
from billiard.quantum.hamiltonian import Field, Hamiltonian
from billiard.quantum.lattice import GENERIC_OFFSET, cut_lattice
from billiard.quantum.parity import (
    MIRRORED_OFFSET,
    UNSPLIT,
    Parity,
    class_basis,
    class_count,
    symmetrised,
)
from billiard.quantum.slicing import Eigenpairs, solve_levels
from billiard.quantum.stencil import Stencil
from billiard.quantum.wall import wall_correction
from billiard.shapes.shape import Shape
from rmt.common.result import Floats

# The mean level spacing of a billiard of unit area.
MEAN_SPACING = 4 * math.pi
# Anisotropy costs level n an error ∝ n² (n − n₀); this n₀/n_last evens it out over 1..n_last.
ISOTROPIC_SHARE = 0.89
# Orders of convergence that an error estimate may rely on. Smooth walls measure 3.7 to 5, and
# re-entrant corners 2 to 3.
SMOOTH_ORDER, CORNER_ORDER = 3.0, 2.0
# Where the wall happens to fall between the nodes moves a level by up to this many mean spacings
# times (k h)², on both grids alike at times; measured on irregular polygons.
RAGGEDNESS = 0.01


def weyl_eigenvalue(shape: Shape, level: float, field: float = 0.0) -> float:
    """An estimate of an eigenvalue at unit area; none lies below the lowest Landau level."""
    half = shape.perimeter / 2
    return math.hypot((half + math.sqrt(half**2 + MEAN_SPACING * level)) ** 2, field)


@dataclass(frozen=True)
class Modes:
    """Eigenpairs of the lattice's matrix in a `field`, and the wall's correction among them.

    `doubt` is the error that the wall and its corners may leave in each eigenvalue.
    """

    field: Field
    pairs: Eigenpairs
    correction: np.ndarray
    doubt: Floats

    @property
    def corrected(self) -> np.ndarray:
        return np.diag(self.pairs.values) + self.correction


class Grid:
    """The lattice, its matrix and its corrections, tuned to the window `levels`."""

    def __init__(
        self, shape: Shape, spacing: float, levels: tuple[int, int], parity: Parity = UNSPLIT
    ) -> None:
        self.shape, self.classes = shape, class_count(parity)
        polylines, offset = shape.polylines(), GENERIC_OFFSET
        if self.classes > 1:
            polylines, offset = symmetrised(polylines, parity), MIRRORED_OFFSET
        self.lattice = cut_lattice(polylines, spacing, offset)
        self._sector = class_basis(self.lattice, parity) if self.classes > 1 else None
        isotropic = self.classes * max(sum(levels) / 2, ISOTROPIC_SHARE * levels[1])
        self.stencil = Stencil.isotropic_at(weyl_eigenvalue(shape, isotropic) ** 0.5, spacing)
        plain = Hamiltonian.on(self.lattice, self.stencil.weights)
        self._corners = Corners(plain, polylines, shape.corners, spacing)
        self.hamiltonian = replace(plain, diagonal=plain.diagonal + self._corners.potential)
        self._wall = wall_correction(self.lattice, self.stencil.weights, polylines)
        self.order = CORNER_ORDER if self._corners.any else SMOOTH_ORDER

    def matrix(self, field: Field) -> sparse.csc_array:
        matrix = self.hamiltonian.matrix(self.hamiltonian.phases(field))
        return matrix if self._sector is None else (self._sector.T @ matrix @ self._sector).tocsc()

    def modes(self, field: Field, levels: tuple[int, int], margin: int) -> Modes:
        """The `levels`, and at least `margin` more on either side."""

        def guess(level: float) -> float:
            estimate = weyl_eigenvalue(self.shape, self.classes * level, field.strength)
            return float(self.stencil.to_lattice(estimate))

        window = (max(1, levels[0] - margin), levels[1] + margin)
        pairs = solve_levels(self.matrix(field), window, guess)
        if self._sector is not None:
            pairs = replace(pairs, vectors=pairs.vectors @ self._sector.T)
        correction, doubt = self._wall.among(pairs.values, pairs.vectors, field)
        doubt += self._corners.doubt(pairs.vectors, field)
        doubt += RAGGEDNESS * MEAN_SPACING * self.lattice.spacing**2 * pairs.values
        return Modes(field, pairs, correction, doubt)
