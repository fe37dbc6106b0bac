"""Choose a lattice spacing for a tolerance, and estimate the error that is left."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.pieces import as_points, flatten, length_of
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Floats

MAX_BYTES = 16e9
# Measured on disks, rectangles and stadiums: at k h = 0.5 the estimated error, in mean spacings,
# stays below this much for each wavelength along the wall, and goes as h⁴ above and h³ below.
ERROR_PER_WAVELENGTH = 4e-4
LARGEST_STEP = 0.75
# Even the lowest level gets 60 × 60 nodes, and the smallest hole 30 spacings around it.
COARSEST_SPACING, STEPS_AROUND_HOLE = 1 / 60, 30
# The spacing of the grid that the error is estimated from, relative to the one that is reported.
GRID_RATIO = 1.4
NEIGHBOURS = 9
# In a window narrower than this share of its last level the stencil is isotropic throughout. Its
# error may then be that many times below the usual one, and is about so many times the wall's part.
NARROW_SHARE, NARROW_RELIEF, ERROR_OVER_WALL = 0.25, 2.2, 2.3
# States of one Landau level that never feel the wall are degenerate to rounding. Lanczos finds a
# block of them in each pass, so that this many take seconds, and half as many again minutes.
MOST_DEGENERATE = 100
# Such a state reaches this many magnetic lengths beyond its cyclotron orbit.
LANDAU_TAIL = 1.5


def coarsest_spacing(shape: Shape) -> float:
    """The largest spacing that resolves the features of a shape of unit area."""
    holes = [length_of(flatten(loop, 1e-6)) for loop in shape.loops[1:]]
    return float(min([COARSEST_SPACING] + [length / STEPS_AROUND_HOLE for length in holes]))


def landau_degeneracy(shape: Shape, field: float, eigenvalue: float) -> float:
    """How many states of a Landau level near this eigenvalue keep off the wall, at unit area."""
    if field <= 2 * math.pi:
        return 0.0
    radius = math.sqrt(eigenvalue) / field + LANDAU_TAIL / math.sqrt(field)
    outer, *holes = map(as_points, shape.polylines(1e-4))
    return field / (2 * math.pi) * shapely.Polygon(outer, holes).simplify(1e-3).buffer(-radius).area


def check_degeneracy(shape: Shape, flux: float, eigenvalue: float) -> None:
    """Refuse a flux whose Landau levels the solver would take too long to count out."""
    field = 2 * math.pi * abs(flux)
    states = landau_degeneracy(shape, field, max(eigenvalue, field))
    if states > MOST_DEGENERATE:
        raise InputError(
            f"at the flux {flux:g} h/e each Landau level holds about {states:.0f} degenerate "
            f"states, and the limit is {MOST_DEGENERATE}; use a weaker field or higher levels"
        )


def first_spacing(shape: Shape, eigenvalue: float, tolerance: float) -> float:
    """The spacing that usually meets `tolerance` up to this eigenvalue, at unit area."""
    wavenumber = math.sqrt(eigenvalue)
    wavelengths = wavenumber * shape.perimeter / (2 * math.pi)
    share = tolerance / (ERROR_PER_WAVELENGTH * wavelengths)
    step = 0.5 * share ** (1 / 4 if share > 1 else 1 / 3)
    return min(min(step, LARGEST_STEP) / wavenumber, coarsest_spacing(shape))


def grid_error(fine: Floats, coarse: Floats, wall: Floats, ratio: float, order: float) -> Floats:
    """The error of the `fine` eigenvalues [flux, level], at unit area.

    Richardson's estimate fails for a level whose two values agree by chance, so each level is
    given at least the typical error of its neighbours.
    """
    own = np.abs(fine - coarse) / (ratio**order - 1)
    typical = np.sqrt(np.abs(uniform_filter1d(own**2, NEIGHBOURS, axis=1)))
    return np.maximum(own, typical) + maximum_filter1d(wall, NEIGHBOURS, axis=1)


def spacing_by_wall(spacing: float, wall: Floats, tolerance: float) -> float:
    """The spacing that a narrow window should need, from the `wall`'s error at another."""
    return spacing * float(tolerance * MEAN_SPACING / (ERROR_OVER_WALL * wall.max())) ** (1 / 3)


def next_spacing(spacing: float, errors: Floats, tolerance: float) -> float:
    """A spacing that should meet the tolerance."""
    ratio = 1.1 * (errors.max() / (tolerance * MEAN_SPACING)) ** (1 / 3)
    return spacing / float(min(ratio, 2.5))


def bytes_needed(spacing: float, vectors: int) -> float:
    """Complex eigenvectors twice over while slices are joined, and 700 more for the work."""
    return 16 * (2 * vectors + 700) / spacing**2


def fits(spacing: float, vectors: int) -> bool:
    return bytes_needed(spacing, vectors) <= MAX_BYTES


def check_size(spacing: float, vectors: int) -> None:
    if not fits(spacing, vectors):
        raise InputError(
            f"this needs a grid of {spacing**-2:.2g} unknowns and about "
            f"{bytes_needed(spacing, vectors) / 1e9:.3g} GB; the limit is {MAX_BYTES / 1e9:g} GB. "
            "Ask for lower levels, fewer wavefunctions, a smaller flux or a looser tolerance, "
            "or remove tiny holes and slivers from the shape"
        )
