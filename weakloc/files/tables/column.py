"""One column of a table, whatever the format that it came from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from rmt.common.result import Floats
from weakloc.files.tables import names

# Consecutive rows, as an array for each quantity that they have.
Block = dict[str, np.ndarray]

# Instruments send 9.9e37 for an overload and 9.91e37 for no reading; netCDF fills with 9.97e36.
_OVERLOAD = 9e36
# Of the largest real part. A general eigensolver leaves less, even in single precision.
_NEGLIGIBLE_IMAGINARY = 1e-7


class Mark(IntEnum):
    """What is special about a cell."""

    NONE = 0
    ANNOTATED = 1  # NIST's (12.3) or 12.3?; in accounts, the former is a negative number
    OFFSET = 2  # NIST's 12.3+x, known only up to a constant
    SPOILT = 3  # begins as a number, but is none
    COMPLEX = 4  # has an imaginary part
    UNPLACED = 5  # between spaces, in a row that lacks a cell


@dataclass(frozen=True, eq=False)
class Column:
    """A named series of numbers with a unit. All its text is printable.

    Attributes
    ----------
    values
        A number for each row, NaN where there is none. `Table.values` checks the marks first.
    number
        Its place in the table, from 1.
    heading, name, unit, label
        The heading as written, the name and unit in it, and any further description.
    words, marks
        For each row, the text of a cell that is no plain number, and its `Mark`. None if all are.
    is_setting
        The file says that this quantity was set, not measured.
    is_part
        The real or imaginary part of another column. It is taken only when asked for.
    place
        Where its numbers stand, if they were gathered from a matrix.
    """

    values: Floats
    number: int = 0
    heading: str = ""
    name: str = ""
    unit: str = ""
    label: str = ""
    words: np.ndarray | None = None
    marks: np.ndarray | None = None
    is_setting: bool = False
    is_part: bool = False
    place: str = ""

    def __str__(self) -> str:
        if self.place:
            return self.place
        text = f"{self.number} {self.heading!r}" if self.heading else str(self.number)
        return f"{text} ({self.label})" if self.label else text

    def marked(self, *marks: Mark) -> np.ndarray:
        """The rows whose cells have one of these marks."""
        return np.flatnonzero([] if self.marks is None else np.isin(self.marks, marks))

    def holds_numbers(self) -> bool:
        """Whether it has numbers, and more than a column of notes has by chance."""
        numbers = np.isfinite(self.values)
        if self.words is None:
            return bool(numbers.any())
        count, words = int(numbers.sum()), int(np.count_nonzero(self.words[~numbers]))
        return count > min(words - len(self.marked(Mark.OFFSET)), len(numbers) / 3) and count > 0

    def is_temperature(self) -> bool:
        """Whether its unit says so or, if it has none, its name."""
        if self.unit:
            return self.unit.lower() in ("k", "mk", "kelvin")
        return bool(names.TEMPERATURE.search(self.name))

    def take(self, rows: np.ndarray) -> Column:
        """The column with only these rows."""
        words, marks = (None if a is None else a[rows] for a in (self.words, self.marks))
        return replace(self, values=self.values[rows], words=words, marks=marks)


def new_column(
    values: np.ndarray, heading: str = "", *, unit: str = "", label: str = "", **fields: Any
) -> Column:
    """A column of real, complex or text `values`. A `unit` is one stated apart from the heading."""
    heading, unit, label = map(names.plain, (heading, unit, label))
    name, own_unit = names.name_and_unit(heading)
    if unit and not (heading.endswith((")", "]")) and names.UNIT.fullmatch(own_unit)):
        name, heading = heading, f"{heading} ({unit})".strip()
    else:
        unit = own_unit
    if values.dtype.kind in "OSU":
        fields["words"] = np.array([text_of(word) for word in values], dtype=object)
        values = np.full(len(values), np.nan)
    elif values.dtype.kind != "c":
        with np.errstate(all="ignore"):  # a signalling NaN warns when it is converted
            values = _without_overloads(values.astype(float, copy=False))
    return Column(values, 0, heading, name, unit, "" if label == name else label, **fields)


def length_of(block: Block) -> int:
    return len(next(iter(block.values())))


def joined(blocks: list[Block], name: str) -> np.ndarray:
    """One quantity through all the blocks, with gaps where a block lacks it."""
    is_text = any(block[name].dtype.kind == "O" for block in blocks if name in block)
    absent = np.array("", dtype=object) if is_text else np.nan
    return np.concatenate([block.get(name, np.full(length_of(block), absent)) for block in blocks])


def text_of(value: Any) -> str:
    """A string of a binary file, which may be in UTF-8 or in a Western code page."""
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            value = value.decode("cp1252", "replace")
    return names.plain(str(value))


def real_columns(column: Column) -> list[Column]:
    """The column with real values; then its two parts, if the imaginary one matters."""
    if column.values.dtype.kind != "c":
        return [column]
    real, imaginary = (
        _without_overloads(part.astype(float)) for part in (column.values.real, column.values.imag)
    )
    matters = np.abs(imaginary) > _NEGLIGIBLE_IMAGINARY * np.fmax.reduce(np.abs(real), initial=0)
    if not matters.any():
        return [replace(column, values=real)]
    marks = np.where(matters, Mark.COMPLEX, Mark.NONE if column.marks is None else column.marks)
    parts = [
        new_column(values, f"{column.name} {part}", unit=column.unit, is_part=True)
        for part, values in (("real", real), ("imag", np.where(np.isnan(real), real, imaginary)))
    ]
    return [replace(column, values=real, marks=marks), *parts]


def _without_overloads(values: Floats) -> Floats:
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    return values if largest < _OVERLOAD else np.where(np.abs(values) < _OVERLOAD, values, np.nan)
