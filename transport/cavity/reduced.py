"""The conductance at many energies, fluxes and weak potentials from one eigenproblem.

The flux enters as δ V₁ + δ² V₂, as in a closed sweep, among the interior's eigenvectors in and
around the window of energies. All other states keep their unperturbed response to the ports. The
model is Hermitian, so S stays unitary. It moves single resonances a little but not their
statistics, and so is held to the accuracy of the mean.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.quantum.problem import MEAN_SPACING
from billiard.quantum.subspace import flux_terms, port_spectrum
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned
from transport.cavity.distortions import Distortions
from transport.cavity.interior import Interior
from transport.cavity.leads import LeadModes
from transport.cavity.resolvent import resolvent

# The flux that one basis serves on either side of its anchor.
REACH = 2.0
# Levels beyond the window on either side, in units of √N, as the Thouless energy is, and what
# each unit of flux adds to that.
MARGIN, MARGIN_PER_FLUX = 1.7, 0.4
# The farthest flux is solved again with this share of the margin. The error falls at least as the
# square of the margin, so the change of the mean exceeds the error that is left.
CHECKED_MARGIN = 0.6


class ReducedInterior:
    """The interior among its eigenvectors at the flux `anchor`, for fluxes up to `reach` away."""

    def __init__(
        self, interior: Interior, wavenumbers: Floats, anchor: float, reach: float
    ) -> None:
        self._interior, self._anchor = interior, anchor
        self._energies = interior.stencil.to_lattice(wavenumbers**2)
        self._centre, phases = self._energies.mean(), interior.phases(anchor)
        root = wavenumbers.max() / math.sqrt(MEAN_SPACING)
        margin = math.ceil((MARGIN + MARGIN_PER_FLUX * reach) * root) + 10
        matrix, field = interior.hamiltonian.matrix(phases), 2 * math.pi * anchor
        found = port_spectrum(interior, matrix, field, self._energies, margin, interior.ports)
        self.vectors = found.vectors.astype("c8" if anchor else "f4")
        self._linear, self._quadratic, _ = flux_terms(interior.hamiltonian, phases, self.vectors)
        self._poles = np.append(found.values, found.far_values) - self._centre
        self._at_ports = np.hstack([found.vectors[:, interior.ports].T, found.far_amplitudes])

    def green(
        self,
        energies: Complexes,
        flux: float,
        potential: np.ndarray | None,
        transverse: Floats,
        margin: float = 1.0,
    ) -> Complexes:
        """The closed interior's Green function [energy, i, j] among the `transverse` waves."""
        stop_if_abandoned()
        change, size = np.float32(2 * math.pi * (flux - self._anchor)), len(self.vectors)
        first, last = np.searchsorted(self._poles[:size] + self._centre, self._energies[[0, -1]])
        near = slice(round(first * (1 - margin)), last + round((size - last) * margin))
        matrix = change * (self._linear[near, near] + change * self._quadratic[near, near])
        if potential is not None:
            matrix += potential[near, near]
        matrix[np.diag_indices_from(matrix)] += self._poles[near]
        amplitudes = (transverse.T * self._interior.port_gauge_at(flux).conj()) @ self._at_ports
        far, poles = np.delete(amplitudes, near, axis=1), np.delete(self._poles, near)
        residues, z = far.T[:, :, None] * far.T.conj()[:, None, :], energies - self._centre
        smooth = np.tensordot(1 / (z[:, None] - poles), residues, 1)
        return smooth + resolvent(matrix, amplitudes[:, near], z)


def conductances(
    interior: Interior,
    wavenumbers: Floats,
    fluxes: Floats,
    *,
    gamma: float = 0.0,
    distortions: int = 0,
    seed: tuple[int, ...] = (0,),
) -> tuple[Floats, float]:
    """g [flux, wavenumber], and how far its mean moves with a smaller basis at the last flux.

    The `wavenumbers` rise. Number j feels the random potential j mod `distortions`, if any.
    """
    distinct, rows = np.unique(np.abs(fluxes), return_inverse=True)  # g is even in the flux
    groups = np.ceil((distinct - REACH) / (2 * REACH))
    transverse, leads = interior.transverse_waves(wavenumbers.max())
    traces = [slice(n, None, distortions or 1) for n in range(distortions or 1)]
    modes = [LeadModes.of(leads, interior.energies(wavenumbers[part]).real) for part in traces]
    g, potentials = np.empty((len(distinct) + 1, len(wavenumbers))), None
    for group in np.unique(groups):
        chosen = np.flatnonzero(groups == group)
        anchor = distinct[chosen[[0, -1]]].mean() if group > 0 else 0.0
        reduced = ReducedInterior(interior, wavenumbers, anchor, distinct[chosen[-1]] - anchor)
        if distortions:
            channels = (modes[0].steps[0].imag > 0).sum() + gamma
            potentials = Distortions(interior, reduced.vectors, wavenumbers[0] ** 2, channels)
        cases = [(int(row), distinct[row], 1.0) for row in chosen]
        if group == groups[-1]:
            cases.append((len(distinct), distinct[-1], CHECKED_MARGIN))
        for n, (part, lead_modes) in enumerate(zip(traces, modes, strict=True)):
            potential = potentials.draw(np.random.default_rng([*seed, n])) if potentials else None
            energies = interior.energies(wavenumbers[part], gamma)
            for row, flux, margin in cases:
                green = reduced.green(energies, flux, potential, transverse, margin)
                g[row, part] = lead_modes.conductance(lead_modes.opened(green))
    return g[rows], float((g[-1] - g[-2]).mean())


def direct_conductance(
    interior: Interior, wavenumbers: Floats, flux: float, gamma: float = 0.0
) -> Floats:
    """g by one sparse solve at each wavenumber."""
    modes, energies = interior.modes(wavenumbers)[1], interior.energies(wavenumbers, gamma)
    return modes.conductance(interior.scattering(energies, modes, interior.phases(flux)))
