"""The mean conductance of a soft dot with 1000 electrons at ten fields, beside Kwant.

The accounting is that of `open_cavity`: Kwant solves the same lattice, and is charged no more
solves than weakloc computes values.
"""

from __future__ import annotations

from typing import Any

import transport
from benchmarks.rows.open_cavity import against_kwant
from benchmarks.validation.soft_layouts import sized_example
from transport.cavity.arrangement import arrange
from transport.cavity.copies import energies_needed, spread_over

TARGET = 500.0
# As in a default prediction.
DISTORTIONS = 8


def measure() -> dict[str, Any]:
    device = transport.Device.from_gates(sized_example(1000).dot())
    arranged = arrange(device, 0)
    count = DISTORTIONS * energies_needed(device, arranged.levels)
    wavenumbers = spread_over(arranged.low, arranged.high, count)

    def cavity() -> Any:
        return arranged.ensemble.interior(0, wavenumbers.mean())

    return against_kwant(cavity, wavenumbers, DISTORTIONS)
