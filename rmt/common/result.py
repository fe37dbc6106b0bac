"""The base of every result: it compares by value and shows as a short table."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from html import escape
from typing import Any, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Caveat:
    """A reason to doubt a result. Every result lists these in its `warnings`.

    Attributes
    ----------
    code : str
        A short name, such as "poor-fit", that stays the same in later releases.
    message : str
        What is wrong and what to do about it, in words.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Result:
    """Subclasses become frozen, keyword-only dataclasses.

    Their class and field names are what HDF5 files store, so a field may hold only None,
    numbers, strings, arrays, tuples, dicts with string keys, and other dataclasses of these.
    """

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)

    def summary(self) -> list[tuple[str, str]]:
        """Return the main numbers as a list of (label, value with its unit) pairs of strings."""
        return [(name, _brief(value)) for name, value in _items(self) if name != "warnings"]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([type(self).__name__] + [f"  {a:<{width}}  {b}" for a, b in rows])

    def _repr_html_(self) -> str:
        """The same rows as a table, which a notebook shows."""
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>"
            for label, value in self._rows()
        )
        return f"<table><caption {left}>{type(self).__name__}</caption>{rows}</table>"

    def _rows(self) -> list[tuple[str, str]]:
        return self.summary() + [("warning", str(w)) for w in getattr(self, "warnings", ())]

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and _same(dict(_items(self)), dict(_items(other)))


def with_error(value: float | None, error: float | None) -> str:
    """`value ± error`, rounded to two digits of the error."""
    if value is None or not math.isfinite(value):
        return "not available"
    if error is None or not 0 < error < math.inf:
        return f"{value:.4g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def _items(result: Any) -> list[tuple[str, Any]]:
    return [(field.name, getattr(result, field.name)) for field in fields(result)]


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"array of shape {value.shape}"
    if isinstance(value, Result):
        return type(value).__name__
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _same(a: Any, b: Any) -> bool:
    """Equality that looks inside containers and takes NaN to equal NaN."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        numeric = all(np.asarray(x).dtype.kind in "fciub" for x in (a, b))
        return bool(np.array_equal(a, b, equal_nan=numeric))
    return bool(a == b or (a != a and b != b))
