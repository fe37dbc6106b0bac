"""A measured sweep of the field, from whatever the cryostat wrote."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat, InputError
from rmt.common.checks import number
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables.header import Column
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.table import Table, account
from weakloc.files.units import CONDUCTANCE_UNIT, unit_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIELD_NAME = re.compile(r"(?i)field|feld|champ|magnet|^(?:[µμu]_?0 ?)?[bh](?:_?(?:[xyz]|perp))?$")
_SIGNAL_NAME = re.compile(r"(?i)conduct|resist|leitwert|widerstand|^[gr](?:_?(?:xx|[24]t|\d))?$")
_ERROR_NAME = re.compile(r"(?i)std|dev\b|err|uncert|sigma|^[δ±]|^d[gr]$")
# A column with fewer different values is a setting that was stepped, not a sweep.
_SWEEP_VALUES = 3


class Trace(Result):
    """A measured conductance against field, in the file's order.

    Attributes
    ----------
    field
        Magnetic field in T.
    g
        Conductance in e²/h; a resistance has been inverted.
    source, field_column, signal_column
        The file, and in words the columns and units that were taken.
    skipped_lines
        Lines below the header that gave no pair of numbers.
    """

    field: Floats
    g: Floats
    source: str
    field_column: str
    signal_column: str
    skipped_lines: tuple[int, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines)}"),
            ("field", self.field_column),
            ("signal", self.signal_column),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the conductance against field."""
        return figures.draw_trace(ax, self)


