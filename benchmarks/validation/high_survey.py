"""k from the waves up to level 100 000: python -m benchmarks.validation.high_survey [--solve].

With --solve it adds the missing rows to calibration_high_levels.csv, in about 25 minutes of
one core. Then it prints the exponent of N in k, and the departures from the semiclassical k.

With --unseen it tests the finite-size allowance on shapes that had no part in fixing it. Their rows
are in high-unseen.csv, beside this file.
"""

from __future__ import annotations

import csv
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tables.holdout import unseen_shapes
from benchmarks.tables.survey import surveyed_shapes
from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.verdict import follows_crossover
from billiard.calibration.windows import solve_windows
from billiard.classical import Kappa, kappa
from billiard.shapes.shape import Shape

TABLE = Path(__file__).parents[2] / "calibration_high_levels.csv"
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
# Its departure does not shrink with the level, so the figures are also given without it.
OUTLIER = "quarter sinai"
UNSEEN_TABLE = Path(__file__).with_name("high-unseen.csv")
# Chosen before any was solved: half of them focus, and each family of the holdout has a member.
UNSEEN = (
    *("asymmetric stadium 0.75", "quarter stadium 1.4", "stadium with a slanted end"),
    *("africa 0.15 0.22 1.3", "blunt triangle", "kite", "trapezium", "triangle with a hole"),
)
COLUMNS = "level | shapes | departure | noise | scatter | allowance | within 1σ, 2σ"

Stretch = tuple[int, int, Sequence[str] | None]


def stored(table: Path = TABLE) -> list[dict[str, str]]:
    if not table.exists():
        table.write_text(",".join(HEADER) + "\n", encoding="utf-8")
    with table.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def stretch_row(shape: Shape, classical: Kappa, first: int, count: int) -> list[str]:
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


def solve(table: Path, shapes: dict[str, Shape], stretches: Sequence[Stretch]) -> None:
    done = {(row["shape"], float(row["mean_level"])) for row in stored(table)}
    orbits = {}
    for first, count, names in stretches:
        for name in names or shapes:
            if (name, first + 125 * count - 0.5) in done:
                continue
            start = time.process_time()
            if name not in orbits:
                precision = 0.02 if name == "quarter sinai" else 0.01  # its κ settles slowly
                orbits[name] = kappa(shapes[name], precision=precision, gauge="tangential")
            row = [name, *stretch_row(shapes[name], orbits[name], first, count)]
            with table.open("a", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerow(row)
            print(*row, f"({time.process_time() - start:.0f} s)", flush=True)


def columns(rows: list[dict[str, str]], name: str, **changes: float) -> np.ndarray:
    """The level, the departure, its noise without and with κ's, and the allowance of the mean."""
    keys = ("mean_level", "levels", name, f"{name}_error", "semiclassical_error")
    level, levels, ratio, error, classical = np.array([[x[k] for k in keys] for x in rows], float).T
    model = replace(FINITE_SIZE["delta3" if name == "delta3" else "matrix_elements"], **changes)
    shared = np.sqrt(model.correlation + (1 - model.correlation) * 250 / levels)
    noises = (error / ratio, np.hypot(error / ratio, classical))
    return np.array([level, np.log(ratio), *noises, shared * model.allowance(level)])


def print_coverage(title: str, table: np.ndarray) -> None:
    """One line for each mean level in a table of `columns`."""
    for level in np.unique(table[0]):
        _, departure, _, noise, allowance = part = table[:, table[0] == level]
        rms = np.sqrt(np.mean(part[[1, 3, 4]] ** 2, axis=1))
        scatter = np.sqrt(max(rms[0] ** 2 - rms[1] ** 2, 0))
        within = [np.sum(abs(departure) < n * np.hypot(noise, allowance)) for n in (1, 2)]
        shares = (f"{x:.1%}" for x in (*rms[:2], scatter, rms[2]))
        print(title, level, len(noise), *shares, *within, sep=" | ")


def print_factor(title: str, rows: list[dict[str, str]], name: str) -> None:
    table = columns(rows, name, high=1)
    excess = max(np.mean((table[1] ** 2 - table[3] ** 2) / table[4] ** 2), 0)
    print(f"{title}: the scatter is {np.sqrt(excess):.2f} times the low levels' allowance")


def report_unseen(name: str) -> None:
    rows = stored(UNSEEN_TABLE)
    print(f"{name}: {COLUMNS}")
    print_coverage("unseen", columns(rows, name))
    print_coverage("without the factor", columns(rows, name, high=1))
    print_factor("unseen", rows, name)


def report(name: str) -> None:
    rows = stored()
    print(f"{name}: {COLUMNS}")
    for title, chosen in ("all", rows), ("others", [x for x in rows if x["shape"] != OUTLIER]):
        print_coverage(title, columns(chosen, name))
        print_factor(title, chosen, name)
    for shape in HIGHEST:
        level, departure, noise, _, allowance = columns(
            [x for x in rows if x["shape"] == shape], name
        )
        line = [
            np.polyfit(np.log(level), departure, 1, w=1 / error, cov="unscaled")
            for error in (noise, np.hypot(noise, allowance))
        ]
        found = (f"{0.25 + fit[0]:.3f} ± {covariance[0, 0] ** 0.5:.3f}" for fit, covariance in line)
        print(f"exponent, statistical and with the allowance: {shape}", *found, sep=" | ")


if __name__ == "__main__":
    unseen = "--unseen" in sys.argv
    if "--solve" in sys.argv and unseen:
        shapes = {name: x for family in unseen_shapes().values() for name, x in family.items()}
        solve(UNSEEN_TABLE, {name: shapes[name] for name in UNSEEN}, STRETCHES[:2])
    elif "--solve" in sys.argv:
        solve(TABLE, surveyed_shapes(), STRETCHES)
    for estimate in "delta3", "elements":
        (report_unseen if unseen else report)(estimate)
