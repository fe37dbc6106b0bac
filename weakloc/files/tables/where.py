"""Rows chosen by conditions such as `T=0.3`, `gate=-0.5:-0.4` or `channel!=B`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

import numpy as np

from rmt import InputError
from rmt.common.result import Floats
from rmt.common.wording import option
from transport.fitting.passes import pass_numbers
from weakloc.files.tables.column import Column
from weakloc.files.tables.names import plain
from weakloc.files.tables.table import Table
from weakloc.files.text import listed
from weakloc.files.units import conversion

Where = str | Sequence[str] | Mapping[str, object] | None

_CONDITION = re.compile(r"(.+?) ?(<=|>=|!=|==?|<|>) ?([^=<>]+)")
_AND = re.compile(r"(?:,|;|&+| and ) ?(?=[^\W\d][^,;&]*[=<>])")
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?) ?([^\W\d]\S*)?")
# Equal numbers differ by this much, if one was kept in single precision.
_ROUNDING = 2e-7
# A reading lies this close to the value that was set, relative to it.
_READBACK = 0.02
# A regulated temperature wanders by less than this, relative to its value.
_WANDER = 0.15
# Readings are of one setting if the next setting is this many times farther than they spread.
_ISOLATION = 20


def select(table: Table, where: Where, swept: Callable[[Table], Column]) -> Table:
    """The rows that meet every condition.

    Beside the columns, a condition may name the `line`, or the `sweep` of the column that `swept`
    finds. Sweeps are counted among the rows that the other conditions leave.
    """
    for name, sign, value in sorted(_conditions(where), key=lambda c: c[0].lower() == "sweep"):
        column = _column(table, name, swept)
        rows = matching(column, sign, value)
        if not rows.any():
            raise InputError(
                f"no row of {table.source} has {name}{sign}{value}; "
                f"in {option('where')}, compare {name} with one of its values: {_values(column)}"
            )
        found = f"{column.heading or name} = {_values(column.take(rows), limit=1)}"
        table = table.take(rows, f"{found} ({np.count_nonzero(rows)} of {len(table)} rows)")
        if not table.columns:
            raise InputError(
                f"the rows with {name}{sign}{value} have no numbers; widen {option('where')}"
            )
    return table


def matching(column: Column, sign: str, value: str) -> np.ndarray:
    """The mask of the rows in which `column sign value` holds."""
    if sign == "!=":
        present = np.isfinite(column.values) | (column.words is not None)
        return present & ~matching(column, "=", value)
    if sign[0] == "=" and column.words is not None:
        for fold in (str, str.casefold):
            if (
                rows := np.array([fold(w) == fold(value.strip("'\"")) for w in column.words])
            ).any():
                return rows
        if not np.isfinite(column.values).any() or not _NUMBER.match(value):
            return rows
    if sign[0] == "=" and ":" in value:
        ends = value.split(":", 1)
        unit = next((m[2] for end in ends if (m := _NUMBER.fullmatch(end.strip())) and m[2]), "")
        low, high = sorted(_number(column, end, unit)[0] for end in ends)
        inside = (column.values > low) & (column.values < high)
        return inside | _same(column.values, low) | _same(column.values, high)
    number, last_digit = _number(column, value)
    if sign[0] == "=":
        is_set = column.is_setting and _same(column.values, number).any()
        if column.is_temperature() and number and not is_set:
            return _at_temperature(column.values, number)
        return _at_setting(column.values, number, last_digit)
    beyond = column.values < number if sign[0] == "<" else column.values > number
    return np.where(_same(column.values, number), sign.endswith("="), beyond)


def _conditions(where: Where) -> list[tuple[str, str, str]]:
    if isinstance(where, Mapping):
        return [(str(name), "=", str(value)) for name, value in where.items()]
    conditions = []
    for text in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        text = plain(str(text)).replace("−", "-")
        parts = _AND.split(text)
        for part in parts if all(map(_CONDITION.fullmatch, parts)) else [text]:
            if not (match := _CONDITION.fullmatch(part.strip())):
                raise InputError(
                    f'{option("where")} must be like "T=0.3", "T=0.2:0.4" or "T<1", not {part!r}'
                )
            conditions.append((match[1], match[2], match[3]))
    return conditions


def _column(table: Table, name: str, swept: Callable[[Table], Column]) -> Column:
    if not any(name == column.name for column in table.all_columns):
        if name.lower() == "sweep":
            return Column(pass_numbers(swept(table).values).astype(float), heading="sweep")
        if name.lower() == "line":
            return Column(table.lines_of(np.arange(len(table))).astype(float), heading="line")
    column = table.column(name, "where", or_text=True)
    if column.words is None:
        table.values(column)  # refuses complex numbers
    return column


def _number(column: Column, text: str, unit: str = "") -> tuple[float, float]:
    """A typed value and the size of its last digit, in the column's unit."""
    if not (match := _NUMBER.fullmatch(text.strip())):
        raise InputError(
            f"{option('where')} needs a number for {column.heading or column}, not {text!r}"
        )
    unit = match[2] or unit or column.unit
    if (factor := conversion(unit, column.unit)) is None:
        raise InputError(
            f"{option('where')} cannot convert {unit!r} to the unit of "
            f"{column.heading or column}; give the number as the file has it"
        )
    number = Decimal(match[1].replace(",", "."))
    return float(number) * factor, 10.0 ** int(number.as_tuple().exponent) * factor


