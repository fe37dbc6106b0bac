"""The application: users' files, saved results and checkpoints."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rmt import InputError
    from weakloc.files.caveats import InputWarning
    from weakloc.files.devices.reader import DeviceFile, read_device
    from weakloc.files.results.hdf5 import load, load_inputs, save
    from weakloc.files.shapes import read_shape
    from weakloc.files.tables.levels import LevelList, read_levels
    from weakloc.files.tables.series import read_sweeps, read_trace
    from weakloc.files.tables.trace import Sweeps, Trace
    from weakloc.jobs.store import checkpoint

    __version__: str

__all__ = [
    "DeviceFile",
    "InputError",
    "InputWarning",
    "LevelList",
    "Sweeps",
    "Trace",
    "checkpoint",
    "load",
    "load_inputs",
    "read_device",
    "read_levels",
    "read_shape",
    "read_sweeps",
    "read_trace",
    "save",
]

# Imported on first use: the command starts here, and `--help` should not wait for NumPy.
_MODULES = {
    "weakloc.files.devices.reader": ("DeviceFile", "read_device"),
    "weakloc.files.results.hdf5": ("load", "load_inputs", "save"),
    "weakloc.files.caveats": ("InputWarning",),
    "rmt": ("InputError",),
    "weakloc.jobs.store": ("checkpoint",),
    "weakloc.files.shapes": ("read_shape",),
    "weakloc.files.tables.levels": ("LevelList", "read_levels"),
    "weakloc.files.tables.series": ("read_sweeps", "read_trace"),
    "weakloc.files.tables.trace": ("Sweeps", "Trace"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return globals().setdefault(
            name, importlib.import_module("importlib.metadata").version(__name__)
        )
    for module, names in _MODULES.items():
        if name in names:
            if problem := importlib.import_module("weakloc.namesake").foreign_billiard():
                raise ImportError(problem)
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'weakloc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
