"""The pieces that a wall is made of.

Each is a path z(u), 0 ≤ u ≤ 1, in the complex plane. `path(u, order)` gives its derivatives, and
`mapped(a, b, c)` its image under the affine map z → a z + b z̄ + c.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rmt.common.checks import InputError, number
from rmt.common.result import Complexes, Floats

Point = tuple[float, float]


def as_point(z: complex) -> Point:
    return (float(z.real), float(z.imag))


def as_points(z: np.ndarray) -> Floats:
    """The numbers x + i y as (x, y) along a new last axis."""
    return np.stack([z.real, z.imag], axis=-1)


def checked_point(name: str, point: Point) -> Point:
    try:
        x, y = point
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (x, y), not {point!r}") from None
    return (number(f"x of {name}", x), number(f"y of {name}", y))


def _image(point: Point, a: complex, b: complex, c: complex) -> Point:
    z = complex(*point)
    return as_point(a * z + b * z.conjugate() + c)


@dataclass(frozen=True)
class Segment:
    """A straight piece of wall, from which `outline` builds a shape.

    Parameters
    ----------
    start, end : (float, float)
        The two ends (x, y), in the shape's unit of length.

    Examples
    --------
    The middle of a segment, as the complex number x + iy:

    >>> import billiard
    >>> middle = billiard.Segment((0, 0), (4, 3)).path(0.5)
    >>> print(f"{middle:.1f}")
    2.0+1.5j
    """

    start: Point
    end: Point

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", checked_point("a segment's start", self.start))
        object.__setattr__(self, "end", checked_point("a segment's end", self.end))

    def path(self, u: ArrayLike, order: int = 0) -> Complexes:
        """Return points z(u) = x + iy of the segment, or a derivative of z(u).

        Parameters
        ----------
        u : float or array_like
            The fraction of the way along the segment, from 0 at `start` to 1 at `end`.
        order : int
            The order of the derivative with respect to u; 0 gives the points themselves.

        Returns
        -------
        complex or ndarray of complex
            The values in the shape's unit of length, one for each `u`.
        """
        u = np.asarray(u, dtype=complex)
        chord = complex(*self.end) - complex(*self.start)
        if order == 0:
            return complex(*self.start) + chord * u
        return np.full_like(u, chord if order == 1 else 0)

    def reversed(self) -> Segment:
        """Return the same segment, running from `end` to `start`."""
        return Segment(self.end, self.start)

    def mapped(self, a: complex, b: complex, c: complex) -> Segment:
        """Return the image of the segment under the map z → a z + b conj(z) + c of z = x + iy.

        Parameters
        ----------
        a, b : complex
            The dimensionless coefficients of z and of its complex conjugate.
        c : complex
            The shift, in the shape's unit of length.

        Returns
        -------
        Segment
            The segment between the images of the two ends.
        """
        return Segment(_image(self.start, a, b, c), _image(self.end, a, b, c))


@dataclass(frozen=True)
class Arc:
    """A circular piece of wall, from which `outline` builds a shape.

    A whole circle takes two arcs.

    Parameters
    ----------
    start, end : (float, float)
        The two ends (x, y), in the shape's unit of length. They must differ.
    angle : float
        The angle through which the arc turns, in radians: positive for anticlockwise and negative
        for clockwise. It must be less than a full turn, and not 0.

    Examples
    --------
    A quarter of the circle of radius 1 about the point (2, 3):

    >>> import math
    >>> import billiard
    >>> arc = billiard.Arc((3, 3), (2, 4), math.pi / 2)
    >>> x, y = arc.centre
    >>> print(f"{arc.radius:.2f} ({x:.2f}, {y:.2f})")
    1.00 (2.00, 3.00)
    """

    start: Point
    end: Point
    angle: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", checked_point("an arc's start", self.start))
        object.__setattr__(self, "end", checked_point("an arc's end", self.end))
        object.__setattr__(self, "angle", number("an arc's angle", self.angle))
        if not 0 < abs(self.angle) < 2 * math.pi or self.start == self.end:
            raise InputError(
                f"the arc from {self.start} needs distinct ends and an angle between 0 and one "
                "full turn; use a segment for a straight wall and two arcs for a circle"
            )

    @property
    def _spoke(self) -> complex:
        """The vector from the centre to the start."""
        return (complex(*self.end) - complex(*self.start)) / complex(np.expm1(1j * self.angle))

    @property
    def centre(self) -> Point:
        """The centre (x, y) of the arc's circle, in the shape's unit of length."""
        return as_point(complex(*self.start) - self._spoke)

    @property
    def radius(self) -> float:
        """The radius of the arc's circle, in the shape's unit of length."""
        return abs(self._spoke)

    def path(self, u: ArrayLike, order: int = 0) -> Complexes:
        """Return points z(u) = x + iy of the arc, or a derivative of z(u).

        Parameters
        ----------
        u : float or array_like
            The fraction of the way along the arc, from 0 at `start` to 1 at `end`.
        order : int
            The order of the derivative with respect to u; 0 gives the points themselves.

        Returns
        -------
        complex or ndarray of complex
            The values in the shape's unit of length, one for each `u`.
        """
        turn = 1j * self.angle * np.asarray(u, dtype=float)
        if order == 0:
            return complex(*self.start) + self._spoke * np.expm1(turn)
        return self._spoke * (1j * self.angle) ** order * np.exp(turn)

    def reversed(self) -> Arc:
        """Return the same arc, running from `end` to `start`."""
        return Arc(self.end, self.start, -self.angle)

    def mapped(self, a: complex, b: complex, c: complex) -> Arc | Curve:
        """Return the image of the arc under the map z → a z + b conj(z) + c of z = x + iy.

        Parameters
        ----------
        a, b : complex
            The dimensionless coefficients of z and of its complex conjugate.
        c : complex
            The shift, in the shape's unit of length.

        Returns
        -------
        Arc or Curve
            An arc if `b` is 0, and otherwise a piece of an ellipse, which `outline` also takes.
        """
        if b == 0:
            return Arc(_image(self.start, a, b, c), _image(self.end, a, b, c), self.angle)
        phase = cmath.phase(self._spoke)
        circle = Curve(((0, *self.centre), (1, self.radius, 0.0)), phase, phase + self.angle)
        return circle.mapped(a, b, c)


@dataclass(frozen=True)
class Curve:
    """A smooth wall z(s) = Σ (x + i y) exp(i n s) over `terms` (n, x, y), first ≤ s ≤ last.

    `last` may be below `first`. Ellipses, limaçons and stretched arcs are exactly of this form.
    """

    terms: tuple[tuple[int, float, float], ...]
    first: float
    last: float

    @property
    def start(self) -> Point:
        return as_point(complex(self.path(0.0)))

    @property
    def end(self) -> Point:
        return as_point(complex(self.path(1.0)))

    def path(self, u: ArrayLike, order: int = 0) -> Complexes:
        span = self.last - self.first
        s = self.first + span * np.asarray(u, dtype=float)
        total = np.zeros_like(s, dtype=complex)
        for n, x, y in self.terms:
            total += complex(x, y) * (1j * n * span) ** order * np.exp(1j * n * s)
        return total

    def reversed(self) -> Curve:
        return Curve(self.terms, self.last, self.first)

    def mapped(self, a: complex, b: complex, c: complex) -> Curve:
        terms = {0: complex(c)}
        for n, x, y in self.terms:
            terms[n] = terms.get(n, 0) + a * complex(x, y)
            terms[-n] = terms.get(-n, 0) + b * complex(x, -y)
        kept = tuple((n, *as_point(z)) for n, z in sorted(terms.items()) if z != 0)
        return Curve(kept, self.first, self.last)


Piece = Segment | Arc | Curve
Loop = tuple[Piece, ...]


def circle(x: float, y: float, radius: float) -> list[Piece]:
    """A whole circle, which takes two arcs."""
    bottom, top = (x, y - radius), (x, y + radius)
    return [Arc(bottom, top, math.pi), Arc(top, bottom, math.pi)]


def flatten(loop: Loop, sagitta: float) -> Complexes:
    """Vertices of a closed polygon within `sagitta` of the loop, the first repeated at the end."""
    parts: list[ArrayLike] = []
    for piece in loop:
        if isinstance(piece, Segment):
            parts.append([complex(*piece.start)])
            continue
        # A chord over du lies within |z″| du²/8 of its path.
        bend = np.abs(piece.path(np.linspace(0, 1, 17), 2)).max()
        chords = max(2, math.ceil(math.sqrt(bend / (8 * sagitta))))
        parts.append(piece.path(np.arange(chords) / chords))
    points = np.concatenate(parts)
    return np.append(points, points[0])


def distances_along(polyline: Complexes) -> Floats:
    """The length of a polyline up to each of its vertices."""
    return np.append(0, np.cumsum(np.abs(np.diff(polyline))))


def length_of(polyline: Complexes) -> float:
    return float(np.abs(np.diff(polyline)).sum())


def points_along(polyline: Complexes, fractions: ArrayLike) -> tuple[Complexes, Complexes]:
    """Points at these fractions of a closed polyline's length, and its unit tangents there."""
    chords, along = np.diff(polyline), distances_along(polyline)
    distance = np.mod(np.asarray(fractions, dtype=float), 1) * along[-1]
    chord = np.minimum(np.searchsorted(along, distance, "right"), len(chords)) - 1
    tangent = chords[chord] / np.abs(chords[chord])
    return polyline[chord] + tangent * (distance - along[chord]), tangent


def even_samples(loops: list[Complexes], counts: list[int]) -> tuple[Complexes, Complexes]:
    """So many evenly spaced points of each closed polyline, and the unit tangents there."""
    parts = [points_along(z, (np.arange(n) + 0.5) / n) for z, n in zip(loops, counts, strict=True)]
    points, tangents = np.hstack(parts)
    return points, tangents
