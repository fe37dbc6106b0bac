"""The mean g of an ensemble of open stadiums, by Kwant on a five-point lattice of its own.

    .venv-peers/bin/python benchmarks/peers/kwant_ensemble.py tests/transport/kwant_ensemble.json

It shares no code with weakloc, and draws the ensemble that `transport.simulate` draws by default:
the asymmetric stadium stretched by up to 3%, and leads that are moved by up to 0.3 widths from the
middles of the left and the top wall. It takes some thirty CPU minutes, and
skips the copies that the file has already.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import kwant
import kwant.solvers.mumps as solver
import numpy as np

SPACING, WIDTH, STRAIN, SHIFT = 0.025, 0.3, 0.03, 0.3
AREA = 3 + 3 * np.pi / 4  # a box of 1 × 2, a square and three quarter disks
FLUXES = [0, 0.13, 0.35, 0.9]
# k w/π, on the plateau of two channels.
HALF_WAVES = (2.35, 2.75)
COPIES, ENERGIES = 108, 16
LEFT, TOP = -1.5 + 0.5j, -0.5 + 1j
STEPS = ((1, 0), (-1, 0), (0, 1), (0, -1))


def inside(z: Any) -> Any:
    stadium = abs(z - np.clip(z.real, -0.5, 0.5)) < 1
    return stadium | ((z.real > -1.5) & (z.real < 0) & (z.imag >= 0) & (z.imag < 1))


def stretched(z: Any, strain: float, angle: float) -> Any:
    return np.cosh(strain) * z + np.sinh(strain) * np.exp(2j * angle) * np.conj(z)


def cells_and_leads(
    rng: np.random.Generator, spacing: float = SPACING, width: float = WIDTH
) -> tuple[dict[tuple[int, int], float], list[Any]]:
    """The sites of one copy with their energies, and each lead's direction and last column.

    A wall at the share θ of a link adds 1/θ − 1 to its site. A plain staircase would scatter.
    """
    strain, angle = STRAIN * np.sqrt(rng.random()), np.pi * rng.random()
    i, j = np.mgrid[-75:75, -50:50].reshape(2, -1)
    offset = complex(*rng.random(2))

    def in_dot(sites: Any) -> Any:
        return inside(stretched(spacing * (sites + offset), -strain, angle))

    kept = in_dot(i + 1j * j)
    dot = set(zip(i[kept].tolist(), j[kept].tolist(), strict=True))
    cells, leads, along = dict.fromkeys(dot, 4.0), [], (np.arange(100) + 0.5) / 100
    for middle, outward in (LEFT, -1), (TOP, 1j):
        moved = middle + 1j * outward * SHIFT * width * rng.uniform(-1, 1)
        centre = stretched(moved, strain, angle) / spacing - offset
        centre = complex(round(centre.real), round(centre.imag))
        half = round(width / spacing) // 2 - 1  # the walls lie one site further out
        for depth in range(-3, 6):
            sites = centre + outward * (depth + 1j * np.arange(-half, half + 1))
            column = [(round(z.real), round(z.imag)) for z in sites]
            cells.update(dict.fromkeys(column, 4.0))
        leads.append(((round(outward.real), round(outward.imag)), column))
    for x, y in dot:
        for dx, dy in STEPS:
            if (x + dx, y + dy) not in cells:
                share = in_dot(complex(x, y) + along * complex(dx, dy)).mean()
                cells[x, y] += 1 / max(share, 0.005) - 1
    return cells, leads


def system(cells: dict[tuple[int, int], float], leads: list[Any], flux: float) -> Any:
    """In Landau's gauge a = B (−y, 0), which each lead's gauge continues without a field."""
    lattice, builder = kwant.lattice.square(norbs=1), kwant.Builder()
    per_cell = 2 * np.pi * flux / AREA * SPACING**2

    def phase(site: tuple[int, int], other: tuple[int, int]) -> complex:
        return np.exp(1j * per_cell * site[1] * (other[0] - site[0]))

    for cell, energy in cells.items():
        builder[lattice(*cell)] = energy
    for x, y in cells:
        for other in (x + 1, y), (x, y + 1):
            if other in cells:
                builder[lattice(x, y), lattice(*other)] = -phase((x, y), other)
    for step, column in leads:
        lead = kwant.Builder(kwant.TranslationalSymmetry(step))
        for cell in column:
            lead[lattice(*cell)] = 4
        lead[lattice.neighbors()] = -1
        for cell, other in pairwise(column):
            lead[lattice(*cell), lattice(*other)] = -phase(cell, other)
        builder.attach_lead(lead)
    return builder.finalized()


def main(path: Path) -> None:
    rng = np.random.default_rng(0)
    means = json.loads(path.read_text("utf-8"))["g"] if path.exists() else []
    about = "Simulated by benchmarks/peers/kwant_ensemble.py: mean g [copy, flux] in e²/h."
    for copy in range(COPIES):
        geometry = cells_and_leads(rng)
        shares = (np.arange(ENERGIES) + rng.random()) / ENERGIES
        if copy < len(means):
            continue
        steps = np.interp(shares, [0, 1], HALF_WAVES) * np.pi / WIDTH * SPACING
        energies = steps**2 * (1 - steps**2 / 16)  # the lattice's dispersion, over all directions
        row = []
        for flux in FLUXES:
            built = system(*geometry, flux)
            found = (solver.smatrix(built, e, check_hermiticity=False) for e in energies)
            row.append(round(2 * np.mean([s.transmission(1, 0) for s in found]), 4))
        means.append(row)
        table = {"about": about, "half_waves": HALF_WAVES, "flux": FLUXES, "g": means}
        path.write_text(json.dumps(table, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
