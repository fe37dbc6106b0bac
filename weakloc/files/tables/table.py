"""Columns of numbers, chosen by name or number."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from rmt import InputError
from rmt.common.result import Floats
from weakloc.files.tables.cells import Cell, Row, to_number
from weakloc.files.tables.header import Column


class Table:
    """The rows of a file from its first numbers on, and the columns that hold numbers.

    `other_lines` lie among the rows but are no data; `other_columns` have a heading but no numbers.
    """

    def __init__(
        self,
        source: str,
        rows: list[Row],
        columns: list[Column],
        decimal: str,
        *,
        other_lines: Sequence[int] = (),
        other_columns: Sequence[Column] = (),
    ) -> None:
        self.source, self.rows, self.columns, self.decimal = source, rows, columns, decimal
        self.other_lines, self.other_columns = other_lines, other_columns
        self._values: dict[int, Floats] = {}

    def column(self, choice: str | int, flag: str) -> Column:
        """The column with this heading, name or number; `flag` is the option that gave it."""
        wanted = " ".join(str(choice).split())
        for matches in (
            lambda c: wanted == str(c.number),
            lambda c: wanted in (c.heading, c.name),
            lambda c: _key(wanted) in (_key(c.heading), _key(c.name)),
            lambda c: _key(wanted) in _key(c.heading),
        ):
            if len(found := [c for c in self.columns if wanted and matches(c)]) == 1:
                return found[0]
            if found:
                raise self.undecided(f"several columns match {choice!r}", found, flag)
            if wanted.isdecimal():
                break
        raise self.undecided(f"no column of numbers is {choice!r}", self.columns, flag)

    def undecided(self, cause: str, candidates: Sequence[Column], flag: str) -> InputError:
        """The error that asks the user to choose a column."""
        listed = ", ".join(map(str, candidates[:12])) + ", …" * (len(candidates) > 12)
        return InputError(
            f"{self.source} ({len(self.rows)} rows): {cause}; choose with {flag} from {listed}"
        )

    def without_numbers(self, column: Column) -> InputError:
        """The error for one of `other_columns`."""
        line, cells, _ = self.rows[0]
        cell = str(cells[column.number - 1]).strip() if column.number <= len(cells) else ""
        if not cell:
            return InputError(
                f"{self.source}: column {column} is empty on line {line} and has no numbers; "
                "choose another, or if it holds formulas, open the workbook and save it again"
            )
        return InputError(
            f"{self.source}: column {column} holds no plain numbers, but {cell!r:.40} on line "
            f"{line}; keep units in the heading, or choose another column"
        )

    def values(self, column: Column) -> Floats:
        """A number for each row, NaN where it has none."""
        if column.number not in self._values:
            place = column.number - 1
            cells = [row.cells[place] if place < len(row.cells) else "" for row in self.rows]
            values = _plain_numbers(cells) if self.decimal == "." else None
            if values is None:
                values = np.array([self._number(row, place) for row in self.rows])
            self._values[column.number] = np.where(np.isfinite(values), values, np.nan)
        return self._values[column.number]

    def _number(self, row: Row, place: int) -> float:
        cell = row.cells[place] if place < len(row.cells) else ""
        if (value := to_number(cell, self.decimal)) is not None:
            return value
        # A last line may have been cut off; elsewhere a spoilt number means a misread file.
        if re.match(r"\s*[-+−<>~($€]?[.,]?\d", str(cell)) and row is not self.rows[-1]:
            raise InputError(
                f"{self.source}, line {row.line}: {str(cell).strip()!r:.40} in column {place + 1} "
                "is not a plain number; mend it, or check --decimal and --delimiter"
            )
        return math.nan

    def skipped_lines(self, taken: np.ndarray) -> list[int]:
        """The lines below the header that gave nothing, if the rows in the mask were `taken`."""
        return sorted([*self.other_lines, *(self.rows[n].line for n in np.flatnonzero(~taken))])


def _plain_numbers(cells: list[Cell]) -> Floats | None:
    """The fast way, for a column that Python itself can read; but Python takes 1_0 for 10."""
    try:
        return None if "_" in "".join(map(str, cells)) else np.array(cells, dtype=float)
    except ValueError:
        return None


def account(rows: int, skipped: Sequence[int]) -> str:
    """How many rows were read and which were not."""
    text = f"{rows} rows read, {len(skipped)} skipped"
    lines = ", ".join(map(str, skipped[:5])) + ", …" * (len(skipped) > 5)
    return f"{text} (line{'s' * (len(skipped) > 1)} {lines})" if skipped else text


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()
