"""Kwant's conductance for a lattice Hamiltonian that is given link by link."""

import sys
import time
from typing import Any

import kwant
import kwant.solvers.mumps as solver
import numpy as np


def build(given: Any, phases: np.ndarray) -> Any:
    lattice, system = kwant.lattice.square(norbs=1), kwant.Builder()
    sites = [lattice(*cell) for cell in given["cells"].tolist()]
    for site, value in zip(sites, given["diagonal"], strict=True):
        system[site] = value
    values = -given["hopping"] * np.exp(-1j * phases)
    for tail, head, value in zip(given["tails"], given["heads"], values, strict=True):
        system[sites[tail], sites[head]] = value
    for n in range(2):
        # Kwant is told only which nodes a lead continues; it finds the modes by itself.
        step, column = given[f"step{n}"], [sites[node] for node in given[f"nodes{n}"]]
        lead = kwant.Builder(kwant.TranslationalSymmetry(step))
        for site in column:
            lead[site] = system[site]
        for site in column:
            for other in system.neighbors(site):
                lead[site, other] = -abs(system[site, other])
        system.attach_lead(lead)
    return system.finalized()


def main() -> None:
    given = dict(np.load(sys.argv[1]))
    g, seconds = [], []
    for phases in given["phases"]:
        system = build(given, phases)
        for energy in given["energies"]:
            start = time.perf_counter()
            g.append(2 * solver.smatrix(system, energy, check_hermiticity=False).transmission(1, 0))
            seconds.append(time.perf_counter() - start)
    np.savez(sys.argv[2], g=np.reshape(g, (len(given["phases"]), -1)), seconds=seconds)


if __name__ == "__main__":
    main()
