"""The columns that the user names as gates or as the series, and their values for each sweep."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rmt import Caveat, InputError
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.tables import names
from weakloc.files.tables.column import Column, new_column
from weakloc.files.tables.matrix import AXES, long_table, matrix_head
from weakloc.files.tables.roles import stated_temperatures
from weakloc.files.tables.rows.cells import is_number
from weakloc.files.tables.setpoints import largest_drift, setpoints
from weakloc.files.tables.table import Table
from weakloc.files.text import listed
from weakloc.files.units import conversion, unit_size

# A larger relative change of the temperature within a sweep changes its dephasing visibly.
_DRIFT = 0.1

Gate = str | int | Sequence[str | int] | None


def find_settings(
    table: Table, gate: Gate, series: str | int | None
) -> tuple[Table, list[int], bool]:
    """Find the columns of the gates and the series, after laying out any matrix as a long table.

    Returns that table, the numbers of those columns with the series last, and if it was a matrix.
    """
    choices = [(choice, "gate") for choice in _gates(table, gate)]
    choices += [] if series is None else [(series, "series")]
    numbers, is_matrix = [], False
    for choice, keyword in choices:
        name, unit = _name_and_unit(table, choice)
        if head := matrix_head(table, str(name)):
            if len(choices) > 1:
                raise InputError(
                    f"{table.source} is a matrix, which has one axis beside the field; give one "
                    f"name, to either {option('gate')} or {option('series')}"
                )
            table, is_matrix = long_table(table, head, str(name), keyword), True
            column = table.all_columns[1]
        else:
            table = _with_stated_temperatures(table, name, unit)
            column = _column(table, name, keyword)
        table = _with_unit(table, column, unit, keyword)
        if column.number in numbers:
            raise table.undecided(f"column {column} is named twice", table.columns, keyword)
        numbers.append(column.number)
    return table, numbers, is_matrix


def _gates(table: Table, gate: Gate) -> Sequence[str | int]:
    if gate is None:
        return []
    if isinstance(gate, str) and not _is_heading(table, gate):
        gate = [part.strip() for part in gate.split(",")]
    gates = gate if isinstance(gate, Sequence) and not isinstance(gate, str) else [gate]
    if len(gates) not in (1, 2):
        raise InputError(
            f'{option("gate")} takes one or two columns, like "V1,V2", not {len(gates)}'
        )
    return gates


def _is_heading(table: Table, text: str) -> bool:
    return any(names.plain(text) in (c.heading, c.name, c.label) for c in table.all_columns)


def _name_and_unit(table: Table, choice: str | int) -> tuple[str | int, str]:
    """`T (mK)` names the column T and states its unit."""
    if not isinstance(choice, str):
        return choice, ""
    name, unit = names.name_and_unit(choice := names.plain(choice))
    if not choice:
        raise InputError(
            f"{option('gate')} and {option('series')} need the name or number of a column; give one"
        )
    is_stated = name and choice.endswith((")", "]"))
    is_own = sum(choice in (c.heading, c.label) for c in table.all_columns[1:]) == 1
    return (name, unit) if is_stated and not is_own else (choice, "")


def _with_stated_temperatures(table: Table, choice: str | int, unit: str) -> Table:
    """If no column is a temperature or the `choice`, the header's temperatures become columns."""
    with suppress(InputError):
        if any(c.is_temperature() for c in table.columns) or table.column(choice, ""):
            return table
    stated, size = stated_temperatures(table).items(), unit_size(unit, "temperature")
    unit, size = (unit, size) if size else ("K", 1.0)
    added = [new_column(np.full(len(table), t / size), n, unit=unit) for n, t in stated]
    numbered = (replace(c, number=n) for n, c in enumerate(added, len(table.all_columns) + 1))
    return replace(table, all_columns=(*table.all_columns, *numbered))


def _column(table: Table, choice: str | int, keyword: str) -> Column:
    if str(choice).lower() in AXES and not _is_heading(table, str(choice)):
        raise InputError(
            f"{table.source} is no matrix: no row has one value above each column of readings, "
            f"after an empty or named corner; add that row, or choose with {option(keyword)} from "
            f"{listed(table.columns)}"
        )
    values = [is_number(c.heading) for c in table.all_columns[1:]]
    if sum(values) > len(values) / 2 and not all(values) and not _is_heading(table, str(choice)):
        raise InputError(
            f"{table.source} looks like a matrix, but column "
            f"{table.all_columns[1 + values.index(False)]} is not headed by a value; give it one "
            f"or delete it, so that {option(keyword)} can take the headings"
        )
    if not any(c.heading for c in table.all_columns) and not str(choice).isdecimal():
        raise InputError(
            f"{table.source} has no headings; give {option(keyword)} a column's number or, if its "
            f"first row heads a matrix, {option(keyword, 'columns')} or {option(keyword, 'rows')}"
        )
    return table.column(choice, keyword)


def _with_unit(table: Table, column: Column, unit: str, keyword: str) -> Table:
    if not unit or conversion(unit, column.unit) == 1:
        return table
    if column.unit:
        raise InputError(
            f"{table.source} has column {column} in {column.unit!r}, but {option(keyword)} says "
            f"{unit!r}; give the name alone"
        )
    stated = replace(column, unit=unit)
    return replace(
        table, all_columns=tuple(stated if c is column else c for c in table.all_columns)
    )


def sweep_values(
    table: Table, column: Column, field: Floats, rows: np.ndarray, keyword: str
) -> tuple[Floats, tuple[Caveat, ...]]:
    """The setting in each of the `rows`, the same throughout a sweep, and any warning of drift."""
    values = column.values[rows]
    if column.is_setting and (column.place or len(np.unique(values)) <= len(values) / 2):
        return values, ()
    settled = setpoints(values, field[rows], is_temperature=column.is_temperature())
    if settled is None:
        raise table.undecided(
            f"the values of column {column} do not fall into sweeps, as setpoints would",
            table.columns,
            keyword,
        )
    drift, setting = largest_drift(values, settled) if column.is_temperature() else (0, 0)
    if drift <= _DRIFT:
        return settled, ()
    message = (
        f"in {table.source}, {label(column)} drifts by {drift:.0%} during the sweep that was given "
        f"its median, {setting:.4g}, so its τ_φ is a mean over that range; keep the steady "
        f"readings with {option('where')}"
    )
    return settled, (Caveat("temperature-drift", message),)


def label(column: Column) -> str:
    """The name with its unit, for an axis."""
    name = column.name or f"column {column.number}"
    return f"{name} ({column.unit})" if column.unit else name


def kelvin(column: Column, source: str) -> tuple[float | None, tuple[Caveat, ...]]:
    """The column's unit in K, if it is a temperature; and a warning if it is one in name only."""
    if size := unit_size(column.unit, "temperature"):
        return size, ()
    if not names.TEMPERATURE.search(column.name):
        return None, ()
    stated = option("series", f"{column.name} (mK)")
    remedy = (
        f"is in {column.unit!r}; save it in K or mK"
        if column.unit
        else f"has no unit; state it in the heading, or as in {stated}"
    )
    message = f"No law of τ_φ(T) can be fitted, since the temperature in {source} {remedy}."
    return None, (Caveat("no-temperature-unit", message),)
