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
    *(
        "semiclassical_error",
        "band_factor",
        "delta3_scatter",
        "elements_scatter",
        "misfits",
        "on_grid",
    ),
)
# The time grows with the level, so fewer shapes go higher. Half of each group focus.
HIGHEST = ("asymmetric stadium 1", "asymmetric stadium 0.5", "quarter sinai", "concave pentagon")
HIGH = (*HIGHEST, "africa", "concave quadrangle")
# The first level, the number of windows of 250, and the shapes; None stands for all twelve.
STRETCHES = ((2001, 8, None), (8001, 12, None), (28_001, 12, HIGH), (98_501, 12, HIGHEST))


def stored() -> list[dict[str, str]]:
    if not TABLE.exists():
        TABLE.write_text(",".join(HEADER) + "\n", encoding="utf-8")
    with TABLE.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def stretch_row(shape, classical, first: int, count: int) -> list[str]:
    """Means of the windows' k over the semiclassical one, and their scatter over their errors."""
    spans = [(start, start + 249) for start in range(first, first + 250 * count, 250)]
    windows = solve_windows(shape, spans, classical)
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
    on_grid = sum(window.method == "grid" for window in windows)
    return [
        f"{first + 125 * count - 0.5:.1f}",
        str(250 * count),
        *numbers,
        str(misfits),
        str(on_grid),
    ]


def solve() -> None:
    done = {(row["shape"], float(row["mean_level"])) for row in stored()}
    shapes, orbits = surveyed_shapes(), {}
    for first, count, names in STRETCHES:
        for name in names or shapes:
            if (name, first + 125 * count - 0.5) in done:
                continue
            start = time.process_time()
            if name not in orbits:
                precision = 0.02 if name == "quarter sinai" else 0.01  # its κ settles slowly
                orbits[name] = kappa(shapes[name], precision=precision, gauge="tangential")
            row = [name, *stretch_row(shapes[name], orbits[name], first, count)]
            with TABLE.open("a", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerow(row)
            print(*row, f"({time.process_time() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    if "--solve" in sys.argv:
        solve()
