"""A billiard's region, and the numbers that describe it."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from billiard.figures import orbits as figures
from billiard.shapes.pieces import Loop, Point, as_point, as_points, flatten, points_along
from billiard.shapes.symmetry import Symmetry, find_symmetry
from rmt.common.checks import InputError, number, positive
from rmt.common.result import Complexes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Exact to rounding for segments, arcs and the named shapes' curves.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
# Chords this near the wall, in units of √area, move level 10 000 by 0.001 mean spacings.
FINE_SAGITTA = 3e-8
# Weyl's corner term diverges at a cusp, where the expansion fails; it is cut off at this angle.
SHARPEST_CORNER = 0.02


@dataclass(frozen=True)
class Corner:
    """A join of two pieces. The inside spans `angle` radians anticlockwise from `heading`."""

    position: complex
    heading: float
    angle: float


@dataclass(frozen=True, repr=False)
class Shape:
    """A closed region. Make one with a named shape, `polygon` or `outline`.

    `loops` holds the outer wall and then the holes, each running with the inside on its left.
    Lengths are in the shape's own unit.
    """

    loops: tuple[Loop, ...]
    name: str = "outline"

    def __repr__(self) -> str:
        return f"<Shape {self.name}: area {self.area:.6g}, perimeter {self.perimeter:.6g}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _quadrature(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """z measured from the first vertex, dz and z″/z′ du at Gauss points along the wall."""
        u = (_NODES + 1) / 2
        z, velocity, bend = (
            np.array([piece.path(u, order) for loop in self.loops for piece in loop])
            for order in range(3)
        )
        origin = complex(*self.loops[0][0].start)
        return z - origin, velocity * _WEIGHTS / 2, bend / velocity * _WEIGHTS / 2

    @cached_property
    def area(self) -> float:
        z, dz, _ = self._quadrature
        return float(np.sum(z.conj() * dz).imag / 2)

    @cached_property
    def perimeter(self) -> float:
        """The length of all walls, those of holes included."""
        return float(np.abs(self._quadrature[1]).sum())

    @cached_property
    def centroid(self) -> Point:
        z, dz, _ = self._quadrature
        moment = np.sum(np.abs(z) ** 2 * dz) / 2j
        return as_point(complex(*self.loops[0][0].start) + moment / self.area)

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        """Every join of two pieces; a smooth one has the angle π."""
        corners = []
        for loop in self.loops:
            for before, after in zip(loop[-1:] + loop[:-1], loop, strict=True):
                arriving, leaving = complex(before.path(1.0, 1)), complex(after.path(0.0, 1))
                turn = cmath.phase(leaving / arriving)
                if math.pi - abs(turn) < 1e-6:  # a cusp: the curvatures tell which way it opens
                    gap = before.path(1 - 1e-3) - complex(*after.start)
                    reach = abs(gap) / abs(leaving)
                    side = (gap / (after.path(reach) - complex(*after.start))).imag
                    turn = math.copysign(math.pi, side)
                corners.append(Corner(complex(*after.start), cmath.phase(leaving), math.pi - turn))
        return tuple(corners)

    @cached_property
    def weyl_constant(self) -> float:
        """The corner and curvature term C in N(λ) ≈ A λ/4π − P √λ/4π + C."""
        angles = np.maximum([corner.angle for corner in self.corners], SHARPEST_CORNER)
        corners = np.sum((math.pi**2 - angles**2) / (24 * math.pi * angles))
        return float(corners + self._quadrature[2].imag.sum() / (12 * math.pi))

    @cached_property
    def symmetry(self) -> Symmetry:
        """Mirror lines and rotations about the centroid, in whatever orientation."""
        return find_symmetry(self.normalized().polylines(1e-5))

    def polylines(self, sagitta: float = FINE_SAGITTA) -> list[Complexes]:
        """Each loop as closed chords x + i y, within `sagitta` × √area of the wall."""
        return [flatten(loop, sagitta * math.sqrt(self.area)) for loop in self.loops]

    @cached_property
    def _region(self) -> Any:
        outer, *holes = (as_points(z) for z in self.polylines())
        return shapely.Polygon(outer, holes)

    def contains(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        """Whether points lie inside; undecided within 3e-8 √area of a curved wall."""
        # A prepared geometry is not safe to share between threads, so each call has its own.
        return shapely.contains_xy(shapely.from_wkb(self._region.wkb), x, y)

    def wall_at(self, position: ArrayLike) -> tuple[Complexes, Complexes]:
        """Points x + i y of the outer wall, and its outward normals there.

        `position` is the fraction of the wall's length, anticlockwise from its lowest vertex
        (the leftmost of several).
        """
        z = flatten(self.loops[0], FINE_SAGITTA * math.sqrt(self.area))
        points, tangents = points_along(z, position)
        return points, -1j * tangents

    def _mapped(self, a: complex, b: complex, c: complex) -> Shape:
        loops = tuple(tuple(piece.mapped(a, b, c) for piece in loop) for loop in self.loops)
        return Shape(loops, self.name)

    def moved(self, dx: float, dy: float) -> Shape:
        return self._mapped(1, 0, complex(number("dx", dx), number("dy", dy)))

    def rotated(self, angle: float) -> Shape:
        """Turned anticlockwise about (0, 0) by `angle` radians."""
        return self._mapped(cmath.exp(1j * number("angle", angle)), 0, 0)

    def scaled(self, factor: float) -> Shape:
        return self._mapped(positive("factor", factor), 0, 0)

    def stretched(self, strain: float, direction: float = 0.0) -> Shape:
        """Longer by exp(strain) along the angle `direction`, with area and centroid kept."""
        strain, centre = number("strain", strain, -5, 5), complex(*self.centroid)
        a = math.cosh(strain)
        b = math.sinh(strain) * cmath.exp(2j * number("direction", direction))
        return self._mapped(a, b, centre - a * centre - b * centre.conjugate())

    def normalized(self) -> Shape:
        """The same shape with unit area and its centroid at (0, 0)."""
        x, y = self.centroid
        return self.moved(-x, -y).scaled(self.area**-0.5)

    def plot(self, ax: Axes) -> Axes:
        """Draw the walls."""
        return figures.draw_walls(ax, self)


def checked_shape(shape: Shape) -> Shape:
    if not isinstance(shape, Shape):
        raise InputError(
            f"shape must be a Shape, such as billiard.asymmetric_stadium(), not {shape!r:.60}"
        )
    return shape
