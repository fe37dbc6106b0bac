"""Which column of a table is the field, and which the signal."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rmt import InputError
from weakloc.files.tables import names
from weakloc.files.tables.column import Column
from weakloc.files.tables.table import Table
from weakloc.files.units import quantity, unit_size

# NumPy calls the arrays that it is given without names arr_0, arr_1 and so on.
_UNNAMED = re.compile(r"|arr_\d")


def trace_columns(
    table: Table, field: str | int | None, signal: str | int | None
) -> tuple[Column, Column]:
    """The field and the signal: those that are named, or else those that the headings suggest."""
    y = None if signal is None else table.column(signal, "signal")
    x = field_column(table, field, y)
    if y == x:
        cause = f"column {x} cannot be both field and signal"
        raise table.undecided(cause, table.columns, "signal")
    rest = [c for c in table.columns if c != x]
    return x, y or _find(table, rest, "signal", looks_like_signal)


def field_column(
    table: Table, field: str | int | None = None, signal: Column | None = None
) -> Column:
    """The column of the swept field."""
    if field is None:
        rest = [c for c in table.columns if c != signal]
        x = _find(table, rest, "field", looks_like_field)
    else:
        x = table.column(field, "field")
    table.values(x)
    if not _sweeps(x):
        if not (moving := [c for c in table.columns if _sweeps(c)]):
            within = f" within {table.selection}" * bool(table.selection)
            raise InputError(
                f"no column of {table.source} sweeps{within}; a trace needs more fields"
            )
        raise table.undecided(f"column {x} does not sweep", moving, "field")
    return x


def _find(
    table: Table, columns: list[Column], role: str, by_unit: Callable[[Column], bool]
) -> Column:
    by_name = names.FIELD if role == "field" else names.SIGNAL
    values = [c for c in columns if not names.UNCERTAINTY.search(c.name)]
    found = [c for c in values if by_unit(c)] or [
        c for c in values if by_name.search(c.name) or by_name.search(c.label)
    ]
    if role == "field":  # of a setpoint and its reading, or of a vector magnet's axes
        found = [c for c in found if _sweeps(c)] or found
    if len(found) > 1:
        raise table.undecided(f"several columns could be the {role}", found, role)
    if found:
        return found[0]
    if unread := [c for c in table.other_columns if by_unit(c)]:
        raise table.without_numbers(unread[0], role)
    # Two bare columns are the abscissa and the ordinate.
    is_pair = len(columns) == 2 and all(_UNNAMED.fullmatch(c.heading) for c in columns)
    if len(values) == 1 or (is_pair and role == "field"):
        return values[0]
    raise table.undecided(f"no heading says which column is the {role}", columns, role)


def thermometers(table: Table) -> tuple[float, ...]:
    """The median of each column of temperatures, and any that the file's header states, in K."""
    sizes = ((c, unit_size(c.unit, "temperature")) for c in table.columns if c.is_temperature())
    found = [size * float(np.nanmedian(column.values)) for column, size in sizes if size]
    return (*found, *stated_temperatures(table).values())


def stated_temperatures(table: Table) -> dict[str, float]:
    """Those in the file's header, by name and in K."""
    found = {}
    for name in filter(names.TEMPERATURE.search, table.metadata):
        with suppress(InputError):
            found[name] = quantity(name, table.metadata[name], "temperature")
    return found


def looks_like_field(column: Column) -> bool:
    """A unit alone is enough, unless it is one letter in the wrong case, like grams."""
    sure = column.unit not in ("g", "t", "mg", "kg") or bool(names.FIELD.search(column.name))
    return sure and is_field_unit(column.unit)


def looks_like_signal(column: Column) -> bool:
    """Seconds and siemens differ only in their case, which files do not always keep."""
    if re.fullmatch(r"(?i).?s", column.unit) and not names.SIGNAL.search(column.name):
        return column.unit.endswith("S") and not re.match(r"(?i)t$|time|zeit|elapsed", column.name)
    return is_signal_unit(column.unit)


def is_field_unit(unit: str) -> bool:
    """Whether this is a unit of magnetic field."""
    return unit_size(unit, "field") is not None


def is_signal_unit(unit: str) -> bool:
    """Whether this is a unit of conductance or resistance."""
    return unit.startswith("MOHM") or bool(
        unit_size(unit, "conductance") or unit_size(unit, "resistance")
    )


def _sweeps(column: Column) -> bool:
    """With no value between its extremes, a column is a setting."""
    values = column.values
    return bool(((values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))).any())
