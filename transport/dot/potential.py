"""The user's own potential inside a dot."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, numbers
from rmt.common.result import Complexes, Floats

# Points across the shape at which a potential is searched for its lowest value.
_PROBES = 100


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
        own = cls(checked_potential(given), origin, size, energy)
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


def checked_potential(given: Any) -> Any:
    """A function as it is, and a grid (x, y, V) with rising x and y."""
    if callable(given):
        return given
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
