"""Tables whose readings do not run down named columns. The user says so; nothing is guessed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rmt import Caveat, InputError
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
    if layout == "rows":
        return along(_without_final_delimiter(table), "rows")
    return _pairs(table) if layout == "pairs" else table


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
    # An empty column keeps its place, since that may stand for its field.
    kept = [n for n, c in enumerate(table.all_columns) if c.words is None or c in table.columns]
    spanned = table.all_columns[kept[0] : kept[-1] + 1]
    rows = np.column_stack([table.values(column, annotated=True) for column in spanned])
    columns = [new_column(row, "" if words is None else words[n]) for n, row in enumerate(rows)]
    return new_table(table.source, columns, warnings=table.warnings, selection=table.selection)


def _without_final_delimiter(table: Table) -> Table:
    """A delimiter at the end of each line begins no column."""
    if not table.top_rows or table.top_rows[0][1][-1] or table.all_columns[-1] in table.columns:
        return table
    return replace(table, all_columns=table.all_columns[:-1])


def as_matrix(table: Table) -> Table:
    """The table of an array over named dimensions, in that array's own rows and columns."""
    if not table.grid:
        return table
    measured = [column for column in table.columns if not column.is_setting]
    if len(measured) != 1 or len(table.grid) != 2 or len(table) != math.prod(table.grid):
        raise InputError(f"{table.source} holds no single full matrix; save that alone, as text")
    cells = measured[0].values.reshape(table.grid).T
    return new_table(table.source, [new_column(each, "", unit=measured[0].unit) for each in cells])


def unnumbered(table: Table) -> Table:
    """A matrix without a first column or row that only numbers the others, as pandas writes."""

    def counts(values: Floats) -> bool:
        starts = (values - np.arange(len(values)))[np.isfinite(values)]
        return len(starts) > 2 and set(starts) in ({0}, {1})

    first, *others = (table := _without_final_delimiter(table)).all_columns
    if others and first in table.columns and counts(first.values):
        table = replace(table, all_columns=tuple(others))
    if len(table) > 1 and counts(np.array([column.values[0] for column in table.all_columns])):
        table = replace(table, top_rows=[row for row in table.top_rows if row[0] != table.lines[0]])
        table = table.take(np.arange(len(table)) > 0, "without the row that numbers the columns")
    return table


def bare_matrix(table: Table, lines: str, first: float, last: float) -> Table:
    """A matrix without axes, each of whose rows or columns is a sweep between two fields in T."""
    sweeps = along(unnumbered(as_matrix(table)), lines).columns
    field = new_column(np.linspace(first, last, len(sweeps[0].values)), "B", unit="T")
    if lines == "rows":
        has_blanks = _without_final_delimiter(table) is not table
    else:
        has_blanks = table.has_blank_rows or not all(any(cells) for _, cells in table.top_rows)
        has_blanks |= bool(table.lines[-1] - table.lines[0] >= len(table))
    message = (
        f"{table.source} has {'a last column' if lines == 'rows' else 'lines'} without numbers and "
        f"so without a field, which leaves {len(field.values)}; write nan for missing readings"
    )
    warnings = table.warnings + (Caveat("assumed-axes", message),) * has_blanks
    return _stacked(replace(table, warnings=warnings), [field] * len(sweeps), sweeps, None)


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
    counted = f"{len(signals)} sweeps of {len(signals[0].values)} fields"
    return replace(found, selection="; ".join(filter(None, (table.selection, counted))))
