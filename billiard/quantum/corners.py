"""Restore the order of convergence at re-entrant corners.

Where the inside spans an angle ω > π, waves go as s = r^ν sin νθ with ν = π/ω. No stencil follows
that, and eigenvalues err by h^2ν. Adding −(K s)/s to the diagonal near the corner makes s an exact
solution on the lattice, which removes that term and keeps K Hermitian and gauge invariant.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from billiard.quantum.hamiltonian import Hamiltonian
from billiard.shapes.shape import Corner
from rmt.common.result import Complexes, Floats

# A gentler bend than this, in radians, converges like a smooth wall.
SHARP_TURN = 0.3
# The patch's radius in lattice spacings. Beyond it the term, which falls as r⁻⁶, is negligible.
LARGEST_PATCH, SMALLEST_PATCH = 10, 2
# A node's neighbours lie within this many spacings.
_STENCIL = 1.5


def mend_corners(
    hamiltonian: Hamiltonian,
    polylines: list[Complexes],
    corners: tuple[Corner, ...],
    spacing: float,
) -> tuple[Hamiltonian, bool]:
    """The corrected matrix, and whether every re-entrant corner had room for a patch."""
    sharp = [corner for corner in corners if abs(corner.angle - math.pi) > SHARP_TURN]
    if not any(corner.angle > math.pi for corner in sharp):
        return hamiltonian, True
    places = [(corner.position.real, corner.position.imag) for corner in sharp]
    rooms = KDTree(places).query(places, k=2)[0][:, 1] / (2 * spacing)
    matrix, diagonal, mended = hamiltonian.matrix(), hamiltonian.diagonal.copy(), True
    for corner, room in zip(sharp, rooms, strict=True):
        if corner.angle < math.pi:
            continue
        radii = np.arange(0.5, min(room, LARGEST_PATCH) + _STENCIL + 0.25, 0.5)
        sides = _sides(polylines, corner, radii * spacing) if room >= SMALLEST_PATCH else []
        if len(sides) == 0 or radii[len(sides) - 1] < SMALLEST_PATCH + _STENCIL:
            mended = False
            continue
        radii = radii[: len(sides)] * spacing
        near = np.flatnonzero(np.abs(hamiltonian.points - corner.position) < radii[-1])
        z = hamiltonian.points[near] - corner.position
        singular = _singular_function(z, corner, radii, sides)
        patch = (np.abs(z) < radii[-1] - _STENCIL * spacing) & (singular > 0)
        diagonal[near[patch]] -= (singular @ matrix[:, near[patch]][near]) / singular[patch]
    return replace(hamiltonian, diagonal=diagonal), mended


def _from_bisector(z: Complexes, corner: Corner) -> Floats:
    return np.angle(z * np.exp(-1j * (corner.heading + corner.angle / 2)))


def _singular_function(z: Complexes, corner: Corner, radii: Floats, sides: Floats) -> Floats:
    """r^ν sin νθ, with θ stretched to run from wall to wall where the walls curve."""
    r = np.abs(z)
    right, left = (
        np.interp(r, np.append(0, radii), np.append(sign * corner.angle / 2, side))
        for sign, side in zip((-1, 1), sides.T, strict=True)
    )
    share = np.mod(_from_bisector(z, corner) - right, 2 * math.pi) / (left - right)
    return r ** (math.pi / corner.angle) * np.sin(math.pi * np.minimum(share, 1.5))


def _sides(polylines: list[Complexes], corner: Corner, radii: Floats) -> Floats:
    """The two walls' angles from the bisector at each radius, until another wall interferes."""
    start = np.concatenate([z[:-1] for z in polylines]) - corner.position
    chord = np.concatenate([np.diff(z) for z in polylines])
    close = np.abs(start) - np.abs(chord) < radii[-1]
    start, chord = start[close], chord[close]
    nearest = -(start / chord).real
    found = []
    for radius in radii:
        square = nearest**2 + (radius**2 - np.abs(start) ** 2) / np.abs(chord) ** 2
        root = np.sqrt(np.maximum(square, 0))
        share = nearest + np.array([[-1], [1]]) * root
        hits = (start + share * chord)[(square > 0) & (share >= 0) & (share < 1)]
        if len(hits) != 2:
            break
        found.append(np.sort(_from_bisector(hits, corner)))
    return np.array(found)
