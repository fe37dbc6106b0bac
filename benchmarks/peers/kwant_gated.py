"""The conductance over a given potential, by Kwant on a five-point lattice with leads of its own.

The input holds V [x, y] as a squared wavenumber, with inf where there is no site, the `spacing`,
the `energies`, and the `fields` as curl a. The first and the last column go on as the leads.
"""

import sys
from typing import Any

import kwant
import kwant.solvers.mumps as solver
import numpy as np


def system(onsite: np.ndarray, per_cell: float) -> Any:
    """In the gauge a = B (0, x), which is constant along each lead."""
    lattice, builder = kwant.lattice.square(norbs=1), kwant.Builder()

    def add_column(target: Any, i: int) -> None:
        rows = np.flatnonzero(np.isfinite(onsite[i])).tolist()
        for j in rows:
            target[lattice(i, j)] = onsite[i, j]
            if j - 1 in rows:
                target[lattice(i, j - 1), lattice(i, j)] = -np.exp(-1j * i * per_cell)

    for i in range(len(onsite)):
        add_column(builder, i)
    builder[kwant.builder.HoppingKind((1, 0), lattice)] = -1
    for i, step in (0, -1), (len(onsite) - 1, 1):
        lead = kwant.Builder(kwant.TranslationalSymmetry((step, 0)))
        add_column(lead, i)
        lead[kwant.builder.HoppingKind((1, 0), lattice)] = -1
        builder.attach_lead(lead)
    return builder.finalized()


def main(inputs: str, outputs: str) -> None:
    given = np.load(inputs)
    square = given["spacing"] ** 2
    potential, energies = square * given["potential"], square * given["energies"]
    # The five-point lattice gives a wave the energy k² − k⁴/16, on average over directions.
    onsite = 4 + potential + np.maximum(energies.mean() - potential, 0) ** 2 / 16
    kinetic = np.mean((energies.mean() - potential)[potential < energies.mean()])
    energies = energies - (energies - energies.mean()) * kinetic / 8
    systems = (system(onsite, square * field) for field in given["fields"])
    g = [[2 * solver.smatrix(each, e).transmission(1, 0) for e in energies] for each in systems]
    np.savez(outputs, g=g)


if __name__ == "__main__":
    main(*sys.argv[1:])
