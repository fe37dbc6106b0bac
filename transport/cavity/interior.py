"""The cavity on the closed solver's lattice, and its S-matrix by one sparse solve an energy."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from billiard.quantum.differences.problem import MEAN_SPACING, LatticeProblem
from billiard.quantum.differences.resolution import coarsest_spacing
from billiard.shapes.landscape import Potential
from billiard.shapes.shape import Shape
from rmt.common.checks import number
from rmt.common.result import Complexes, Floats, Ints
from rmt.common.tasks import stop_if_abandoned
from transport.cavity.geometry import SAGITTA, STUB_LENGTH, Cavity, Stub, with_stubs
from transport.cavity.leads import Lead, LeadModes

# The k h that the other limits go with: four nodes across a lead for each open mode.
REFERENCE_STEP = 0.8
STEP_RANGE = (0.01, 1.0)
# Even a lead that is nearly closed gets this many nodes across.
FEWEST_ACROSS = 6
# A closed mode that gets to the lead and back with less than this amplitude never feels the lead.
NEGLIGIBLE_TUNNELLING = 1e-3


def spacing_for(
    shape: Shape, widths: Floats, wavenumber: float, step: float, flux: float = 0.0
) -> float:
    """The lattice spacing at unit area that resolves the waves, the shape and the leads."""
    # A lattice cannot tell fluxes apart that differ by a quantum in each cell, so it must resolve
    # the lowest Landau level too.
    wavenumber = max(wavenumber, math.sqrt(2 * math.pi * abs(flux)))
    usual = min(REFERENCE_STEP / wavenumber, coarsest_spacing(shape), widths.min() / FEWEST_ACROSS)
    return float(usual * number("step", step, *STEP_RANGE) / REFERENCE_STEP)


class Interior(LatticeProblem):
    """A shape of unit area with two stubs, ending in the columns that the leads attach to."""

    def __init__(
        self,
        cavity: Cavity,
        wavenumber: float,
        spacing: float,
        potential: Potential | None = None,
    ) -> None:
        super().__init__(cavity.outline, spacing, wavenumber, potential=potential, sagitta=SAGITTA)
        diagonal = self.hamiltonian.diagonal.copy()
        columns = [self._last_columns(stub) for stub in cavity.stubs]
        for last, before in columns:  # a lead, and no wall, lies beyond the last column
            diagonal[last] = diagonal[before]
        self.hamiltonian = replace(self.hamiltonian, diagonal=diagonal)
        matrix = self.hamiltonian.matrix()
        self.leads = [
            Lead(last, matrix[:, last][last].toarray(), -matrix[:, before][last].toarray())
            for last, before in columns
        ]
        self.ports = np.concatenate([lead.nodes for lead in self.leads])

    @classmethod
    def between(
        cls,
        shape: Shape,
        positions: Floats,
        widths: Floats,
        wavenumber: float,
        spacing: float,
        potential: Potential | None = None,
    ) -> Interior:
        """With straight leads on the shape's wall."""
        return cls(with_stubs(shape, positions, widths, spacing), wavenumber, spacing, potential)

    def _last_columns(self, stub: Stub) -> tuple[Ints, Ints]:
        h = self.lattice.spacing
        local = (self.lattice.points - stub.end) / stub.axis
        near = np.flatnonzero(
            (abs(local.imag) < stub.width / 2) & (abs(local.real + 2 * h) < 2 * h)
        )
        near = near[np.argsort(local.imag[near])]
        column = np.round((local.real[near].max() - local.real[near]) / h)
        return near[column == 0], near[column == 1]

    def modes(self, wavenumbers: Floats) -> tuple[Floats, LeadModes]:
        """The lattice's energies for these wavenumbers, and the leads' modes there."""
        energies = self.stencil.to_lattice(wavenumbers**2)
        return energies, LeadModes.of(self.leads, energies)

    def energies(self, wavenumbers: Floats, gamma: float = 0.0) -> Complexes:
        """The lattice's energies inside the dot, where dephasing adds iγd/4π."""
        absorption = gamma * MEAN_SPACING / (4 * math.pi) * self.stencil.slope(wavenumbers**2)
        return self.stencil.to_lattice(wavenumbers**2) + 1j * absorption

    def transverse_waves(self, wavenumber: float) -> tuple[Floats, list[Lead]]:
        """The leads among the modes that cross a stub, and how those couple to the ports.

        This is a Rayleigh-Ritz projection on the modes φ at this wavenumber, so that it is exact
        there and errs to second order elsewhere. The ports feel Vφ.
        """
        modes, couplings, leads = self.modes(np.array([wavenumber]))[1], [], []
        parts = slice(modes.first), slice(modes.first, None)
        for lead, part in zip(self.leads, parts, strict=True):
            crossing = np.abs(modes.steps[0, part]) ** (2 * STUB_LENGTH) > NEGLIGIBLE_TUNNELLING
            crossing[0] = True
            waves = np.linalg.solve(lead.hopping, modes.coupling[0, part, part][:, crossing])
            basis = np.linalg.qr(waves)[0]
            hopping = basis.T @ lead.hopping @ basis
            leads.append(Lead(lead.nodes, basis.T @ lead.column @ basis, hopping))
            couplings.append(lead.hopping @ basis @ np.linalg.inv(hopping))
        return block_diag(*couplings), leads

    def port_gauge_at(self, flux: float) -> Complexes:
        """`port_gauge` for the `phases` of this flux."""
        return np.exp(1j * flux * self._unit_port_phases)

    @cached_property
    def _unit_port_phases(self) -> Floats:
        return self._port_phases(self.phases(1.0))

    def _port_phases(self, phases: Floats) -> Floats:
        links = self.hamiltonian.links(phases, sign=-1)
        steps = [links[lead.nodes[:-1], lead.nodes[1:]] for lead in self.leads]
        return np.concatenate([np.append(0, np.cumsum(step)) for step in steps])

    def phases(self, flux: float) -> Floats:
        return 2 * math.pi * flux * self.hamiltonian.tangential_phases

    def port_gauge(self, phases: Floats) -> Complexes:
        """exp(iχ) on the ports, where a = ∇χ continues the interior's gauge into the leads."""
        return np.exp(1j * self._port_phases(phases))

    def scattering(self, energies: np.ndarray, modes: LeadModes, phases: Floats) -> Complexes:
        """S [energy, mode, mode] by the direct method."""
        couplings, responses = self.port_gauge(phases)[:, None] * modes.coupling, []
        for energy, coupling, steps in zip(energies, couplings, modes.steps, strict=True):
            stop_if_abandoned()
            outflow, is_open = (coupling * steps) @ coupling.conj().T, steps.imag > 0
            waves = self.green(phases, energy, self.ports, outflow, coupling[:, is_open])
            response = np.zeros(coupling.shape, dtype=complex)
            response[:, is_open] = coupling.conj().T @ waves
            responses.append(response)
        return modes.scattering(np.array(responses))
