"""The matrix of (−i∇ − a)² on a lattice with Dirichlet walls.

A link of weight w from node i to node j adds w to both diagonal elements and −w exp(−i ∫ a·dl)
to element (i, j). A link that the wall cuts at the fraction θ of its length adds w/θ to the
diagonal, as if the wave fell linearly to zero there. The matrix is therefore Hermitian and
positive, and a change of gauge is an exact unitary transformation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from billiard.quantum.algebra.factor import solve
from billiard.quantum.differences.lattice import Lattice
from rmt.common.result import Complexes, Floats, Ints

GAUGES = ("symmetric", "landau")


@dataclass(frozen=True)
class Field:
    """curl a = `strength`, with a = (−y, x) B/2 about `origin`, or (−y, 0) B in Landau's gauge."""

    strength: float
    gauge: str = "symmetric"
    origin: complex = 0

    def phases(self, tails: Complexes, heads: Complexes) -> Floats:
        """∫ a·dl along straight lines."""
        tails, steps = tails - self.origin, heads - tails
        if self.gauge == "landau":
            return -self.strength * steps.real * (tails + steps / 2).imag
        # With `heads` in place of the step, the product would cancel far from the origin.
        return self.strength * (tails.conj() * steps).imag / 2


@dataclass(frozen=True)
class Hamiltonian:
    """The diagonal, and each link once: from node `tails` to node `heads`, with its `hopping`."""

    points: Complexes
    diagonal: Floats
    tails: Ints
    heads: Ints
    hopping: Floats

    @classmethod
    def on(cls, lattice: Lattice, weights: Floats) -> Hamiltonian:
        steps, tails = np.nonzero((lattice.neighbours[:4] >= 0) & (weights[:4, None] != 0))
        diagonal = weights @ (1 / lattice.reach)
        return cls(
            lattice.points, diagonal, tails, lattice.neighbours[steps, tails], weights[steps]
        )

    def matrix(self, phases: Floats | None = None) -> sparse.csc_array:
        """The matrix with ∫ a·dl = `phases` on the links; real if there are none."""
        hopping = self.hopping
        if phases is not None and phases.any():
            hopping = hopping * np.exp(-1j * phases)
        return (self.links(-hopping) + sparse.diags_array(self.diagonal)).tocsc()

    def links(self, values: np.ndarray, sign: int = 1) -> sparse.csr_array:
        """The matrix with `values` from tail to head, and `sign` times their conjugates back."""
        size = len(self.diagonal)
        ends = (self.tails.astype(np.int32), self.heads.astype(np.int32))
        forward = sparse.csr_array((values, ends), shape=(size, size))
        return forward + sign * forward.conj().T

    def phases(self, field: Field) -> Floats:
        return field.phases(self.points[self.tails], self.points[self.heads])

    @cached_property
    def tangential_phases(self) -> Floats:
        """The phases of a unit field in the gauge of least ∫ a², where a runs along the wall.

        There a·v does not jump at a bounce, so the field couples only nearby levels.
        """
        phases = self.phases(Field(1.0))
        adjacency = self.links(self.hopping)
        _, component = connected_components(adjacency, directed=False)
        degree = adjacency.sum(axis=1)
        degree[np.unique(component, return_index=True)[1]] += self.hopping.max()  # fixes χ's zero
        laplacian = (sparse.diags_array(degree) - adjacency).tocsc()
        divergence = self.links(self.hopping * phases, sign=-1).sum(axis=1)
        chi = solve(laplacian, divergence, definite=True)
        return phases + chi[self.heads] - chi[self.tails]
