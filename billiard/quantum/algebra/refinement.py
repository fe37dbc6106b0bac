"""The eigenpairs of a fine grid from those of a coarser one, by inverse subspace iteration.

The coarse eigenvectors X of a window and a margin are interpolated to the fine grid. With a shift
σ in the window's middle, Y = (K − σ)⁻¹ X damps all that lies beyond the margin, and Rayleigh–Ritz,

    Y†X c = θ Y†Y c,

sorts out what lies within it: σ + θ is an eigenvalue of K and Y c its vector. If X is orthonormal
the residual r of that pair has |r|² = |c|² − θ². It moves the eigenvalue by at most |r|²/gap in
second order, where gap is the distance to the nearest level that the vectors may lack. Counts by
inertia at both ends prove that they lack none in between.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from billiard.quantum.algebra.fronts import fronts_of
from billiard.quantum.algebra.multifrontal import FrontalInverse, frontal_count
from billiard.quantum.algebra.slicing import Eigenpairs
from rmt.common.result import Floats
from rmt.common.tasks import stop_if_abandoned

# Two solves usually do; five cost about as much as Lanczos from the start.
MOST_SOLVES = 5
# The outermost vectors mix with the levels beyond them, so the ends are counted so far inside.
UNCONVERGED = 3
# A shift lies in the widest of this many gaps between levels, where an error of theirs is harmless.
GAPS = 4
# Sums in single precision run over this many nodes, and are then added in double precision.
_NODES_AT_ONCE = 1024
# The solves need double precision, and take the columns in this many passes to save memory.
_PASSES = 3
# The error from single precision, as a share of the counted energy range: eight times its epsilon.
ROUNDING = 1e-6


class Refined(NamedTuple):
    """The counted `pairs`, the `truncation` of the wanted levels, and all Ritz values."""

    pairs: Eigenpairs
    truncation: Floats
    values: Floats


def refine(
    matrix: sparse.csc_array,
    columns: np.ndarray,
    guesses: Floats,
    levels: tuple[int, int],
    tolerance: float,
    *,
    verify: bool,
) -> Refined:
    """The `levels` to `tolerance`, from `columns` near the eigenvectors, which are overwritten.

    The `guesses` of their eigenvalues place the shift. The count there numbers the levels, and to
    `verify` is to count at both ends too. An ArithmeticError means that the columns were too poor.
    """
    fronts = fronts_of(matrix)
    inverse = FrontalInverse(matrix, fronts, _widest_gap(guesses, (len(guesses) - GAPS) // 2)[1])
    _iterate(inverse, columns)  # only now are the columns orthonormal
    for _ in range(MOST_SOLVES - 1):
        values, squares = _iterate(inverse, columns)
        first = inverse.below + 1 - int((values < inverse.shift).sum())
        start, low = _widest_gap(values, UNCONVERGED - 1)
        stop, high = _widest_gap(values, len(values) - UNCONVERGED - GAPS)
        if levels[0] < first + start or levels[1] >= first + stop:
            raise ArithmeticError("the two grids number their levels too differently")
        window = slice(levels[0] - first, levels[1] - first + 1)
        gaps = np.minimum(values[window] - low, high - values[window])
        truncation = squares[window] / np.maximum(gaps, tolerance) + ROUNDING * (high - low)
        if truncation.max() <= tolerance:
            break
    else:
        raise ArithmeticError("the interpolated eigenvectors do not converge")
    del inverse
    for edge, inside in ((low, start), (high, stop)) if verify else ():
        if frontal_count(matrix, fronts, edge) != first - 1 + inside:
            raise ArithmeticError("the fine grid has levels that the coarse one lacks")
    pairs = Eigenpairs(first + start, low, high, values[start:stop], columns.T[start:stop])
    return Refined(pairs, truncation, values)


def _widest_gap(values: Floats, start: int) -> tuple[int, float]:
    """Of a few gaps from `values[start]` up, how many values lie below the widest; its middle."""
    n = start + int(np.diff(values[start : start + GAPS + 1]).argmax())
    return n + 1, float(values[n] + values[n + 1]) / 2


def _iterate(inverse: FrontalInverse, columns: np.ndarray) -> tuple[Floats, Floats]:
    """Replace the `columns` by Ritz vectors; return their values and squared residuals."""
    try:
        distances, mixing = linalg.eigh(*_solve_and_project(inverse, columns))
    except (linalg.LinAlgError, ValueError) as error:
        raise ArithmeticError("the interpolated eigenvectors are not independent") from error
    rotation = mixing.astype(columns.dtype, order="C")
    for start in range(0, len(columns), _NODES_AT_ONCE):
        rows = columns[start : start + _NODES_AT_ONCE]
        rows[:] = rows @ rotation
    return inverse.shift + distances, np.abs((np.abs(mixing) ** 2).sum(axis=0) - distances**2)


def _solve_and_project(inverse: FrontalInverse, columns: np.ndarray) -> tuple[np.ndarray, ...]:
    """Replace X by Y, a few columns at a time; return the lower triangles of Y†X and Y†Y.

    One product of the new columns with all the old ones gives a part of each of the two.
    """
    (size, count), double = columns.shape, np.result_type(float, columns)
    shifted, overlaps = np.zeros((2, count, count), double)
    space = np.empty(size * math.ceil(count / _PASSES), double)
    for start, stop in pairwise(np.arange(_PASSES + 1) * count // _PASSES):
        stop_if_abandoned()
        images = space[: size * (stop - start)].reshape(size, -1)
        images[:] = columns[:, start:stop]
        inverse.solve_in_place(images)
        for node in range(0, size, _NODES_AT_ONCE):
            rows = columns[node : node + _NODES_AT_ONCE]
            new = images[node : node + _NODES_AT_ONCE].astype(columns.dtype)
            adjoint = new.conj().T
            products = adjoint @ rows
            shifted[start:, start:stop] += products[:, start:].conj().T
            overlaps[start:stop, :start] += products[:, :start]
            overlaps[start:stop, start:stop] += adjoint @ new
            rows[:, start:stop] = new
    return shifted, overlaps
