"""The field and the signal of a table, in tesla and e²/h."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmt import InputError
from rmt.common.checks import number
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.tables.column import Column
from weakloc.files.tables.roles import (
    is_field_unit,
    is_signal_unit,
    looks_like_field,
    looks_like_signal,
    trace_columns,
)
from weakloc.files.tables.table import Table
from weakloc.files.units import CONDUCTANCE_UNIT, unit_size

_FIELD_UNITS = '"T", "mT", "G" or "Oe"'
_SIGNAL_UNITS = '"ohm", "kOhm", "uS" or "e^2/h"'


class Choice(NamedTuple):
    """The column, unit and scale that the user chose for one quantity."""

    column: str | int | None
    unit: str | None
    scale: float


class Readings(NamedTuple):
    """The columns `x` and `y`, their values in every row, and the mask of rows that have both."""

    x: Column
    y: Column
    tesla: Floats
    g: Floats
    taken: np.ndarray
    field_column: str
    signal_column: str


def readings(table: Table, field: Choice, signal: Choice) -> Readings:
    """Find the field and the signal, and convert them."""
    x, y = trace_columns(table, field.column, signal.column)
    if y == x:
        raise table.undecided(
            f"column {x} cannot be both field and signal", table.columns, "signal"
        )
    field_unit = _unit(table, x, field.unit, "field", is_field_unit, _FIELD_UNITS)
    signal_unit = _unit(table, y, signal.unit, "signal", is_signal_unit, _SIGNAL_UNITS)
    with np.errstate(all="ignore"):
        tesla = _scaled(table, x, field.scale, "field")
        tesla *= unit_size(field_unit, "field") or 0
        g = _to_conductance(_scaled(table, y, signal.scale, "signal"), signal_unit)
    taken = np.isfinite(tesla) & np.isfinite(g)
    if not taken.any():
        raise table.undecided(f"no row has numbers in both {x} and {y}", table.columns, "signal")
    described = _described(x, field.scale, field_unit), _described(y, signal.scale, signal_unit)
    return Readings(x, y, tesla, g, taken, *described)


def _to_conductance(signal: Floats, unit: str) -> Floats:
    """Turn a conductance or resistance into e²/h, in place."""
    if ohms := unit_size(unit, "resistance"):
        return np.divide(1 / (ohms * CONDUCTANCE_UNIT), signal, out=signal)
    return np.multiply(signal, (unit_size(unit, "conductance") or 0) / CONDUCTANCE_UNIT, out=signal)


def _unit(
    table: Table,
    column: Column,
    given: str | None,
    role: str,
    is_valid: Callable[[str], bool],
    examples: str,
) -> str:
    unit, scale = option(f"{role}_unit"), option(f"{role}_scale")
    if given is not None and not is_valid(given):
        raise InputError(f"{unit} must be a unit such as {examples}, not {given!r}")
    if given is None and not (looks_like_field if role == "field" else looks_like_signal)(column):
        found = f"is in {column.unit!r}" if column.unit else "has no unit"
        raise InputError(
            f"{table.source} ({len(table)} rows): the {role}, column {column}, {found}; give "
            f"{unit} ({examples}), with {scale} if its numbers need a factor"
        )
    return given or column.unit


def _scaled(table: Table, column: Column, scale: float, role: str) -> Floats:
    name = option(f"{role}_scale")
    if number(name, scale) == 0:
        raise InputError(f"{name} must not be zero")
    return table.values(column) * scale


def _described(column: Column, scale: float, unit: str) -> str:
    return f"column {column}{f' × {scale:.6g}' if scale != 1 else ''}, in {unit}"
