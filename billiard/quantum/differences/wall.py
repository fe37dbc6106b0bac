"""The leading error of the wall, as a correction in the basis of the eigenvectors.

On a cut link the matrix takes the wave to fall linearly. At the distance d from a wall of
curvature κ the true wave is g(t) d (1 + κ d/2 − k_n² d²/6), where g is its slope at the wall,
t runs along the wall, and k_n² g = k² g + g″. A link of weight w that is cut at the fraction θ,
and spans η across the wall and τ along it, therefore raises an eigenvalue k² by

    w θ (1 − θ) η² [τ² |g′|²/2 + (1 − 2θ) η² (k² |g|² − |g′|²)/6].

The terms odd in τ cancel between links, but for (h²/18) ∮ κ |g|² dt. Both g and g′ come from a
least-squares fit to a node and its neighbours, so the correction is a quadratic form in the wave.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from billiard.quantum.differences.corners import PATCH, SHARP_TURN
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.lattice import STEPS, Lattice
from billiard.shapes.pieces import as_points, even_samples, length_of
from rmt.common.result import Complexes, Floats, Ints

_STEPS = STEPS @ np.array([1, 1j])
# The wall is sampled this many times in each lattice spacing.
SAMPLES_PER_SPACING = 4
# Keeps the fit finite in a sliver with too few nodes, and is negligible elsewhere.
RIDGE = 1e-3
# The share of the correction that is counted as error, in case two grids agree by luck. The
# curvature's part is good only to the wall's turn in one spacing; it counts that much more for
# each radian, as measured on small holes, blunt corners and the tight bend of the Africa shape.
CORRECTION_ERROR, CURVATURE_ERROR = 0.15, 4.0


@dataclass(frozen=True)
class WallCorrection:
    """For each node at the wall: its neighbours, the fits of g and g′, and the terms' weights."""

    nodes: Ints
    points: Complexes
    slope: Floats
    slope_derivative: Floats
    curvature_weight: Floats
    derivative_weight: Floats
    energy_weight: Floats
    curvature_error: Floats

    def matrix(
        self, values: Floats, vectors: np.ndarray, field: Field, potential: Floats | float = 0.0
    ) -> tuple[np.ndarray, Floats]:
        """The matrix to add to diag(`values`), whose eigenvectors are the rows of `vectors`.

        Also a bound on the error of each corrected eigenvalue. Any `potential` is that at the first
        of each row of `points`, and lowers k² there.
        """
        # The Peierls phase from each neighbour to the centre makes the fit gauge invariant.
        peierls = (
            np.exp(-1j * field.phases(self.points[:, :1], self.points)) if field.strength else 1
        )
        starts = np.arange(0, self.nodes.size + 1, self.nodes.shape[1])
        used, columns = np.unique(self.nodes, return_inverse=True)
        near = vectors[:, used].T
        g, slope_derivative = (
            sparse.csr_array(((fit * peierls).ravel(), columns.ravel(), starts)) @ near
            for fit in (self.slope, self.slope_derivative)
        )
        scaled = g * np.sqrt(values)
        terms = (
            (self.curvature_weight, g),
            (self.derivative_weight, slope_derivative),
            (self.energy_weight, scaled),
            *([(-self.energy_weight * potential, g)] if np.any(potential) else []),
        )
        bend, *cuts = ((rows.conj().T * weight) @ rows for weight, rows in terms)
        links = sum(cuts[1:], cuts[0])
        error_bound = (
            CORRECTION_ERROR * np.abs(links.diagonal()) + self.curvature_error @ np.abs(g) ** 2
        )
        return -bend - links, error_bound


def wall_correction(
    lattice: Lattice, weights: Floats, polylines: list[Complexes]
) -> WallCorrection:
    """The correction for a stencil of these `weights`."""
    h = lattice.spacing  # the unit of length below
    points, loops = lattice.points / h, [z / h for z in polylines]
    vertices = np.concatenate([z[:-1] for z in loops])
    turns = np.concatenate([np.angle(np.diff(z) / np.roll(np.diff(z), 1)) for z in loops])
    rim = np.flatnonzero((lattice.reach < 1).any(axis=0))
    nodes = np.column_stack([rim, lattice.neighbours.T[rim]])
    present = nodes >= 0
    nodes = np.where(present, nodes, rim[:, None])

    counts = [int(length_of(z) * SAMPLES_PER_SPACING) + 8 for z in loops]
    samples, tangents = even_samples(loops, counts)
    foot = _nearest(samples, points[nodes.ravel()]).reshape(nodes.shape)
    depth = present * np.abs(((points[nodes] - samples[foot]) / tangents[foot]).imag)
    tangent = tangents[foot[:, :1]]
    design = np.stack([depth, depth * (np.append(0, _STEPS) / tangent).real], axis=1)
    fit = np.linalg.solve(design @ design.mT + RIDGE * np.eye(2), design)

    theta, link = lattice.reach.T[rim], _STEPS / tangent
    common = weights * theta * (1 - theta) * link.imag**2
    normal = (common * (1 - 2 * theta) * link.imag**2).sum(axis=1) / 6
    slope_derivative = (common * link.real**2).sum(axis=1) / 2 - normal
    gentle = np.abs(turns) <= SHARP_TURN
    turning = np.bincount(_nearest(points[rim], vertices[gentle]), turns[gentle], len(rim))

    # In the patch of a re-entrant corner the wave has no such expansion.
    singular, smooth = vertices[turns < -SHARP_TURN], np.ones(len(rim), dtype=bool)
    if len(singular):
        smooth = np.abs(points[rim] - singular[_nearest(singular, points[rim])]) > PATCH
    return WallCorrection(
        nodes=nodes,
        points=lattice.points[nodes],
        slope=fit[:, 0],
        slope_derivative=fit[:, 1],
        curvature_weight=smooth * turning / (18 * h**2),
        curvature_error=smooth
        * np.abs(turning)
        / (18 * h**2)
        * (CORRECTION_ERROR + CURVATURE_ERROR * np.abs(turning)),
        derivative_weight=smooth * slope_derivative,
        energy_weight=smooth * normal * h**2,
    )


def _nearest(targets: Complexes, points: Complexes) -> Ints:
    return KDTree(as_points(targets)).query(as_points(points))[1]
