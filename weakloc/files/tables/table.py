"""The model that every format yields: named columns with units, and metadata."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rmt import Caveat, InputError
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.disk import MAX_INPUT_BYTES
from weakloc.files.tables import names, remedies
from weakloc.files.tables.column import Column, Mark, real_columns
from weakloc.files.text import listed

# What the largest text file can hold, at one digit and one delimiter each.
MAX_CELLS = MAX_INPUT_BYTES // 2
# Excel's limit.
MAX_COLUMNS = 16_384
# The share of steps that rise in a sorted list; levels of one term may be out of order.
_ASCENDING = 0.8

_LEFT_OUT = {
    Mark.OFFSET: (
        "unknown-offset",
        "values such as 12.3+x share no origin with the rest; analyse them apart, without the +x",
    ),
    Mark.UNPLACED: (
        "uneven-rows",
        "a cell is missing, and spaces do not show which; write nan there, or use tabs",
    ),
}


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length.

    Attributes
    ----------
    source
        The file, for messages.
    all_columns
        Every column in the file's order, those that are empty or hold text included.
    lines
        Each row's line in the file; in a binary file, its number from 1.
    other_lines
        Lines among the rows that are no data, such as totals.
    metadata
        What the file says of the measurement as a whole.
    selection
        In words, how these rows were chosen; empty if they are all that the file has.
    top_rows
        In text or a sheet, the first row of numbers and those above it, from the lowest up: each
        line's number and its cells, once for each way to split it. One may head a matrix.
    has_blank_rows
        Rows of empty cells were passed over.
    is_turned
        The columns are the rows of an array, which was wider than it was long.
    grid
        The shape of the array with several dimensions that was laid out with a row for each point.
    """

    source: str
    all_columns: tuple[Column, ...]
    lines: range | np.ndarray
    other_lines: Sequence[int] = ()
    metadata: dict[str, str] = field(default_factory=dict)
    decimal: str = "."
    selection: str = ""
    warnings: tuple[Caveat, ...] = ()
    top_rows: Sequence[tuple[int, list[str]]] = ()
    has_blank_rows: bool = False
    is_turned: bool = False
    grid: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def columns(self) -> list[Column]:
        """The columns that hold numbers, less the parts of complex ones."""
        return [c for c in self.all_columns if not c.is_part and c.holds_numbers()]

    @property
    def other_columns(self) -> list[Column]:
        """The columns that have a heading but no numbers."""
        return [c for c in self.all_columns if c.heading and not (c.is_part or c in self.columns)]

    def column(self, choice: str | int, keyword: str, *, or_text: bool = False) -> Column:
        """The column with this heading, name or number; `keyword` is the option that gave it."""
        others = (c for c in self.all_columns if c.is_part or (or_text and c.words is not None))
        usable = list(dict.fromkeys([*self.columns, *others]))
        for exact, matches in _ways_to_name(choice, keyword):
            if len(found := [c for c in usable if matches(c)]) == 1:
                return found[0]
            if found:
                raise self.undecided(f"several columns match {choice!r}", found, keyword)
            if exact and (found := [c for c in self.other_columns if matches(c)]):
                raise self.without_numbers(found[0], keyword)
        raise self.undecided(
            f"no column{' of numbers' * (not or_text)} is {choice!r}", usable, keyword
        )

    def values(self, column: Column, *, annotated: bool = False) -> Floats:
        """A number for each row, NaN where it has none.

        `annotated` admits NIST's (12.3), unless the brackets may stand for a minus sign.
        """
        if len(rows := column.marked(Mark.COMPLEX)):
            parts = [c for c in self.all_columns if c.is_part and c.name.startswith(column.name)]
            raise InputError(
                f"{self.source}, line {self.lines[rows[0]]}: column {column} has an imaginary "
                f"part; choose a column from {listed(parts)}"
            )
        rows = column.marked(
            Mark.SPOILT, *[Mark.ANNOTATED] * (not annotated or self._may_be_negative(column))
        )
        if len(rows) and column.words is not None:
            raise InputError(
                f"{self.source}, line {self.lines[rows[0]]}: {column.words[rows[0]]!r:.40} in "
                f"column {column.number} is not a plain number; mend it, or "
                + remedies.for_options("decimal", "delimiter")
            )
        return column.values

    def _may_be_negative(self, column: Column) -> bool:
        """NIST's levels ascend through those in brackets, and stand beside their terms."""
        rows = column.marked(Mark.ANNOTATED)
        if not len(rows) or any(c.name in ("Term", "J") for c in self.all_columns):
            return False
        filled = np.flatnonzero(np.isfinite(column.values))
        rises, is_marked = np.diff(column.values[filled]) >= 0, np.isin(filled, rows)
        beside = rises[is_marked[1:] | is_marked[:-1]]
        return any(steps.sum() < _ASCENDING * len(steps) for steps in (rises, beside))

    def take(self, rows: np.ndarray, selection: str) -> Table:
        """The table of the rows in a mask; `selection` says in words which they are."""
        lines = self.lines_of(rows)
        return replace(
            self,
            all_columns=tuple(column.take(rows) for column in self.all_columns),
            lines=lines,
            other_lines=[line for line in self.other_lines if lines[0] < line < lines[-1]],
            selection="; ".join(filter(None, (self.selection, selection))),
        )

    def lines_of(self, rows: np.ndarray) -> np.ndarray:
        """The lines of some rows, given as a mask or by their indices."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return rows + self.lines.start if isinstance(self.lines, range) else self.lines[rows]

    def skipped_lines(self, taken: np.ndarray) -> list[int]:
        """The lines below the header that gave nothing, if the rows in the mask were `taken`."""
        return sorted([*self.other_lines, *self.lines_of(~taken).tolist()])

    def warnings_for(self, *columns: Column) -> tuple[Caveat, ...]:
        """The table's warnings, and those about numbers left out of these columns."""
        found = list(self.warnings)
        for mark, (code, reason) in _LEFT_OUT.items():
            if len(rows := np.unique(np.concatenate([c.marked(mark) for c in columns]))):
                lines = _lines(self.lines_of(rows).tolist())
                found.append(Caveat(code, f"{self.source}, {lines} left out: {reason}"))
        return tuple(found)

    def undecided(self, cause: str, candidates: Sequence[Column], keyword: str) -> InputError:
        """The error that asks the user to choose a column."""
        return InputError(
            f"{self.source} ({len(self)} rows): {cause}; choose with {option(keyword)} from "
            f"{listed(candidates)}"
        )

    def without_numbers(self, column: Column, keyword: str = "") -> InputError:
        """The error for one of `other_columns`. The option `keyword` could choose another."""
        others = keyword and f", or choose with {option(keyword)} from {listed(self.columns)}"
        if column.words is None or not len(rows := np.flatnonzero(column.words)):
            return InputError(
                f"{self.source}: column {column} is empty and has no numbers, as when all are "
                f"marked as invalid or are formulas without values; save it again{others}"
            )
        return InputError(
            f"{self.source}: column {column} holds no plain numbers, but "
            f"{column.words[rows[0]]!r:.40} on line {self.lines[rows[0]]}; keep units in the "
            f"heading{others}"
        )


