"""Tuning both contacts of the example's strips, against a plain Newton solver on an 8 nm grid.

Both find the two voltages from nothing. The memory is that with leads and bond pads that span 2 mm.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from benchmarks.harness import best_time, peak_megabytes
from benchmarks.peers.plain_screening import PlainScreening
from benchmarks.validation.soft_layouts import Layout, example
from billiard.gates.variants import varied

TARGET = 5.0


def with_pads(layout: Layout) -> Layout:
    """From each piece's outermost point, a lead that widens over a millimetre to a pad."""
    metal = {}
    for name, own in layout.metal.items():
        parts = []
        for piece in shapely.get_parts(own):
            z = shapely.get_coordinates(piece) @ [1, 1j]
            tip = z[np.abs(z).argmax()]
            lead = tip + np.sign(tip) * np.array(
                [-20 - 20j, 5e3 - 20j, 1e6 - 2e3j, 1e6 + 2e3j, 5e3 + 20j, -20 + 20j]
            )
            pad = shapely.Point(lead[2].real, lead[2].imag).buffer(3e4)
            parts += [piece, shapely.Polygon(np.column_stack([lead.real, lead.imag])), pad]
        taken = shapely.union_all([*metal.values()]).buffer(10)
        metal[name] = shapely.union_all(parts).difference(taken)
    return layout._replace(metal=metal)


def measure() -> dict[str, Any]:
    layout = example()
    seconds, dot = best_time(layout.dot, 3)
    padded_seconds, _ = best_time(with_pads(layout).dot)
    peak, finest = peak_megabytes(), varied(dot, coarsening=0.5).gates.voltages[:2]

    def plain() -> np.ndarray:
        solver = PlainScreening(list(layout.metal.values()), 70, 2.5e-3)
        return solver.tune(dot.mouths, layout.channels, -1.2, [layout.plunger])[0]

    baseline_seconds, theirs = best_time(plain, 2)
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "peak_mb": peak,
        "seconds_with_pads": padded_seconds,
        "baseline_seconds": baseline_seconds,
        "baseline": "Newton in NumPy on 512² points, told where the saddles are",
        "error_in_volts": np.abs(np.subtract(dot.gates.voltages[:2], finest)).max(),
        "baseline_error_in_volts": np.abs(theirs - finest).max(),
    }
