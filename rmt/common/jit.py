"""The one way in which kernels are compiled."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached on disk and free of the GIL, so that tasks can run on threads.

    The cache is in the user's cache folder, or else beside the code. If neither is writable,
    the kernel is compiled anew in each process. So is one whose cached files are damaged.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(function: Callable[..., Any]) -> Any:
        # Numba misses a change in a kernel that this one calls, and fails on a cache that names a
        # class which is gone. Its files are named after the function, so the name gets a version.
        name = function.__qualname__
        function.__qualname__ += "_" + _version(Path(function.__code__.co_filename).parent)
        try:
            return _with_cache(numba.njit(**options)(function), function)
        finally:
            function.__qualname__ = name

    return compile_lazily


def _with_cache(dispatcher: Any, function: Callable[..., Any]) -> Any:
    # RuntimeError and OSError: no folder is writable. The others: Numba's internals have changed.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        from rmt.common.kernel_cache import CheckedCache

        dispatcher._cache = CheckedCache(function)
    return dispatcher


@cache
def _version(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return f"{zlib.crc32(sources):08x}"


def supported(**options: Any) -> dict[str, Any]:
    """Those of these options that this release of Numba knows. They must only affect speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
