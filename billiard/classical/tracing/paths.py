"""Single trajectories, straight or in a magnetic field."""

from __future__ import annotations

import cmath
import math
from typing import TYPE_CHECKING

import numpy as np

from billiard.classical.tracing import soft
from billiard.classical.tracing.collision import advance_singly
from billiard.classical.tracing.table import (
    CAP_DEPTH,
    CUSP_ANGLE,
    FIELDS,
    HIT,
    TIME,
    VX,
    VY,
    X,
    Y,
    table_of,
)
from billiard.figures import orbits as figures
from billiard.shapes.pieces import Piece, Point, as_points, checked_point
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, integer, number
from rmt.common.result import Caveat, Complexes, Floats, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Their record takes 640 MB.
MOST_BOUNCES, MOST_SOFT_BOUNCES = 10**7, 10**4
# A start this near a wall, in units of √area, is on it; `Shape.wall_at` is good to 3e-8.
ON_WALL = 1e-7
# In units of √area. A circle much smaller would be lost in the walls' overlap.
LEAST_RADIUS = 1e-6


class Trajectory(Result):
    """One classical orbit at unit speed, as `trajectory` returns it.

    Row 0 of each array describes the start, and each later row one collision with a wall. In a
    `SoftDot` the rows lie at even times instead, and the root mean square speed is 1.

    Attributes
    ----------
    shape : Shape
        The billiard.
    points : ndarray
        The point (x, y) at which each flight begins, in the shape's unit. The array has the shape
        (bounces + 1, 2).
    velocities : ndarray
        The unit vector along which each flight begins. The array has the shape (bounces + 1, 2).
    times : ndarray
        The length flown up to each point, in the shape's unit. The array has the shape
        (bounces + 1,).
    swept : ndarray
        The integral of x v_y − y v_x up to each point, in the square of the shape's unit. It is
        twice the area swept about (0, 0). The array has the shape (bounces + 1,).
    cyclotron_radius : float or None
        The radius of the flights in the shape's unit, positive for an orbit that turns
        anticlockwise. None for straight flights.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    energy_errors : ndarray or None
        In a `SoftDot`, how far the energy at each point is from the Fermi energy, as a share of the
        greatest kinetic energy in the dot.
    """

    shape: Shape
    points: Floats
    velocities: Floats
    times: Floats
    swept: Floats
    cyclotron_radius: float | None
    warnings: tuple[Caveat, ...] = ()
    energy_errors: Floats | None = None

    @property
    def bounces(self) -> int:
        """The number of collisions with the walls; in a `SoftDot`, that of a billiard like it."""
        if self.energy_errors is not None:
            return round(self.times[-1] * self.shape.perimeter / (math.pi * self.shape.area))
        return len(self.times) - 1

    def summary(self) -> list[tuple[str, str]]:
        rows = [("bounces", str(self.bounces)), ("length", f"{self.times[-1]:.6g}")]
        if self.cyclotron_radius is not None:
            rows.append(("cyclotron radius", f"{self.cyclotron_radius:g}"))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw the orbit inside its walls, in the shape's unit, on `ax`, and return `ax`."""
        return figures.draw_trajectory(ax, self, self._path())

    def _path(self) -> Complexes:
        """The collisions, with points along the cyclotron arcs between them."""
        z, v = (xy[:, 0] + 1j * xy[:, 1] for xy in (self.points, self.velocities))
        if self.cyclotron_radius is None or self.energy_errors is not None:
            return z
        radius = self.cyclotron_radius
        turns = np.diff(self.times) / radius if self.bounces else np.array([2 * math.pi])
        angles = np.outer(turns, np.linspace(0, 1, 3 + int(np.abs(turns).max() / 0.05)))
        arcs = z[: len(turns), None] - 1j * radius * v[: len(turns), None] * np.expm1(1j * angles)
        return arcs.ravel()


def trajectory(
    shape: Shape,
    start: Point | None = None,
    direction: float = 1.0,
    *,
    bounces: int = 100,
    cyclotron_radius: float | None = None,
) -> Trajectory:
    """Follow one classical orbit through its collisions with the walls.

    The walls are taken exactly as they are drawn, and are never smoothed.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    start : (float, float), optional
        A point (x, y) inside the shape or on a wall, in the shape's unit. The default is a point
        well inside.
    direction : float
        The initial direction, in radians anticlockwise from the x axis.
    bounces : int
        The number of collisions to follow, at most 10⁷. In a `SoftDot` the orbit is followed for as
        long as so many would take in a billiard of its outline, and at most 10⁴ of them.
    cyclotron_radius : float, optional
        The radius of the flights in a magnetic field, in the shape's unit; a positive radius turns
        anticlockwise. None or infinity gives straight flights. A circle that meets no wall has no
        collisions, and gets a warning.

    Returns
    -------
    Trajectory
        The start and every collision, with lengths in the shape's unit.

    Examples
    --------
    An orbit from the centre of the unit disk flies one radius, and then whole diameters.

    >>> import billiard
    >>> orbit = billiard.trajectory(billiard.disk(), (0, 0), 0.3, bounces=3)
    >>> print(*(f"{time:.2f}" for time in orbit.times))
    0.00 1.00 3.00 5.00
    """
    scale, centre = math.sqrt(checked_shape(shape).area), complex(*shape.centroid)
    unit, turn_rate = shape.normalized(), unit_turn_rate(cyclotron_radius, scale)
    heading = cmath.exp(1j * number("direction", direction))
    if isinstance(shape, SoftDot):
        count = integer("bounces", bounces, 0, MOST_SOFT_BOUNCES)
        return _soft_trajectory(shape, start, heading, count, turn_rate)
    record = np.zeros((integer("bounces", bounces, 0, MOST_BOUNCES) + 1, FIELDS, 1))
    p = _default_start(unit) if start is None else _checked_start(shape, unit, start)
    record[0, : VY + 1, 0] = p.real, p.imag, heading.real, heading.imag
    advance_singly(table_of(unit), record, turn_rate)
    free = turn_rate != 0 and len(record) > 1 and record[1, HIT, 0] < 0
    rows = record[: 1 if free else None, :, 0]
    z, times = centre + scale * (rows[:, X] + 1j * rows[:, Y]), scale * rows[:, TIME]
    areas = (z[:-1].conj() * z[1:]).imag + _twice_segment_area(np.diff(times), turn_rate / scale)
    warning = Caveat(
        "no-collision", "The cyclotron circle meets no wall. Move its start, or enlarge it."
    )
    return Trajectory(
        shape=shape,
        points=as_points(z),
        velocities=rows[:, [VX, VY]],
        times=times,
        swept=np.append(0, np.cumsum(areas)),
        cyclotron_radius=scale / turn_rate if turn_rate else None,
        warnings=(warning,) if free else (),
    )


