"""Simulate a set of dots: python -m benchmarks.validation.waves SET, about a CPU minute a dot.

The curves go to waves-SET.jsonl beside this file. Dots that are already there are skipped.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

import transport
from benchmarks.validation import dots

COPIES = {"training": 14, "tuning": 20, "test": 16, "disorder": 20, "gates": 16}


def table_of(name: str) -> Path:
    return Path(__file__).with_name(f"waves-{name}.jsonl")


def simulated(name: str) -> list[dict[str, Any]]:
    lines = table_of(name).read_text("utf-8").splitlines() if table_of(name).exists() else []
    return [json.loads(line) for line in lines]


def with_waves(name: str, number: int, dot: dict[str, Any]) -> dict[str, Any]:
    device = dots.device(dot, dots.shapes(name)[dot["shape"]])
    # No test dot shares its copies with another.
    seed = 1 if name in ("training", "tuning") else 2 + number
    waves = transport.simulate(device, calibration=False, samples=COPIES[name], seed=seed)
    for key in ("g", "g_error", "rise_error", "depth", "depth_error"):
        dot[key] = np.round(getattr(waves, key), 4).tolist()
    for key in ("field", "fwhm", "fwhm_error"):
        value = np.array(getattr(waves, key), dtype=float)
        dot[f"{key}_mT"] = np.round(1e3 * value, 4).tolist()
    return dot | {"warnings": [warning.code for warning in waves.warnings]}


def main(name: str) -> None:
    for number, dot in list(enumerate(dots.dots(name)))[len(simulated(name)) :]:
        line = json.dumps(with_waves(name, number, dot))
        with table_of(name).open("a", encoding="utf-8") as file:
            file.write(line + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
