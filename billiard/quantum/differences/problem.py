"""The wave equation on a lattice: the one builder behind the closed and the open solver."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.factor import solve
from billiard.quantum.algebra.slicing import Eigenpairs, solve_levels
from billiard.quantum.differences.corners import Corners
from billiard.quantum.differences.hamiltonian import Hamiltonian
from billiard.quantum.differences.lattice import GENERIC_OFFSET, cut_lattice
from billiard.quantum.differences.parity import (
    MIRRORED_OFFSET,
    UNSPLIT,
    Parity,
    class_count,
    symmetrised,
)
from billiard.quantum.differences.stencil import Stencil
from billiard.shapes.landscape import Potential
from billiard.shapes.shape import FINE_SAGITTA, Shape
from billiard.shapes.soft import SoftDot, mean_energy
from rmt.common.result import Complexes, Floats, Ints

# The mean level spacing of a billiard of unit area.
MEAN_SPACING = 4 * math.pi


def weyl_eigenvalue(shape: Shape, level: float, field: float = 0.0) -> float:
    """An estimate of an eigenvalue at unit area; none lies below the lowest Landau level."""
    if isinstance(shape, SoftDot):
        return math.hypot(mean_energy(shape, level), field)
    half = shape.perimeter / 2
    return math.hypot((half + math.sqrt(half**2 + MEAN_SPACING * level)) ** 2, field)


class LatticeProblem:
    """(−i∇ − a)² + V inside a shape of about unit area, with its corners corrected.

    The stencil is isotropic at `wavenumber`. Chords within `sagitta` stand for curved walls. With
    a `parity` the lattice has the shape's mirror symmetries exactly.

    A further `potential` is exact at `wavenumber` alone, which serves a narrow window of energies.
    That of a soft dot serves any window, and must not be negative.
    """

    def __init__(
        self,
        shape: Shape,
        spacing: float,
        wavenumber: float,
        *,
        potential: Potential | None = None,
        parity: Parity = UNSPLIT,
        sagitta: float = FINE_SAGITTA,
    ) -> None:
        self.shape, self.classes = shape, class_count(parity)
        walls = shape.walls if isinstance(shape, SoftDot) else shape
        self.polylines, offset = walls.polylines(sagitta), GENERIC_OFFSET
        if self.classes > 1:
            self.polylines, offset = symmetrised(self.polylines, parity), MIRRORED_OFFSET
        self.lattice = cut_lattice(self.polylines, spacing, offset)
        self.stencil = Stencil.isotropic_at(wavenumber, spacing)
        kinetic = Hamiltonian.on(self.lattice, self.stencil.weights)
        self.corners = Corners(kinetic, self.polylines, walls.corners, spacing)
        diagonal = kinetic.diagonal + self.corners.potential
        if potential is not None:
            diagonal += self._on_lattice(potential(self.lattice.points), wavenumber**2)
        self.hamiltonian = replace(kinetic, diagonal=diagonal)
        # An eigenvector is the wave times the root of these.
        self.masses: Floats | float = 1.0
        if isinstance(shape, SoftDot):
            self._soften(shape.potential(kinetic.points), wavenumber**2)

    def _soften(self, potential: Floats, energy: float) -> None:
        """Add V so that the eigenvalues are T(E) to fourth order in the spacing, as without it.

        With the stencil K and its dispersion T, a wave obeys K ψ = T(E − V) ψ. That is expanded
        about this `energy` E₀ as T(E₀ − V) + m (T(E) − T(E₀)), where m = T′(E₀ − V)/T′(E₀).
        Dividing by √m on both sides leaves an ordinary Hermitian eigenproblem.
        """
        plain, stencil = self.hamiltonian, self.stencil
        local, slopes = stencil.continued(energy - potential)
        self.masses = masses = slopes / stencil.slope(energy)
        self.hamiltonian = replace(
            plain,
            diagonal=(plain.diagonal - local) / masses + stencil.to_lattice(energy),
            hopping=plain.hopping / np.sqrt(masses[plain.tails] * masses[plain.heads]),
        )

    def _on_lattice(self, potential: Floats, energy: float) -> Floats:
        """The potential that gives a lattice wave of this energy the true local wavenumber."""
        kinetic = energy - potential
        local = np.where(kinetic > 0, self.stencil.to_lattice(kinetic), kinetic)
        return self.stencil.to_lattice(energy) - local

    def eigenpairs(
        self, matrix: sparse.csc_array, levels: tuple[int, int], field: float
    ) -> Eigenpairs:
        """At least the `levels` of this problem's `matrix` in a field of that strength."""

        def guess(level: float) -> float:
            estimate = weyl_eigenvalue(self.shape, self.classes * level, field)
            return float(self.stencil.to_lattice(estimate))

        return solve_levels(matrix, levels, guess)

    def green(
        self, phases: Floats, energy: complex, nodes: Ints, outflow: Complexes, sources: np.ndarray
    ) -> Complexes:
        """(E − H + outflow)⁻¹ sources. The last two, and the result, live on the `nodes`."""
        matrix, size = self.hamiltonian.matrix(phases), len(self.lattice)
        rows, columns = (index.ravel() for index in np.meshgrid(nodes, nodes, indexing="ij"))
        leak = sparse.csc_array((outflow.ravel(), (rows, columns)), shape=matrix.shape)
        operator = (energy * sparse.eye_array(size) - matrix + leak).tocsc()
        operator.eliminate_zeros()
        right = np.zeros((size, sources.shape[1]), dtype=complex)
        right[nodes] = sources
        return solve(operator, right)[nodes]
