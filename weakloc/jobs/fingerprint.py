"""Keys that change whenever a task's result could: its function, its arguments or the code."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from weakloc.files.results.registry import PACKAGES, is_ours


@cache
def code_version() -> str:
    """A hash of our sources and tables, and of the versions of the numerical libraries.

    The release number would not do: it stays the same while someone edits a checkout.
    """
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "scipy", "numba"))).encode())
    for package in (*PACKAGES, "weakloc_data"):
        root = Path(str(files(package)))
        for path in sorted([*root.rglob("*.py"), *root.rglob("*.npz")]):
            digest.update(path.relative_to(root).as_posix().encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def fingerprint(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    """The key of a task. Raises TypeError if an argument cannot be identified by its value."""
    digest = hashlib.sha256(code_version().encode())
    for part in _parts((function.__module__, function.__qualname__, arguments)):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()[:40]


def _parts(value: Any) -> Iterator[bytes]:
    """A byte spelling of `value` that no different value shares."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | complex | str):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
        yield f"array {value.dtype.str} {value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, tuple):
        yield f"tuple {len(value)}".encode()
        for item in value:
            yield from _parts(item)
    elif isinstance(value, dict):
        yield b"dict"
        yield from _parts(tuple(sorted(value.items())))
    elif is_dataclass(value) and is_ours(type(value)):
        yield f"object {type(value).__name__}".encode()
        for field in fields(value):
            yield from _parts(getattr(value, field.name))
    else:
        # Notably a user's own function: it may depend on anything.
        raise TypeError(f"a {type(value).__name__} has no fingerprint")
