"""The time and memory of whole commands, from the start of Python to its exit.

A command with a target is also timed in an earlier release, in turns with this one. The variable
WEAKLOC_RELEASED names the Python that has that release; `install_release.sh` makes one.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import HERE, peak_megabytes
from benchmarks.validation.soft_layouts import sized_example, write_gds

DOT = """
[shape]
area = "0.5 um^2"
[electrons]
count = {}
[contacts]
channels = {}
"""
TURNS = 2


def _write_inputs(folder: Path) -> None:
    """Hard and soft devices, two simulated traces of different depth, and 300 GOE levels."""
    (folder / "small.toml").write_text(DOT.format(600, [1, 1]), "utf-8")
    placed = DOT.format(2000, [3, 3]) + "positions = [0.75, 0.55]"
    (folder / "placed.toml").write_text(placed, "utf-8")
    hard = DOT.format("{}", [2, 2]) + "positions = [0.25, 0.8]"
    soft = (files("weakloc_data") / "devices/gated.toml").read_text("utf-8")
    for electrons in 1000, 10_000:
        write_gds(sized_example(electrons), str(folder / f"{electrons}.gds"))
        (folder / f"soft{electrons}.toml").write_text(
            soft.replace("gates.gds", f"{electrons}.gds"), "utf-8"
        )
        (folder / f"hard{electrons}.toml").write_text(hard.format(electrons), "utf-8")
    rng, field = np.random.default_rng(0), np.linspace(-10, 10, 201)
    for name, depth, width in ("first", 0.27, 1.3), ("second", 0.17, 1.7):
        g = 3 - depth / (1 + (field / width) ** 2) + rng.normal(0, 0.004, field.size)
        table = np.column_stack([field, g])
        np.savetxt(
            folder / f"{name}.csv", table, "%.5f", ",", header="B (mT),g (e^2/h)", comments=""
        )
    matrix = rng.normal(size=(500, 500))
    np.savetxt(folder / "levels.txt", np.linalg.eigvalsh(matrix + matrix.T)[100:400])


def _last_of(python: str | Path, commands: tuple[str, ...]) -> float:
    """Run the commands in one new folder with an empty cache, and time the last."""
    with tempfile.TemporaryDirectory() as folder:
        _write_inputs(Path(folder))
        environment = os.environ | {"WEAKLOC_CACHE": str(Path(folder, "cache"))}
        for command in commands:
            words, start = [python, "-m", "weakloc", *command.split()], time.perf_counter()
            subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def _measure(*commands: str, target: float | None = None) -> dict[str, Any]:
    """The memory is the peak of all commands. The first turn may have to compile kernels."""
    found = {"seconds": _last_of(sys.executable, commands)}
    found["peak_mb"] = peak_megabytes(resource.RUSAGE_CHILDREN)
    released = Path(os.environ.get("WEAKLOC_RELEASED", HERE.parent / ".venv-released/bin/python"))
    if target is None or not released.exists():
        return found
    theirs = [_last_of(released, commands)]
    for _ in range(TURNS - 1):
        found["seconds"] = min(found["seconds"], _last_of(sys.executable, commands))
        theirs.append(_last_of(released, commands))
    ratio = min(theirs) / found["seconds"]
    return found | {"baseline_seconds": min(theirs), "ratio": ratio, "target": target}


def _soft_beside_hard(command: str, electrons: int, target: float | None) -> dict[str, Any]:
    """In turns, each with an empty cache. The soft dot's time includes its electrostatics."""
    soft, hard = (f"{command} {kind}{electrons}.toml" for kind in ("soft", "hard"))
    turns = [[_last_of(sys.executable, (each,)) for each in (soft, hard)] for _ in range(TURNS)]
    seconds, baseline = np.min(turns, axis=0).tolist()
    found = {
        "seconds": seconds,
        "peak_mb": peak_megabytes(resource.RUSAGE_CHILDREN),
        "baseline_seconds": baseline,
    }
    return found | ({"ratio": baseline / seconds, "target": target} if target else {})


_FITS = (f"fit {name}.csv --device placed.toml" for name in ("first", "second"))
CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "run": partial(_measure, "run", target=1),
    "run_again": partial(_measure, "run", "run", target=2),
    "fit_again": partial(_measure, *_FITS, target=4),
    "dg": partial(_measure, "dg", target=2),
    "stats": partial(_measure, "stats levels.txt", target=2),
    "soft_calibrate": partial(_soft_beside_hard, "calibrate", 1000, 0.5),
    "soft_predict": partial(_soft_beside_hard, "predict", 1000, 0.5),
    "soft_predict_large": partial(_soft_beside_hard, "predict", 10_000, None),
    "calibrate_precisely": partial(_measure, "calibrate asymmetric-stadium --precision 0.02"),
    "simulate": partial(_measure, "init", "simulate device.toml"),
    "simulate_small": partial(_measure, "simulate small.toml"),
}
