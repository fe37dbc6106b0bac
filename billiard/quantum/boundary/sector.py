"""The wall that a symmetry class needs: all of it, or its part at x ≥ 0, y ≥ 0 or both."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import brentq

from billiard.quantum.differences.parity import SIGNS, Parity
from billiard.shapes.pieces import Arc, Curve, Loop, Piece, Segment, as_point
from billiard.shapes.shape import Shape
from rmt.common.result import Complexes, Floats

# In √area: a point this near a mirror line lies on it.
ON_AXIS = 1e-9
# In radians: a join that turns by less is no corner.
SMOOTH_TURN = 1e-6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class Mirror:
    """The line on which the coordinate `axis` vanishes, and the wave's `sign` under it."""

    axis: int
    sign: int

    def image(self, z: np.ndarray) -> np.ndarray:
        return np.conj(z) if self.axis else -np.conj(z)

    def height(self, z: np.ndarray) -> np.ndarray:
        return np.imag(z) if self.axis else np.real(z)


@dataclass(frozen=True)
class Chain:
    """Adjoining pieces: a closed loop, or a part of one that starts and stops at `ends`."""

    pieces: Loop
    ends: tuple[Mirror, Mirror] | None
    hole: bool

    @cached_property
    def turns(self) -> Floats:
        """The wall's turn to the left at the start of each piece, and at the end of the last."""
        leaving = [complex(piece.path(0.0, 1)) for piece in self.pieces]
        arriving = [complex(piece.path(1.0, 1)) for piece in self.pieces]
        before, after = arriving[-1], leaving[0]
        if self.ends:
            before = -complex(self.ends[0].image(np.array(leaving[0])))
            after = -complex(self.ends[1].image(np.array(arriving[-1])))
        pairs = zip([before, *arriving], [*leaving, after], strict=True)
        return np.array([cmath.phase(b / a) for a, b in pairs])

    @cached_property
    def integrals(self) -> tuple[Floats, float, float]:
        """Each piece's length, the area swept from the origin, and the turn along the pieces."""
        z, velocity, bend = (
            np.array([piece.path((_NODES + 1) / 2, order) for piece in self.pieces])
            for order in range(3)
        )
        area = np.sum((z.conj() * velocity).imag @ _WEIGHTS) / 4
        turn = np.sum((bend / velocity).imag @ _WEIGHTS) / 2
        return np.abs(velocity) @ _WEIGHTS / 2, float(area), float(turn)

    @property
    def mirror_length(self) -> float:
        """The mirror lines' length between the ends, times their signs; a hole's takes off."""
        if self.ends is None:
            return 0.0
        first, last = self.ends
        start, end = complex(*self.pieces[0].start), complex(*self.pieces[-1].end)
        length = first.sign * abs(start) + last.sign * abs(end)
        return (-1 if self.hole else 1) * (
            first.sign * abs(end - start) if first == last else length
        )

    @cached_property
    def curvature_jumps(self) -> Floats:
        """The size of the curvature's step at the same joins as the `turns`."""
        ends = np.array([0.0, 1.0])
        velocity, bend = (np.array([p.path(ends, order) for p in self.pieces]) for order in (1, 2))
        start, end = ((bend / velocity).imag / np.abs(velocity)).T
        before, after = (start[0], end[-1]) if self.ends else (end[-1], start[0])
        return np.abs(np.append(start, after) - np.append(before, end))

    def reversed(self) -> Chain:
        pieces = tuple(piece.reversed() for piece in self.pieces[::-1])
        return Chain(pieces, self.ends and self.ends[::-1], not self.hole)


class Sector:
    """The `chains` of a shape about its centroid, the outer wall first, and the `mirrors`."""

    def __init__(self, shape: Shape, parity: Parity) -> None:
        self.mirrors = tuple(Mirror(n, SIGNS[side]) for n, side in enumerate(parity) if side)
        self.chains = [
            chain for n, loop in enumerate(shape.loops) for chain in self._cut(loop, hole=n > 0)
        ]
        self.radius = float(np.abs(shape.polylines(1e-4)[0]).max())
        self.corners = sum(int(np.sum(np.abs(c.turns[1:]) > SMOOTH_TURN)) for c in self.chains)
        self._area = 0.5 ** len(self.mirrors)
        # In Weyl's law a hard wall counts against the levels, and an even mirror for them.
        self._length = sum(chain.mirror_length - chain.integrals[0].sum() for chain in self.chains)

    def wavenumber_of(self, level: float) -> float:
        """Weyl's estimate, for a shape of unit area."""
        root = math.sqrt(self._length**2 + 16 * math.pi * self._area * level)
        return (root - self._length) / (2 * self._area)

    def density(self, wavenumber: float) -> float:
        """Levels for each unit of the wavenumber, by the area alone."""
        return self._area * wavenumber / (2 * math.pi)

    def _cut(self, loop: Loop, *, hole: bool) -> list[Chain]:
        parts = list(loop)
        for mirror in self.mirrors:
            parts = [part for piece in parts for part in _split(piece, mirror)]
        kept = [all(m.height(part.path(0.5)) > 0 for m in self.mirrors) for part in parts]
        if all(kept):
            return [Chain(loop, None, hole)]
        start = kept.index(False)
        marked = list(zip(kept, parts, strict=True))
        runs = groupby(marked[start:] + marked[:start], key=lambda pair: pair[0])
        chains = [tuple(part for _, part in run) for inside, run in runs if inside]
        return [Chain(c, (self._at(c[0].start), self._at(c[-1].end)), hole) for c in chains]

    def _at(self, point: tuple[float, float]) -> Mirror:
        return min(self.mirrors, key=lambda mirror: abs(point[mirror.axis]))


def images(z: Complexes, mirrors: tuple[Mirror, ...]) -> list[tuple[int, Complexes]]:
    """The points themselves and their mirror images, each with the wave's sign there."""
    found = [(1, z)]
    for mirror in mirrors:
        found += [(sign * mirror.sign, mirror.image(points)) for sign, points in found]
    return found


def _split(piece: Piece, mirror: Mirror) -> list[Piece]:
    """The piece, cut wherever it crosses the mirror line."""
    u = np.linspace(0, 1, 66)
    height = mirror.height(piece.path(u))
    u, height = (x[np.abs(height) > ON_AXIS] for x in (u, height))
    cuts = [
        brentq(lambda t: float(mirror.height(piece.path(t))), u[n], u[n + 1], xtol=1e-15)
        for n in np.flatnonzero(height[:-1] * height[1:] < 0)
    ]
    return [_part(piece, a, b) for a, b in pairwise([0.0, *cuts, 1.0])]


def _part(piece: Piece, first: float, last: float) -> Piece:
    if isinstance(piece, Curve):
        span = piece.last - piece.first
        return Curve(piece.terms, piece.first + first * span, piece.first + last * span)
    start, end = (as_point(complex(piece.path(u))) for u in (first, last))
    if isinstance(piece, Arc):
        return Arc(start, end, piece.angle * (last - first))
    return Segment(start, end)
