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
from rmt.common.result import Complexes, Floats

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
    """The closed region of a billiard, bounded by hard walls.

    Make one with a named shape such as `stadium`, or with `polygon` or `outline`. Lengths are in
    the shape's own unit, which is whatever unit its dimensions were given in. A shape never
    changes: the methods that transform it return a new one.

    Attributes
    ----------
    loops : tuple of tuple
        The pieces of the outer wall and then those of each hole, in the shape's unit. Each loop
        runs with the inside of the billiard on its left.
    name : str
        The name under which results show the shape.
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
        """The area without the holes, in the square of the shape's unit."""
        z, dz, _ = self._quadrature
        return float(np.sum(z.conj() * dz).imag / 2)

    @cached_property
    def perimeter(self) -> float:
        """The length of all walls, those of holes included, in the shape's unit."""
        return float(np.abs(self._quadrature[1]).sum())

    @cached_property
    def centroid(self) -> Point:
        """The centre of mass (x, y) of the region, in the shape's unit."""
        z, dz, _ = self._quadrature
        moment = np.sum(np.abs(z) ** 2 * dz) / 2j
        return as_point(complex(*self.loops[0][0].start) + moment / self.area)

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        """A tuple with one entry for every join of two pieces of wall.

        Each entry has the `position` x + iy in the shape's unit, the interior `angle` in radians,
        and the `heading` in radians of the wall that leaves the join. A smooth join has the angle
        π.
        """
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
        """The dimensionless corner and curvature term C of Weyl's law.

        The number of eigenvalues below λ is about Aλ/4π − P√λ/4π + C, for the area A and the
        perimeter P.
        """
        angles = np.maximum([corner.angle for corner in self.corners], SHARPEST_CORNER)
        corners = np.sum((math.pi**2 - angles**2) / (24 * math.pi * angles))
        return float(corners + self._quadrature[2].imag.sum() / (12 * math.pi))

    @cached_property
    def symmetry(self) -> Symmetry:
        """The shape's mirror lines and rotations about its centroid, in whatever orientation.

        The value prints in words, and is false if there is no symmetry. Its `mirrors` are the
        angles of the mirror lines in radians, its `rotation` is n for an n-fold rotation, and
        `circular` says whether every rotation is a symmetry.
        """
        return find_symmetry(self.normalized().polylines(1e-5))

    def polylines(self, sagitta: float = FINE_SAGITTA) -> list[Complexes]:
        """Approximate each loop of the wall by a closed polygon.

        Parameters
        ----------
        sagitta : float
            The greatest distance allowed between a polygon and the wall, in units of √area.

        Returns
        -------
        list of ndarray of complex
            The vertices x + iy in the shape's unit, for the outer wall and then for each hole. Each
            array repeats its first vertex at the end.
        """
        return [flatten(loop, sagitta * math.sqrt(self.area)) for loop in self.loops]

    @cached_property
    def _region(self) -> Any:
        outer, *holes = (as_points(z) for z in self.polylines())
        return shapely.Polygon(outer, holes)

    def contains(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        """Test whether points lie inside the billiard.

        Within 3e-8 √area of a curved wall the answer may go either way.

        Parameters
        ----------
        x, y : float or array_like
            The coordinates of the points, in the shape's unit.

        Returns
        -------
        bool or ndarray of bool
            True for each point inside, with the broadcast shape of `x` and `y`.
        """
        # A prepared geometry is not safe to share between threads, so each call has its own.
        return shapely.contains_xy(shapely.from_wkb(self._region.wkb), x, y)

    def wall_at(self, position: ArrayLike) -> tuple[Complexes, Complexes]:
        """Find points of the outer wall, and the outward normals there.

        The `positions` of contacts are measured in the same way everywhere.

        Parameters
        ----------
        position : float or array_like
            The fraction of the outer wall's length, anticlockwise from the wall's lowest vertex
            (the leftmost, if several are equally low).

        Returns
        -------
        points : complex or ndarray of complex
            The points x + iy in the shape's unit, one for each position.
        normals : complex or ndarray of complex
            The outward normals, as complex numbers of modulus 1.

        Examples
        --------
        Three eighths of the way round a square is the middle of its right side.

        >>> import billiard
        >>> point, normal = billiard.rectangle(width=2, height=2).wall_at(3 / 8)
        >>> print(f"{point:.1f} {normal.real:.1f}")
        2.0+1.0j 1.0
        """
        z = flatten(self.loops[0], FINE_SAGITTA * math.sqrt(self.area))
        points, tangents = points_along(z, position)
        return points, -1j * tangents

    def fractions_at(self, points: ArrayLike) -> Floats:
        """Find where the outer wall comes nearest to some points; the inverse of `wall_at`.

        Parameters
        ----------
        points : complex or array_like of complex
            The points x + iy, in the shape's unit.

        Returns
        -------
        float or ndarray
            For each point the dimensionless fraction of the outer wall's length.
        """
        wall = shapely.LineString(as_points(self.polylines()[0]))
        places = shapely.points(as_points(np.asarray(points, dtype=complex)))
        return np.asarray(shapely.line_locate_point(wall, places, normalized=True))

    def _mapped(self, a: complex, b: complex, c: complex) -> Shape:
        loops = tuple(tuple(piece.mapped(a, b, c) for piece in loop) for loop in self.loops)
        return Shape(loops, self.name)

    def moved(self, dx: float, dy: float) -> Shape:
        """Return a copy of the shape at another place.

        Parameters
        ----------
        dx, dy : float
            The shifts along x and along y, in the shape's unit.

        Returns
        -------
        Shape
            The shifted copy.
        """
        return self._mapped(1, 0, complex(number("dx", dx), number("dy", dy)))

    def rotated(self, angle: float) -> Shape:
        """Return a copy of the shape that is turned about (0, 0).

        Parameters
        ----------
        angle : float
            The angle in radians, positive for anticlockwise.

        Returns
        -------
        Shape
            The turned copy.
        """
        return self._mapped(cmath.exp(1j * number("angle", angle)), 0, 0)

    def scaled(self, factor: float) -> Shape:
        """Return a copy of the shape that is enlarged or shrunk about (0, 0).

        Parameters
        ----------
        factor : float
            The positive, dimensionless factor on every length.

        Returns
        -------
        Shape
            The scaled copy.
        """
        return self._mapped(positive("factor", factor), 0, 0)

    def stretched(self, strain: float, direction: float = 0.0) -> Shape:
        """Return a copy of the shape that is stretched, with the same area and centroid.

        Parameters
        ----------
        strain : float
            Dimensionless, from −5 to 5. Lengths grow by the factor exp(strain) along `direction`,
            and shrink by the same factor across it.
        direction : float
            The direction of the stretch, in radians anticlockwise from the x axis.

        Returns
        -------
        Shape
            The stretched copy.
        """
        strain, centre = number("strain", strain, -5, 5), complex(*self.centroid)
        a = math.cosh(strain)
        b = math.sinh(strain) * cmath.exp(2j * number("direction", direction))
        return self._mapped(a, b, centre - a * centre - b * centre.conjugate())

    def normalized(self) -> Shape:
        """Return a copy of the shape with unit area and its centroid at (0, 0)."""
        x, y = self.centroid
        return self.moved(-x, -y).scaled(self.area**-0.5)

    def plot(self, ax: Axes) -> Axes:
        """Draw the walls, in the shape's unit, on `ax`, and return `ax`."""
        return figures.draw_walls(ax, self)


def checked_shape(shape: Shape) -> Shape:
    if not isinstance(shape, Shape):
        raise InputError(
            f"shape must be a Shape, such as billiard.asymmetric_stadium(), not {shape!r:.60}"
        )
    return shape
