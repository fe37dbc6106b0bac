"""A matrix of one setting against the field, laid out as a table with a row for each reading."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rmt import Caveat, InputError
from rmt.common.wording import option
from weakloc.files.tables import names
from weakloc.files.tables.axis import Axis, axis_of
from weakloc.files.tables.column import Column, new_column
from weakloc.files.tables.roles import is_signal_unit, looks_like_field
from weakloc.files.tables.rows.cells import is_number, is_text, parse
from weakloc.files.tables.table import Table
from weakloc.files.text import listed

AXES = ("rows", "columns")
# Fewer numbers than this are in order by chance.
_ORDERED = 3


class Head(NamedTuple):
    """The row that heads a matrix."""

    line: int
    corner: str
    axis: Axis


def matrix_head(table: Table, choice: str) -> Head | None:
    """The row of values above the columns; None if `choice` is a column of a long table."""
    if (choice.isdecimal() and choice != "1") or _has_several_quantities(table):
        return None
    is_stated = choice.lower() in AXES
    for line, cells in table.top_rows:
        if head := _head(table, line, cells, is_stated):
            # Above one column, a flawed first reading or a line like "T_still: 0.8 K" is no head.
            is_reading = is_number(cells[-1]) and is_text(table.all_columns[1].name)
            is_other = (head.axis.name or head.corner.rstrip(":")) in {*table.metadata} - {choice}
            if len(head.axis.values) == 1 and (is_reading or is_other):
                continue
            with suppress(InputError):
                named = table.column(choice, "")
                is_a_name = named.name and not axis_of([named.heading], table.decimal)
                if named.number > 1 and is_a_name and not is_stated:
                    return None
            return head
    return None


def _has_several_quantities(table: Table) -> bool:
    """The columns of a matrix hold one quantity, so their names differ only in numbers."""
    named = [c for c in table.columns if c.number > 1 and c.name and not is_number(c.name)]
    if len({re.sub(r"[-+−.,\d\s]", "", c.name) for c in named}) < 2:
        return False
    return axis_of([c.heading for c in named], table.decimal) is None


def _head(table: Table, line: int, cells: list[str], is_stated: bool) -> Head | None:
    columns = [c for c in table.all_columns if not c.is_part]
    width = max(c.number for c in columns if c.holds_numbers())
    if len(cells) == width - 1 == len(columns) - 1:  # between spaces, an empty corner is no cell
        cells = ["", *cells]
    while cells and not cells[-1]:
        cells = cells[:-1]
    if len(cells) < max(width, 2) or not (axis := axis_of(cells[1:], table.decimal)):
        return None
    corner = cells[0]
    if is_text(corner):
        return Head(line, corner, axis)
    if all(map(is_number, cells[1:])):  # this may be the first row of a table without headings
        first = columns[0].values
        if not is_stated and len(np.unique(first)) < len(first) / 2:
            return None
        is_in_line = len(cells) == len(columns)
        if is_number(corner) and not _is_corner(corner, axis, table, is_stated and is_in_line):
            return None
    return Head(line, "", axis)


def _is_corner(cell: str, axis: Axis, table: Table, is_stated: bool) -> bool:
    """Whether a number before the axis only fills the corner."""
    number, steps = parse(cell, table.decimal)[0], np.diff(axis.values)
    if number == len(axis.values):
        return True
    is_ordered = bool((steps > 0).all() or (steps < 0).all())
    return is_ordered and len(axis.values) >= _ORDERED and (is_stated or number == 0)


def long_table(table: Table, head: Head, choice: str, keyword: str) -> Table:
    """The columns field, setting and signal, one sweep after another. `keyword` gave `choice`."""
    below = table.lines_of(np.arange(len(table))) > head.line
    if not below.any():
        raise InputError(f"{table.source} has headings but no rows of numbers below them")
    others = [line for line in table.other_lines if line > head.line]
    table = table if below.all() else table.take(below, "")
    first, *rest = table.all_columns[: len(head.axis.values) + 1]
    down, across, signal_unit = _axes(table, head, first, rest)
    by_rows = _settings_are_rows(down, across, choice)
    warnings = table.warnings_for(first, *rest)
    if by_rows is None:
        message = (
            f"nothing in {table.source} says which axis is the field, and the first column was "
            f"taken; confirm it with {option(keyword, 'columns')}, or give "
            f"{option(keyword, 'rows')} if it holds the settings"
        )
        warnings += (Caveat("assumed-axes", message),)
    cells = np.array([table.values(column) for column in rest])
    filled = np.isfinite(cells) & np.isfinite(down.values)
    column, row = np.nonzero(filled.T)[::-1] if by_rows else np.nonzero(filled)
    if not len(row):
        raise InputError(f"the matrix in {table.source} has no readings; check the file")
    down, across = down.take(row), across.take(column)
    field, setting = (across, down) if by_rows else (down, across)
    if not setting.name:
        setting = _named(setting, keyword if choice.lower() in (*AXES, "1") else choice)
    signal = new_column(cells[column, row], "g", unit=signal_unit, place=f"2 to {len(rest) + 1}")
    found = (field, replace(setting, is_setting=True), signal)
    account = f"a matrix of {len(table)} rows by {len(rest)} columns of readings"
    account += f", with empty cells: {filled.size - len(row)}" * (not filled.all())
    return Table(
        table.source,
        tuple(replace(c, number=n) for n, c in enumerate(found, 1)),
        lines=table.lines_of(row),
        other_lines=sorted([*others, *table.lines_of(~filled.any(axis=0)).tolist()]),
        selection="; ".join(filter(None, (table.selection, account))),
        warnings=warnings,
    )


def _axes(
    table: Table, head: Head, first: Column, rest: list[Column]
) -> tuple[Column, Column, str]:
    """The first column, the headings as a column, and the unit of the cells."""
    own, _, shared = (part.strip() for part in head.corner.partition("\\"))
    if not shared and first.heading and (first.unit or not own):  # from other rows of the header
        own = first.heading
    name, unit = names.name_and_unit(own)
    units = {
        stated or column.unit * is_signal_unit(column.unit)
        for stated, column in zip(head.axis.signal_units, rest, strict=False)
    }
    if is_signal_unit(unit) and names.SIGNAL.search(name):  # the corner describes the cells
        own, units = "", {found or unit for found in units}
    if len(units) > 1:
        raise InputError(
            f"the columns of {table.source} are in different units "
            f"({listed(sorted(unit or 'none' for unit in units))}); save them in one"
        )
    down = new_column(table.values(first), own, place=f"1 {own!r}" if own else "1")
    name, unit = names.name_and_unit(shared)
    across = Column(head.axis.values, unit=head.axis.unit or unit, place="headings")
    return down, _named(across, head.axis.name or name), units.pop()


def _named(column: Column, name: str) -> Column:
    return replace(column, name=name, heading=f"{name} ({column.unit})" if column.unit else name)


def _settings_are_rows(down: Column, across: Column, choice: str) -> bool | None:
    """Whether each row has one setting, by the surest sign that there is; None without any."""
    if choice.lower() in (*AXES, "1"):
        return choice.lower() != "columns"
    for says_rows, says_columns in (
        (names.key(down.name) == names.key(choice), names.key(across.name) == names.key(choice)),
        (_is_field(across), _is_field(down)),
        (_is_setting(down), _is_setting(across)),
    ):
        if says_rows != says_columns:
            return says_rows
    return None


def _is_field(column: Column) -> bool:
    return looks_like_field(column) if column.unit else bool(names.FIELD.search(column.name))


def _is_setting(column: Column) -> bool:
    is_named = column.is_temperature() or names.GATE.search(column.name)
    return bool(is_named or column.unit) and not _is_field(column)
