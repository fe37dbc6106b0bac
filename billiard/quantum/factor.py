"""Factorise K − σ = L D L†: count the eigenvalues below σ, and solve for a block of vectors.

By Sylvester's law of inertia the count is the number of negative entries of D. SuperLU finds the
factors, with pivoting switched off so that U = D L†.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from billiard.quantum.substitution import BLOCK, solve_complex, solve_real

# Without pivoting a shift can be unlucky. A solve's residual is usually 1e-10 of the right side.
WORST_RESIDUAL = 1e-7
# The relative step away from an unlucky shift: far above rounding, far below a level spacing.
NUDGE = 3e-7
ATTEMPTS = 6


def count_below(matrix: sparse.csc_array, shift: float) -> int:
    """The number of eigenvalues of a positive Hermitian matrix below `shift`."""
    if shift <= 0:
        return 0
    return int((factorise(_shifted(matrix, shift)).U.diagonal().real < 0).sum())


def factorise(matrix: sparse.csc_array) -> Any:
    """SuperLU's factors without pivoting, in the order in which the rows stand."""
    lu = splu(
        matrix,
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=4,
        options={"SymmetricMode": True},
    )
    if not np.array_equal(lu.perm_r, np.arange(matrix.shape[0])):
        raise ArithmeticError("a pivot of the factorisation was exactly zero")
    return lu


class ShiftedInverse:
    """(K − shift)⁻¹ for a Hermitian K. `shift` is moved a little if that is more stable."""

    def __init__(self, matrix: sparse.csc_array, shift: float) -> None:
        probe = np.random.default_rng(0).standard_normal((BLOCK, matrix.shape[0]))
        for attempt in range(ATTEMPTS):
            self.shift = shift * (1 + NUDGE * (4**attempt - 1))
            shifted = _shifted(matrix, self.shift)
            self._keep(factorise(shifted))
            residual = shifted @ self(probe)[0] - probe[0]
            if np.linalg.norm(residual) < WORST_RESIDUAL * np.linalg.norm(probe[0]):
                return
        raise ArithmeticError(f"no stable factorisation near the shift {shift:g}")

    def _keep(self, lu: Any) -> None:
        # Rounding spoils U = D L† much more than it spoils L U, so both factors are used:
        # K − σ = (L U)† = (D⁻¹U)† D† L†, whose rows are the stored columns.
        self._upper, self._lower = lu.U, lu.L
        self.entries = self._upper.nnz + self._lower.nnz
        inverse_pivots = 1 / self._upper.diagonal()
        self._upper.data *= inverse_pivots[self._upper.indices]
        self._scale = inverse_pivots.conj()
        for factor in (self._upper, self._lower):
            columns = np.arange(factor.shape[0], dtype=factor.indices.dtype)
            factor.data[factor.indices == np.repeat(columns, np.diff(factor.indptr))] = 0

    def __call__(self, block: np.ndarray) -> np.ndarray:
        """Apply it to each row of a (BLOCK, size) array."""
        upper, lower = ((f.indptr, f.indices, f.data) for f in (self._upper, self._lower))
        solve = solve_complex if np.iscomplexobj(self._scale) else solve_real
        return solve(upper, self._scale, lower, np.ascontiguousarray(block, self._scale.dtype))


def _shifted(matrix: sparse.csc_array, shift: float) -> sparse.csc_array:
    return (matrix - shift * sparse.eye_array(matrix.shape[0], format="csc")).tocsc()
