"""The subbands across a constriction, and the cut through it that passes the fewest channels.

In a saddle potential that cut runs through the saddle point. Unlike the saddle, it also exists
where a constriction is only narrower, and no higher, than the dot.
"""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.optimize import minimize
from scipy.special import expit

from billiard.shapes.landscape import Landscape
from billiard.shapes.pieces import as_point, as_points
from rmt.common.result import Complexes, Floats

# Sine waves across a cut: this many for each half of a Fermi wavelength, within these limits.
_WAVES_PER_CHANNEL, _WAVE_RANGE = 3, (24, 400)
# The search may move a cut by this share of its length, and turn it by this many radians.
_FURTHEST_SHIFT, _FURTHEST_TURN = 0.4, 0.7
# Of the lowest subbands, in Fermi energies.
_USUAL_SPACING = 0.2


class Cut(NamedTuple):
    """A straight line across a constriction, and the bottoms of the subbands on it."""

    start: complex
    end: complex
    subbands: Floats

    @property
    def ends(self) -> Complexes:
        return np.array([self.start, self.end])

    @property
    def middle(self) -> complex:
        return (self.start + self.end) / 2

    def filling(self, energy: float) -> float:
        """n where the energy is the bottom of subband n, and linear in between.

        Below the first subband it falls ever more slowly, since nothing screens the gates there.
        """
        if energy < self.subbands[0]:
            return 1 - math.asinh((self.subbands[0] - energy) / (_USUAL_SPACING * abs(energy) or 1))
        return float(np.interp(energy, self.subbands, np.arange(1, len(self.subbands) + 1)))

    def saddle(self, potential: Landscape) -> complex:
        """The lowest point."""
        points = np.linspace(self.start, self.end, 801)
        return complex(points[potential(points).argmin()])


@lru_cache(maxsize=16)
def _kinetic(count: int) -> Floats:
    """−d²/dx² between hard walls a unit apart, on `count` even points, exact for their sines."""
    n = np.arange(1, count + 1)
    sines = math.sqrt(2 / (count + 1)) * np.sin(math.pi * np.outer(n, n) / (count + 1))
    return (sines * (math.pi * n) ** 2) @ sines


def cut_between(potential: Landscape, energy: float, start: complex, end: complex) -> Cut:
    """The line has hard walls at its ends. Beyond a ridge, the potential stays at its height."""
    length, depth = abs(end - start), energy - min(potential(np.linspace(start, end, 25)).min(), 0)
    count = int(
        np.clip(_WAVES_PER_CHANNEL * length * math.sqrt(max(depth, 0)) / math.pi, *_WAVE_RANGE)
    )
    values = potential(np.linspace(start, end, count + 2)[1:-1])
    left, right = values[: count // 2].argmax(), count // 2 + values[count // 2 :].argmax()
    if min(values[left], values[right]) > energy:
        values[:left], values[right:] = values[left], values[right]
    matrix = _kinetic(count) / length**2 + np.diag(values)
    return Cut(start, end, np.asarray(np.linalg.eigvalsh(matrix), dtype=float))


def narrowest_cut(potential: Landscape, energy: float, ends: Complexes, room: Any = None) -> Cut:
    """The cut of least filling near the line with these `ends`, within any hard walls `room`."""
    middle, half = ends.mean(), (ends[1] - ends[0]) / 2

    def moved(change: Floats) -> Cut | None:
        centre, reach = middle + 2j * half * change[0], half * cmath.exp(1j * change[1])
        if room is None:
            return cut_between(potential, energy, centre - reach, centre + reach)
        chord = chord_of(room, centre, reach)
        return None if chord is None else cut_between(potential, energy, *chord)

    def filling(change: Floats) -> float:
        return cut.filling(energy) if (cut := moved(change)) else _WAVE_RANGE[1]

    found = minimize(
        filling,
        np.zeros(2),
        method="Nelder-Mead",
        bounds=[(-_FURTHEST_SHIFT, _FURTHEST_SHIFT), (-_FURTHEST_TURN, _FURTHEST_TURN)],
        options={"initial_simplex": [(0, 0), (0.04, 0), (0, 0.1)], "xatol": 5e-3, "fatol": 1e-3},
    )
    return moved(found.x) or cut_between(potential, energy, *ends)


def lowest_subbands(cut: Cut, energy: float) -> tuple[float, ...]:
    """Up to the second one that is empty."""
    return tuple(cut.subbands[: np.searchsorted(cut.subbands, energy) + 2].tolist())


def open_channels(potential: Landscape, energy: float, ends: Complexes) -> float:
    """The conductance of the constriction across these `ends`, in units of 2e²/h.

    A subband whose bottom falls as E_n − a x² along the constriction transmits with the chance
    1/(1 + exp(−π (E − E_n)/√a)), as in a saddle. Its curvature a is taken over one wavelength.
    """
    step = math.pi / math.sqrt(energy)
    along = 1j * step * np.sign(ends[1] - ends[0])
    cuts = [cut_between(potential, energy, *(ends + n * along)) for n in (-1, 0, 1)]
    count = len(lowest_subbands(cuts[1], energy))
    before, middle, after = (cut.subbands[:count] for cut in cuts)
    curvatures = np.maximum((middle - (before + after) / 2) / step**2, np.finfo(float).tiny)
    return float(expit(math.pi * (energy - middle) / np.sqrt(curvatures)).sum())


def chord_of(region: Any, point: complex, reach: complex) -> Complexes | None:
    """The ends of the piece of the line `point` ± `reach` that holds the point within a region."""
    line = shapely.LineString(as_points(np.array([point - reach, point + reach])))
    for piece in shapely.get_parts(shapely.line_merge(line.intersection(region))):
        if piece.dwithin(shapely.Point(as_point(point)), 1e-9 * abs(reach)):
            ends = shapely.get_coordinates(piece)[[0, -1]] @ np.array([1, 1j])
            return ends[np.argsort((ends / reach).real)]
    return None
