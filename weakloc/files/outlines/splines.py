"""The splines of a DXF file as polygons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from billiard.shapes.outline import MAX_PIECES
from billiard.shapes.pieces import as_point, as_points
from weakloc.files.outlines.chains import HAIRLINE, ROUNDING, SAGITTA, Chain, extent, segments
from weakloc.files.outlines.hierarchy import too_many_vertices
from weakloc.files.outlines.remarks import Remarks

# AutoCAD goes up to 10.
_MAX_DEGREE = 25
# The curvature between two knots is judged from this many chords.
_PROBES = 16

Path = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Spline:
    """A NURBS curve by its `controls`, or if it has none a cubic through its `fits`."""

    degree: int
    controls: Sequence[complex]
    knots: Sequence[float]
    weights: Sequence[float]
    fits: Sequence[complex]
    tangents: tuple[complex, complex]
    closed: bool

    def chain(self, remarks: Remarks) -> Chain:
        """Chords within `SAGITTA` of the curve. Raises ValueError if the numbers define none."""
        if not self.controls:
            return self._fitted()
        controls, degree = np.array(self.controls), self.degree
        weights = np.array(self.weights) if len(self.weights) else np.ones(len(controls))
        if not 0 < degree <= _MAX_DEGREE or len(weights) != len(controls) or weights.min() <= 0:
            raise ValueError("no spline")
        clamped = np.arange(len(controls) + degree + 1).clip(degree, len(controls))
        z = _nurbs(controls, weights, np.array(self.knots) if len(self.knots) else clamped, degree)
        if self.closed and abs(z[-1] - z[0]) > HAIRLINE * extent(z):
            # Older LibreCAD writes a closed spline as an open one, and only sets the flag.
            what = "a spline marked as closed was made periodic, since its ends did not meet"
            remarks.mended.add(what, as_point(z[0]))
            count = len(controls) + degree * (
                not np.allclose(controls[:degree], controls[-degree:], 0, 0)
            )
            wrapped = np.arange(count) % len(controls)
            z = _nurbs(controls[wrapped], weights[wrapped], np.arange(count + degree + 1), degree)
        return segments(as_points(z), closed=False)

    def _fitted(self) -> Chain:
        """Over the chords' length, with the given directions at the ends or else no curvature."""
        z = np.array([*self.fits, *self.fits[: self.closed]])
        z = z[np.append(True, abs(np.diff(z)) > ROUNDING * extent(z))]
        if len(z) < 2:
            return []
        along = np.append(0, np.cumsum(abs(np.diff(z))))
        if self.closed and not all(self.tangents):
            cubic = CubicSpline(along, as_points(np.append(z[:-1], z[0])), bc_type="periodic")
        else:
            ends = [(1, as_point(t / abs(t))) if t else "natural" for t in self.tangents]
            cubic = CubicSpline(along, as_points(z), bc_type=ends)
        return segments(as_points(_chords(lambda s: cubic(s) @ (1, 1j), along)), closed=False)


def _nurbs(controls: np.ndarray, weights: np.ndarray, knots: np.ndarray, degree: int) -> np.ndarray:
    """The curve is defined from knot number `degree` to knot number len(controls)."""
    if len(knots) != len(controls) + degree + 1:
        raise ValueError("no spline")
    spline = BSpline(knots, np.column_stack([as_points(controls * weights), weights]), degree)

    def path(s: np.ndarray) -> np.ndarray:
        x, y, weight = np.moveaxis(spline(s), -1, 0)
        return (x + 1j * y) / weight

    joins = np.unique(knots[degree : len(controls) + 1]).astype(float)
    # Just short of the last knot, since a surplus copy of that knot makes the basis vanish on it.
    joins[-1] = np.nextafter(joins[-1], -np.inf)
    return _chords(path, joins)


def _chords(path: Path, joins: np.ndarray) -> np.ndarray:
    """Points of a path that is smooth between `joins`. A chord strays by |z″| ds²/8."""
    probes = path(np.linspace(joins[:-1], joins[1:], _PROBES + 1))
    strays = abs(np.diff(probes, 2, axis=0)).max(axis=0) / 8
    counts = np.ceil(_PROBES * np.sqrt(strays / (SAGITTA * extent(probes) or 1))).clip(1)
    if counts.sum() > MAX_PIECES:
        raise too_many_vertices(MAX_PIECES, int(counts.sum()))
    steps = [
        np.linspace(*ends, int(count), endpoint=False)
        for ends, count in zip(pairwise(joins), counts, strict=True)
    ]
    return path(np.concatenate([*steps, joins[-1:]]))
