"""Ideal, field-free leads, and the S-matrix that they make of the interior's Green function.

In a lead, columns of nodes obey H₀ψ_n − V(ψ_{n+1} + ψ_{n−1}) = Eψ_n with V positive. Its modes
φ λⁿ solve (H₀ − E)φ = (λ + 1/λ)Vφ with φᵀVφ = 1, where λ is the outgoing or decaying root. With
W = Vφ on the last column of the interior and the velocities v = 2 Im λ,

    S = −1 + i √v W† (E − H + W λ W†)⁻¹ W √v,

restricted to the modes with v > 0. Evanescent modes are kept in λ, so this is exact.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rmt.common.result import Complexes, Floats, Ints
from transport.sampling.ensemble import landauer


@dataclass(frozen=True)
class Lead:
    """The interior's `nodes` that it is attached to, in order across it, with H₀ and V."""

    nodes: Ints
    column: Floats
    hopping: Floats


@dataclass(frozen=True)
class LeadModes:
    """W [energy, node, mode] and λ [energy, mode] of both leads; `first` modes are lead 1's."""

    coupling: Floats
    steps: Complexes
    first: int

    @classmethod
    def of(cls, leads: list[Lead], energies: Floats) -> LeadModes:
        couplings, steps = [], []
        for lead in leads:
            root = np.linalg.cholesky(lead.hopping)
            inverse = np.linalg.inv(root)
            shifted = lead.column - energies[:, None, None] * np.eye(len(root))
            twice_cosines, modes = np.linalg.eigh(inverse @ shifted @ inverse.T)
            cosines = twice_cosines / 2
            gap = np.sqrt(np.abs(cosines**2 - 1))
            steps.append(cosines + np.where(np.abs(cosines) < 1, 1j, -np.sign(cosines)) * gap)
            couplings.append(root @ modes)
        first, size = len(leads[0].column), sum(len(lead.column) for lead in leads)
        coupling = np.zeros((len(energies), size, size))
        coupling[:, :first, :first], coupling[:, first:, first:] = couplings
        return cls(coupling, np.hstack(steps), first)

    def opened(self, green: Complexes) -> Complexes:
        """S [energy, mode, mode] from the Green function of the closed interior at its ports."""
        closed = self.coupling.mT @ green @ self.coupling
        dressed = np.eye(closed.shape[1]) + closed * self.steps[:, None, :]
        return self.scattering(np.linalg.solve(dressed, closed))

    def scattering(self, response: np.ndarray) -> Complexes:
        """S [energy, mode, mode] from W†(E − H + WλW†)⁻¹W; closed modes get −1 on the diagonal."""
        roots = np.sqrt(2 * self.steps.imag)
        return 1j * roots[:, :, None] * response * roots[:, None, :] - np.eye(roots.shape[1])

    def conductance(self, scattering: Complexes) -> Floats:
        """g [energy] in e²/h, spin included. Current that dephasing absorbs is fed back."""
        return landauer(scattering, self.first, probed=True)
