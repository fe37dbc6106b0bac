"""The potential of a gate before any screening, on a surface that is pinned at zero round it.

At the depth d, a gate at unit potential gives Ω/2π, where Ω is the solid angle that it fills
(Davies, Larkin and Sukhorukov, 1995). In Fourier space that is its outline's transform times
exp(−qd). The first form serves the metal far from the dot, and the second the metal near it.
"""

from __future__ import annotations

import numpy as np

from billiard.quantum.differences.lattice import crossings
from rmt.common.result import Complexes, Floats

# Each cell is cut by this many lines, along which the metal is measured exactly.
_LINES = 32


def solid_angle_share(rings: tuple[Complexes, ...], points: Complexes, depth: float) -> Floats:
    """Ω/2π at the `points`, as a sum over the triangles from each point's foot to each edge."""
    total = np.zeros(points.size)
    if rings:
        ends = np.concatenate([np.stack([ring[:-1], ring[1:]]) for ring in rings], axis=1)
        for n, point in enumerate(points.flat):
            a, b = ends - point
            far_a, far_b = (np.hypot(np.abs(z), depth) + depth for z in (a, b))
            total[n] = np.angle(far_a * far_b + a.conj() * b).sum() / np.pi
    return total.reshape(points.shape)


def coverage(rings: tuple[Complexes, ...], nodes: Complexes) -> Floats:
    """The share of metal in the cell round each of the `nodes` [x, y], which must hold it all."""
    steps = np.zeros((nodes.shape[0] + 2, nodes.shape[1]))
    if rings:
        cells = [
            (ring - nodes[0, 0]) / abs(nodes[1, 0] - nodes[0, 0]) + 0.5 + 0.5j for ring in rings
        ]
        lines = [z.real + 1j * (_LINES * z.imag - 0.5) for z in cells]
        starts, ends = (
            np.concatenate([z[part] for z in lines]) for part in (slice(-1), slice(1, None))
        )
        line, place = crossings(starts, ends, 0)
        place, row = place.clip(0, len(nodes)), (line // _LINES).clip(0, nodes.shape[1] - 1)
        column, sign = place.astype(int), np.resize([1 / _LINES, -1 / _LINES], len(place))
        np.add.at(steps, (column, row), sign * (column + 1 - place))
        np.add.at(steps, (column + 1, row), sign * (place - column))
    return np.cumsum(steps, axis=0)[:-2].clip(0, 1)
