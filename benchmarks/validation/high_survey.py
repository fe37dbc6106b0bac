"""k from the waves up to level 100 000: python -m benchmarks.validation.high_survey [--solve].

With --solve it adds the missing rows to data/calibration_high_levels.csv, in about half an hour of
one core. Then it prints the exponent of N in k, and the departures from the semiclassical k.
"""

from __future__ import annotations

import csv
import sys
import time
from pathlib import Path

import numpy as np

from billiard.calibration.survey import surveyed_shapes
from billiard.calibration.verdict import follows_crossover
from billiard.calibration.windows import solve_windows
from billiard.classical import kappa

TABLE = Path(__file__).parents[2] / "data/calibration_high_levels.csv"
HEADER = (
    *("shape", "mean_level", "levels", "delta3", "delta3_error", "elements", "elements_error"),
    *("semiclassical_error", "band_factor", "delta3_scatter", "elements_scatter", "misfits"),
)
# The first level and the number of windows of 250 in each stretch.
STRETCHES = ((2001, 8), (8001, 16), (28_001, 16), (96_001, 16))
# Level 100 000 takes most of the time, so only these go there: three that focus, two that do not.
HIGHEST = (
    *("asymmetric stadium 1", "asymmetric stadium 0.5", "africa"),
    *("quarter sinai", "concave pentagon"),
)


def stored() -> list[dict[str, str]]:
    if not TABLE.exists():
        TABLE.write_text(",".join(HEADER) + "\n", encoding="utf-8")
    with TABLE.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def stretch_row(shape, classical, first: int, count: int) -> list[str]:
    """Means of the windows' k over the semiclassical one, and their scatter over their errors."""
    spans = [(start, start + 249) for start in range(first, first + 250 * count, 250)]
    windows = solve_windows(shape, spans, classical)
    assert all(window.method == "boundary" for window in windows)
    law, law_error = np.array([classical.k(window.mean_level) for window in windows]).T
    means, scatters = [], []
    for name in "delta3", "matrix_elements":
        found = [getattr(window, name) for window in windows]
        k, error = np.array([(x.k, x.k_error) for x in found]).T / law
        means += [k.mean(), np.sqrt(np.mean(error**2) / count)]
        scatters.append(k.std(ddof=1) / np.sqrt(np.mean(error**2)))
    band = np.mean([window.band_factor for window in windows])
    numbers = [f"{x:.4f}" for x in (*means, law_error[0] / law[0], band, *scatters)]
    misfits = sum(not follows_crossover(window) for window in windows)
    return [f"{first + 125 * count - 0.5:g}", str(250 * count), *numbers, str(misfits)]


def solve() -> None:
    done = {(row["shape"], float(row["mean_level"])) for row in stored()}
    shapes, orbits = surveyed_shapes(), {}
    for first, count in STRETCHES:
        for name in HIGHEST if (first, count) == STRETCHES[-1] else shapes:
            if (name, first + 125 * count - 0.5) in done:
                continue
            start = time.process_time()
            if name not in orbits:
                orbits[name] = kappa(shapes[name], precision=0.01, gauge="tangential")
            row = [name, *stretch_row(shapes[name], orbits[name], first, count)]
            with TABLE.open("a", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerow(row)
            print(*row, f"({time.process_time() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    if "--solve" in sys.argv:
        solve()
