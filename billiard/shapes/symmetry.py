"""Find a wall's mirror lines and rotations.

The moments c_m = ∮ r² exp(i m θ) ds about the centroid vanish unless the order of rotation
divides m, and a mirror line at the angle β needs m β ≡ arg c_m modulo π. So the largest moment
leaves a few candidates, and each is tried on the wall itself.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
import shapely

from billiard.shapes.pieces import as_points, even_samples, length_of
from billiard.shapes.rounding import grid_pitch
from rmt.common.result import Complexes

# In units of √area. A wall that misses a symmetry by less mixes its classes too weakly to change
# the statistics of some hundred levels.
SYMMETRY_TOLERANCE = 2e-3
# In pitches of a layout's grid: rounding moves a vertex and its image by up to 0.71 each.
GRID_TOLERANCE = 1.5
# A regular polygon with more sides is a circle within that tolerance.
HIGHEST_ORDER = 64
SAMPLES = 4096


@dataclass(frozen=True)
class Symmetry:
    """`mirrors` holds the angles of mirror lines through the centroid, in radians below π.

    A turn by 2π/`rotation` maps the shape onto itself. A `circular` shape has every mirror line
    and rotation, and lists those of a rectangle.
    """

    mirrors: tuple[float, ...] = ()
    rotation: int = 1
    circular: bool = False

    def __bool__(self) -> bool:
        return bool(self.mirrors) or self.rotation > 1

    def __str__(self) -> str:
        if self.circular:
            return "circular: every mirror line and rotation"
        parts = []
        if self.mirrors:
            angles = ", ".join(f"{round(math.degrees(m), 1) % 180:g}°" for m in self.mirrors)
            parts.append(f"mirror line{'s' * (len(self.mirrors) > 1)} at {angles}")
        if self.rotation > 1:
            parts.append(f"{self.rotation}-fold rotation")
        return "; ".join(parts) or "none"


def find_symmetry(polylines: list[Complexes]) -> Symmetry:
    """The symmetry of closed polylines that have unit area and their centroid at 0."""
    wall = shapely.MultiLineString([as_points(z) for z in polylines])
    shapely.prepare(wall)
    counts = [SAMPLES] + [max(64, SAMPLES // len(polylines))] * (len(polylines) - 1)
    points = even_samples(polylines, counts)[0]
    weights = np.repeat(np.divide([length_of(z) for z in polylines], counts), counts)
    tolerance = max(SYMMETRY_TOLERANCE, GRID_TOLERANCE * max(map(grid_pitch, polylines)))

    def on_wall(z: Complexes) -> bool:
        return all(
            shapely.dwithin(wall, shapely.points(part.real, part.imag), tolerance).all()
            for part in (z[::64], z)  # most candidates fail on the first few points
        )

    if on_wall(points * cmath.exp(1j)) and on_wall(points * 1j):
        return Symmetry((0.0, math.pi / 2), 2, circular=True)
    orders = np.arange(1, HIGHEST_ORDER + 1)
    moments = np.exp(1j * np.outer(orders, np.angle(points))) @ (np.abs(points) ** 2 * weights)
    m = int(orders[np.abs(moments).argmax()])
    lines = [(cmath.phase(moments[m - 1]) + j * math.pi) / m for j in range(m)]
    mirrors = [line for line in lines if on_wall(points.conj() * cmath.exp(2j * line))]
    rotation = max(
        n for n in range(1, m + 1) if m % n == 0 and on_wall(points * cmath.exp(2j * math.pi / n))
    )
    # The shift keeps a line that rounding puts just below 0 from coming out as π.
    return Symmetry(tuple(sorted(max(0, (m + 1e-6) % math.pi - 1e-6) for m in mirrors)), rotation)
