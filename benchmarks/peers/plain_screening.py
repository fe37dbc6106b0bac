"""A plain Thomas–Fermi solver for a pinned surface, which shares no code with weakloc's.

Newton's method on one uniform, periodic grid, with conjugate gradients that an FFT preconditions.
Lengths are in nm, and energies in meV. Each contact is a line across its gap in the metal.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy.linalg import eigh_tridiagonal
from scipy.ndimage import map_coordinates
from scipy.sparse.linalg import LinearOperator, cg

# ħ²/2m in meV nm² for GaAs, and e²/εε₀ in meV nm.
KINETIC, COULOMB = 38.0998 / 0.067, 18095.1 / 12.9


class PlainScreening:
    def __init__(
        self, gates: list[Any], depth: float, density: float, size: int = 512, spacing: float = 8.0
    ) -> None:
        self.size, self.spacing, self.fermi = size, spacing, KINETIC * 2 * np.pi * density
        self.axis = spacing * (np.arange(size) - size // 2)
        qx, qy = (
            2 * np.pi * np.fft.fftfreq(size, spacing),
            2 * np.pi * np.fft.rfftfreq(size, spacing),
        )
        q = np.maximum(np.hypot(qx[:, None], qy), 1e-12)
        # The potential of a unit drop in E_F − U.
        self.kernel = -COULOMB * np.expm1(-2 * q * depth) / (2 * q) / (2 * np.pi * KINETIC)
        self.bare = [self.filtered(np.exp(-q * depth), self.covered(gate)) for gate in gates]
        self.induced = np.zeros((size, size))

    def covered(self, metal: Any) -> np.ndarray:
        """The share of metal in each cell, from its distance to the edge."""
        x, y = np.meshgrid(self.axis, self.axis, indexing="ij")
        share = shapely.contains_xy(metal, x, y).astype(float)
        edge = shapely.contains_xy(metal.boundary.buffer(self.spacing / 2), x, y)
        distance = shapely.distance(metal.boundary, shapely.points(x[edge], y[edge]))
        share[edge] = 0.5 + (2 * share[edge] - 1) * distance / self.spacing
        return share

    def filtered(self, factor: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.fft.irfft2(factor * np.fft.rfft2(values.reshape(self.size, self.size)))

    def solve(self, volts: np.ndarray) -> np.ndarray:
        """U in meV, until a step changes it by under 10⁻⁴ of the Fermi energy."""
        bare, shape = -1e3 * np.tensordot(volts, self.bare, 1), (self.size**2,) * 2
        inverse = 1 / (1 / self.kernel + 0.25)
        rough = LinearOperator(shape, lambda r: self.filtered(inverse, r).ravel(), dtype=float)
        for _ in range(100):
            band = bare + self.induced
            residual = self.filtered(1 / self.kernel, self.induced) + np.minimum(band, self.fermi)
            wet = (band < self.fermi).ravel()
            slope = LinearOperator(
                shape,
                lambda x, wet=wet: self.filtered(1 / self.kernel, x).ravel() + wet * x,
                dtype=float,
            )
            step = cg(slope, -residual.ravel(), M=rough, rtol=0.03)[0]
            self.induced += step.reshape(band.shape)
            if np.sqrt(np.mean(step**2)) < 1e-4 * self.fermi:
                break
        return bare + self.induced

    def at(self, band: np.ndarray, points: np.ndarray) -> np.ndarray:
        places = np.array([points.real, points.imag]) / self.spacing + self.size // 2
        return map_coordinates(band, places, order=3)

    def subbands(self, band: np.ndarray, line: np.ndarray) -> np.ndarray:
        points = np.linspace(*line, 400)
        hop = KINETIC / abs(points[1] - points[0]) ** 2
        return eigh_tridiagonal(
            self.at(band, points) + 2 * hop, np.full(399, -hop), eigvals_only=True
        )

    def tune(
        self, lines: np.ndarray, channels: Any, start: float, others: Any = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """The voltages of two gates that put E_F midway between two subbands, by Broyden's rule."""

        def misses(volts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            band = self.solve(np.append(volts, others))
            levels = [self.subbands(band, line) for line in lines]
            middles = [each[n - 1 : n + 1].mean() for each, n in zip(levels, channels, strict=True)]
            return np.array(middles) - self.fermi, band

        volts = np.full(2, start)
        miss, band = misses(volts)
        slopes = np.transpose([(misses(volts - 0.1 * e)[0] - miss) / -0.1 for e in np.eye(2)])
        while np.abs(miss).max() > 0.01:
            step = np.clip(-np.linalg.solve(slopes, miss), -0.3, 0.3)
            volts, before = volts + step, miss
            miss, band = misses(volts)
            slopes += np.outer(miss - before - slopes @ step, step) / (step @ step)
        return volts, band

    def area_and_electrons(self, band: np.ndarray, walls: Any) -> tuple[float, float]:
        """In nm², and their number, within a polygon that closes the dot."""
        left, bottom, right, top = walls.bounds
        x, y = np.meshgrid(np.arange(left, right, 2.0), np.arange(bottom, top, 2.0))
        kinetic = self.fermi - self.at(band, (x + 1j * y)[shapely.contains_xy(walls, x, y)])
        return 4.0 * (kinetic > 0).sum(), 4 * kinetic.clip(0).sum() / (2 * np.pi * KINETIC)
