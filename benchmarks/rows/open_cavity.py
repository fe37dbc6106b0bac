"""The conductance of one cavity of 13 000 sites at 200 energies × 10 fields, beside Kwant."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import best_time, run_peer
from rmt.common.tasks import serial_blas, task_setting
from transport.cavity.interior import Interior
from transport.cavity.reduced import conductances, direct_conductance

TARGET = 20.0
SHAPE = billiard.asymmetric_stadium()
SIZE, WIDTH, SPACING = math.sqrt(SHAPE.area), 0.3, 0.02
# On the left wall and on the top wall.
POSITIONS = (np.array([3.5, 1.8]) + math.pi) / SHAPE.perimeter
WAVENUMBERS = np.linspace(2.2, 2.9, 200) * math.pi / WIDTH * SIZE
FLUXES = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.8, 1.1, 1.5])
TIMED_ENERGIES, TIMED_FLUXES = slice(3, None, 10), slice(None, None, 3)


def cavity() -> Interior:
    widths = np.full(2, WIDTH / SIZE)
    return Interior(SHAPE.normalized(), POSITIONS, widths, WAVENUMBERS.mean(), SPACING / SIZE)


def kwant(interior: Interior, wavenumbers: np.ndarray, fluxes: np.ndarray) -> dict[str, Any]:
    """The same Hamiltonian, in the gauge that has no phases along the ports."""
    matrix, cells, phases = interior.hamiltonian, interior.lattice.cells, []
    for flux in fluxes:
        chi = np.zeros(len(cells))
        chi[interior.ports] = np.angle(interior.port_gauge(interior.phases(flux)))
        phases.append(interior.phases(flux) - chi[matrix.heads] + chi[matrix.tails])
    leads = {}
    for n, lead in enumerate(interior.leads):
        outward = interior.lattice.neighbours[[0, 1, 4, 5], lead.nodes[len(lead.nodes) // 2]] < 0
        leads[f"step{n}"] = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])[outward][0]
        leads[f"nodes{n}"] = lead.nodes
    links = {name: getattr(matrix, name) for name in ("diagonal", "tails", "heads", "hopping")}
    energies = interior.modes(wavenumbers)[0]
    return run_peer("kwant_cavity", cells=cells, phases=phases, energies=energies, **links, **leads)


def measure() -> dict[str, Any]:
    interior, wavenumbers, fluxes = cavity(), WAVENUMBERS[TIMED_ENERGIES], FLUXES[TIMED_FLUXES]
    peer = kwant(interior, wavenumbers, fluxes)
    with serial_blas, task_setting(threads=1):  # as Kwant has one thread
        seconds, (g, _) = best_time(lambda: conductances(cavity(), WAVENUMBERS, FLUXES), 2)
        direct = np.array([direct_conductance(interior, wavenumbers, flux) for flux in fluxes])
    baseline_seconds = float(np.median(peer["seconds"])) * g.size
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "baseline_seconds": baseline_seconds,
        "baseline": f"Kwant with MUMPS on the same lattice; {direct.size} of {g.size} were timed",
        "unknowns": len(interior.lattice),
        "direct_against_kwant": np.abs(direct - peer["g"]).max(),
        "accelerated_against_direct": np.abs(g[TIMED_FLUXES, TIMED_ENERGIES] - direct).max(),
    }
