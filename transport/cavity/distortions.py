"""Weak, smooth potentials, which turn one copy of a dot into many independent ones.

A random potential of some plane waves, each longer than the dot, changes the phases of the orbits
but hardly their paths, as a small change of a gate voltage does. Its matrix among the copy's own
eigenvectors is a sum of a few stored ones, so no further eigenproblem is needed.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.quantum.differences.problem import MEAN_SPACING
from rmt.common.result import Complexes, Floats
from transport.cavity.interior import Interior

# Directions of the plane waves, and their wavenumber at unit area.
DIRECTIONS, WAVENUMBER = 6, 5.0
# A potential mixes the states this many times as fast as they decay. Two of them then leave g
# correlated by 1/(1 + MIXING)².
MIXING = 3.0
# But its rms stays below this share of the energy, at which an orbit bends by 0.04 rad in √area.
STRONGEST = 0.025
# It fades within this distance of a lead, in √area, so that it puts no step before it.
LEAD_CLEARANCE = 0.2
# Levels this near each other, on either side, give the rate of mixing.
_NEIGHBOURS = 4


class Distortions:
    """The plane waves' matrices among the `vectors`, for a dot of M + γ `channels`."""

    def __init__(
        self, interior: Interior, vectors: np.ndarray, energy: float, channels: float
    ) -> None:
        # A product of two waves has wavenumbers up to 2k, so every second row and column suffices.
        nodes = np.flatnonzero((interior.lattice.cells % 2 == 0).all(axis=1))
        waves, rows = (
            _plane_waves(interior, interior.lattice.points[nodes]),
            vectors.take(nodes, axis=1),
        )
        self._matrices = np.array([(rows.conj() * (4 * w)) @ rows.T for w in waves.astype("f4")])
        near = [np.diagonal(self._matrices, n, 1, 2) for n in range(1, _NEIGHBOURS + 1)]
        square = np.mean(np.abs(np.hstack(near)) ** 2, axis=1).sum()
        # The golden rule's 2π v²/d against the escape rate (M + γ) d/2π; two more channels stand
        # for the level spacing, which limits the lifetime that a nearly closed dot resolves.
        wanted = MEAN_SPACING / (2 * math.pi) * math.sqrt(MIXING * (channels + 2) / square)
        self._strength = min(wanted, STRONGEST * energy / math.sqrt(waves.var(axis=1).sum()))

    def draw(self, generator: np.random.Generator) -> np.ndarray:
        """The matrix of one random potential."""
        weights = generator.standard_normal(len(self._matrices))
        weights *= self._strength * math.sqrt(len(weights)) / np.linalg.norm(weights)
        return np.tensordot(weights.astype("f4"), self._matrices, 1)


def _plane_waves(interior: Interior, points: Complexes) -> Floats:
    """[wave, point], each with the mean zero."""
    directions = np.exp(1j * math.pi * np.arange(DIRECTIONS) / DIRECTIONS)
    phases = WAVENUMBER * np.outer(directions, points).real
    fade = np.ones(len(points))
    for lead in interior.leads:
        distance = np.abs(points - interior.lattice.points[lead.nodes].mean())
        fade *= -np.expm1(-((distance / LEAD_CLEARANCE) ** 2))
    waves = np.concatenate([np.cos(phases), np.sin(phases)])
    return fade * (waves - (waves @ fade)[:, None] / fade.sum())