def _soft_trajectory(
    dot: SoftDot, start: Point | None, heading: complex, bounces: int, turn_rate: float
) -> Trajectory:
    scale, centre, unit = math.sqrt(dot.area), complex(*dot.centroid), dot.normalized()
    assert isinstance(unit, SoftDot)
    p = _default_start(Shape(unit.loops))
    if start is not None:
        p = (complex(*checked_point("start", start)) - centre) / scale
        if not unit.contains(p.real, p.imag):
            raise InputError(f"the start {start} lies outside the Fermi contour; move it inside")
    duration = bounces * math.pi / unit.perimeter
    z, v, times, swept, errors = soft.single_orbit(unit, p, heading, duration, turn_rate)
    return Trajectory(
        shape=dot,
        points=as_points(centre + scale * z),
        velocities=as_points(v),
        times=scale * times,
        swept=scale**2 * swept + scale * (centre.conjugate() * (z - z[0])).imag,
        cyclotron_radius=scale / turn_rate if turn_rate else None,
        energy_errors=errors,
    )


def unit_turn_rate(cyclotron_radius: float | None, scale: float) -> float:
    """The inverse of the cyclotron radius, for a shape shrunk by `scale` to unit area."""
    if cyclotron_radius is None or cyclotron_radius in (math.inf, -math.inf):
        return 0.0
    if abs(number("cyclotron_radius", cyclotron_radius)) < LEAST_RADIUS * scale:
        raise InputError(
            f"cyclotron_radius must be at least {LEAST_RADIUS * scale:.1g} in size, "
            f"not {cyclotron_radius:g}; leave it out for straight flights"
        )
    return scale / cyclotron_radius


def _twice_segment_area(length: Floats, turn_rate: float) -> Floats:
    """Between an arc and its chord: (θ − sin θ)/w², by its series where that would cancel."""
    angle = turn_rate * length
    small = np.abs(angle) < 0.01
    safe = np.where(small, 1.0, angle)
    series = angle / 6 * (1 - angle**2 / 20 * (1 - angle**2 / 42))
    return length**2 * np.where(small, series, (safe - np.sin(safe)) / safe**2)


def _default_start(unit: Shape) -> complex:
    """Halfway across the shape from a point of its wall that no symmetry singles out."""
    point, normal = unit.wall_at(0.1234)
    p, v = complex(point - ON_WALL * normal), -complex(normal)
    record = np.zeros((2, FIELDS, 1))
    record[0, : VY + 1, 0] = p.real, p.imag, v.real, v.imag
    advance_singly(table_of(unit), record, 0.0)
    return p + v * record[1, TIME, 0] / 2


def _checked_start(shape: Shape, unit: Shape, start: Point) -> complex:
    """The start at unit area, moved exactly onto a wall if it is all but on it."""
    x, y = checked_point("start", start)
    p = (complex(x, y) - complex(*shape.centroid)) / math.sqrt(shape.area)
    if any(c.angle <= CUSP_ANGLE and abs(c.position - p) < CAP_DEPTH for c in unit.corners):
        raise InputError(f"the start ({x:g}, {y:g}) is the tip of a cusp; move it further inside")
    feet = [_foot(piece, p) for loop in unit.loops for piece in loop]
    foot = min(feet, key=lambda z: abs(z - p))
    if abs(foot - p) < ON_WALL:
        return foot
    if not unit.contains(p.real, p.imag):
        raise InputError(f"the start ({x:g}, {y:g}) lies outside {shape.name}; move it inside")
    return p


def _foot(piece: Piece, p: complex) -> complex:
    """The piece's nearest point, to rounding if p is close to it."""
    u = np.linspace(0, 1, 65)
    z = piece.path(u)
    nearest = int(np.abs(z - p).argmin())
    if abs(z[nearest] - p) > np.abs(np.diff(z)).max() + ON_WALL:
        return complex(z[nearest])
    at = u[nearest]
    for _ in range(8):
        at = np.clip(at + ((p - piece.path(at)) / piece.path(at, 1)).real, 0, 1)
    return complex(piece.path(at))
