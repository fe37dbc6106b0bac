"""Gauges for ℓ = v·(−y, x), as the function χ that adds v·∇χ to it.

χ is the real part of an analytic function, so every gauge here is free of divergence, and the
swept area gains exactly χ(end) − χ(start).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.polynomial import polynomial

from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Complexes

GAUGES = ("symmetric", "landau", "tangential")
# Powers of z, and of 1/(z − c) in each of the largest holes. Any χ is a valid gauge; these bring
# ⟨ℓ²⟩ within 0.5% of its least value, or 10% where there is a re-entrant corner.
POWERS, HOLE_POWERS, MOST_HOLES = 12, 8, 4
FITTED_POINTS = 4000


@dataclass(frozen=True)
class Gauge:
    """χ = Re[Σ powers[n] zⁿ + Σ residues[h, n] (z − poles[h])⁻ⁿ]."""

    powers: Complexes
    poles: Complexes
    residues: Complexes

    def at(self, z: Complexes) -> tuple[np.ndarray, Complexes]:
        """χ, and the derivative f′ for which v·∇χ = Re(f′ v)."""
        value = polynomial.polyval(z, self.powers)
        slope = polynomial.polyval(z, polynomial.polyder(self.powers))
        for pole, residues in zip(self.poles, self.residues, strict=True):
            inverse = 1 / (z - pole)
            value += polynomial.polyval(inverse, residues)
            slope -= polynomial.polyval(inverse, polynomial.polyder(residues)) * inverse**2
        return np.real(value), np.asarray(slope, dtype=complex)


def gauge_named(name: str, unit: Shape, origin: complex) -> Gauge:
    """The gauge `name` about `origin`, on a shape of unit area about (0, 0)."""
    if name not in GAUGES:
        raise InputError(f"gauge must be one of {', '.join(GAUGES)}, not {name!r}")
    if name == "tangential":
        return _least_squares_gauge(unit)
    # Symmetric: χ = −origin × z. Landau: χ = 2 x y₀ − x y, which leaves ℓ = −2 (y − y₀) v_x.
    powers = [0, 1j * origin.conjugate()] if name == "symmetric" else [0, 2 * origin.imag, 0.5j]
    return Gauge(np.array(powers, dtype=complex), np.empty(0, complex), np.empty((0, 1), complex))


def _least_squares_gauge(unit: Shape) -> Gauge:
    """The χ of least ∫ |a|², at which the vector potential a runs along the wall."""
    rings = [as_points(z) for z in unit.polylines(1e-4)]
    region = shapely.Polygon(rings[0], rings[1:])
    left, bottom, right, top = region.bounds
    side = int(np.sqrt(FITTED_POINTS * (right - left) * (top - bottom)))
    grid = (np.arange(min(side, 1000)) + 0.5) / min(side, 1000)
    x, y = np.meshgrid(left + (right - left) * grid, bottom + (top - bottom) * grid)
    z = (x + 1j * y)[shapely.contains_xy(region, x, y)]
    holes = sorted(map(shapely.Polygon, rings[1:]), key=lambda hole: -hole.area)[:MOST_HOLES]
    circles = [shapely.maximum_inscribed_circle(hole) for hole in holes]
    poles = np.array([complex(*circle.coords[0]) for circle in circles], dtype=complex)
    slopes = [n * z ** (n - 1) for n in range(1, POWERS + 1)]
    slopes += [-n * (z - pole) ** (-n - 1) for pole in poles for n in range(1, HOLE_POWERS + 1)]
    design = np.column_stack(slopes)
    norms = np.linalg.norm(design, axis=0)
    # ℓ = Re[(f′ − i z̄) v], so f′ is fitted to i z̄.
    fit = np.linalg.lstsq(design / norms, 1j * z.conj(), rcond=1e-8)[0] / norms
    residues = np.pad(fit[POWERS:].reshape(-1, HOLE_POWERS), ((0, 0), (1, 0)))
    return Gauge(np.append(0, fit[:POWERS]), poles, residues)
