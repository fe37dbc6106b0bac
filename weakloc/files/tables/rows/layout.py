"""Tell titles and headings from data, by a sample of the rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from rmt import InputError
from weakloc.files.tables.rows import header
from weakloc.files.tables.rows.cells import Cell, Row, decimal_mark, is_number, is_text, parse
from weakloc.files.tables.rows.spaces import Spacing

# No headings, though no numbers either: "(2.5)", "2.5-", "about 2.5".
_FLAWED = re.compile(r"\s*(?:\([\d.,]+\)|[\d.,]+-|(?:[a-z]+\.?|[<>~≈]) ?-?\d+[.,]\d+)\s*")
# The data must begin within so many rows.
_LONGEST_PREAMBLE = 100_000
# So many rows of numbers may be settings, if the headings come only after them.
_SETTING_ROWS = 4


@dataclass(frozen=True)
class Layout:
    """How a file's rows are to be read.

    Attributes
    ----------
    preamble, notes, first_line
        The rows above the data, those of them that are no headings, and the line on which the data begin.
    width
        The number of columns that the headings or most rows have.
    is_labelled
        Rows of data may begin with a word. Otherwise such a row is a total or a heading.
    is_wrapped
        The numbers ascend along the rows and on into the next, as in one list.
    spacing
        Where spaces are the delimiter, how to place the cells.
    """

    delimiter: str
    decimal: str
    preamble: list[Row]
    notes: list[Row]
    first_line: int
    headings: list[header.Heading]
    width: int
    is_labelled: bool
    is_wrapped: bool
    spacing: Spacing | None


def find_layout(
    rows: Iterable[Row], sample: Sequence[Row], source: str, delimiter: str, decimal: str | None
) -> Layout:
    """The layout of `rows`, of which only the first are read."""
    sample = [row for row in sample if any(map(is_number, row.cells))]
    filled = _filled_places(sample, source)
    preamble, first_line = _preamble(islice(rows, _LONGEST_PREAMBLE), filled, source)
    sample = [row for row in sample if not 0 < row.line < first_line] or sample
    spacing = Spacing(sample, filled[-1] + 1) if delimiter == " " else None
    width = spacing.width if spacing else filled[-1] + 1
    usual = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    headings, notes = header.headings(preamble, {width, max(width, usual)}, delimiter)
    is_labelled = sum(is_text(row.cells[0]) for row in sample) > len(sample) / 2
    is_labelled |= (
        0 not in filled
        and not any(is_number(row.cells[0]) for row in sample)
        and (bool(headings and headings[0].text) or sum(is_text(r.cells[0]) for r in sample) > 2)
    )
    decimal = decimal or decimal_mark(sample, source)
    width = max(width, len(headings))
    if delimiter == "," and preamble and len(preamble[-1].cells) > 1 and _are_whole(sample):
        width = min(width, len(preamble[-1].cells))  # a cell too many is then a decimal part
    is_wrapped = len(headings) < 2 and _ascend(sample, decimal)
    return Layout(
        delimiter,
        decimal,
        preamble,
        notes,
        first_line,
        headings,
        width,
        is_labelled,
        is_wrapped,
        spacing,
    )


def _filled_places(sample: Sequence[Row], source: str) -> list[int]:
    """The places that hold numbers in most rows."""
    numbers = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_number(cell))
    texts = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_text(cell))
    numeric = sorted(n for n in numbers if numbers[n] > texts[n] or numbers[n] > len(sample) / 3)
    if not numeric:
        raise InputError(f"{source} has no rows of numbers; check the file, or give --delimiter")
    return [n for n in numeric if numbers[n] > len(sample) / 2] or numeric


def _preamble(rows: Iterable[Row], filled: list[int], source: str) -> tuple[list[Row], int]:
    """The rows above the first sound row of numbers and the flawed ones next to it; its line."""

    def cells(row: Row) -> list[Cell]:
        return [row.cells[n] for n in filled if n < len(row.cells)]

    def is_sound(row: Row) -> bool:
        numbers = sum(map(is_number, cells(row)))
        return numbers > len(filled) / 2 and not any(map(is_text, cells(row)))

    def is_flawed(row: Row) -> bool:
        texts = [str(cell) for cell in cells(row) if is_text(cell)]
        if not cells(row) or header.merit(texts) > len(texts):
            return False
        if len(cells(row)) < len(filled):
            return (
                len(row.cells) > 1
                and all(map(is_number, row.cells))
                and bool(row.text)
                and ("  " in row.text.strip() and len(row.cells) == len(filled) - 1)
            )
        return len(texts) <= sum(map(is_number, cells(row))) or all(map(_FLAWED.fullmatch, texts))

    def is_heading(row: Row) -> bool:
        all_text = sum(map(is_text, cells(row))) == len(filled) > 1
        return all_text and header.merit(row.cells) > len(row.cells) + 1

    read: list[Row] = []
    start = None
    for row in rows:
        read.append(row)
        unnamed = ["", *map(str, range(len(row.cells) - 1))]  # how pandas heads such columns
        if start is None and is_sound(row) and not (len(read) == 1 and row.cells == unnamed):
            start = len(read) - 1
        elif start is not None and is_heading(row) and not any(map(is_heading, read[:start])):
            start = None
        if start is not None and len(read) > start + _SETTING_ROWS:
            break
    if start is None:
        raise InputError(f"the rows of {source} do not line up; check it, or give --delimiter")
    is_pandas = read[0].cells == ["", *map(str, range(len(read[0].cells) - 1))]
    while start > is_pandas and is_flawed(read[start - 1]):
        start -= 1
    return read[:start], read[start].line


def _are_whole(sample: Sequence[Row]) -> bool:
    return all(re.fullmatch(r"[-+]?\d*", str(cell)) for row in sample for cell in row.cells)


def _ascend(sample: Sequence[Row], decimal: str) -> bool:
    values = [parse(cell, decimal)[0] for row in sample for cell in row.cells if cell != ""]
    numbers = [value.real for value in values if value is not None]
    is_list = len(numbers) == len(values) > len(sample) + 1
    return is_list and all(a <= b for a, b in pairwise(numbers))
