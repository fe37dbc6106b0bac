"""Class names as HDF5 files store them. A name outlives a move of its class to another module."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Iterator
from dataclasses import is_dataclass

PACKAGES = ("rmt", "billiard", "transport", "weakloc")

_KNOWN: dict[str, type] = {}


def is_ours(thing: object) -> bool:
    """Whether a class or function is defined in one of the four packages."""
    return str(getattr(thing, "__module__", "")).partition(".")[0] in PACKAGES


def class_named(name: str) -> type:
    """The dataclass of that name. Nothing outside the four packages is ever imported or built."""
    if name not in _KNOWN:
        _KNOWN.update((cls.__name__, cls) for cls in loaded_classes())
    if name not in _KNOWN:
        import_everything()
        _KNOWN.update((cls.__name__, cls) for cls in loaded_classes())
    return _KNOWN[name]


def loaded_classes() -> Iterator[type]:
    """The dataclasses of the modules imported so far."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in PACKAGES:
            for value in list(vars(module).values()):
                if isinstance(value, type) and is_dataclass(value) and value.__module__ == name:
                    yield value


def import_everything() -> None:
    """Import each module that may define a result."""
    for package in PACKAGES:
        for module in pkgutil.walk_packages(
            importlib.import_module(package).__path__, f"{package}."
        ):
            if not module.name.startswith(("weakloc.cli.", "weakloc.__main__")):
                importlib.import_module(module.name)
