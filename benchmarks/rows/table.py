"""A simulated trace of a million rows against numpy.loadtxt, and the memory that 99 MB take."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import weakloc
from benchmarks.harness import HERE

# At most twice the time of loadtxt.
TARGET = 0.5
ROWS, REPEATS = 1_000_000, 5
LARGE_BYTES, MEMORY_TARGET_MB = 99_000_000, 1000
HEADER = "B (mT),G (e^2/h)"
_READ_APART = (
    "import sys, weakloc; from benchmarks.harness import peak_megabytes; "
    "print(len(weakloc.read_trace(sys.argv[1]).g), peak_megabytes())"
)


def measure() -> dict[str, Any]:
    # A child's peak memory starts from its parent's, so the large file goes first.
    large = _large_file()
    found = against_loadtxt(ROWS)
    return {
        "ratio": found["loadtxt_seconds"] / found["seconds"],
        "seconds": found["seconds"],
        "baseline_seconds": found["loadtxt_seconds"],
        "baseline": "numpy.loadtxt, told the delimiter and the header; CPU time of both",
        "relative_error": found["relative_error"],
        **large,
    }


def against_loadtxt(count: int) -> dict[str, Any]:
    """The best times of `read_trace` and of `loadtxt`, taken in turns."""
    field = np.linspace(-10, 10, count)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        table = np.column_stack([field, 3 - 0.4 / (1 + field**2)])
        np.savetxt(path, table, "%.8g", ",", header=HEADER, comments="")
        readers = (
            lambda: weakloc.read_trace(path).g,
            lambda: np.loadtxt(path, delimiter=",", skiprows=1)[:, 1],
        )
        ours, plain = (read() for read in readers)
        best = np.min([[_cpu_time(read) for read in readers] for _ in range(REPEATS)], axis=0)
        return {
            "seconds": best[0],
            "loadtxt_seconds": best[1],
            "relative_error": np.abs(ours / plain - 1).max(),
            "file_mb": path.stat().st_size / 1e6,
        }


def _cpu_time(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def _large_file() -> dict[str, Any]:
    """Short rows, since memory goes by the number of cells: many sweeps of 2000 fields."""
    sweep = "".join(f"{b},{3 - 0.4 / (1 + (b / 99) ** 2):.2f}\n" for b in range(-1000, 1000))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.csv")
        with path.open("w", newline="") as file:
            file.writelines([f"{HEADER}\n", *[sweep] * (LARGE_BYTES // len(sweep))])
        command = [sys.executable, "-c", _READ_APART, str(path)]
        rows, peak = subprocess.check_output(command, cwd=HERE.parent).split()
    return {
        "large_file_rows": int(rows),
        "large_file_peak_mb": float(peak),
        "large_file_target_mb": MEMORY_TARGET_MB,
    }
