"""A window of levels with their true indices, without solving for those beneath it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.factor import count_below
from billiard.quantum.algebra.lanczos import solve_slice
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks

# Larger slices cost more to keep orthogonal, smaller ones more to factorise; the optimum is flat.
SLICE_LEVELS = 60
# Weyl's law is seldom further than this from the true count.
PADDING = 3.37
# A cluster that is still too large after this many halvings is degenerate, and is solved whole.
HALVINGS = 6
# A search that has strayed this many levels from the estimate will not end.
LARGEST_SEARCH_STEP = 1e9


@dataclass(frozen=True)
class Eigenpairs:
    """All eigenvalues in [low, high), the first of them level `first`; vectors are rows."""

    first: int
    low: float
    high: float
    values: Floats
    vectors: np.ndarray

    def window(self, first: int, last: int) -> slice:
        return slice(first - self.first, last - self.first + 1)


def solve_levels(
    matrix: sparse.csc_array,
    levels: tuple[int, int],
    guess: Callable[[float], float],
) -> Eigenpairs:
    """At least the `levels` of a positive Hermitian matrix.

    `guess(n)` is an increasing estimate of level n. It only affects the time taken, since every
    edge of a slice is counted by inertia.
    """
    first, last = levels
    slices = math.ceil((last - first + 1) / SLICE_LEVELS)
    slices += slices > 1 and slices % 2  # an even number keeps two cores busy
    marks = np.linspace(first - 1 - PADDING, last + PADDING, slices + 1).tolist()

    def energy(mark: float) -> float:
        return guess(mark) if mark > 0 else 0.0

    def count(mark: float) -> int:
        return count_below(matrix, energy(mark))

    counted = run_tasks(count, [(mark,) for mark in marks], label="Counting levels")
    counts = dict(zip(marks, counted, strict=True))
    _bracket(counts, count, first, last)
    edges = [
        (energy(a), energy(b), counts[b] - counts[a])
        for a, b in pairwise(sorted(counts))
        if counts[b] >= first and counts[a] < last and counts[b] > counts[a]
    ]
    parts = run_tasks(partial(solve_slice, matrix), edges, label="Solving slices")
    below = max(n for n in counts.values() if n < first)
    values, rows = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Eigenpairs(below + 1, edges[0][0], edges[-1][1], values, rows)


def _bracket(
    counts: dict[float, int], count: Callable[[float], int], first: int, last: int
) -> None:
    """Add marks until they enclose the window and no slice in it is overfull."""
    step = PADDING
    while (excess := counts[min(counts)] - first + 1) > 0:
        mark, step = min(counts) - excess - step, 2 * step
        counts[mark] = count(mark)
    step = PADDING
    while (lack := last - counts[max(counts)]) > 0:
        if step > LARGEST_SEARCH_STEP:
            raise ArithmeticError(f"the lattice does not resolve level {last}")
        mark, step = max(counts) + lack + step, 2 * step
        counts[mark] = count(mark)
    for _ in range(HALVINGS):
        for a, b in pairwise(sorted(counts)):
            if counts[b] - counts[a] > 2 * SLICE_LEVELS and counts[b] >= first and counts[a] < last:
                counts[(a + b) / 2] = count((a + b) / 2)
