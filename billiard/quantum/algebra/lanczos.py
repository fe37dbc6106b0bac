"""Every eigenpair between two bounds, by block Lanczos on the shifted inverse.

The caller knows from inertia how many there are, so the iteration ends exactly when it holds that
many converged, orthonormal vectors between the bounds: none can be missing or doubled.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.factor import ShiftedInverse
from rmt.common.result import Floats
from rmt.common.tasks import stop_if_abandoned

# Vectors added in each step: enough for matrix products to run near the processor's peak.
WIDTH = 8
# The residual of a converged Ritz pair, relative to its value. Eigenvalues err by its square.
RESIDUAL = 2e-5
# A slice converges at about two vectors a level and a dozen blocks; this leaves ample room.
VECTORS_PER_LEVEL, SPARE_BLOCKS = 3, 24
# Longer vectors are stored in single precision, which halves their memory and most of the work.
# The recurrence stays in double precision. Rounding by ε = 2⁻²⁴ changes the shifted inverse by ε
# times its norm 1/d, where d is the distance from the shift σ to the nearest level. So a level λ
# moves by up to about ε (λ − σ)²/d, which is 10⁻⁴ spacings at the ends of a slice.
SINGLE_PRECISION_ABOVE = 60_000


def krylov_size(count: int) -> int:
    """The most vectors that a slice of `count` levels holds at once."""
    return WIDTH * (VECTORS_PER_LEVEL * count // WIDTH + SPARE_BLOCKS)


def solve_slice(
    matrix: sparse.csc_array, low: float, high: float, count: int
) -> tuple[Floats, np.ndarray]:
    """The `count` eigenvalues in [low, high), ascending, and their eigenvectors as rows."""
    if matrix.shape[0] < 2 * krylov_size(count):
        values, columns = np.linalg.eigh(matrix.toarray())
        inside = (low <= values) & (values < high)
        return values[inside], columns.T[inside]
    inverse = ShiftedInverse(matrix, (low + high) / 2)
    generator = np.random.default_rng(0)
    single = np.complex64 if np.iscomplexobj(matrix) else np.float32
    stored = single if matrix.shape[0] > SINGLE_PRECISION_ABOVE else matrix.dtype
    values, vectors = np.empty(0), np.empty((0, matrix.shape[0]), dtype=stored)
    # One pass sees at most WIDTH members of a degenerate level; later passes find the others.
    while len(values) < count:
        start = generator.standard_normal((WIDTH, matrix.shape[0]))
        more, rows = _lanczos(inverse, inverse.solve(start), vectors, (low, high), count)
        if len(more) == 0 or len(values) + len(more) > count:
            raise ArithmeticError(
                f"found {len(values) + len(more)} levels in [{low:g}, {high:g}) but counted {count}"
            )
        vectors = np.concatenate([vectors, rows]) if len(values) else rows
        values = np.concatenate([values, more])
    order = np.argsort(values, kind="stable")
    return values[order], vectors[order]


def _lanczos(
    inverse: ShiftedInverse,
    block: np.ndarray,
    known: np.ndarray,
    bounds: tuple[float, float],
    count: int,
) -> tuple[Floats, np.ndarray]:
    """Converged pairs within `bounds` that are orthogonal to the `known` vectors."""
    capacity, wanted = krylov_size(count), count - len(known)
    basis = np.empty((capacity + WIDTH, block.shape[1]), dtype=known.dtype)
    projected = np.zeros((capacity + WIDTH, capacity), dtype=block.dtype)
    basis[:WIDTH], _ = next_block(block, known)
    next_check = 1.7 * wanted + 4 * WIDTH
    for size in range(WIDTH, capacity + 1, WIDTH):
        stop_if_abandoned()
        newest = slice(size - WIDTH, size)
        block = inverse.solve(basis[newest])
        recent = basis[max(0, size - 2 * WIDTH) : size].astype(block.dtype, copy=False)
        projected[newest, newest] = project_out(block, recent).T[-WIDTH:]
        basis[size : size + WIDTH], coupling = next_block(block, known, basis[:size])
        projected[size : size + WIDTH, newest] = coupling.T
        if size < min(next_check, capacity):
            continue
        ritz, mixing = np.linalg.eigh(projected[:size, :size])
        residuals = np.linalg.norm(coupling.T @ mixing[newest], axis=0)
        values = inverse.shift + 1 / ritz
        good = (bounds[0] <= values) & (values < bounds[1]) & (residuals < RESIDUAL * np.abs(ritz))
        if good.sum() >= wanted:
            break
        next_check = size + min(wanted - good.sum(), 4 * WIDTH)
    return values[good], mixing[:, good].T.astype(basis.dtype) @ basis[:size]


def project_out(block: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Remove from `block`, in place, its parts along orthonormal rows; return their amplitudes."""
    amplitudes = (basis @ block.conj().T.astype(basis.dtype, copy=False)).conj().T
    block -= amplitudes @ basis
    return amplitudes


def next_block(block: np.ndarray, *bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows Q, orthogonal to `bases`, and R such that R Q is the rest of `block`."""
    block, first = _orthonormal(block)
    for basis in bases:
        if len(basis):
            project_out(block, basis)
    block, second = _orthonormal(block)
    return block, first @ second


def _orthonormal(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Q and R with block = R Q, from the Gram matrix; a second pass repairs a poor condition."""
    squares, axes = np.linalg.eigh(block @ block.conj().T)
    lengths = np.sqrt(np.maximum(squares, 1e-15 * squares[-1]))
    return (axes / lengths).conj().T @ block, axes * lengths
