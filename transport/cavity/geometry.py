"""Cut two openings into a wall and give each a straight stub along a lattice axis."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.shapes.outline import polygon
from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats

# In √area: a thousandth of the shortest wavelength that can be simulated.
SAGITTA = 1e-5
# In lattice spacings: the last two columns must be clear of the patches at the stub's mouth.
STUB_LENGTH = 6.5
# A wall that runs for more than this many widths across a lead has turned a corner.
LONGEST_MOUTH = 2.0
# Long walls are divided this finely, so that vertices lie between two openings on one wall.
CHORDS_PER_WIDTH = 16


@dataclass(frozen=True)
class Stub:
    """A lead's first stretch: it points along `axis` and stops at the middle of its `end`."""

    axis: complex
    end: complex
    width: float


class Cavity(NamedTuple):
    """The `outline` with its `stubs`, the `dot`'s own rings, and its `mouths` [contact, end]."""

    outline: Shape
    stubs: list[Stub]
    dot: list[Complexes]
    mouths: Complexes


def along_stubs(points: Complexes, stubs: list[Stub], spacing: float) -> Complexes:
    """The points, with those in a stub moved to its start, so that a potential is even along it."""
    for stub in stubs:
        local = (points - stub.end) / stub.axis
        inside = (abs(local.imag) < stub.width / 2) & (abs(local.real) < STUB_LENGTH * spacing)
        start = stub.end + stub.axis * (1j * local.imag - STUB_LENGTH * spacing)
        points = np.where(inside & (local.real < spacing), start, points)
    return points


def alignment(shape: Shape, positions: ArrayLike) -> float:
    """`turn_to_axes` for contacts at these positions."""
    return turn_to_axes(_normals(shape, positions))


def nearest_axis(normal: complex) -> complex:
    return 1j ** round(cmath.phase(normal) / (math.pi / 2))


def turn_to_axes(normals: Complexes) -> float:
    """The turn that brings both contacts' unit normals nearest to lattice axes.

    Each then misses its axis by the same angle, which is at most 22.5°.
    """
    first = cmath.phase(normals[0] ** 4) / 4
    return -first - cmath.phase((normals[1] / normals[0]) ** 4) / 8


def with_stubs(shape: Shape, positions: Floats, widths: Floats, spacing: float) -> Cavity:
    """The shape with its stubs. `widths` are measured across the leads."""
    outer, *holes = shape.polylines(SAGITTA)
    ring = shapely.segmentize(shapely.LinearRing(as_points(outer)), widths.min() / CHORDS_PER_WIDTH)
    outer = shapely.get_coordinates(ring) @ np.array([1, 1j])
    centres, normals = shape.wall_at(positions)[0], _normals(shape, positions)
    stubs, inserts = [], []
    for n, (centre, normal, width) in enumerate(zip(centres, normals, widths, strict=True)):
        axis = nearest_axis(normal)
        local = (outer - centre) / axis  # the lead runs along +x, and the wall crosses it upwards
        mouth = _mouth(local, width)
        if mouth is None:
            raise InputError(
                f"a straight lead does not fit the wall at contact {n + 1} (position "
                f"{positions[n]:.4g}); move it away from the corner or narrow it"
            )
        (start, low), (stop, high), depth = mouth
        reach = depth + STUB_LENGTH * spacing
        corners = np.array([low, reach - 0.5j * width, reach + 0.5j * width, high])
        stubs.append(Stub(axis, centre + axis * reach, float(width)))
        inserts.append((start, stop, centre + axis * corners))
    try:
        wall = _spliced(outer[:-1], inserts)
        outline = polygon(as_points(wall), holes=map(as_points, holes), name=shape.name)
    except InputError:
        raise InputError(
            f"the leads at the positions {positions[0]:.4g} and {positions[1]:.4g} run into each "
            "other or into a wall; move or narrow them"
        ) from None
    mouths = np.array([corners[[0, 3]] for _, _, corners in inserts])
    return Cavity(outline, stubs, [outer, *holes], mouths)


def _normals(shape: Shape, positions: ArrayLike) -> Complexes:
    """Of the wall that waves see; a side between two rounded vertices may face anywhere."""
    smooth = unit_shape(shape, True)
    return smooth.wall_at(wall_fractions(shape, smooth, positions))[1]


def _mouth(
    wall: Complexes, width: float
) -> tuple[tuple[int, complex], tuple[int, complex], float] | None:
    """On either side of 0, the first vertex kept and the lead's corner; and the wall's bulge."""
    chords, wall = np.diff(wall), wall[:-1]
    nearest = np.abs(wall + np.clip(-(wall / chords).real, 0, 1) * chords).argmin()
    sides, depth, length = [], 0.0, 0.0
    for step in (-1, 1):
        edge, last = width / 2 * (1 - 1e-9), 0j
        vertex = int(nearest) + (step > 0)
        while step * (point := wall[vertex % len(wall)]).imag < edge:
            length, depth = length + abs(point - last), max(depth, point.real)
            last, vertex = point, vertex + step
            if length > LONGEST_MOUTH * width:
                return None
        share = (step * width / 2 - last.imag) / (point - last).imag
        meeting = last + share * (point - last)
        length, depth = length + abs(meeting - last), max(depth, meeting.real)
        sides.append((vertex % len(wall), complex(meeting)))
    return None if length > LONGEST_MOUTH * width else (sides[0], sides[1], depth)


def _spliced(wall: Complexes, inserts: list[tuple[int, int, Complexes]]) -> Complexes:
    """The closed wall with the vertices strictly between each start and stop replaced."""
    size, kept = len(wall), np.ones(len(wall), dtype=bool)
    for start, stop, _ in inserts:
        kept[(start + 1 + np.arange((stop - start - 1) % size)) % size] = False
    if not all(kept[start] and kept[stop] for start, stop, _ in inserts):
        raise InputError("the openings overlap")
    places = np.repeat([start + 1 for start, _, _ in inserts], 4)
    points = np.insert(wall, places, np.concatenate([corners for _, _, corners in inserts]))
    return points[np.insert(kept, places, True)]
