"""A square lattice cut to a wall: its nodes, their links, and where the wall cuts a link."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rmt.common.result import Complexes, Floats, Ints

# Steps to the eight neighbours; step 4 + n is the opposite of step n.
STEPS = np.array([(1, 0), (0, 1), (1, 1), (1, -1), (-1, 0), (0, -1), (-1, -1), (-1, 1)])
# An irrational place of the nodes in their cells keeps walls of round sizes off the nodes.
GENERIC_OFFSET = 0.41421356 + 0.23606798j
# A node this near the wall, in link lengths, is taken to lie on it.
ON_WALL = 1e-6


@dataclass(frozen=True)
class Lattice:
    """The nodes inside a wall, numbered so that a sparse factorisation fills in little.

    `cells[n]` is the pair of integers of node n. `neighbours[d, n]` is the node one step d away,
    or −1 if the wall is in between, and `reach[d, n]` the fraction of that step that is inside.
    """

    spacing: float
    offset: complex
    cells: Ints
    neighbours: Ints
    reach: Floats

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def points(self) -> Complexes:
        return self.spacing * (self.cells[:, 0] + 1j * self.cells[:, 1] + self.offset)

    def find(self, cells: Ints) -> Ints:
        """The nodes at these cells, or −1 where there is none."""
        return _find(self.cells, cells)


def cut_lattice(
    polylines: list[Complexes], spacing: float, offset: complex = GENERIC_OFFSET
) -> Lattice:
    """The nodes at spacing × (i + i j + offset) inside closed `polylines`."""
    loops = [z / spacing - offset for z in polylines]
    starts = np.concatenate([z[:-1] for z in loops])
    ends = np.concatenate([z[1:] for z in loops])
    rows, places = crossings(starts, ends, 0)
    first = np.ceil(places[::2]).astype(int)
    span, i = _ranges(first, np.ceil(places[1::2]).astype(int) - first)
    cells = np.column_stack([i, rows[::2][span]])

    distance = np.empty((8, len(cells)))
    for d in range(4):
        distance[[d, d + 4]] = _distances(cells, *crossings(starts, ends, d), d)
    order = _dissection_order(cells)
    order = order[distance.min(axis=0, initial=np.inf)[order] > ON_WALL]
    cells, distance = cells[order], distance[:, order]

    neighbours = np.full(distance.shape, -1)
    for d in range(4):
        ahead = _find(cells, cells + STEPS[d])
        linked = np.flatnonzero((ahead >= 0) & (distance[d] > 1))
        neighbours[d, linked], neighbours[d + 4, ahead[linked]] = ahead[linked], linked
    reach = np.where(neighbours >= 0, 1, np.minimum(distance, 1))
    return Lattice(spacing, offset, cells, neighbours, reach)


def _line_and_place(x: np.ndarray, y: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in which step d keeps the line and adds one to the place."""
    return (x, y) if d == 1 else (y - STEPS[d, 1] * x, x)


def _ranges(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """All of range(first, first + count), each with the number of its range."""
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def crossings(starts: Complexes, ends: Complexes, d: int) -> tuple[Ints, Floats]:
    """Where chords cross the lattice lines of direction d, sorted by line and place.

    A chord holds its lower end and not its upper one, so each line is crossed an even number
    of times even where it meets a vertex.
    """
    line0, place0 = _line_and_place(starts.real, starts.imag, d)
    line1, place1 = _line_and_place(ends.real, ends.imag, d)
    low = np.ceil(np.minimum(line0, line1)).astype(int)
    chord, lines = _ranges(low, np.ceil(np.maximum(line0, line1)).astype(int) - low)
    share = (lines - line0[chord]) / (line1 - line0)[chord]
    places = place0[chord] + share * (place1 - place0)[chord]
    order = np.lexsort((places, lines))
    return lines[order], places[order]


def _distances(cells: Ints, lines: Ints, places: Floats, d: int) -> Floats:
    """Steps from each node to the wall, forwards and backwards along direction d."""
    line, place = _line_and_place(cells[:, 0], cells[:, 1], d)
    # Complex numbers sort by line first and by place second.
    walls = np.concatenate([[-np.inf], lines + 1j * places, [np.inf]])
    after = np.searchsorted(walls, line + 1j * place)
    found = np.stack([walls[after], walls[after - 1]])
    return np.where(found.real == line, np.abs(found.imag - place), 0)


def _find(cells: Ints, wanted: Ints) -> Ints:
    if len(cells) == 0:
        return np.full(len(wanted), -1)
    keys, targets = (c[:, 0] * 2**32 + c[:, 1] for c in (cells, wanted))
    order = np.argsort(keys)
    nearest = order[np.minimum(np.searchsorted(keys[order], targets), len(keys) - 1)]
    return np.where(keys[nearest] == targets, nearest, -1)


def _dissection_order(cells: Ints) -> Ints:
    """Nested dissection: halve the box again and again, and put each dividing line last."""
    if len(cells) == 0:
        return np.empty(0, dtype=int)
    place = (cells - cells.min(axis=0)).T.copy()
    sizes = place.max(axis=1) + 1
    length = np.broadcast_to(sizes[:, None], place.shape).copy()
    key, undecided = np.zeros(len(cells), dtype=np.int64), np.ones(len(cells), dtype=bool)
    while sizes.max() > 2:
        axis = sizes.argmax()
        middle = length[axis] // 2
        above, on_line = place[axis] > middle, place[axis] == middle
        key = 3 * key + undecided * (above + 2 * on_line)
        undecided &= ~on_line
        place[axis] -= above * (middle + 1)
        length[axis] = np.where(above, length[axis] - middle - 1, middle)
        sizes[axis] //= 2
    return np.argsort(key, kind="stable")
