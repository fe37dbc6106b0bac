"""The conductance at many energies, fluxes and weak potentials from one eigenproblem.

The flux enters as δ V₁ + δ² V₂, as in a closed sweep, among the interior's eigenvectors in and
around the window of energies. All other states keep their unperturbed response to the ports. The
model is Hermitian, so S stays unitary. It moves single resonances a little but not their
statistics, and so is held to the accuracy of the mean.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.differences.subspace import flux_terms, port_spectrum
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned
from transport.cavity.distortions import Distortions
from transport.cavity.interior import Interior
from transport.cavity.leads import LeadModes
from transport.cavity.resolvent import resolvent

# The flux that one basis serves on either side of its anchor.
REACH = 2.0
# A soft dot's dip can be several times wider. At this flux a basis errs by 0.003 e²/h in the mean.
WIDE_REACH = 4.0
# Levels beyond the window on either side, in units of √N, as the Thouless energy is, and what
# each unit of flux adds to that.
MARGIN, MARGIN_PER_FLUX = 1.7, 0.6
# The farthest flux is solved again with this share of the margin. The error falls at least as the
# square of the margin, so the change of the mean exceeds the error that is left.
CHECKED_MARGIN = 0.6


class ReducedInterior:
    """The interior among its eigenvectors at the flux `anchor`, for fluxes up to `reach` away.

    The leads see it through the columns `transverse` on the ports.
    """

    def __init__(
        self,
        interior: Interior,
        transverse: Floats,
        wavenumbers: Floats,
        anchor: float,
        reach: float,
    ) -> None:
        self._interior, self._transverse, self._anchor = interior, transverse, anchor
        squares, phases = wavenumbers[[0, -1]] ** 2, interior.phases(anchor)
        levels = (MARGIN + MARGIN_PER_FLUX * reach) * math.sqrt(squares[1] / MEAN_SPACING) + 10
        ends = np.maximum(squares + MEAN_SPACING * levels * np.array([-1, 1]), 0)
        low, high = interior.stencil.to_lattice(ends)
        self._window, self._centre = interior.stencil.to_lattice(squares), (low + high) / 2
        self._spectrum = port_spectrum(
            interior.hamiltonian.matrix(phases),
            (low, high),
            np.ptp(ends) / MEAN_SPACING,
            interior.ports,
            np.linalg.qr(self._sources(anchor) if anchor else transverse)[0],
        )
        self.vectors = self._spectrum.vectors
        self._linear, self._quadratic, _ = flux_terms(interior.hamiltonian, phases, self.vectors)

    def _sources(self, flux: float) -> Complexes:
        return self._interior.port_gauge_at(flux)[:, None] * self._transverse

    def green(
        self, flux: float, margin: float = 1.0
    ) -> Callable[[Complexes, np.ndarray | None], Complexes]:
        """The closed interior's Green function [energy, i, j], with this share of the `margin`.

        It is returned as a function of the energies and of the matrix of any weak potential.
        """
        poles, amplitudes, inside, _ = self._spectrum
        first, last = np.searchsorted(poles[inside], self._window)
        near = slice(round(first * (1 - margin)), last + round((len(self.vectors) - last) * margin))
        chosen = np.arange(len(poles))[inside][near]
        change = np.float32(2 * math.pi * (flux - self._anchor))
        clean = change * (self._linear[near, near] + change * self._quadratic[near, near])
        clean[np.diag_indices_from(clean)] += poles[chosen] - self._centre
        amplitudes = self._sources(flux).conj().T @ amplitudes
        far, far_poles = np.delete(amplitudes, chosen, axis=1).T, np.delete(poles, chosen)
        residues = far[:, :, None] * far.conj()[:, None, :]

        def at(energies: Complexes, potential: np.ndarray | None) -> Complexes:
            stop_if_abandoned()
            matrix = clean if potential is None else clean + potential[near, near]
            smooth = np.tensordot(1 / (energies[:, None] - far_poles), residues, 1)
            return smooth + resolvent(matrix, amplitudes[:, chosen], energies - self._centre)

        return at


def conductances(
    interior: Interior,
    wavenumbers: Floats,
    fluxes: Floats,
    *,
    gamma: float | Floats = 0.0,
    distortions: int = 0,
    seed: tuple[int, ...] = (0,),
    checked: bool = True,
    widest: float = REACH,
) -> tuple[Floats, float]:
    """g [flux, wavenumber], and how far its mean moves with a smaller basis at the last flux.

    Unless that is `checked`, it is NaN. The `wavenumbers` rise. Number j feels the random potential
    j mod `distortions`, if any. An array of rates `gamma` shares most of the work, and gives
    g [flux, γ, wavenumber]. A basis serves the fluxes up to `widest` from its own.
    """
    distinct, rows = np.unique(np.abs(fluxes), return_inverse=True)  # g is even in the flux
    groups = np.ceil((distinct - widest) / (2 * widest))
    transverse, leads = interior.transverse_waves(wavenumbers.max())
    traces = [slice(n, None, distortions or 1) for n in range(distortions or 1)]
    rates = np.atleast_1d(gamma)
    energies = [
        np.concatenate([interior.energies(wavenumbers[part], rate) for rate in rates])
        for part in traces
    ]
    modes = [LeadModes.of(leads, each.real) for each in energies]
    g, potentials = np.full((len(distinct) + 1, len(rates), len(wavenumbers)), np.nan), None
    for group in np.unique(groups):
        chosen = np.flatnonzero(groups == group)
        anchor = distinct[chosen[[0, -1]]].mean() if group > 0 else 0.0
        reach = distinct[chosen[-1]] - anchor
        reduced = ReducedInterior(interior, transverse, wavenumbers, anchor, reach)
        if distortions:
            channels = (modes[0].steps[0].imag > 0).sum() + rates.min()
            potentials = Distortions(interior, reduced.vectors, wavenumbers[0] ** 2, channels)
        cases = [(int(row), distinct[row], 1.0) for row in chosen]
        if checked and group == groups[-1]:
            cases.append((len(distinct), distinct[-1], CHECKED_MARGIN))
        drawn = [
            potentials.draw(np.random.default_rng([*seed, n])) if potentials else None
            for n in range(len(traces))
        ]
        for row, flux, margin in cases:
            green = reduced.green(flux, margin)
            for n, (part, lead_modes) in enumerate(zip(traces, modes, strict=True)):
                values = lead_modes.conductance(lead_modes.opened(green(energies[n], drawn[n])))
                g[row, :, part] = values.reshape(len(rates), -1)
    return g[rows] if np.ndim(gamma) else g[rows, 0], float((g[-1] - g[-2]).mean())


def direct_conductance(
    interior: Interior, wavenumbers: Floats, flux: float, gamma: float = 0.0
) -> Floats:
    """g by one sparse solve at each wavenumber."""
    modes, energies = interior.modes(wavenumbers)[1], interior.energies(wavenumbers, gamma)
    return modes.conductance(interior.scattering(energies, modes, interior.phases(flux)))
