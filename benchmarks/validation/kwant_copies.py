"""List the copies of an open stadium that `transport.simulate` draws, for Kwant to solve too.

    python -m benchmarks.validation.kwant_copies tests/transport/kwant_ensemble.json

This starts the file anew, and benchmarks/peers/kwant_ensemble.py then adds the conductances.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

import billiard
import transport
from transport.cavity.copies import spread_over
from transport.cavity.ensemble import Ensemble

SHAPE = billiard.asymmetric_stadium()
# The middles of the left and of the top wall, as fractions of the whole.
POSITIONS = (np.array([3.5, 2]) + math.pi) / SHAPE.perimeter
WIDTH, FLUXES, COPIES, ENERGIES = 0.3, [0, 0.13, 0.35, 0.9], 64, 24
# k w/π at the Fermi energy, and at the ends of the energies: the plateau of two channels.
FERMI, HALF_WAVES = 2.55, np.array([2.35, 2.75])


def simulation(**options: Any) -> transport.Simulation:
    """weakloc's waves in those copies."""
    unit, fermi = 1e-7, FERMI * math.pi / WIDTH
    electrons = fermi**2 * SHAPE.area / (2 * math.pi)
    device = transport.Device(area=SHAPE.area * unit**2, electrons=electrons, channels=(2, 2))
    return transport.simulate(
        device,
        SHAPE,
        calibration=False,
        positions=POSITIONS,
        widths=(WIDTH * unit,) * 2,
        energy_range=(HALF_WAVES / FERMI) ** 2,
        field=np.array(FLUXES) / device.flux(1.0),
        samples=COPIES,
        **options,
    )


def copies() -> list[dict[str, Any]]:
    """Each copy's stretch, and the middles of its leads on the wall before that stretch."""
    size, found = math.sqrt(SHAPE.area), []
    widths = np.full(2, WIDTH / size)
    ensemble = Ensemble.around(SHAPE.normalized(), POSITIONS, widths, spacing=0.015, seed=0)
    for member in map(ensemble.member, range(COPIES)):
        strain, z = member.strain, member.shape.wall_at(member.positions)[0]
        back = math.cosh(strain) * z - math.sinh(strain) * np.exp(2j * member.direction) * z.conj()
        mouths = back * size + complex(*SHAPE.centroid)
        places = np.column_stack([mouths.real, mouths.imag]).round(6).tolist()
        found.append(
            {"strain": round(strain, 7), "angle": round(member.direction, 6), "mouths": places}
        )
    return found


if __name__ == "__main__":
    table = {
        "about": "Simulated by benchmarks/peers/kwant_ensemble.py: g [flux, wavenumber] in e²/h.",
        "flux": FLUXES,
        "wavenumbers": spread_over(*HALF_WAVES * math.pi / WIDTH, ENERGIES).tolist(),
        "copies": copies(),
    }
    Path(sys.argv[1]).write_text(json.dumps(table, ensure_ascii=False) + "\n", encoding="utf-8")
