"""Tables whose readings do not run down named columns. The user says so; nothing is guessed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rmt import InputError
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.tables.axis import axis_of
from weakloc.files.tables.column import Column, new_column
from weakloc.files.tables.rows.cells import is_number
from weakloc.files.tables.table import Table, new_table


def laid_out(table: Table, layout: str | None) -> Table:
    """The table with one quantity in each column."""
    if layout not in (None, "columns", "rows", "pairs"):
        raise InputError(f"{option('layout')} must be columns, rows or pairs, not {layout!r}")
    return (
        _pairs(table) if layout == "pairs" else along(table, "rows") if layout == "rows" else table
    )


def along(table: Table, lines: str) -> Table:
    """The table whose columns are the file's "rows" or "columns". Text before a row is its name."""
    above = (cells for line, cells in table.top_rows if line < table.lines[0])
    if any(sum(is_number(c) and not c.isdecimal() for c in row) > len(row) / 2 for row in above):
        raise InputError(
            f"a row at the top of {table.source} mixes numbers and text, so it may be data or "
            "headings; mend its text, or delete it"
        )
    if (lines == "rows") == table.is_turned:
        return table
    words = None if table.all_columns[0] in table.columns else table.all_columns[0].words
    # An empty column among the others keeps its place, since that may stand for its field.
    first, last = (table.all_columns.index(table.columns[n]) for n in (0, -1))
    spanned = table.all_columns[first : last + 1]
    rows = np.column_stack([table.values(column, annotated=True) for column in spanned])
    columns = [new_column(row, "" if words is None else words[n]) for n, row in enumerate(rows)]
    return new_table(table.source, columns, warnings=table.warnings, selection=table.selection)


def bare_matrix(table: Table, lines: str, first: float, last: float) -> Table:
    """A matrix without axes, each of whose rows or columns is a sweep between two fields in T."""
    sweeps = along(table, lines).columns
    field = new_column(np.linspace(first, last, len(sweeps[0].values)), "B", unit="T")
    return _stacked(table, [field] * len(sweeps), sweeps, None)


def _pairs(table: Table) -> Table:
    """Each sweep has a column of fields and one of readings. The headings may give a setting."""
    fields, signals = table.columns[::2], table.columns[1::2]
    if len(fields) != len(signals):
        raise InputError(f"{table.source} has {len(table.columns)} columns, which make no pairs")
    texts = (
        [getattr(c, key) for c in each]
        for each in (signals, fields)
        for key in ("label", "heading")
    )
    axes = (axis_of(each, table.decimal) for each in texts)
    axis = next((axis for axis in axes if axis and axis.unit), None)
    return _stacked(table, fields, signals, axis and (axis.values, axis.name, axis.unit))


def _stacked(
    table: Table, fields: list[Column], signals: list[Column], axis: tuple[Floats, str, str] | None
) -> Table:
    """The columns field, signal and setting. Without an `axis` the sweeps are numbered from 1."""
    values, name, unit = axis or (np.arange(1.0, len(signals) + 1), "number", "")
    columns = []
    for group, heading in (fields, "B"), (signals, "g"):
        if len({column.unit for column in group}) > 1:
            raise InputError(
                f"the sweeps of {table.source} are in different units; save them in one"
            )
        stacked = np.concatenate([table.values(column) for column in group])
        columns.append(new_column(stacked, heading, unit=group[0].unit))
    setting = np.repeat(values, len(signals[0].values))
    columns.append(new_column(setting, name or "setting", unit=unit, is_setting=True))
    found = new_table(table.source, columns, warnings=table.warnings)
    found = found.take(np.isfinite(columns[0].values + columns[1].values), "")
    return replace(
        found, selection="; ".join(filter(None, (table.selection, f"{len(signals)} sweeps")))
    )
