"""Group the unknowns of a sparse Hermitian matrix into the fronts of a multifrontal elimination.

A front eliminates a few consecutive unknowns, its pivots. That changes the matrix only among the
later unknowns that are joined to them, its border. The change, a Schur complement, is handed to
the front that eliminates the first of the border, its parent. Any grouping gives the right factors;
this one follows the elimination tree, so that the fronts of a dissected lattice are nearly full.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmt.common.jit import kernel
from rmt.common.result import Ints

# A subtree of up to so many unknowns is one front, and no front has more pivots than the second
# number. Smaller fronts starve the matrix products, and larger ones store zeros.
LEAF_PIVOTS, MOST_PIVOTS = 16, 32


class Fronts(NamedTuple):
    """Front f has the pivots from `pivots[f]` up to `pivots[f + 1]`, and the `parent[f]` or −1.

    Its unknowns, ascending and so pivots first, are `unknowns[starts[f] : starts[f + 1]]`.
    """

    pivots: Ints
    starts: Ints
    unknowns: Ints
    parent: Ints


def fronts_of(matrix: sparse.csc_array) -> Fronts:
    """The fronts for the order in which the rows stand."""
    size = matrix.shape[0]
    above, subtree = np.full(size, size), np.ones(size + 1, dtype=int)
    _elimination_tree(matrix.indptr, matrix.indices, above, subtree, above.copy())
    pivots = _first_pivots(above, subtree)
    owner = np.repeat(np.arange(len(pivots) - 1), np.diff(pivots))
    parent, ends = np.full(len(pivots) - 1, -1), np.zeros(len(pivots) - 1, dtype=int)
    pattern = (matrix.indptr, matrix.indices, owner, parent)
    _list_unknowns(*pattern, np.full_like(parent, -1), ends, np.empty(0, dtype=int))
    starts, unknowns = np.append(0, ends.cumsum()), np.empty(ends.sum(), dtype=int)
    _list_unknowns(*pattern, np.full_like(parent, -1), starts[:-1].copy(), unknowns)
    return Fronts(pivots, starts, unknowns, parent)


def _first_pivots(above: Ints, subtree: Ints) -> Ints:
    """Where each front begins: fronts are small subtrees, or stretches without a branch."""
    index = np.arange(len(above))
    in_leaf = subtree[above[:-1]] <= LEAF_PIVOTS
    unbranched = (above[:-1] == index[1:]) & (np.diff(subtree[:-1]) == 1)
    begins = np.append(True, ~(in_leaf | unbranched))
    place = index - np.maximum.accumulate(index * begins)
    return np.append(index[place % MOST_PIVOTS == 0], len(above))


@kernel()
def _elimination_tree(columns: Ints, rows: Ints, above: Ints, subtree: Ints, root: Ints) -> None:
    """Liu's algorithm: the unknown `above` each in the tree, and the size of each `subtree`.

    `above`, and the work space `root`, begin as the matrix's size, which stands for none.
    """
    for j in range(len(above)):
        for entry in range(columns[j], columns[j + 1]):
            i = np.int64(rows[entry])
            while i < j:
                following, root[i] = root[i], j
                if following == len(above):
                    above[i] = j
                    subtree[j] += subtree[i]
                i = following


@kernel()
def _list_unknowns(
    columns: Ints, rows: Ints, owner: Ints, parent: Ints, latest: Ints, ends: Ints, unknowns: Ints
) -> None:
    """Append each unknown to its fronts at their `ends`; with no room in `unknowns`, only count.

    Those are its own front, and all on the way up to it from the fronts of its earlier neighbours.
    """
    for j in range(len(owner)):
        for entry in range(columns[j], columns[j + 1] + 1):
            f = owner[min(rows[entry], j) if entry < columns[j + 1] else j]
            while latest[f] != j:
                if len(unknowns):
                    unknowns[ends[f]] = j
                latest[f], ends[f] = j, ends[f] + 1
                if f != owner[j]:
                    parent[f] = owner[j] if parent[f] < 0 else parent[f]
                    f = parent[f]
