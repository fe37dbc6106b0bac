"""Time the work of each benchmark row in this version and in an earlier release, in turns.

    python benchmarks/release.py [KEY ...]

Only public functions are called, so that both versions run the same lines. The variable
WEAKLOC_RELEASED names the Python that has the release; `install_release.sh` makes one.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

TURNS = 2
# A case is repeated within a turn until it has taken this many seconds.
ENOUGH = 4.0


def cases(folder: Path) -> dict[str, Callable[[], Any]]:
    import billiard
    import rmt
    import transport
    import weakloc

    shape, rough = (
        billiard.asymmetric_stadium(),
        billiard.Disorder(mean_free_path=5, specularity=0.8),
    )
    rng, field = np.random.default_rng(0), np.linspace(-10, 10, 1_000_000)
    dot, table = transport.Device(area=0.5e-12, electrons=1000), folder / "simulated.csv"
    if "table" in sys.argv:
        rows = np.column_stack([field, 3 - 0.4 / (1 + field**2)])
        np.savetxt(table, rows, "%.8g", ",", header="B (mT),G (e^2/h)", comments="")
    levels, fields = np.cumsum(rng.rayleigh(0.8, 6000)), np.linspace(0, 5e-3, 10)
    billiard.spectrum(shape, flux=[0, 0.5], levels=(1, 20))  # compiles the kernels
    return {
        "spectrum": lambda: billiard.spectrum(shape, flux=0.3),
        "sweep": lambda: billiard.spectrum(shape, flux=np.linspace(0, 0.5, 21)),
        "bounces": lambda: billiard.kappa(shape, precision=0.002),
        "disorder": lambda: billiard.kappa(shape, precision=0.002, disorder=rough),
        "delta3": lambda: rmt.delta3(levels, np.arange(1.0, 21)),
        "delta_g": lambda: transport.delta_g(np.linspace(0.025, 5, 200) ** 2, rng.uniform(5, 7)),
        "open_cavity": lambda: transport.simulate(
            dot,
            shape,
            calibration=5.0,
            positions=(0.75, 0.55),
            samples=4,
            energies=200,
            field=fields,
        ),
        "table": lambda: weakloc.read_trace(table),
        "high_levels": lambda: billiard.spectrum(shape, levels=(3001, 3300)),
        "precise_k": lambda: billiard.calibrate(shape, precision=0.05),
        "many_levels": lambda: billiard.spectrum(shape, flux=0.5, levels=(1, 3000)),
    }


def best_seconds(key: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        case, times = cases(Path(folder))[key], [0.0]
        while sum(times) < ENOUGH or (len(times) < 3 and times[-1] < 10 * ENOUGH):
            start = time.perf_counter()
            case()
            times.append(time.perf_counter() - start)
    return min(times[1:])


def main() -> None:
    if sys.argv[1:2] == ["--child"]:
        print(best_seconds(sys.argv[2]))
        return
    default = Path(__file__).parent.parent / ".venv-released/bin/python"
    pythons = sys.executable, os.environ.get("WEAKLOC_RELEASED", default)
    for key in sys.argv[1:] or cases(Path()):
        turns = [
            [float(subprocess.check_output([p, __file__, "--child", key])) for p in pythons]
            for _ in range(TURNS)
        ]
        ours, theirs = np.min(turns, axis=0)
        print(f"{key:12} {ours:9.3g} s, released {theirs:9.3g} s: {theirs / ours:.2f}×", flush=True)


if __name__ == "__main__":
    main()
