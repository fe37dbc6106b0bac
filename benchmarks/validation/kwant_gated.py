"""Kwant's mean conductance of two soft dots, in the very copies that `simulate` draws.

    python -m benchmarks.validation.kwant_gated tests/transport/kwant_gated.json

Kwant gets only the potential. Its lattice is three times as fine and is not turned, and its leads
begin well out in the reservoirs, where they carry ten modes or more.
"""

from __future__ import annotations

import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path

import numpy as np
from scipy import ndimage

import billiard
import transport
from benchmarks.harness import run_peer
from benchmarks.validation.soft_layouts import drawn_layout
from billiard.shapes.landscape import bounds_of, grid_over
from transport.cavity.arrangement import arrange

# The seeds of two layouts whose leads point left and right, and their channels.
DOTS = {6: (2, 3), 1: (2, 1)}
# The second dot's single channel makes its copies differ more.
COPIES, ENERGIES, FLUXES = {(2, 3): 8, (2, 1): 24}, 16, (0.0, 1.0)
# In nm: Kwant's spacing, and how far its box reaches beyond the dot.
SPACING, BEYOND = 2.8, 170.0


def device_of(seed: int) -> transport.Device:
    layout = drawn_layout(seed, kind="sheets", area=0.22, depth=70, channels=DOTS[seed])
    return transport.Device.from_gates(layout.dot())


def simulated(device: transport.Device) -> transport.Simulation:
    field = np.array(FLUXES) / device.flux(1.0)
    return transport.simulate(
        device, calibration=False, field=field, samples=COPIES[device.channels], energies=ENERGIES
    )


def kwant_copy(dot: billiard.SoftDot, energies: np.ndarray) -> list[list[float]]:
    left, bottom, right, top = bounds_of(dot.polylines(1e-3)[0])
    nodes = grid_over((left - BEYOND, bottom - BEYOND, right + BEYOND, top + BEYOND), SPACING)
    values = dot.potential(nodes)
    pools = ndimage.label(values < dot.fermi_energy)[0]
    own = pools == pools.flat[np.abs(nodes - complex(*dot.centroid)).argmin()]
    potential = np.where(ndimage.binary_dilation(own, iterations=18), values, np.inf)
    fields = 2 * math.pi * np.array(FLUXES) / dot.area
    given = {"potential": potential, "spacing": SPACING, "energies": energies, "fields": fields}
    return run_peer("kwant_gated", **given)["g"].round(4).tolist()


def main(path: Path) -> None:
    table: dict[str, object] = {
        "about": "Simulated by benchmarks/validation/kwant_gated.py: g [copy, flux, energy]."
    }
    for seed in DOTS:
        device = device_of(seed)
        ours, ensemble = simulated(device), arrange(device, 0).ensemble
        members = map(ensemble.member, range(len(ours.conductances)))
        dots = [device.shape.stretched(m.strain, m.direction - ensemble.turn) for m in members]
        with ThreadPoolExecutor(2) as pool:
            theirs = list(pool.map(kwant_copy, dots, repeat((1e-9 * ours.wavenumbers) ** 2)))
        table[str(seed)], change = theirs, (ours.conductances - theirs).mean(axis=2)
        error = change.std(axis=0, ddof=1) / math.sqrt(len(change))
        print(f"{seed}: g {ours.g}, less Kwant {change.mean(axis=0)} ± {error}")
    path.write_text(json.dumps(table, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
