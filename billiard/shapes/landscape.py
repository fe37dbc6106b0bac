"""A smooth potential in the plane: a cubic spline through its values on a grid."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from billiard.shapes.pieces import as_points
from rmt.common.result import Complexes, Floats

# V at points x + iy, in the unit of the eigenvalues: the inverse square of a length.
Potential = Callable[[Complexes], Floats]
# The left, lower, right and upper edge of a rectangle.
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Landscape:
    """V(z) = Σ weights[i, j] B(u − i) B(v − j) at z = origin + u steps[0] + v steps[1].

    B is the cubic B-spline. Beyond the grid V keeps the value at its edge.
    """

    weights: Floats
    origin: complex
    steps: tuple[complex, complex]

    @classmethod
    def through(cls, values: Floats, origin: complex, spacing: float) -> Landscape:
        """From `values` [x, y] on a square grid whose first node is `origin`."""
        weights = ndimage.spline_filter(values, mode="nearest")
        return cls(weights, complex(origin), (complex(spacing), 1j * spacing))

    @classmethod
    def sampled(cls, potential: Potential, bounds: Bounds, spacing: float) -> Landscape:
        """From a square grid over the `bounds`. The potential may have steps."""
        nodes = grid_over(bounds, spacing, 8)
        values = potential(nodes)
        smooth = cls.through(values, nodes[0, 0], spacing)
        return replace(smooth, weights=without_ringing(smooth.weights, values))

    @property
    def spacing(self) -> float:
        return math.sqrt(abs((self.steps[0].conjugate() * self.steps[1]).imag))

    def __call__(self, points: Any) -> Floats:
        z, (first, second) = np.asarray(points, dtype=complex) - self.origin, self.steps
        places = np.array([(z / second).imag / (first / second).imag, (z / first).imag])
        places[1] /= (second / first).imag
        ends = np.array(self.weights.shape)[:, None] - 1
        inside = np.clip(places.reshape(2, -1), 0, ends)
        values = ndimage.map_coordinates(self.weights, inside, mode="nearest", prefilter=False)
        return values.reshape(z.shape)

    def mapped(self, a: complex, b: complex, c: complex) -> Landscape:
        """The image under z → a z + b z̄ + c, in which V falls as areas grow."""
        origin, first, second = (a * z + b * z.conjugate() for z in (self.origin, *self.steps))
        growth = abs(a) ** 2 - abs(b) ** 2
        return Landscape(self.weights / growth, origin + c, (first, second))

    def rescaled(self, factor: float, zero: float) -> Landscape:
        """`factor` × (V − `zero`)."""
        return replace(self, weights=factor * (self.weights - zero))

    def below(self, energy: float, bounds: Bounds) -> Any:
        """The places within the `bounds` where V < `energy`, as a Shapely multipolygon."""
        from contourpy import contour_generator

        nodes = grid_over(bounds, self.spacing / 2)
        lines = contour_generator(nodes.real, nodes.imag, self(nodes), fill_type="OuterOffset")
        parts: list[Any] = []
        for points, offsets in zip(*lines.filled(-math.inf, energy), strict=True):
            outer, *holes = np.split(self._on_contour(points, energy), offsets[1:-1])
            parts += [shapely.Polygon(outer, [h for h in holes if len(h) > 3])] * (len(outer) > 3)
        return shapely.make_valid(shapely.MultiPolygon(parts), method="structure")

    def _on_contour(self, points: Floats, energy: float) -> Floats:
        """The points after a step of Newton's method, if that is short: those on an edge stay."""
        z, nudge = points @ np.array([1, 1j]), 1e-3 * self.spacing
        slope = sum(d * (self(z + nudge * d) - self(z - nudge * d)) for d in (1, 1j)) / (2 * nudge)
        step = (energy - self(z)) * slope / np.maximum(np.abs(slope) ** 2, 1e-300)
        return as_points(np.where(np.abs(step) < self.spacing / 8, z + step, z))

    @cached_property
    def _checksum(self) -> int:
        return zlib.crc32(self.weights.tobytes())

    def __hash__(self) -> int:
        return self._checksum

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Landscape)
            and (self.origin, self.steps) == (other.origin, other.steps)
            and np.array_equal(self.weights, other.weights)
        )


def without_ringing(weights: Floats, values: Floats) -> Floats:
    """A spline's weights, kept from overshooting beside a step in its `values`.

    Smooth values have weights that lie within the range of their neighbours, or at an extremum
    little beyond it. That slack is the least such range nearby, which is zero beside a step.
    """
    low, high = ndimage.minimum_filter(values, 3), ndimage.maximum_filter(values, 3)
    slack = ndimage.minimum_filter(high - low, 5)
    return np.clip(weights, low - slack, high + slack)


def grid_over(bounds: Bounds, spacing: float, spare: int = 0) -> Complexes:
    """Nodes [x, y] about the middle of the `bounds`, which they pass by `spare` nodes or more."""
    low, high = np.reshape(bounds, (2, 2))
    counts = np.ceil((high - low) / spacing / 2 - 1e-9).astype(int) + spare
    x, y = (
        m + spacing * np.arange(-n, n + 1) for m, n in zip((low + high) / 2, counts, strict=True)
    )
    return np.add.outer(x, 1j * y)


def bounds_of(points: Complexes) -> Bounds:
    xy = as_points(points).reshape(-1, 2)
    (left, bottom), (right, top) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    return left, bottom, right, top