def new_table(source: str, columns: Sequence[Column], **fields: Any) -> Table:
    """A table of these columns. The parts of complex ones come last, so that no number moves."""
    split = [real_columns(column) for column in columns]
    ordered = [first for first, *_ in split] + [part for _, *parts in split for part in parts]
    fields.setdefault("lines", range(1, len(columns[0].values) + 1 if columns else 1))
    table = Table(source, tuple(replace(c, number=n) for n, c in enumerate(ordered, 1)), **fields)
    if not table.columns:
        raise InputError(f"{source} has no rows of numbers; check that it is the right file")
    return table


def check_size(source: str, rows: int, columns: int = 1) -> None:
    """Refuse what would not fit in memory, before it is read."""
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{source} holds {rows * columns} values in {columns} column{'s' * (columns > 1)}, and "
            f"the limits are {MAX_CELLS} and {MAX_COLUMNS}; keep only the part that you need"
        )


def account(rows: int, skipped: Sequence[int], noun: str = "rows") -> str:
    """How many rows were read and which were not."""
    text = f"{rows} {noun} read, {len(skipped)} skipped"
    return f"{text} ({_lines(skipped)})" if skipped else text


def _lines(numbers: Sequence[int]) -> str:
    return f"line{'s' * (len(numbers) > 1)} {listed(numbers, 5)}"


def _ways_to_name(choice: str | int, keyword: str) -> list[tuple[bool, Callable[[Column], bool]]]:
    """Tests of a column from the strictest on, each with whether it asks for a whole name."""
    wanted = names.plain(str(choice))
    key = names.key(wanted)
    if not key:
        return []
    by_name = (True, lambda c: wanted in (c.heading, c.name, c.label))
    by_number = (True, lambda c: wanted == str(c.number))
    if wanted.isdecimal():
        return [by_name, by_number] if isinstance(choice, str) else [by_number]

    def is_within(c: Column) -> bool:
        is_other = c.unit not in ("", "T") or names.is_quantity(c.name)
        if wanted == "T" and keyword != "field" and is_other:  # Tset may be meant, but not gate
            return False
        return key in names.key(c.heading) or key in names.key(c.label)

    return [
        by_name,
        (False, lambda c: wanted == "T" and c.is_temperature()),
        (True, lambda c: key in map(names.key, (c.heading, c.name, c.label))),
        (False, lambda c: wanted == "B" and bool(names.FIELD.search(c.name))),
        (False, is_within),
    ]
