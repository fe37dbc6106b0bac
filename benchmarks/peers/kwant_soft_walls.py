"""The conductance of a dot with soft walls, by Kwant on five-point lattices of its own.

Run it in the peers' environment with the argument tests/transport/kwant_soft_walls.json.

It shares no code with weakloc. A box of 3 × 2 holds a potential with two saddle points and a bump,
and leads as wide as the box go on to the left and right. Two lattices are extrapolated to none.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import kwant
import kwant.solvers.mumps as solver
import numpy as np

WAVENUMBERS, FLUXES, SPACINGS = [8.0, 9.5, 11.0, 12.5], [0.0, 1.5], (1 / 80, 1 / 160)


def potential(x: Any, y: Any) -> Any:
    """Negligibly far from 60 (y − 1)² at both ends of the box."""
    saddles = sum(
        np.exp(-(((x - at) / 0.18) ** 2)) * (15 + 700 * (y - middle) ** 2)
        for at, middle in ((0.6, 0.8), (2.4, 1.1))
    )
    return 60 * (y - 1) ** 2 + saddles + 150 * np.exp(-((x - 1.4) ** 2 + (y - 1.2) ** 2) / 0.05)


def system(spacing: float, flux: float) -> Any:
    """In the gauge a = B (0, x), which is constant along each lead."""
    lattice, builder = kwant.lattice.square(norbs=1), kwant.Builder()
    columns, rows = round(3 / spacing), range(1, round(2 / spacing))
    per_cell = 2 * np.pi * flux / 6 * spacing**2

    def add_column(target: Any, i: int) -> None:
        for j in rows:
            target[lattice(i, j)] = 4 + spacing**2 * potential(i * spacing, j * spacing)
        for j, above in pairwise(rows):
            target[lattice(i, j), lattice(i, above)] = -np.exp(-1j * i * per_cell)

    for i in range(columns + 1):
        add_column(builder, i)
    builder[kwant.builder.HoppingKind((1, 0), lattice)] = -1
    for i, step in (0, -1), (columns, 1):
        lead = kwant.Builder(kwant.TranslationalSymmetry((step, 0)))
        add_column(lead, i)
        lead[kwant.builder.HoppingKind((1, 0), lattice)] = -1
        builder.attach_lead(lead)
    return builder.finalized()


def conductances(spacing: float, flux: float) -> list[float]:
    built = system(spacing, flux)
    return [2 * solver.smatrix(built, (k * spacing) ** 2).transmission(1, 0) for k in WAVENUMBERS]


def main(path: Path) -> None:
    coarse, fine = (np.array([conductances(h, flux) for flux in FLUXES]) for h in SPACINGS)
    table = {
        "about": "Simulated by benchmarks/peers/kwant_soft_walls.py: g [flux, wavenumber] in e²/h.",
        "wavenumbers": WAVENUMBERS,
        "flux": FLUXES,
        "g": (fine + (fine - coarse) / 3).round(4).tolist(),
        "extrapolated_by": ((fine - coarse) / 3).round(4).tolist(),
    }
    path.write_text(json.dumps(table, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
