"""The mean conductance of one cavity at ten fields, beside Kwant at the same error of the mean.

The mean is over energy and weak potentials, on the lattice that `simulate` takes by default. Kwant
is granted the best that it could do: every solve an independent sample, never more solves than
weakloc computes values, and no time for building its systems.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import billiard
from benchmarks.harness import best_time, run_peer
from rmt.common.tasks import serial_blas, task_setting
from transport.cavity.copies import DEFAULT_STEP
from transport.cavity.interior import Interior
from transport.cavity.reduced import conductances, direct_conductance

TARGET = 500.0
SHAPE = billiard.asymmetric_stadium()
SIZE, WIDTH = math.sqrt(SHAPE.area), 0.3
# On the left wall and on the top wall.
POSITIONS = (np.array([3.5, 1.8]) + math.pi) / SHAPE.perimeter
DISTORTIONS, ENERGIES = 48, 160
WAVENUMBERS = np.linspace(2.2, 2.9, DISTORTIONS * ENERGIES) * math.pi / WIDTH * SIZE
FLUXES = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.8, 1.1, 1.5])
TIMED_ENERGIES, TIMED_FLUXES = 10, slice(None, None, 3)


def cavity(spacing: float) -> Interior:
    widths = np.full(2, WIDTH / SIZE)
    return Interior.between(SHAPE.normalized(), POSITIONS, widths, WAVENUMBERS.mean(), spacing)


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
    return against_kwant(
        partial(cavity, DEFAULT_STEP / WAVENUMBERS.max()), WAVENUMBERS, DISTORTIONS
    )


def against_kwant(
    build: Callable[[], Interior], every: np.ndarray, distortions: int
) -> dict[str, Any]:
    """For the cavity that `build` makes, at `every` wavenumber."""
    interior, wavenumbers = build(), every[3 :: len(every) // TIMED_ENERGIES]
    peer = kwant(interior, wavenumbers, FLUXES[TIMED_FLUXES])

    def simulate() -> np.ndarray:
        return conductances(build(), every, FLUXES, distortions=distortions)[0]

    with serial_blas, task_setting(threads=1):  # as Kwant has one thread
        seconds, g = best_time(simulate, 2)
        direct = [direct_conductance(interior, wavenumbers, f) for f in FLUXES[TIMED_FLUXES]]
        reduced = conductances(interior, wavenumbers, FLUXES[TIMED_FLUXES])[0]
    means = g.reshape(len(FLUXES), -1, distortions).mean(axis=1)
    squared_error = means.var(axis=1, ddof=1).mean() / distortions
    solves = min(len(FLUXES) * g.var(axis=1).mean() / squared_error, g.size)
    baseline_seconds = float(np.median(peer["seconds"])) * solves
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "baseline_seconds": baseline_seconds,
        "baseline": f"Kwant with MUMPS on the same lattice; {peer['g'].size} of {solves:.0f} timed",
        "error_of_mean": math.sqrt(squared_error),
        "unknowns": len(interior.lattice),
        "direct_against_kwant": np.abs(direct - peer["g"]).max(),
        "reduced_against_direct_rms": np.sqrt(np.mean((reduced - direct) ** 2)),
    }
