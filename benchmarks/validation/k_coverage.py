"""How well the errors of k cover on the shapes of benchmarks/tables/calibration_holdout.csv.

``python -m benchmarks.validation.k_coverage`` prints the figures of docs/validation.md. Departures
are logarithms of ratios, since the dip's width goes as 1/k.
"""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.tables.holdout import HEADER, HOLDOUT, SPANS, unseen_shapes
from billiard.calibration.finite_size import Measurement, allowance_of, own_error
from billiard.calibration.pooling import FINITE_SIZE, FiniteSize

# Of the `SPANS`, those that a default calibration solves, and the one that shares no level.
POOLED, BETWEEN = (1, 3), 2
COLUMNS = ("Cases", "Departure", "Noise", "Scatter", "Error claimed", "Within 1σ", "Within 2σ")

Row = dict[str, float]


class Case(NamedTuple):
    """An estimate's departure from a measured truth, the `noise` of that, and the error claimed."""

    family: str
    levels: str
    departure: float
    noise: float
    claimed: float


def cases() -> dict[str, list[Case]]:
    """For each claim, its cases. A window in which Δ3 gives no k is no case."""
    with HOLDOUT.open(encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    found: dict[str, list[Case]] = {}
    for family, shapes in unseen_shapes().items():
        for name, shape in shapes.items():
            rows = [{key: float(x[key]) for key in HEADER[2:]} for x in table if x["shape"] == name]
            for claim, row, numbers in _claims(rows, allowance_of(shape)):
                case = Case(family, f"{row['first']:g} to {row['last']:g}", *numbers)
                if math.isfinite(case.departure):
                    found.setdefault(claim, []).append(case)
    return found


def statistics(chosen: Iterable[Case]) -> tuple[float, ...]:
    """The `COLUMNS`. The scatter is what remains of the departure without the noise."""
    values = np.array([case[2:] for case in chosen])
    departure, noise, claimed = np.sqrt(np.mean(values**2, axis=0))
    scatter = math.sqrt(max(departure**2 - noise**2, 0))
    sigmas = np.abs(values[:, 0]) / np.hypot(values[:, 1], values[:, 2])
    return len(values), departure, noise, scatter, claimed, np.mean(sigmas < 1), np.mean(sigmas < 2)


def _claims(
    rows: list[Row], model: FiniteSize
) -> Iterator[tuple[str, Row, tuple[float, float, float]]]:
    """Each claim about one shape, the window that tests it, and the three numbers of a `Case`."""
    for row in rows:
        error = own_error(_level(row), model, row["band_factor"])
        claimed = math.hypot(error, row["semiclassical_error"])
        yield "at, semiclassical", row, (math.log(row["delta3"]), _noise(row), claimed)
        for name, column in ("delta3", "delta3"), ("matrix_elements", "elements"):
            noise = math.hypot(_noise(row, column), row["semiclassical_error"])
            allowance = float(FINITE_SIZE[name].allowance(_level(row)))
            yield f"estimates[{name}]", row, (math.log(row[column]), noise, allowance)
    used, own = [rows[n] for n in POOLED if rows[n]["follows_crossover"]], rows[BETWEEN]
    if used:
        measured = [Measurement(SPANS[rows.index(x)], _noise(x), x["band_factor"]) for x in used]
        weights = FINITE_SIZE["delta3"].pooled_error([*map(_level, used)], [*map(_noise, used)])[1]
        departure = math.log(own["delta3"] / (weights @ [x["delta3"] for x in used]))
        claimed = own_error(_level(own), model, own["band_factor"], measured)
        yield "at, Δ3", own, (departure, _noise(own), claimed)


def _level(row: Row) -> float:
    return (row["first"] + row["last"]) / 2


def _noise(row: Row, column: str = "delta3") -> float:
    return row[f"{column}_error"] / row[column]


def _table(claim: str, found: list[Case]) -> str:
    groups: dict[str, list[Case]] = {}
    for label in "family", "levels":
        for case in found:
            groups.setdefault(getattr(case, label), []).append(case)
    lines = [[claim, *COLUMNS], ["---"] * (len(COLUMNS) + 1)]
    for name, chosen in (groups | {"all": found}).items():
        count, *shares = statistics(chosen)
        lines.append([name, str(count), *(f"{share:.0%}" for share in shares)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    sys.stdout.write("\n".join(_table(*item) for item in cases().items()))
