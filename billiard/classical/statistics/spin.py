"""How the spin's rotation along orbits acts on interference, as equivalent fluxes.

Over a step d the spin turns by the vector 2(q_β d_x + q_α d_y, −q_α d_x − q_β d_y, 0), where
q = m*α/ħ² and x lies along [100]. To first order such turns undo each other on a closed path. What
counts is the net turn θ round the triangle from the centroid along one flight and back. Summed
over flights, θ diffuses as the swept area a does. Split θ/4π = c a + ξ, with ξ uncorrelated with a.

A path and its time reverse, with their spins in a triplet J, then part in phase by
4π[(f + c·J) a + ξ·J] at the flux f. So the three triplets feel the fluxes whose squares are the
eigenvalues of (f + c·J)² + Σ F_ij J_i J_j, with F = ⟨ξξ⟩/⟨a²⟩. In a small dot c is (q_α² − q_β²)/π
along z, and F is of the order q⁶.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from billiard.classical.disorder import Disorder
from billiard.classical.tracing import soft
from billiard.classical.tracing.flights import records, uniform_starts
from billiard.classical.tracing.scattering import scatterer_of
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.streams import Stream, generators
from billiard.classical.tracing.table import X, Y, table_of
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.result import Complexes, Floats

# In √area: the window over which variances grow, beyond the settling time of most shapes, and the
# length of each of 64 orbits. F is then good to about 4%.
WINDOW, DURATION = 16.0, 4000.0
# With more collisions than this in an orbit, only every few are kept; the chords then stand for it.
MOST_FLIGHTS = 20_000
# (J_i)_jk = −i ε_ijk.
_J = -1j * np.cross(np.eye(3)[:, None], np.eye(3))


class SpinFluxes(NamedTuple):
    """c and F, in flux quanta and their squares."""

    field: Floats
    flips: Floats

    def triplets(self, flux: Floats) -> Floats:
        """The flux that each triplet feels, as [triplet, ...]."""
        shifted = np.multiply.outer(flux, np.eye(3)) + np.tensordot(self.field, _J, 1)
        squares = shifted @ shifted + np.einsum("ij,iab,jbc->ac", self.flips, _J, _J)
        return np.moveaxis(np.sqrt(np.maximum(np.linalg.eigvalsh(squares), 0)), -1, 0)

    @property
    def flip_flux(self) -> float:
        """What the most lasting triplet feels at zero field; it has no flux but for spin flips."""
        return float(self.triplets(np.zeros(()))[0])


def sampled_orbits(shape: Shape, disorder: Disorder | None, seed: int) -> Complexes:
    """The ends of their flights at unit area, as [flight, orbit]."""
    unit, rng = unit_shape(shape, True), next(generators(seed, Stream.SPIN, (0, 1)))
    if isinstance(unit, SoftDot):  # short chords stand for the curved path
        found = soft.block_of_samples(
            unit, disorder, None, rng, DURATION / MOST_FLIGHTS, MOST_FLIGHTS
        )
        return (found[X] + 1j * found[Y]).T
    table = table_of(unit)
    flown = records(table, uniform_starts(table, rng), DURATION, scatterer_of(disorder, rng))
    points = np.concatenate([record[1:, X] + 1j * record[1:, Y] for record in flown])
    return points[:: math.ceil(len(points) / MOST_FLIGHTS)]


def _turns(z: Complexes, rashba: float, dresselhaus: float) -> Floats:
    """θ [flight, orbit, axis]. A turn is the pair (a, b) of its matrix [[a, b], [−b*, a*]]."""

    def along(step: Complexes) -> tuple[np.ndarray, Complexes]:
        half = dresselhaus * step.conj() - 1j * rashba * step  # (θ_x + iθ_y)/2
        return np.cos(np.abs(half)), -1j * half.conj() * np.sinc(np.abs(half) / math.pi)

    (out_a, out_b), (a, b) = along(z), along(np.diff(z, axis=0))
    a, b = a * out_a[:-1] - b * out_b[:-1].conj(), a * out_b[:-1] + b * out_a[:-1]
    a, b = out_a[1:] * a + out_b[1:] * b.conj(), out_a[1:] * b - out_b[1:] * a.conj()
    axis = -np.dstack([b.imag, b.real, a.imag]) * np.copysign(1, a.real)[..., None]
    half = np.arctan2(np.linalg.norm(axis, axis=-1), np.abs(a.real))
    return 2 * axis / np.sinc(half / math.pi)[..., None]


def spin_fluxes(points: Complexes, terms: Floats, angle: float) -> SpinFluxes:
    """From `sampled_orbits`, for the `terms` (q_α, q_β) √area, and [100] at `angle`."""
    z = points * cmath.exp(-1j * angle)
    turns = _turns(z, *terms) / (4 * math.pi)
    areas = (z[:-1].conj() * z[1:]).imag / 2
    sums, lag = np.cumsum(np.dstack([areas, turns]), axis=0), round(len(z) * WINDOW / DURATION)

    def covariance(flights: int) -> Floats:
        changes = (sums[flights:] - sums[:-flights])[:: max(lag // 4, 1)].reshape(-1, 4)
        return changes.T @ changes / len(changes)

    growth = covariance(2 * lag) - covariance(lag)
    # Where the area hardly diffuses, noise can make its growth negative.
    growth /= max(growth[0, 0], covariance(lag)[0, 0] / 50)
    rates, axes = np.linalg.eigh(growth[1:, 1:] - np.outer(growth[0, 1:], growth[0, 1:]))
    return SpinFluxes(growth[0, 1:], axes * np.maximum(rates, 0) @ axes.T)
