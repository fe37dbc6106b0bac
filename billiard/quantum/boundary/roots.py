"""All wavenumbers in a window at which a sum of sources vanishes on the wall.

With τ = (k − k₀)/reach, the wall's values are A(τ) c = Σ τ^p A_p c. They are asked to vanish in the
least-squares sense, A₀⁺ A(τ) c = 0. The scaling method keeps only p ≤ 1, and so errs as the cube of
its window. Here all powers stay. With A₀ = Q R, the problem is linear in y_p = (τ/γ)^p R c:

    y₀/τ = −Σ γ^p Qᵀ A_(p+1) R⁻¹ y_p,    y_p/τ = y_(p−1)/γ.

Block Arnoldi finds its largest eigenvalues 1/τ first: the levels nearest k₀. Nothing has to be
symmetric, so the weight 1/(r·n) is not needed and the wall may have holes. Only R is ill
conditioned, so the rest may run in single precision.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import cholesky, get_blas_funcs, solve_triangular

from billiard.quantum.algebra.lanczos import next_block, project_out
from billiard.quantum.boundary.basis import Basis, chebyshev_nodes, to_powers
from rmt.common.result import Floats
from rmt.common.tasks import stop_if_abandoned

# Added to the diagonal of A₀ᵀA₀, relative to its mean: enough to outweigh the rounding.
DAMPING = {"float32": 1e-11, "float64": 1e-13}
# γ. With 1 the shift of the y_p would be as large as the eigenvalues at the window's edge.
POWER_SCALE = 3.0
# Arnoldi vectors for each level expected, and further blocks of them.
VECTORS_PER_LEVEL, SPARE_BLOCKS = 2.1, 10
# The residual of a converged Ritz pair, relative to its value. Otherwise the space grows.
RESIDUAL, GROWTH, GROWTHS = 1e-4, 1.2, 4
# In mean spacings. A root further from the real axis is no level.
MOST_IMAGINARY = 0.05
# Entries of A that are held at once in double precision: they stay in the cache.
_ENTRIES = 60_000


def find_roots(basis: Basis, expected: float, width: int, dtype: str) -> tuple[Floats, Floats]:
    """The wavenumbers within the basis's reach, rising, and their coefficients as columns.

    About `expected` are there. Of a degenerate level at most `width` members are sure to be found.
    """
    factor, top = _linearised(basis, dtype)
    ritz, vectors = _largest_eigenpairs(top, expected, width)
    roots = 1 / ritz
    real = np.flatnonzero(np.abs(roots.imag) * max(expected, 1) / 2 < MOST_IMAGINARY)
    real = real[np.argsort(roots.real[real], kind="stable")]
    # Rounding may turn a degenerate pair into conjugate roots, whose two parts span its waves.
    parts = np.where(roots.imag[real] < 0, vectors[:, real].imag, vectors[:, real].real)
    coefficients = solve_triangular(factor, parts, check_finite=False)
    return basis.centre + basis.reach * roots.real[real], coefficients


def _linearised(basis: Basis, dtype: str) -> tuple[Floats, np.ndarray]:
    """R, and the matrix that gives y₀/τ from the row of all y_p."""
    layout, nodes = basis.layout, chebyshev_nodes(basis.nodes)
    size, degree, points = len(layout.sources), basis.nodes - 1, len(layout.points)
    mixing = -to_powers(nodes)[1:] * POWER_SCALE ** np.arange(degree)[:, None]
    constant, powers = np.empty((points, size)), np.empty((degree, points, size), dtype)
    rows = max(16, _ENTRIES // size)
    for start in range(0, points, rows):
        stop_if_abandoned()
        part = slice(start, start + rows)
        values = basis.matrices(basis.centre + basis.reach * nodes, layout.points[part])
        constant[part], powers[:, part] = values[degree // 2], np.tensordot(mixing, values, 1)
    root_weights = np.sqrt(layout.weights)[:, None]
    constant *= root_weights
    gram = constant.T @ constant
    gram[np.diag_indices(size)] += DAMPING[dtype] * np.trace(gram) / size
    factor = cholesky(gram.T, overwrite_a=True, check_finite=False)
    q = solve_triangular(factor, constant.T, "T", overwrite_b=True, check_finite=False).T
    q = (q * root_weights).astype(dtype)
    top, rounded = np.empty((degree, size, size), dtype), factor.astype(dtype)
    divide = get_blas_funcs("trsm", dtype=dtype)
    for power, out in zip(powers, top, strict=True):
        stop_if_abandoned()
        out[:] = divide(1, rounded, (power.T @ q).T, side=1, overwrite_b=True).T
    return factor, top.reshape(-1, size)


def _largest_eigenpairs(
    top: np.ndarray, expected: float, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues 1/τ outside the unit circle, and the y₀ of each as a column."""
    length, size = top.shape
    steps = VECTORS_PER_LEVEL * expected / width + SPARE_BLOCKS
    checks = [
        width * min(math.ceil(steps * GROWTH**n), length // width - 1) for n in range(GROWTHS)
    ]
    vectors = np.zeros((checks[-1] + width, length), top.dtype)
    projected = np.zeros((checks[-1] + width, checks[-1]))
    start = np.zeros((width, length))
    start[:, :size] = np.random.default_rng(0).standard_normal((width, size))
    vectors[:width], _ = next_block(start)
    for end in range(width, checks[-1] + 1, width):
        stop_if_abandoned()
        newest = slice(end - width, end)
        block = np.hstack([vectors[newest] @ top, vectors[newest, :-size] / POWER_SCALE])
        projected[:end, newest] = project_out(block, vectors[:end]).T
        vectors[end : end + width], coupling = next_block(block.astype(float), vectors[:end])
        projected[end : end + width, newest] = coupling.T
        if end in checks:
            ritz, mixing = np.linalg.eig(projected[:end, :end])
            ritz, mixing = ritz[np.abs(ritz) > 1], mixing[:, np.abs(ritz) > 1]
            residuals = np.linalg.norm(coupling.T @ mixing[newest], axis=0)
            if np.all(residuals < RESIDUAL * np.abs(ritz)):
                break
    return ritz, vectors[:end, :size].T @ mixing
