"""An invented layout of four gates, in nm.

    python -m benchmarks.validation.layouts tests/app/layouts/four_gates.gds

writes it for the tests of hard walls. Changed copies serve to test the expected curve.
"""

from __future__ import annotations

import datetime
import sys

import numpy as np

LAYER = 3
# Between the left contact and the top one, right of the top one, and below the left one.
WALLS = (
    [(-450, 20), (-400, 330), (-150, 430), (100, 400), (20, 600), (-900, 1500), (-650, 160)],
    [(303, 410), (500, 120), (450, -330), (130, -380), (130, -1500), (1500, 900), (420, 600)],
    [(-460, -183), (-380, -400), (-210, -420), (-210, -1500), (-1500, -1100), (-660, -330)],
)


def gates(change: float = 0.0, seed: int = 0) -> list[np.ndarray]:
    """The walls and a round plunger. Their corners in the dot move by up to `change`."""
    rng = np.random.default_rng(seed)
    walls = [np.array(wall, dtype=float) for wall in WALLS]
    for wall in walls:
        wall[1:3] += rng.uniform(-change, change, (2, 2))
    tip = -40 + 1j * (rng.uniform(0, change) - 330) + 80 * np.exp(1j * np.linspace(0, np.pi, 13))
    plunger = np.append(tip, [-120 - 1500j, 40 - 1500j])
    return [*walls, np.column_stack([plunger.real, plunger.imag]).round()]


def main(path: str) -> None:
    import gdstk

    library = gdstk.Library("weakloc", unit=1e-9, precision=1e-9)
    library.new_cell("DOT").add(*(gdstk.Polygon(gate, layer=LAYER) for gate in gates()))
    library.write_gds(path, timestamp=datetime.datetime(2000, 1, 1))


if __name__ == "__main__":
    main(sys.argv[1])