def read_trace(
    path: FilePath,
    *,
    field: str | int | None = None,
    signal: str | int | None = None,
    field_unit: str | None = None,
    signal_unit: str | None = None,
    field_scale: float = 1.0,
    signal_scale: float = 1.0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Trace:
    """Read a conductance or resistance against field from text, xlsx or npy.

    Parameters
    ----------
    field, signal
        The columns, by name or by number from 1. Needed only if the headings leave it open.
    field_unit, signal_unit
        Such as "mT", "Oe", "kOhm", "uS" or "e^2/h". They override the headings.
    field_scale, signal_scale
        Factors that turn the file's numbers into those units, as from a lock-in's volts.
    delimiter, decimal, encoding, sheet
        Needed only if the file is ambiguous: "tab", "semicolon", "comma", "space" or "pipe";
        "point" or "comma"; a codec's name; a worksheet's name or number.

    Raises
    ------
    InputError
        If the file is ambiguous. The message names the option that settles it.
    """
    table = read_table(
        path, min_columns=2, delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet
    )
    x, y = _columns(table, field, signal)
    if y == x:
        raise table.undecided(
            f"column {x} cannot be both field and signal", table.columns, "--signal"
        )
    field_unit = _unit(table, x, field_unit, "field", _is_field_unit, "T, mT, G or Oe")
    signal_unit = _unit(table, y, signal_unit, "signal", _is_signal_unit, "ohm, kOhm, uS or e^2/h")
    with np.errstate(all="ignore"):
        tesla = _scaled(table, x, field_scale, "field") * (unit_size(field_unit, "field") or 0)
        g = _conductance(_scaled(table, y, signal_scale, "signal"), signal_unit)
    taken = np.isfinite(tesla) & np.isfinite(g)
    if not taken.any():
        raise table.undecided(f"no row has numbers in both {x} and {y}", table.columns, "--signal")
    return Trace(
        field=tesla[taken],
        g=g[taken],
        source=table.source,
        field_column=_described(x, field_scale, field_unit),
        signal_column=_described(y, signal_scale, signal_unit),
        skipped_lines=tuple(table.skipped_lines(taken)),
    )


def _columns(
    table: Table, field: str | int | None, signal: str | int | None
) -> tuple[Column, Column]:
    y = None if signal is None else table.column(signal, "--signal")
    if field is None:
        rest = [c for c in table.columns if c != y]
        x = _find(table, rest, "field", _looks_like_field, _FIELD_NAME, _field_of_two(rest))
    else:
        x = table.column(field, "--field")
    if not _sweeps(table, x):
        moving = [c for c in table.columns if _sweeps(table, c)]
        if not moving:
            raise InputError(f"no column of {table.source} sweeps; a trace needs more fields")
        raise table.undecided(f"column {x} does not sweep", moving, "--field")
    rest = [c for c in table.columns if c != x]
    return x, y or _find(table, rest, "signal", _looks_like_signal, _SIGNAL_NAME, None)


def _field_of_two(columns: list[Column]) -> Column | None:
    """Two bare columns are the abscissa and the ordinate."""
    bare = len(columns) == 2 and not any(column.heading for column in columns)
    return columns[0] if bare else None


def _find(
    table: Table,
    columns: list[Column],
    role: str,
    by_unit: Callable[[Column], bool],
    by_name: re.Pattern[str],
    default: Column | None,
) -> Column:
    values = [c for c in columns if not _ERROR_NAME.search(c.name)]
    found = [c for c in values if by_unit(c)] or [c for c in values if by_name.search(c.name)]
    if len(found) > 1:
        raise table.undecided(f"several columns could be the {role}", found, f"--{role}")
    if found:
        return found[0]
    if unread := [c for c in table.other_columns if by_unit(c)]:
        raise table.without_numbers(unread[0])
    if len(values) == 1:
        return values[0]
    if default is None:
        raise table.undecided(f"no heading says which column is the {role}", columns, f"--{role}")
    return default


def _looks_like_field(column: Column) -> bool:
    """A unit alone is enough, unless it is one letter in the wrong case, like grams."""
    sure = column.unit not in ("g", "t", "mg", "kg") or bool(_FIELD_NAME.search(column.name))
    return sure and _is_field_unit(column.unit)


def _looks_like_signal(column: Column) -> bool:
    """Seconds and siemens differ only in their case, which files do not always keep."""
    if re.fullmatch(r"(?i).?s", column.unit) and not _SIGNAL_NAME.search(column.name):
        return column.unit.endswith("S") and not re.match(r"(?i)t$|time|zeit|elapsed", column.name)
    return _is_signal_unit(column.unit)


def _is_field_unit(unit: str) -> bool:
    return unit_size(unit, "field") is not None


def _is_signal_unit(unit: str) -> bool:
    return unit.startswith("MOHM") or _conductance(np.ones(1), unit).size > 0


def _conductance(signal: Floats, unit: str) -> Floats:
    """The signal in e²/h; empty if `unit` is neither a conductance nor a resistance."""
    if siemens := unit_size(unit, "conductance"):
        return signal * (siemens / CONDUCTANCE_UNIT)
    if ohms := unit_size(unit, "resistance"):
        return 1 / (signal * ohms * CONDUCTANCE_UNIT)
    return np.empty(0)


def _unit(
    table: Table,
    column: Column,
    given: str | None,
    role: str,
    is_valid: Callable[[str], bool],
    examples: str,
) -> str:
    if given is not None and not is_valid(given):
        raise InputError(f"--{role}-unit must be a unit such as {examples}, not {given!r}")
    if given is None and not (_looks_like_field if role == "field" else _looks_like_signal)(column):
        found = f"is in {column.unit!r}" if column.unit else "has no unit"
        raise InputError(
            f"{table.source} ({len(table.rows)} rows): the {role}, column {column}, {found}; give "
            f"--{role}-unit ({examples}), with --{role}-scale if its numbers need a factor"
        )
    return given or column.unit


def _scaled(table: Table, column: Column, scale: float, role: str) -> Floats:
    if number(f"--{role}-scale", scale) == 0:
        raise InputError(f"--{role}-scale must not be zero")
    return table.values(column) * scale


def _sweeps(table: Table, column: Column) -> bool:
    values = table.values(column)
    return len(np.unique(values[np.isfinite(values)])) >= _SWEEP_VALUES


def _described(column: Column, scale: float, unit: str) -> str:
    return f"column {column}{f' × {scale:.6g}' if scale != 1 else ''}, in {unit}"
