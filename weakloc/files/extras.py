"""Optional dependencies."""

from __future__ import annotations

import importlib
from types import ModuleType

from rmt import InputError

# Module: the extra that brings it, and what it is needed for.
_EXTRAS = {
    "ezdxf": ("dxf", "reading DXF"),
    "igor2": ("igor", "reading Igor waves"),
    "nptdms": ("tdms", "reading TDMS"),
    "distributed": ("dask", "a Dask scheduler"),
}


def optional_module(name: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        extra, purpose = _EXTRAS[name]
        raise InputError(
            f"{purpose} needs the package {name}; run `pip install {name}`, "
            f'or `pip install ".[{extra}]"` in the weakloc checkout'
        ) from None
