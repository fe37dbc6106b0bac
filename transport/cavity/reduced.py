"""The conductance at many energies and fluxes from one eigenproblem.

The interior is projected on its own eigenvectors in and around the window of energies, and on
the response of all other states to the ports, which varies slowly and so has low rank. As in a
closed sweep the flux enters as δ V₁ + δ² V₂. Each flux then costs one small diagonalisation and
each energy one solve of the ports' size. The projection is Hermitian, so S stays unitary.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.quantum.subspace import flux_terms, port_basis, project
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned
from transport.cavity.interior import Interior
from transport.cavity.leads import LeadModes

# The flux that one basis serves on either side of its anchor.
REACH = 2.0
# Each basis is checked against the direct method at its farthest flux and this many energies.
# It passes within this many e²/h, a third of the 0.01 that is promised for all.
CHECKS, ACCURACY = 3, 0.003
# The margin, in units of a closed sweep's, grows by this much with each unit of flux. If the check
# fails it is doubled once, and then the direct method is used.
MARGIN_PER_FLUX = 0.55


class ReducedInterior:
    def __init__(self, interior: Interior, energies: Floats, anchor: float, margins: float) -> None:
        self._interior, self._anchor = interior, anchor
        matrix = interior.hamiltonian.matrix(interior.phases(anchor))
        field = 2 * math.pi * anchor
        basis = port_basis(interior, matrix, field, energies, margins, interior.ports)
        self._constant, _ = project(matrix.tocsr(), basis)
        self._linear, self._quadratic, _ = flux_terms(
            interior.hamiltonian, interior.phases(anchor), basis
        )
        self._at_ports = basis[:, interior.ports].T

    def scattering(self, energies: Floats, modes: LeadModes, flux: float) -> Complexes:
        stop_if_abandoned()
        change, matrix = 2 * math.pi * (flux - self._anchor), self._constant
        if change:
            matrix = matrix + change * self._linear + change**2 * self._quadratic
        levels, states = np.linalg.eigh(matrix)
        gauge = self._interior.port_gauge(self._interior.phases(flux))
        amplitudes = gauge.conj()[:, None] * (self._at_ports @ states)
        adjoint = amplitudes.conj().T
        green = np.array([(amplitudes / (energy - levels)) @ adjoint for energy in energies])
        closed = modes.coupling.mT @ green @ modes.coupling
        opened = np.eye(len(gauge)) + closed * modes.steps[:, None, :]
        return modes.scattering(np.linalg.solve(opened, closed))


def conductances(interior: Interior, wavenumbers: Floats, fluxes: Floats) -> tuple[Floats, float]:
    """g [flux, wavenumber], and its largest difference from the direct method where checked."""
    energies, modes = interior.modes(wavenumbers)
    distinct, rows = np.unique(np.abs(fluxes), return_inverse=True)  # g is even in the flux
    groups = np.ceil((distinct - REACH) / (2 * REACH))
    g, worst = np.empty((len(distinct), len(energies))), 0.0
    for group in np.unique(groups):
        chosen = distinct[groups == group]
        anchor = (chosen[0] + chosen[-1]) / 2 if group > 0 else 0.0
        g[groups == group], miss = _around(interior, anchor, chosen, wavenumbers, energies, modes)
        worst = max(worst, miss)
    return g[rows], worst


def _around(
    interior: Interior,
    anchor: float,
    fluxes: Floats,
    wavenumbers: Floats,
    energies: Floats,
    modes: LeadModes,
) -> tuple[Floats, float]:
    spots = np.linspace(0, len(energies) - 1, CHECKS).astype(int)
    exact = direct_conductance(interior, wavenumbers[spots], fluxes[-1])
    least = 1 + MARGIN_PER_FLUX * (fluxes[-1] - anchor)
    for margins in (least, 2 * least):
        reduced = ReducedInterior(interior, energies, anchor, margins)
        farthest = modes.conductance(reduced.scattering(energies, modes, fluxes[-1]))
        miss = float(np.abs(farthest[spots] - exact).max())
        if miss <= ACCURACY:
            nearer = [
                modes.conductance(reduced.scattering(energies, modes, f)) for f in fluxes[:-1]
            ]
            return np.array([*nearer, farthest]), miss
    return np.array([direct_conductance(interior, wavenumbers, flux) for flux in fluxes]), 0.0


def direct_conductance(interior: Interior, wavenumbers: Floats, flux: float) -> Floats:
    energies, modes = interior.modes(wavenumbers)
    return modes.conductance(interior.scattering(energies, modes, interior.phases(flux)))
