"""Potentials inside a cavity: impurities, rough walls, and the user's own.

Disorder is a Gaussian random field with the spectrum W(q) = W₀ exp(−q²ξ²/2). In Born's
approximation it turns a wave by θ at the rate W(2k sin ½θ)/4k per length, which is the orbits' law
exp(c cos θ) with c = k²ξ². A rough wall is such a field in a layer along the wall. Its depth and ξ
make the share of mirror-like reflection nearly the same at all angles.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import fft
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree
from scipy.special import i0e

from billiard.classical.disorder import Disorder
from billiard.quantum.differences.problem import Potential
from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, numbers
from rmt.common.result import Complexes, Floats
from transport.cavity.geometry import Cavity

# In 1/k: the rough layer's depth, and its ξ.
LAYER_DEPTH, LAYER_GRAIN = 4.5, 0.7
# A layer whose rms is σ k² has the specularity exp(−DAMPING σ²), and from σ = 1 on none. Both were
# measured on a half space: `python -m benchmarks.validation.rough_wall`.
DAMPING, ROUGHEST = 5.1, 1.0
# Points across the shape at which a potential is searched for its lowest value.
_PROBES = 100


def total_potential(
    cavity: Cavity,
    disorder: Disorder | None,
    own: Potential | None,
    k: float,
    spacing: float,
    rng: np.random.Generator,
) -> Potential | None:
    """The user's own potential, and one sample of the disorder within the dot itself."""
    if disorder is None:
        return own
    outer, *holes = map(as_points, cavity.dot)
    dot = shapely.Polygon(outer, holes)

    def potential(points: Complexes) -> Floats:
        values, c = np.zeros(len(points)), disorder.concentration
        if disorder.mean_free_path:
            power = 4 * k / (disorder.collision_length * i0e(c))
            values += _random_field(points, spacing, power, math.sqrt(c) / k, rng)
        if disorder.specularity < 1:
            square = min(-math.log(max(disorder.specularity, 1e-9)) / DAMPING, ROUGHEST**2)
            power = 2 * math.pi * square * (LAYER_GRAIN * k) ** 2
            layer = _layer(dot, cavity.mouths, points, LAYER_DEPTH / k)
            values += layer * _random_field(points, spacing, power, LAYER_GRAIN / k, rng)
        values *= shapely.contains_xy(dot, points.real, points.imag)
        return values if own is None else values + own(points)

    return potential


def _layer(dot: Any, mouths: Complexes, points: Complexes, depth: float) -> Floats:
    """1 at the wall and 0 well inside. It keeps clear of the openings, which it would block."""
    openings = shapely.multilinestrings(as_points(mouths)).buffer(depth)
    wall = shapely.segmentize(dot.boundary.difference(openings), depth / 10)
    tree = KDTree(shapely.get_coordinates(wall))
    distance = tree.query(as_points(points), distance_upper_bound=2 * depth)[0]
    return np.exp(-((distance / depth) ** 4))


def _random_field(
    points: Complexes, spacing: float, power: float, grain: float, rng: np.random.Generator
) -> Floats:
    """With W₀ = `power` and ξ = `grain`, on the nodes of a square lattice."""
    xy = as_points(points)
    cells = np.rint((xy - xy.min(axis=0)) / spacing).astype(int)
    size = [fft.next_fast_len(n + 1 + math.ceil(4 * grain / spacing)) for n in cells.max(axis=0)]
    qx, qy = (2 * math.pi * fft.fftfreq(n, spacing) for n in size)
    damping = np.exp(-np.add.outer(qx**2, qy**2) * grain**2 / 4)
    field = fft.ifft2(fft.fft2(rng.standard_normal(size)) * damping).real
    return math.sqrt(power) / spacing * field[cells[:, 0], cells[:, 1]]


@dataclass(frozen=True)
class OwnPotential:
    """The user's V(x, y), as a function or a grid, seen from a cavity of unit area.

    The cavity's point z is the user's `origin` + `size` z, and `energy` is its unit of V.
    """

    source: Any
    origin: complex
    size: float
    energy: float

    @classmethod
    def checked(cls, given: Any, shape: Shape, size: float, energy: float) -> OwnPotential:
        """For a shape whose √area is `size` in the potential's unit of length."""
        origin = complex(*shape.centroid) * size / math.sqrt(shape.area)
        own = cls(given if callable(given) else _checked_grid(given), origin, size, energy)
        own._check_covers(shape.normalized().polylines(1e-4)[0])
        return own

    def lowest(self, unit: Shape) -> float:
        wall, across = unit.polylines(1e-4)[0], np.linspace(0, 1, _PROBES)
        x, y = np.meshgrid(*(u.min() + np.ptp(u) * across for u in (wall.real, wall.imag)))
        return float(self((x + 1j * y)[unit.contains(x, y)]).min())

    def fastest(self, unit: Shape, wavenumber: float) -> float:
        """The largest local wavenumber in the shape, which the lattice must resolve."""
        if (lowest := self.lowest(unit)) >= wavenumber**2:
            raise InputError(
                "the potential lies above the Fermi energy everywhere in the shape; check its "
                "unit, and measure it from the bottom of the band in the dot"
            )
        return math.sqrt(wavenumber**2 - min(lowest, 0))

    def __call__(self, points: Complexes) -> Floats:
        z = self.origin + self.size * points
        values = numbers("the potential", self._function()(z.real, z.imag))
        if values.shape not in ((), z.shape):
            raise InputError(f"potential must give one value a point, not shape {values.shape}")
        return np.broadcast_to(values / self.energy, z.shape)

    def _function(self) -> Callable[[Floats, Floats], Any]:
        if callable(self.source):
            return self.source
        *axes, values = self.source
        grid = RegularGridInterpolator(axes, values)
        # Leads and stretched copies reach a little beyond the grid, whose edge then goes on.
        return lambda *xy: grid(
            tuple(np.clip(u, a[0], a[-1]) for u, a in zip(xy, axes, strict=True))
        )

    def _check_covers(self, wall: Complexes) -> None:
        """Refuse a grid that ends inside this wall, as one in another unit or place does."""
        if callable(self.source):
            return
        z = self.origin + self.size * wall
        for name, axis, needed in zip("xy", self.source[:2], (z.real, z.imag), strict=True):
            slack = 1e-3 * np.ptp(needed)
            if needed.min() < axis[0] - slack or needed.max() > axis[-1] + slack:
                raise InputError(
                    f"the potential's grid spans {name} from {axis[0]:.4g} to {axis[-1]:.4g}, but "
                    f"the shape from {needed.min():.4g} to {needed.max():.4g}; check its unit "
                    "and origin"
                )


def _checked_grid(given: Any) -> tuple[Floats, Floats, Floats]:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise InputError("potential must be a function V(x, y), or a grid (x, y, V[x, y])")
    x, y, values = (numbers(f"the potential's {n}", a) for n, a in zip("xyV", given, strict=True))
    if x.ndim != 1 or y.ndim != 1 or values.shape != (x.size, y.size):
        raise InputError(
            f"the potential's V has the shape {values.shape}; with {x.size} values of x and "
            f"{y.size} of y it must be ({x.size}, {y.size})"
        )
    if any(len(np.unique(axis)) < max(len(axis), 2) for axis in (x, y)):
        raise InputError("the potential's x and y must each hold two or more values, none twice")
    return np.sort(x), np.sort(y), values[np.ix_(x.argsort(), y.argsort())]
