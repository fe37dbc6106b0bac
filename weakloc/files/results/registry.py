"""Class names as HDF5 files store them. A name outlives a move of its class to another module."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Iterator
from dataclasses import is_dataclass
from functools import cache

PACKAGES = ("rmt", "billiard", "transport", "weakloc")


def is_ours(thing: object) -> bool:
    """Whether a class or function is defined in one of the four packages."""
    return str(getattr(thing, "__module__", "")).partition(".")[0] in PACKAGES


@cache
def class_named(name: str) -> type:
    """The dataclass of that name. Nothing outside the four packages is ever imported or built."""
    if found := {cls.__name__: cls for cls in loaded_classes()}.get(name):
        return found
    import_everything()
    return {cls.__name__: cls for cls in loaded_classes()}[name]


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
        folders = importlib.import_module(package).__path__
        for module in pkgutil.walk_packages(folders, f"{package}."):
            if not module.name.startswith(("weakloc.cli.", "weakloc.__main__")):
                importlib.import_module(module.name)
