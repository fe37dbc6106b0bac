"""Waves as sums of sources that scale with the wavenumber, after Vergini and Saraceno.

A source at s gives Y₀(k |r − s k₀/k|): the same function of k r at every k near k₀. So one set of
coefficients c describes a family of solutions of the Helmholtz equation, whose values on the wall,
A(k) c, vary with k only on the scale of one over the shape's radius. A polynomial through a few
Chebyshev nodes holds them over hundreds of levels. Sources that stand nearer to the wall move less,
so that none ever comes much closer to it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from billiard.quantum.boundary.bessel import bessel_y0, bessel_y0_slope
from billiard.quantum.boundary.layout import WallLayout
from billiard.quantum.boundary.sector import Mirror, images
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned

# Points at which waves are evaluated at once: enough for a matrix product's full speed.
_ROWS = 128


@dataclass(frozen=True)
class Basis:
    """The sources of a `layout` at the wavenumbers `centre` ± `reach`, with `nodes` among them."""

    layout: WallLayout
    mirrors: tuple[Mirror, ...]
    centre: float
    reach: float
    nodes: int

    def matrices(
        self, wavenumbers: Floats, points: Complexes, directions: Complexes | None = None
    ) -> Floats:
        """Each source's wave as [k, point, source], or its derivative along `directions` over k."""
        k = wavenumbers[:, None]
        sources = self.layout.sources * (k + (self.centre - k) * self.layout.mobility)

        def part(z: Complexes) -> Floats:
            if directions is None:
                return bessel_y0(k * points, z)
            return bessel_y0_slope(k * points, z, directions)

        total = part(sources)
        for sign, z in images(sources, self.mirrors)[1:]:
            (np.add if sign > 0 else np.subtract)(total, part(z), out=total)
        return total

    def waves(
        self,
        wavenumbers: Floats,
        coefficients: Floats,
        points: Complexes,
        directions: Complexes | None = None,
    ) -> Floats:
        """The waves with these columns of coefficients, or their derivatives, as [point, wave].

        The nodes are not those that the roots were found with, so a residual computed here
        shows the error of that polynomial too.
        """
        nodes, shares = wavenumbers, np.eye(len(wavenumbers))
        if len(wavenumbers) > self.nodes + 1:
            scaled = chebyshev_nodes(self.nodes + 1)
            powers = np.vander((wavenumbers - self.centre) / self.reach, len(scaled), True)
            nodes, shares = self.centre + self.reach * scaled, (powers @ to_powers(scaled)).T
        weighted = (
            coefficients * (shares if directions is None else nodes[:, None] * shares)[:, None]
        )
        result = np.empty((len(points), len(wavenumbers)))
        for start in range(0, len(points), _ROWS):
            stop_if_abandoned()
            part = slice(start, start + _ROWS)
            along = None if directions is None else directions[part]
            result[part] = np.sum(self.matrices(nodes, points[part], along) @ weighted, axis=0)
        return result

    def interpolation_error(self) -> Floats:
        """Chebyshev's bound for `waves` at each node of the wall, relative to their amplitude."""
        phase, count = self.reach * np.abs(self.layout.points), self.nodes + 1
        return 2 * (phase / 2) ** count / math.factorial(count)


def chebyshev_nodes(count: int) -> Floats:
    """In (−1, 1), rising; the middle one of an odd count is exactly zero."""
    return np.sin(np.pi * (np.arange(count) - (count - 1) / 2) / count)


def to_powers(nodes: Floats) -> Floats:
    """The matrix [power, node] that turns values at the nodes into a polynomial's coefficients."""
    return np.linalg.inv(np.vander(nodes, increasing=True)).astype(float)
