"""K − σ = L D L† for a Hermitian K, in dense blocks, to solve for many right sides at once.

Each front is a dense matrix [[A, B], [B†, C]], with A among its pivots. Row operations E, without
pivoting, give E A E† = D, and the parent receives C − (E B)† D⁻¹ E B. The front keeps

    G = [E†, −E† D⁻¹ E B]†,

so that its part of L⁻¹ is the one product G x, and its part of L⁻† the one product G† x. By
Sylvester's law of inertia, the negative entries of D count the eigenvalues below σ.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.factor import WORST_RESIDUAL
from billiard.quantum.algebra.fronts import Fronts
from rmt.common.jit import kernel
from rmt.common.result import Floats, Ints


def frontal_count(matrix: sparse.csc_array, fronts: Fronts, shift: float) -> int:
    """The number of eigenvalues of `matrix` below `shift`."""
    return _negatives(_factorise(*_arrays(matrix), fronts, shift, np.empty(0, matrix.dtype)))


class FrontalInverse:
    """(K − shift)⁻¹, and the number of eigenvalues `below` the shift."""

    def __init__(self, matrix: sparse.csc_array, fronts: Fronts, shift: float) -> None:
        self._fronts, self.shift = fronts, shift
        self._blocks = np.empty(np.diff(fronts.pivots) @ np.diff(fronts.starts), matrix.dtype)
        self._diagonal = _factorise(*_arrays(matrix), fronts, shift, self._blocks)
        self.below = _negatives(self._diagonal)
        probe = np.random.default_rng(0).standard_normal((matrix.shape[0], 1)).astype(matrix.dtype)
        solution = probe.copy()
        self.solve_in_place(solution)
        residual = matrix @ solution - shift * solution - probe
        if not np.linalg.norm(residual) < WORST_RESIDUAL * np.linalg.norm(probe):
            raise ArithmeticError(f"no stable factorisation at the shift {shift:g}")

    def solve_in_place(self, columns: np.ndarray) -> None:
        """Apply the inverse to the columns of a C-contiguous array of the matrix's type."""
        front = np.empty((np.diff(self._fronts.starts).max(), columns.shape[1]), columns.dtype)
        _substitute(self._fronts, self._blocks, self._diagonal, columns, front)


def _arrays(matrix: sparse.csc_array) -> tuple[Ints, Ints, np.ndarray]:
    return matrix.indptr, matrix.indices, matrix.data


def _negatives(diagonal: Floats) -> int:
    if not (np.isfinite(diagonal).all() and diagonal.all()):
        raise ArithmeticError("a pivot of the factorisation was exactly zero")
    return int((diagonal < 0).sum())


@kernel()
def _factorise(
    columns: Ints, rows: Ints, data: np.ndarray, fronts: Fronts, shift: float, blocks: np.ndarray
) -> Floats:
    """D. Unless `blocks` is empty, it receives every front's G in turn."""
    pivots, starts, unknowns, parent = fronts
    diagonal, place = np.empty(pivots[-1]), np.empty(pivots[-1], np.int64)
    # The fronts that wait for each parent are chained from its `child` through their `sibling`.
    child, sibling = np.zeros(len(parent), np.int64), np.zeros(len(parent), np.int64)
    nothing, stored = np.zeros((0, 0), data.dtype), 0
    complements = [nothing] * len(parent)
    for f in range(len(parent)):
        first, width, size = pivots[f], pivots[f + 1] - pivots[f], starts[f + 1] - starts[f]
        for n in range(size):
            place[unknowns[starts[f] + n]] = n
        panel = np.zeros((width, size + width), data.dtype)  # [A, B, 1], of A the upper triangle
        for n in range(width):
            panel[n, n], panel[n, size + n] = -shift, 1
            for entry in range(columns[first + n], columns[first + n + 1]):
                if rows[entry] >= first + n:
                    panel[n, place[rows[entry]]] += data[entry].conjugate()
        rest, c = np.zeros((size - width, size - width), data.dtype), child[f] - 1
        while c >= 0:
            border = unknowns[starts[c + 1] - len(complements[c]) : starts[c + 1]]
            _extend_add(complements[c], border, place, panel, rest)
            complements[c], c = nothing, sibling[c] - 1
        _eliminate(panel, diagonal[first : first + width])
        block = blocks[stored : stored + size * width]
        _complete(panel, diagonal[first : first + width], rest, block)
        complements[f], stored = rest, stored + len(block)
        if parent[f] >= 0:
            sibling[f], child[parent[f]] = child[parent[f]], f + 1
    return diagonal


