"""Symmetry classes: a mirror line becomes a wall that reflects evenly or oddly."""

from __future__ import annotations

import math
from itertools import product

import numpy as np
import shapely
from scipy import sparse

from billiard.quantum.differences.lattice import Lattice
from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Complexes

# The parities under x → −x and under y → −y about the centroid; None leaves that one unsplit.
Parity = tuple[str | None, str | None]
UNSPLIT: Parity = (None, None)
SIGNS = {"even": 1, "odd": -1}
# The nodes of a lattice with this offset mirror into each other and avoid both axes.
MIRRORED_OFFSET = 0.5 + 0.5j
# Radians by which a mirror line may miss an axis: the angle that the symmetry search resolves.
ALIGNMENT = 2e-3


def checked_parity(shape: Shape, parity: Parity | None) -> Parity:
    if parity is None:
        return UNSPLIT
    if not isinstance(parity, tuple | list) or tuple(parity) not in product(
        [None, *SIGNS], repeat=2
    ):
        raise InputError(f"parity must be a pair of 'even', 'odd' or None, not {parity!r}")
    for axis, line, wanted in zip("xy", (math.pi / 2, 0), parity, strict=True):
        if wanted and not any(abs(math.sin(m - line)) < ALIGNMENT for m in shape.symmetry.mirrors):
            raise InputError(
                f"{shape.name} is not symmetric under {axis} → −{axis} (symmetry: "
                f"{shape.symmetry}); rotate a mirror line onto an axis or leave that parity out"
            )
    return (parity[0], parity[1])


def class_count(parity: Parity) -> int:
    return 2 ** sum(side is not None for side in parity)


def symmetrised(polylines: list[Complexes], parity: Parity) -> list[Complexes]:
    """The wall rebuilt from one side of each mirror, so that rounding cannot break a symmetry."""
    outer, *holes = (as_points(z) for z in polylines)
    region, far = shapely.Polygon(outer, holes), 2 * np.abs(outer).max()
    for axis in (0, 1):
        if parity[axis]:
            flip = np.where(np.arange(2) == axis, -1, 1)
            half = region & shapely.box(*np.minimum(0, -far * flip), far, far)
            region = half | shapely.transform(half, lambda xy, flip=flip: xy * flip)
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region)))
    return [shapely.get_coordinates(ring) @ np.array([1, 1j]) for ring in rings]


def class_basis(lattice: Lattice, parity: Parity) -> sparse.csc_array:
    """Orthonormal columns that span the waves of this parity, one for each node of a sector."""
    cells, signs = lattice.cells.copy(), np.ones(len(lattice))
    for axis, side in enumerate(parity):
        if side:
            mirrored = cells[:, axis] < 0
            cells[mirrored, axis] = -1 - cells[mirrored, axis]
            signs[mirrored] *= SIGNS[side]
    images = lattice.find(cells)
    nodes = np.flatnonzero(images >= 0)
    _, columns, sizes = np.unique(images[nodes], return_inverse=True, return_counts=True)
    entries = (signs[nodes] / np.sqrt(sizes[columns]), (nodes, columns))
    return sparse.csc_array(entries, shape=(len(lattice), len(sizes)))
