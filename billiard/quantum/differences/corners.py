"""Restore the order of convergence at re-entrant corners.

Where the inside spans an angle ω > π, waves go as s = r^ν sin νθ with ν = π/ω. No stencil follows
that, and eigenvalues err by h^2ν. Adding −(K s + ∇²s)/s to the diagonal near the corner makes
s an exact solution on the lattice, which removes that term and keeps K Hermitian and gauge
invariant.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from billiard.quantum.differences.hamiltonian import Field, Hamiltonian
from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Corner
from rmt.common.result import Complexes, Floats, Ints

# A gentler bend than this, in radians, converges like a smooth wall.
SHARP_TURN = 0.3
# The patch's radius in lattice spacings. The added term falls as r⁻⁶, and a radius of 10 measures
# no better.
PATCH = 2.5
# The walls are followed out to the neighbours of the patch's nodes.
_RADII = np.linspace(0.5, PATCH + 1.5, 8)
# The lattice places a crack's tip to half a spacing, which moves a level by at most this share of
# Σ |ψ|²/h² over the patch. It is scaled down for blunter corners.
TIP_ERROR = 0.1
# The share of that error which remains after the corner correction, for the singular and for the
# regular part of the wave. Both exceed the most that was measured on notches from 270° to 358°.
SINGULAR_ERROR, REGULAR_ERROR = 0.015, 0.3


class Corners:
    """The patches of a lattice's re-entrant corners, and a bound on the error that they leave."""

    def __init__(
        self, plain: Hamiltonian, polylines: list[Complexes], corners: tuple[Corner, ...], h: float
    ) -> None:
        self._points = plain.points
        self.potential, self._weights = np.zeros((2, len(plain.points)))
        self._tips: list[tuple[complex, Ints, Floats]] = []
        sharp = [corner for corner in corners if abs(corner.angle - math.pi) > SHARP_TURN]
        self.any = any(corner.angle > math.pi for corner in sharp)
        if not self.any:
            return
        places = as_points(np.array([corner.position for corner in sharp]))
        excess = np.array([corner.angle / math.pi - 1 for corner in sharp])
        others, matrix = KDTree(places), plain.matrix()
        nodes = KDTree(as_points(plain.points))
        apart = others.query(places, k=2)[0][:, 1] / h
        for n in np.flatnonzero(excess > 0):
            # Corners within a spacing act as one: a staircase as none, a slit's end as a crack.
            group = others.query_ball_point(places[n], 3 * h)
            net = excess[group] @ np.exp(-(((places[group] - places[n]) / h) ** 2).sum(axis=1))
            tip = np.array(nodes.query_ball_point(places[n], PATCH * h), dtype=int)
            self._weights[tip] = np.maximum(self._weights[tip], TIP_ERROR * min(net, 1) / h**2)
            sides = _sides(polylines, sharp[n], _RADII * h) if apart[n] > 2 * PATCH else None
            if sides is not None and len(tip):
                block = matrix[:, tip].tocoo()
                around, rows = np.unique(block.row, return_inverse=True)
                z = plain.points[around] - sharp[n].position
                singular, laplacian = _singular_function(z, sharp[n], _RADII * h, sides)
                own = np.searchsorted(around, tip)
                residual = np.bincount(block.col, block.data * singular[rows]) + laplacian[own]
                self.potential[tip] = np.where(singular[own] > 0, -residual / singular[own], 0)
                self._weights[tip] *= REGULAR_ERROR
                self._tips.append((sharp[n].position, tip, singular[own]))

    def error_bound(self, vectors: np.ndarray, field: Field) -> Floats:
        """A bound on each eigenvalue's error from the corners: a weighted Σ |ψ|² at the tips."""
        nodes = np.flatnonzero(self._weights)
        total = np.abs(vectors[:, nodes]) ** 2 @ self._weights[nodes]
        for centre, tip, singular in self._tips:
            weighted = self._weights[tip] * singular
            if weighted.any():
                peierls = np.exp(-1j * field.phases(np.array(centre), self._points[tip]))
                part = np.abs(vectors[:, tip] @ (weighted * peierls)) ** 2 / (weighted @ singular)
                total -= (1 - SINGULAR_ERROR / REGULAR_ERROR) * part
        return np.abs(total)


def _from_bisector(z: Complexes, corner: Corner) -> Floats:
    return np.angle(z * np.exp(-1j * (corner.heading + corner.angle / 2)))


def _singular_function(
    z: Complexes, corner: Corner, radii: Floats, sides: Floats
) -> tuple[Floats, Floats]:
    """s = r^ν sin νθ and ∇²s, with θ stretched to run from wall to wall where the walls curve."""
    half, r = corner.angle / 2, np.abs(z)
    right_bend, left_bend = radii @ (sides - (-half, half)) / (radii @ radii)
    middle = (right_bend + left_bend) * r / 2
    angle = middle + _from_bisector(z * np.exp(-1j * middle), corner)

    def wave(r: Floats) -> tuple[Floats, Floats]:
        opening = corner.angle + (left_bend - right_bend) * r
        order = math.pi / opening
        return r ** (math.pi / corner.angle) * np.sin(
            order * (angle + half - right_bend * r)
        ), order

    step = 1e-3  # in ln r, where r² ∇² = ∂²/∂(ln r)² + ∂²/∂θ²
    (below, _), (value, order), (above, _) = (wave(r * math.exp(n * step)) for n in (-1, 0, 1))
    return value, ((below - 2 * value + above) / step**2 - order**2 * value) / r**2


def _sides(polylines: list[Complexes], corner: Corner, radii: Floats) -> Floats | None:
    """The two walls' angles from the bisector at each radius; None if another wall interferes."""
    start = np.concatenate([z[:-1] for z in polylines]) - corner.position
    chord = np.concatenate([np.diff(z) for z in polylines])
    close = np.abs(start) - np.abs(chord) < radii[-1]
    start, chord = start[close], chord[close]
    nearest = -(start / chord).real
    found, last = [], np.array([-0.5, 0.5]) * corner.angle
    for radius in radii:
        square = nearest**2 + (radius**2 - np.abs(start) ** 2) / np.abs(chord) ** 2
        root = np.sqrt(np.maximum(square, 0))
        share = nearest + np.array([[-1], [1]]) * root
        hits = (start + share * chord)[(square > 0) & (share >= 0) & (share < 1)]
        if len(hits) != 2:
            return None
        angles = _from_bisector(hits, corner)
        # Each wall is followed from its last angle, which a curved one may peierls past ±π.
        options = [last + np.angle(np.exp(1j * (a - last))) for a in (angles, angles[::-1])]
        last = min(options, key=lambda option: np.abs(option - last).sum())
        found.append(np.sort(last))
    return np.array(found)
