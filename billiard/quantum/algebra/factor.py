"""Sparse factorisations: count the eigenvalues below a shift, and solve linear systems.

Nothing else knows which library factorises, or how it stores the factors. For a Hermitian K,
K − σ = L D L†, and by Sylvester's law of inertia the count is the number of negative entries of
D. SuperLU finds the factors, with pivoting switched off so that U = D L†.

`multifrontal` has factors of its own, in dense blocks. Both are kept because each is the faster
somewhere: these for the eight right sides of a Lanczos step, and those for a hundred at once.
"""

from __future__ import annotations

import warnings
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

# Without pivoting a shift can be unlucky. A solve's residual is usually 1e-10 of the right side.
WORST_RESIDUAL = 1e-7
# The relative step away from an unlucky shift: far above rounding, far below a level spacing.
SHIFT_STEP = 3e-7
ATTEMPTS = 6
# Rows are exchanged only for a pivot this much below its column, which keeps the factors sparse.
PIVOT_THRESHOLD = 0.01


def count_below(matrix: sparse.csc_array, shift: float) -> int:
    """The number of eigenvalues of a positive Hermitian matrix below `shift`."""
    if shift <= 0:
        return 0
    return int((_unpivoted(_shifted(matrix, shift)).U.diagonal().real < 0).sum())


def solve(matrix: sparse.csc_array, right: np.ndarray, *, definite: bool = False) -> np.ndarray:
    """matrix⁻¹ right, for any matrix; one that is positive `definite` needs no pivoting."""
    if definite:
        return _unpivoted(matrix).solve(right)
    return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=PIVOT_THRESHOLD).solve(right)


class ShiftedInverse:
    """(K − shift)⁻¹ for a Hermitian K. `shift` is moved a little if that is more stable."""

    def __init__(self, matrix: sparse.csc_array, shift: float) -> None:
        self._dtype, self._kernels = matrix.dtype, _vector_kernels(matrix.dtype)
        probe = np.random.default_rng(0).standard_normal((1, matrix.shape[0]))
        for attempt in range(ATTEMPTS):
            self.shift = shift * (1 + SHIFT_STEP * (4**attempt - 1))
            shifted = _shifted(matrix, self.shift)
            lu = _unpivoted(shifted)
            self.entries = lu.nnz
            self._factors: Any = lu if self._kernels is None else _unit_factors(lu)
            residual = shifted @ self.solve(probe)[0] - probe[0]
            if np.linalg.norm(residual) < WORST_RESIDUAL * np.linalg.norm(probe[0]):
                return
        raise ArithmeticError(f"no stable factorisation near the shift {shift:g}")

    def solve(self, rows: np.ndarray) -> np.ndarray:
        """The inverse applied to each of any number of rows."""
        rows = np.ascontiguousarray(rows, self._dtype)
        if self._kernels is None:
            return np.ascontiguousarray(self._factors.solve(rows.T).T)
        return self._kernels.substitute(*self._factors, rows)


@cache
def _vector_kernels(dtype: np.dtype) -> ModuleType | None:
    """The fast substitution, or None if this release of Numba cannot compile it."""
    try:
        from billiard.quantum.algebra import substitution

        one = sparse.eye_array(1, dtype=dtype, format="csc")
        substitution.substitute(*_unit_factors(_unpivoted(one)), np.ones((1, 1), dtype))
    except Exception as error:  # it builds on Numba's internals, which may fail in any way
        message = f"this Numba cannot compile weakloc's vector kernels ({error!r:.100})"
        warnings.warn(f"{message}; spectra will be slower", RuntimeWarning, stacklevel=2)
        return None
    return substitution


def _unit_factors(lu: Any) -> tuple[Any, np.ndarray, Any]:
    """The arguments of `substitution.substitute`.

    Rounding spoils U = D L† much more than it spoils L U, so both factors are used:
    K − σ = (L U)† = (D⁻¹U)† D† L†, whose rows are the stored columns.
    """
    upper, lower = lu.U, lu.L
    inverse_pivots = 1 / upper.diagonal()
    upper.data *= inverse_pivots[upper.indices]
    for factor in (upper, lower):
        columns = np.arange(factor.shape[0], dtype=factor.indices.dtype)
        factor.data[factor.indices == np.repeat(columns, np.diff(factor.indptr))] = 0
    upper, lower = ((f.indptr, f.indices, f.data) for f in (upper, lower))
    return upper, inverse_pivots.conj(), lower


def _unpivoted(matrix: sparse.csc_array) -> Any:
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


def _shifted(matrix: sparse.csc_array, shift: float) -> sparse.csc_array:
    return (matrix - shift * sparse.eye_array(matrix.shape[0], format="csc")).tocsc()
