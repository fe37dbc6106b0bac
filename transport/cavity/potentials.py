"""Potentials inside a cavity: impurities and rough walls, added to the user's own.

Disorder is a Gaussian random field with the spectrum W(q) = W₀ exp(−q²ξ²/2). In Born's
approximation it turns a wave by θ at the rate W(2k sin ½θ)/4k per length, which is the orbits' law
exp(c cos θ) with c = k²ξ². A rough wall is such a field in a layer along the wall. Its depth and ξ
make the share of mirror-like reflection nearly the same at all angles.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from scipy import fft
from scipy.spatial import KDTree
from scipy.special import i0e

from billiard.classical.disorder import Disorder
from billiard.shapes.landscape import Potential
from billiard.shapes.pieces import as_points
from rmt.common.result import Complexes, Floats
from transport.cavity.geometry import Cavity

# In 1/k: the rough layer's depth, and its ξ.
LAYER_DEPTH, LAYER_GRAIN = 4.5, 0.7
# A layer whose rms is σ k² has the specularity exp(−DAMPING σ²), and from σ = 1 on none. Both were
# measured on a half space: `python -m benchmarks.validation.rough_wall`.
DAMPING, ROUGHEST = 5.1, 1.0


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
