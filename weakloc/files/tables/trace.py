"""A measured sweep of the field, from whatever the cryostat wrote."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat, InputError
from rmt.common.checks import number
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables.column import Column
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.roles import (
    field_column,
    is_field_unit,
    is_signal_unit,
    looks_like_field,
    looks_like_signal,
    trace_columns,
)
from weakloc.files.tables.sweeps import pooled_sweeps
from weakloc.files.tables.table import Table, account
from weakloc.files.tables.where import Where, select
from weakloc.files.units import CONDUCTANCE_UNIT, unit_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    selection
        The sheet, run or rows that were chosen; empty if the whole file was read.
    """

    field: Floats
    g: Floats
    source: str
    field_column: str
    signal_column: str
    skipped_lines: tuple[int, ...] = ()
    selection: str = ""
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines)}"),
            *[("chosen", self.selection)] * bool(self.selection),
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
    sheet: str | int | None = None,
    run: str | int | None = None,
    where: Where = None,
) -> Trace:
    """Read a conductance or resistance against field from a table in any known format.

    Parameters
    ----------
    field, signal
        The columns, by name or by number from 1. Needed only if the headings leave it open.
    field_unit, signal_unit
        Such as "mT", "Oe", "kOhm", "uS" or "e^2/h". They override the headings.
    field_scale, signal_scale
        Factors that turn the file's numbers into those units, as from a lock-in's volts.
    where
        Conditions on the rows, such as "T=0.3", ["gate=-0.5:-0.4", "sweep=2"] or {"T": 0.3}.
    sheet, run
        In a file of several parts: a worksheet, array or wave; a run of a QCoDeS database.
    delimiter, decimal, encoding
        Needed only if the file is ambiguous: "tab", "semicolon", "comma", "space" or "pipe";
        "point" or "comma"; a codec's name.

    Raises
    ------
    InputError
        If the file is ambiguous. The message names the option that settles it.
    """
    table = read_table(
        path,
        min_columns=2,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        run=run,
        column=signal,
    )
    table = select(table, where, lambda rows: field_column(rows, field))
    x, y = trace_columns(table, field, signal)
    if y == x:
        raise table.undecided(
            f"column {x} cannot be both field and signal", table.columns, "--signal"
        )
    field_unit = _unit(table, x, field_unit, "field", is_field_unit, "T, mT, G or Oe")
    signal_unit = _unit(table, y, signal_unit, "signal", is_signal_unit, "ohm, kOhm, uS or e^2/h")
    warnings = table.warnings_for(x, y) + pooled_sweeps(table, x, y)
    with np.errstate(all="ignore"):
        tesla = _scaled(table, x, field_scale, "field")
        tesla *= unit_size(field_unit, "field") or 0
        g = _to_conductance(_scaled(table, y, signal_scale, "signal"), signal_unit)
    taken = np.isfinite(tesla) & np.isfinite(g)
    if not taken.any():
        raise table.undecided(f"no row has numbers in both {x} and {y}", table.columns, "--signal")
    return Trace(
        field=tesla if taken.all() else tesla[taken],
        g=g if taken.all() else g[taken],
        source=table.source,
        field_column=_described(x, field_scale, field_unit),
        signal_column=_described(y, signal_scale, signal_unit),
        skipped_lines=tuple(table.skipped_lines(taken)),
        selection=table.selection,
        warnings=warnings,
    )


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
    if given is not None and not is_valid(given):
        raise InputError(f"--{role}-unit must be a unit such as {examples}, not {given!r}")
    if given is None and not (looks_like_field if role == "field" else looks_like_signal)(column):
        found = f"is in {column.unit!r}" if column.unit else "has no unit"
        raise InputError(
            f"{table.source} ({len(table)} rows): the {role}, column {column}, {found}; give "
            f"--{role}-unit ({examples}), with --{role}-scale if its numbers need a factor"
        )
    return given or column.unit


def _scaled(table: Table, column: Column, scale: float, role: str) -> Floats:
    if number(f"--{role}-scale", scale) == 0:
        raise InputError(f"--{role}-scale must not be zero")
    return table.values(column) * scale


def _described(column: Column, scale: float, unit: str) -> str:
    return f"column {column}{f' × {scale:.6g}' if scale != 1 else ''}, in {unit}"
