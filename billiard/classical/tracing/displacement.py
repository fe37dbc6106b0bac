"""How far smoothing has moved a wall, and the warning that says so."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import shapely

from billiard.classical.tracing.smoothing import smoothed_loops
from billiard.shapes.pieces import as_points, flatten
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat, Complexes

SMOOTHED_WALL = "smoothed-wall"
# Distances are measured to this, in √area. Joining sides that lie in one line moves a wall less.
ACCURACY = 1e-6


def smoothed_wall(shape: Shape, smooth: bool = True) -> tuple[Caveat, ...]:
    """A warning if orbits in this shape meet a smoothed wall in place of the drawn one."""
    if isinstance(shape, SoftDot):
        return smoothed_wall(shape.drawn or shape.walls, smooth and shape.has_hard_walls)
    moved = wall_displacement(shape) if smooth else 0.0
    if moved <= ACCURACY:
        return ()
    # The Fermi wavelength is √(2π area/electrons).
    electrons = float(f"{2 * math.pi / (10 * moved) ** 2:.2g}")
    message = (
        "For the orbits, runs of short sides of the polygon were replaced by a smooth wall, which "
        f"lies up to {moved:.2g} √area from the drawn one. With fewer than {electrons:.0f} "
        "electrons that is under a tenth of the Fermi wavelength, so waves hardly notice it. With "
        "more, κ and k may be off, and no error includes that. If the wall is meant to be curved, "
        "draw it with arcs or more vertices; if the corners are real, simulate the device."
    )
    return (Caveat(SMOOTHED_WALL, message),)


@lru_cache(maxsize=8)
def wall_displacement(shape: Shape) -> float:
    """The Hausdorff distance between the drawn and the smoothed wall, in units of √area."""
    unit = shape.normalized()
    pairs = [
        (flatten(drawn, ACCURACY), flatten(smooth, ACCURACY))
        for drawn, smooth in zip(unit.loops, smoothed_loops(unit), strict=True)
        if drawn != smooth
    ]
    return max((max(_farthest(a, b), _farthest(b, a)) for a, b in pairs), default=0.0)


def _farthest(vertices: Complexes, line: Complexes) -> float:
    """The largest distance from a vertex to the line; a tree keeps long outlines quick."""
    sides = shapely.linestrings(as_points(np.column_stack([line[:-1], line[1:]])))
    points = shapely.points(as_points(vertices))
    return float(shapely.STRtree(sides).query_nearest(points, return_distance=True)[1].max())
