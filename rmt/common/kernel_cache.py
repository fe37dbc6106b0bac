"""Numba's cache of compiled kernels, changed so that a damaged file only costs a compilation.

Numba unpickles and runs whatever it finds, so a flipped bit could crash it or change a result.
This module uses Numba's internals; `jit` does without it if they change.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

from rmt.common.digest import is_intact, with_digest


class _ApartFromTheCode(CompileResultCacheImpl):
    """The installed package is the last place for the files, since pip would leave them behind.

    Python takes such a leftover folder for a package, which then hides an editable installation.
    """

    _locator_classes = sorted(
        CompileResultCacheImpl._locator_classes, key=lambda each: "InTree" in each.__name__
    )


class CheckedCache(FunctionCache):
    """The cache of one function. What cannot be read is absent, and what cannot be kept is not."""

    _impl_class = _ApartFromTheCode

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _CheckedFiles(IndexDataCacheFile):
    """The index (.nbi) and the code for each signature (.nbc), each ending in its digest."""

    def save(self, key: Any, data: Any) -> None:
        # A new index numbers the code files anew, and so may point at another signature's.
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_usable(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_usable(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (buffer := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(with_digest(buffer.getvalue()))


def _is_usable(path: str) -> bool:
    try:
        return is_intact(Path(path).read_bytes())
    except OSError:
        return False
