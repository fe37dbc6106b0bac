"""Grow the metal by the depletion width, and cut the dot out at two necks."""

from __future__ import annotations

import math
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from billiard.gates.necks import REACH, Neck
from billiard.shapes.pieces import Arc, Piece, Segment, as_point, as_points
from rmt.common.checks import InputError
from rmt.common.result import Complexes

# Chords in a quarter circle round a corner of the metal. They lie within 10⁻⁴ of its radius.
CHORDS = 64
_ON_CIRCLE = 2 * (1 - math.cos(math.pi / (4 * CHORDS)))
# Fewer chords than this stay straight walls.
FEWEST_CHORDS = 3


def cut_regions(
    metal: Any, depletion: float, necks: tuple[Neck, ...], centre: complex, radius: float
) -> tuple[Any, list[Any], Complexes]:
    """The dot as a polygon, the region beyond each opening, and the ends of each opening.

    The ends are vertices of both polygons, in the order of the dot's wall.
    """
    window = shapely.Point(as_point(centre)).buffer(0.9 * REACH * radius)
    free = window.difference(metal.buffer(depletion, quad_segs=CHORDS))
    lines = shapely.union_all([free.boundary, *map(shapely.LineString, necks)])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    dot = shapely.orient_polygons(faces[shapely.contains_xy(faces, *as_point(centre)).argmax()])
    if dot.intersects(window.exterior):
        raise InputError(
            "electrons leak out through a hairline gap between the gates; raise the depletion"
        )
    ring = shapely.get_coordinates(dot.exterior) @ np.array([1, 1j])
    mouths, beyond = [], []
    for neck in necks:
        middle = (complex(*neck[0]) + complex(*neck[1])) / 2
        side = np.abs((ring[:-1] + ring[1:]) / 2 - middle).argmin()
        mouths.append(ring[side : side + 2])
        just_outside = middle - 1e-3j * (ring[side + 1] - ring[side])
        beyond.append(faces[shapely.contains_xy(faces, *as_point(just_outside)).argmax()])
    return dot, beyond, np.array(mouths)


def with_arcs(ring: Any, metal: Any, depletion: float) -> list[Piece]:
    """A ring of the grown metal, with true arcs again round the metal's corners."""
    z = shapely.get_coordinates(ring) @ np.array([1, 1j])
    corners = shapely.get_coordinates(metal)
    nearest = KDTree(corners).query(as_points((z[:-1] + z[1:]) / 2))[1]
    centres = corners[nearest] @ np.array([1, 1j])
    radii = np.abs([z[:-1] - centres, (z[:-1] + z[1:]) / 2 - centres, z[1:] - centres])
    on_circle = np.abs(radii / depletion - 1).max(axis=0) < 2 * _ON_CIRCLE
    pieces: list[Piece] = []
    for centre, group in groupby(range(len(z) - 1), lambda n: on_circle[n] and (centres[n],)):
        sides = np.fromiter(group, int)
        if centre and len(sides) >= FEWEST_CHORDS:
            turns = np.angle((z[sides + 1] - centre[0]) / (z[sides] - centre[0]))
            for part in np.array_split(np.arange(len(sides)), 1 + int(abs(turns.sum()) / 4)):
                start, end = z[sides[part[0]]], z[sides[part[-1]] + 1]
                pieces.append(Arc(as_point(start), as_point(end), float(turns[part].sum())))
        else:
            pieces += [Segment(as_point(z[n]), as_point(z[n + 1])) for n in sides]
    return pieces


def widened(metal: Any, neck: Neck, change: float) -> Any:
    """The metal with its two tips at a neck drawn apart by `change`, as their voltages would.

    The shift fades within about one gap's length of the neck's middle.
    """
    first, second = (complex(*end) for end in neck)
    middle, across = (first + second) / 2, second - first

    def moved(xy: np.ndarray) -> np.ndarray:
        z = xy @ np.array([1, 1j])
        local = (z - middle) / across
        fade = np.exp(-(np.minimum(np.abs(local), 4) ** 4) + 0.5**4)
        return as_points(z + change * across / abs(across) * np.clip(local.real, -0.5, 0.5) * fade)

    bent = shapely.transform(shapely.segmentize(metal, abs(across) / 2), moved)
    return shapely.make_valid(bent.simplify(1e-3 * abs(across)), method="structure")
