"""The application: users' files, saved results and checkpoints."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from weakloc.files.device import DeviceFile, read_device
    from weakloc.files.hdf5 import load, load_inputs, save
    from weakloc.jobs.store import checkpoint
    from weakloc.outlines.reader import read_shape
    from weakloc.tables.levels import LevelList, read_levels
    from weakloc.tables.trace import Trace, read_trace

    __version__: str

__all__ = [
    "DeviceFile",
    "LevelList",
    "Trace",
    "checkpoint",
    "load",
    "load_inputs",
    "read_device",
    "read_levels",
    "read_shape",
    "read_trace",
    "save",
]

# Imported on first use: the command starts here, and `--help` should not wait for NumPy.
_MODULES = {
    "files.device": ("DeviceFile", "read_device"),
    "files.hdf5": ("load", "load_inputs", "save"),
    "jobs.store": ("checkpoint",),
    "outlines.reader": ("read_shape",),
    "tables.levels": ("LevelList", "read_levels"),
    "tables.trace": ("Trace", "read_trace"),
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
            return getattr(importlib.import_module(f"weakloc.{module}"), name)
    raise AttributeError(f"module 'weakloc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
