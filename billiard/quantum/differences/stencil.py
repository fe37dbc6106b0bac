"""The nine-point stencil, and the removal of its dispersion error.

With the weight 1 − 2w on the four axial links and w on the diagonal ones, the stencil K acts on
a plane wave of wavenumber k and direction φ as, with x = k h,

    h² K = 4 (1 − 2w) (1 − J₀(x)) + 4w (1 − J₀(√2 x)) − 8 [(1 − 2w) J₄(x) − w J₄(√2 x)] cos 4φ + …

Choosing w to cancel the cos 4φ term leaves a function of k alone, up to order x⁸. So K has the
eigenfunctions of the Laplacian, and inverting that function gives the Laplacian's eigenvalues.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0, i1, j0, j1, jv

from rmt.common.result import Floats

# The function of x rises until x ≈ 3; no level that is reported lies beyond this.
LARGEST_STEP = 2.5


@dataclass(frozen=True)
class Stencil:
    spacing: float
    diagonal_weight: float

    @classmethod
    def isotropic_at(cls, wavenumber: float, spacing: float) -> Stencil:
        x = min(wavenumber * spacing, LARGEST_STEP)
        return cls(spacing, float(jv(4, x) / (2 * jv(4, x) + jv(4, math.sqrt(2) * x))))

    @property
    def weights(self) -> Floats:
        """The hopping along each of the lattice's eight steps."""
        w = self.diagonal_weight
        return np.array([1 - 2 * w, 1 - 2 * w, w, w] * 2) / self.spacing**2

    def to_lattice(self, eigenvalue: ArrayLike) -> Floats:
        """The eigenvalue of K that belongs to one of the Laplacian."""
        x, (axial, _, diagonal) = self._step(eigenvalue), self.weights[:3]
        return 4 * (axial * (1 - j0(x)) + diagonal * (1 - j0(math.sqrt(2) * x)))

    def slope(self, eigenvalue: ArrayLike) -> Floats:
        """The derivative of `to_lattice`."""
        x, w = self._step(eigenvalue), self.diagonal_weight
        return 2 * ((1 - 2 * w) * j1(x) + w * math.sqrt(2) * j1(math.sqrt(2) * x)) / x

    def continued(self, eigenvalue: Floats) -> tuple[Floats, Floats]:
        """`to_lattice` and its slope, also for the negative eigenvalues of waves in a barrier.

        Deep in the barrier, where no wave is left, the first goes on as a straight line.
        """
        x, w, root = self._step(eigenvalue), self.diagonal_weight, math.sqrt(2)
        value = 4 * ((1 - 2 * w) * (1 - i0(x)) + w * (1 - i0(root * x))) / self.spacing**2
        slope = 2 * ((1 - 2 * w) * i1(x) + w * root * i1(root * x)) / x
        value += slope * (eigenvalue + (x / self.spacing) ** 2)
        values = np.where(eigenvalue < 0, value, self.to_lattice(eigenvalue))
        return values, np.where(eigenvalue < 0, slope, self.slope(eigenvalue))

    def to_continuum(self, values: Floats, field: float = 0.0) -> Floats:
        """The eigenvalues of (−i∇ − a)² that belong to these of K, where curl a = `field`.

        The two components of −i∇ − a do not commute, which lowers K by a further h² B²/12.
        """
        target = values + (self.spacing * field) ** 2 / 12
        result = target.copy()
        for _ in range(8):  # Newton's method, from below on a concave function
            result += (target - self.to_lattice(result)) / self.slope(result)
        return result

    def _step(self, eigenvalue: ArrayLike) -> Floats:
        return np.clip(self.spacing * np.sqrt(np.abs(eigenvalue)), 1e-12, LARGEST_STEP)