@kernel()
def _extend_add(
    complement: np.ndarray, border: Ints, place: Ints, panel: np.ndarray, rest: np.ndarray
) -> None:
    """Add the upper triangle of a child's Schur complement to the front's pivot rows and to C."""
    for i in range(len(border)):
        n = place[border[i]]
        row, offset = (panel[n], 0) if n < len(panel) else (rest[n - len(panel)], len(panel))
        for j in range(i, len(border)):
            row[place[border[j]] - offset] += complement[i, j]


@kernel(fastmath={"contract"})
def _eliminate(panel: np.ndarray, diagonal: Floats) -> None:
    """Turn [A, B, 1] into [E A, E B, E], and fill in D."""
    width, size = len(panel), panel.shape[1] - len(panel)
    for n in range(width):
        diagonal[n] = panel[n, n].real
        for i in range(n + 1, width):
            factor = panel[n, i].conjugate() * (1 / diagonal[n])
            source, target = panel[n, i : size + n + 1], panel[i, i : size + n + 1]
            for j in range(len(source)):
                target[j] -= factor * source[j]


@kernel()
def _complete(panel: np.ndarray, diagonal: Floats, rest: np.ndarray, block: np.ndarray) -> None:
    """From [E A, E B, E], turn C into the Schur complement, and write G to a `block` with room."""
    width, border = len(panel), len(rest)
    left = np.zeros((border, width), panel.dtype)  # −(E B)† D⁻¹
    right = np.zeros((width, border + width), panel.dtype)  # [E B, E]
    for n in range(width):
        for j in range(border + width):
            right[n, j] = panel[n, width + j]
        for j in range(border):
            left[j, n] = right[n, j].conjugate() * (-1 / diagonal[n])
    product = np.zeros((border, border + width), panel.dtype)
    if border:
        np.dot(left, right, product)
    for i in range(border):
        for j in range(i, border):
            rest[i, j] += product[i, j]
    if len(block):
        for i in range(width + border):
            row = right[i] if i < width else product[i - width]
            for n in range(width):
                block[i * width + n] = row[border + n]


@kernel()
def _substitute(
    fronts: Fronts, blocks: np.ndarray, diagonal: Floats, x: np.ndarray, space: np.ndarray
) -> None:
    """x ← L⁻† D⁻¹ L⁻¹ x; `space` holds the rows of x in the largest front.

    G† x is taken as the conjugate of Gᵀ times the conjugate of x, which needs no copy of G.
    """
    pivots, starts, unknowns, stored = fronts.pivots, fronts.starts, fronts.unknowns, 0
    for f in range(len(pivots) - 1):
        width, size = pivots[f + 1] - pivots[f], starts[f + 1] - starts[f]
        block = blocks[stored : stored + size * width].reshape(size, width)
        np.dot(block, x[pivots[f] : pivots[f + 1]], space[:size])
        for n in range(size):
            row, change = x[unknowns[starts[f] + n]], space[n]
            if n < width:
                scale = 1 / diagonal[pivots[f] + n]
                for j in range(len(row)):
                    row[j] = change[j] * scale
            else:
                for j in range(len(row)):
                    row[j] += change[j]
        stored += size * width
    for f in range(len(pivots) - 2, -1, -1):
        width, size = pivots[f + 1] - pivots[f], starts[f + 1] - starts[f]
        stored -= size * width
        for n in range(size):
            row, copy = x[unknowns[starts[f] + n]], space[n]
            for j in range(len(row)):
                copy[j] = row[j].conjugate()
        block = blocks[stored : stored + size * width].reshape(size, width)
        np.dot(block.T, space[:size], x[pivots[f] : pivots[f + 1]])
        for n in range(pivots[f], pivots[f + 1]):
            for j in range(x.shape[1]):
                x[n, j] = x[n, j].conjugate()