def _same(values: Floats, number: float) -> np.ndarray:
    if not (values % 1 > 0).any():  # counts and time stamps, which may be large and close
        return np.abs(values - number) <= 1e-15 * abs(number)
    # A zero that came from adding up steps is off by the rounding of the largest value.
    zero = 1e-14 * np.fmax.reduce(np.abs(values), initial=0)
    return np.abs(values - number) <= _ROUNDING * abs(number) + zero


def _at_setting(values: Floats, number: float, last_digit: float) -> np.ndarray:
    """The rows with this very value or, if it was read back, with readings that round to it."""
    exact, distance = _same(values, number), np.abs(values - number)
    scale = abs(number) or np.fmax.reduce(distance, initial=0)
    near = exact | (distance < min(last_digit / 2, _READBACK * scale))
    farther = distance[~near & np.isfinite(distance)]
    if exact.any() and not (len(farther) and farther.min() > _ISOLATION * np.ptp(values[near])):
        return exact
    return near


def _at_temperature(values: Floats, number: float) -> np.ndarray:
    """The readings round this temperature, as far as no gap parts them from it."""
    near = values[np.abs(values - number) <= _WANDER * abs(number)]
    if not len(near):
        return np.zeros(len(values), dtype=bool)
    distinct, counts = np.unique(near, return_counts=True)
    # Values that recur are set, or are digits of a thermometer; others scatter with its noise.
    noise = float(np.median(np.abs(np.diff(near)))) if np.median(counts) < 3 < len(near) else 0.0
    gap = max(_READBACK * abs(number), 5 * noise)
    groups = np.split(distinct, np.flatnonzero(np.diff(distinct) > gap) + 1)
    group = min(groups, key=lambda group: np.abs(group - number).min())
    if np.abs(group - number).min() > gap:
        return np.zeros(len(values), dtype=bool)
    return (values >= group[0]) & (values <= group[-1])


def _values(column: Column, limit: int = 12) -> str:
    """The column's different values, or their range if they are more than `limit`."""
    numbers = np.unique(column.values[np.isfinite(column.values)])
    if not len(numbers) and column.words is not None:
        return listed([word for word in dict.fromkeys(column.words) if word])
    if len(numbers) > limit:
        return f"{numbers[0]:.7g} to {numbers[-1]:.7g}"
    return listed([f"{number:.7g}" for number in numbers])
