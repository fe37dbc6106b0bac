"""Write the tests' QCoDeS files with QCoDeS itself. All data in them are simulated.

    .venv-peers/bin/python benchmarks/peers/qcodes_files.py tests/app/tables

The conductance is 3 − 0.4 / (1 + T + (B / 2 mT)²) in e²/h, which the tests compute again.
"""

import gzip
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from qcodes.dataset import Measurement, connect, new_experiment

FIELDS, TEMPERATURES = np.linspace(-5, 5, 11), (0.1, 0.3, 1.0)

# Name: label and unit.
PARAMETERS = {
    "magnet_field": ("Magnetic field", "mT"),
    "T": ("Temperature", "K"),
    "g": ("Conductance", "e^2/h"),
    "leak": ("Gate leakage", "nA"),
    "lockin": ("Lock-in voltage", "V"),
}
field, temperature, conductance, leak, voltage = PARAMETERS


def g(b: Any, t: float) -> Any:
    return 3 - 0.4 / (1 + t + (b / 2) ** 2)


def record(
    experiment: Any,
    name: str,
    setpoints: list[str],
    measured: list[str],
    results: list[tuple[Any, ...]],
    kind: str = "numeric",
) -> Any:
    measurement = Measurement(experiment, name=name)
    for key in (*setpoints, *measured):
        paramtype = {temperature: "numeric", voltage: "complex"}.get(key, kind)
        above = setpoints if key in measured else None
        measurement.register_custom_parameter(
            key, *PARAMETERS[key], setpoints=above, paramtype=paramtype
        )
    with measurement.run() as saver:
        for values in results:
            saver.add_result(*zip([*setpoints, *measured], values, strict=True))
    return saver.dataset


def main(folder: Path) -> None:
    grid = [(t, b, g(b, t)) for t in TEMPERATURES for b in FIELDS]
    there_and_back = [(b, g(b, 0.1)) for b in (*FIELDS, *FIELDS[::-1])]
    runs = {
        "sweep": ([field], [conductance, leak], [(b, g(b, 0.1), b / 10) for b in FIELDS]),
        "series": ([temperature, field], [conductance], grid),
        "buffered": (
            [temperature, field],
            [conductance],
            [(t, FIELDS, g(FIELDS, t)) for t in TEMPERATURES],
            "array",
        ),
        "interrupted": ([temperature, field], [conductance], grid[:27]),
        "complex": ([field], [voltage], [(b, g(b, 0.1) + 0.5j) for b in FIELDS]),
        "loop": ([field], [conductance], there_and_back),
        "drifting": (
            [temperature, field],
            [conductance],
            [(0.1 + b / 1e4, b, y) for _, b, y in grid[:11]],
        ),
        "empty": ([field], [conductance], []),
    }
    with tempfile.TemporaryDirectory() as scratch:
        database = Path(scratch, "qcodes.db")
        connection = connect(database)
        experiment = new_experiment("cooldown", "simulated dot", conn=connection)
        for name, arguments in runs.items():
            run = record(experiment, name, *arguments)
            if name != "empty":
                run.export("netcdf", path=scratch)
                Path(run.export_info.export_paths["nc"]).rename(Path(scratch, f"qcodes-{name}.nc"))
        connection.close()
        for path in Path(scratch).glob("qcodes*"):
            (folder / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
