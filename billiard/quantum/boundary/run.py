"""A run of consecutive levels: windows laid end to end, and a count at both ends.

Each window stops in the widest gap near its top, and the next starts there, so that no edge comes
near a level or cuts a degeneracy. The run is certain if both counts are whole numbers and differ by
the number of levels found. Otherwise, or if an error is too large, a finer setting is tried.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from billiard.quantum.boundary.basis import Basis
from billiard.quantum.boundary.count import count_below
from billiard.quantum.boundary.countable import why_uncountable
from billiard.quantum.boundary.layout import LOWEST_WAVENUMBER, Fineness, WallLayout, lay_out
from billiard.quantum.boundary.roots import find_roots
from billiard.quantum.boundary.sector import Sector
from billiard.quantum.boundary.states import States, states_of
from billiard.quantum.differences.parity import UNSPLIT, Parity
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.shape import Shape
from rmt.common.result import Floats


class Setting(NamedTuple):
    """What usually meets `tolerance`: the layout, the nodes in k, the block, and the precision."""

    tolerance: float
    fineness: Fineness
    nodes: int
    width: int
    dtype: str


SETTINGS = (
    Setting(1e-2, Fineness(1.5, 2.0, 3e-3), 5, 8, "float32"),
    Setting(1e-3, Fineness(1.8, 2.5, 1e-4), 7, 16, "float64"),
    Setting(0.0, Fineness(2.4, 3.5, 1e-6), 9, 40, "float64"),
)
# A window's half width times the shape's radius, and the most levels in it.
REACH, WINDOW_LEVELS = 0.8, 260
# In spacings of the class: a window ends in the widest gap within this much of its top.
GAP_SEARCH = 4.0
# A window is unlucky if a level, or a resonance of the sources, lies at its very centre. One that
# misses the tolerance is solved again at the next of these shares of its width.
SHRINKING = (1.0, 0.6, 0.35)
# A count is whole if it is this near an integer.
WHOLE = 0.25
# No level of a shape of unit area lies below the disk's first, 4.26.
BELOW_ALL = 4.0
MAX_BYTES = 8e9


@dataclass(frozen=True)
class Run:
    """The levels asked for, window by window. They may be too few if the run is not `certain`."""

    windows: list[States]
    certain: bool

    def joined(self, name: str) -> Floats:
        """One of the arrays of `States`, for all levels."""
        return np.concatenate([getattr(window, name) for window in self.windows], axis=-1)

    def meets(self, tolerance: float) -> bool:
        return self.certain and self.joined("errors").max() <= tolerance * MEAN_SPACING


class Solver:
    """The zero-field levels of a shape of unit area about its centroid, in one symmetry class."""

    def __init__(self, shape: Shape, parity: Parity = UNSPLIT) -> None:
        self.shape, self.sector = shape, Sector(shape, parity)

    def layout(self, last: int, setting: Setting) -> WallLayout | None:
        """The layout that serves up to that level, unless its matrices would not fit the memory."""
        wavenumber = self.sector.wavenumber_of(last + _padding(last))
        layout = lay_out(self.sector, wavenumber, setting.fineness)
        entries = len(layout.sources) * (len(layout.points) + len(layout.sources))
        needed = entries * (8 + setting.nodes * np.dtype(setting.dtype).itemsize)
        return layout if needed <= MAX_BYTES else None

    def why_uncountable(self, level: int) -> str | None:
        return why_uncountable(self.shape, self.sector.wavenumber_of(level))

    def solve(self, levels: tuple[int, int], tolerance: float) -> Run | None:
        """The first run that meets the tolerance, or else the finest; None if none fits."""
        countable, run = not self.why_uncountable(levels[1]), None
        for setting in settings_for(tolerance):
            layout = self.layout(levels[1], setting)
            if layout is None:
                break
            run = self._attempt(levels, tolerance, setting, layout)
            if run.meets(tolerance):
                break
        return run and Run(run.windows, run.certain and countable)

    def _attempt(
        self, levels: tuple[int, int], tolerance: float, setting: Setting, layout: WallLayout
    ) -> Run:
        (first, last), sector = levels, self.sector
        refinement = setting.fineness.per_half_wave / SETTINGS[0].fineness.per_half_wave
        start, below = self._start(first, refinement)
        windows: list[States] = []
        edge, limit = start, sector.wavenumber_of(last + 10 * _padding(last))
        # The first count may be one off, if a level lies at `start`.
        lacking = last + 1 - round(below)
        while lacking > 0 and edge < limit:
            tries = []
            for share in SHRINKING:
                tries.append(self._window(edge, lacking, setting, layout, share))
                if _worst(tries[-1][0]) <= tolerance * MEAN_SPACING:
                    break
            states, edge = min(tries, key=lambda pair: _worst(pair[0]))
            windows.append(states)
            lacking -= len(states.eigenvalues)
        found = np.sqrt(Run(windows, False).joined("eigenvalues"))
        above = count_below(sector, edge, refinement)
        skipped = round(above) - len(found)
        if not _is_whole(below, skipped) and (spare := min(first - skipped, len(found))) > 0:
            start = _widest_gap(np.append(start, found[:spare]))
            below = count_below(sector, start, refinement) - np.sum(found < start)
        certain = _is_whole(below, skipped) and _is_whole(above, round(above))
        certain &= skipped < first and last <= round(above)
        offset = first - 1 - (skipped if certain else min(round(below), first - 1))
        return Run(_chosen(windows, offset, offset + last - first + 1), certain)

    def _start(self, first: int, refinement: float) -> tuple[float, float]:
        """A wavenumber some levels beneath the first, and the count there."""
        level = first - _padding(first)
        while level > _padding(first):
            wavenumber = self.sector.wavenumber_of(level)
            count = count_below(self.sector, wavenumber, refinement)
            if count <= first - GAP_SEARCH:
                return wavenumber, count
            level -= count - first + _padding(first)
        return BELOW_ALL, 0.0

    def _window(
        self, low: float, lacking: int, setting: Setting, layout: WallLayout, share: float
    ) -> tuple[States, float]:
        """The levels from `low` to a gap, and the gap's middle. Equal windows share the work."""
        density = self.sector.density(low)
        widest = 2 * REACH / self.sector.radius * min(1, low / LOWEST_WAVENUMBER)
        most, wanted = min(widest * density, WINDOW_LEVELS), lacking + GAP_SEARCH
        shares = math.ceil(wanted / max(most - GAP_SEARCH / 2, 1))
        expected = share * min(most, wanted / shares + GAP_SEARCH / 2)
        reach = expected / density / 2
        basis = Basis(layout, self.sector.mirrors, low + reach, reach, setting.nodes)
        width = setting.width * (2 if expected > WINDOW_LEVELS / 2 else 1)
        states = states_of(basis, *find_roots(basis, expected, width, setting.dtype))
        found, high = np.sqrt(states.eigenvalues), low + 2 * reach
        search = high - min(GAP_SEARCH / density, reach)
        edge = _widest_gap(np.concatenate([[search], found[found > search], [high]]))
        return states[(low <= found) & (found < edge)], edge


def settings_for(tolerance: float) -> list[Setting]:
    """Those worth trying, the coarsest first."""
    return [setting for setting in SETTINGS if setting.tolerance <= tolerance]


def _padding(level: int) -> float:
    """How far the staircase usually strays from Weyl's law, and room for a gap."""
    return GAP_SEARCH + 1 + 0.4 * level**0.25


def _worst(states: States) -> float:
    return float(states.errors.max(initial=0))


def _is_whole(count: float, integer: int) -> bool:
    return abs(count - integer) <= WHOLE


def _widest_gap(points: Floats) -> float:
    n = np.diff(points).argmax()
    return float(points[n] + points[n + 1]) / 2


def _chosen(windows: list[States], start: int, stop: int) -> list[States]:
    """Those of all the windows' states that are numbered from `start` to before `stop`."""
    kept = []
    for window in windows:
        kept.append(window[max(start, 0) : max(stop, 0)])
        start, stop = start - len(window.errors), stop - len(window.errors)
    return [window for window in kept if len(window.errors)] or kept[:1]
