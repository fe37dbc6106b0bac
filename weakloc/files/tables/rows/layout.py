"""Tell titles and headings from data, by a sample of the rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from weakloc.files.tables import names
from weakloc.files.tables.remedies import unparsed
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
        The rows above the data, those of them that are no headings, and the data's first line.
    width
        The number of columns that the headings or most rows have.
    word_places
        The places that always hold text, such as the time of day.
    is_labelled
        Rows of data may begin with a word. Otherwise such a row is a total or a heading.
    is_wrapped
        The numbers ascend along the rows and on into the next, as in one list.
    spacing
        Where spaces are the delimiter, how to place the cells.
    top_rows
        As in `Table`.
    """

    delimiter: str
    decimal: str
    preamble: list[Row]
    notes: list[Row]
    first_line: int
    headings: list[header.Heading]
    width: int
    word_places: list[int]
    is_labelled: bool
    is_wrapped: bool
    spacing: Spacing | None
    top_rows: list[tuple[int, list[str]]]


def find_layout(
    rows: Iterable[Row], sample: Sequence[Row], source: str, delimiter: str, decimal: str | None
) -> Layout:
    """The layout of `rows`, of which only the first are read."""
    sample = [row for row in sample if any(map(is_number, row.cells))]
    filled = _filled_places(sample, source)
    preamble, first = _preamble(islice(rows, _LONGEST_PREAMBLE), filled, source)
    above = {tuple(row.cells) for row in preamble}
    sample = [row for row in sample if tuple(row.cells) not in above] or sample
    decimal = decimal or decimal_mark(sample, source)
    usual = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    # The last columns of a matrix may be nearly empty, if the measurement was stopped.
    is_matrix = any(_heads_a_matrix(row, usual) for row in [*preamble[-1:], first])
    width = max(filled[-1] + 1, usual * is_matrix)
    spacing = Spacing(sample, width) if delimiter == " " else None
    width = spacing.width if spacing else width
    headings, notes = header.headings(preamble, {width, max(width, usual)}, delimiter)
    width = max(width, len(headings))
    if delimiter == "," and preamble and len(preamble[-1].cells) > 1 and _are_whole(sample):
        width = min(width, len(preamble[-1].cells))  # a cell too many is then a decimal part
    words = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_text(cell))
    has_own_column = bool(headings and headings[0].text) or words[0] > 2
    return Layout(
        delimiter=delimiter,
        decimal=decimal,
        preamble=preamble,
        notes=notes,
        first_line=first.line,
        headings=headings,
        width=width,
        word_places=[n for n, count in words.items() if count == len(sample)],
        is_labelled=words[0] > len(sample) / 2
        or (has_own_column and not any(is_number(row.cells[0]) for row in sample)),
        is_wrapped=len(headings) < 2 and _ascend(sample, decimal),
        spacing=spacing,
        top_rows=header.top_rows([*preamble, first], delimiter),
    )


def _heads_a_matrix(row: Row, width: int) -> bool:
    """Whether the row is a number for each column, after a corner cell or gnuplot's count."""
    if len(row.cells) != width or width < 3:
        return False
    corner, *others = row.cells
    return (not is_number(corner) or corner == str(width - 1)) and all(map(is_number, others))


def _filled_places(sample: Sequence[Row], source: str) -> list[int]:
    """The places that hold numbers in most rows."""
    numbers = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_number(cell))
    texts = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_text(cell))
    numeric = sorted(n for n in numbers if numbers[n] > texts[n] or numbers[n] > len(sample) / 3)
    if not numeric:
        raise unparsed(f"{source} has no rows of numbers")
    return [n for n in numeric if numbers[n] > len(sample) / 2] or numeric


def _preamble(rows: Iterable[Row], filled: list[int], source: str) -> tuple[list[Row], Row]:
    """The rows above the first sound row of numbers and the flawed ones next to it; the next."""
    read: list[Row] = []
    start = None
    for place, row in enumerate(rows):
        read.append(row)
        if start is None:
            start = place if _is_sound(row, filled) and not _is_from_pandas(read, place) else None
        elif _is_heading(row, filled) and not any(_is_heading(r, filled) for r in read[:start]):
            start = None
        elif place >= start + _SETTING_ROWS:
            break
    if start is None:
        raise unparsed(f"the rows of {source} do not line up")
    sound = read[start]
    while (
        start
        and _is_flawed(read[start - 1], sound, filled)
        and not _is_from_pandas(read, start - 1)
    ):
        start -= 1
    return read[:start], read[start]


def _cells(row: Row, filled: list[int]) -> list[Cell]:
    return [row.cells[n] for n in filled if n < len(row.cells)]


def _is_sound(row: Row, filled: list[int]) -> bool:
    cells = _cells(row, filled)
    return sum(map(is_number, cells)) > len(filled) / 2 and not any(map(is_text, cells))


def _is_flawed(row: Row, sound: Row, filled: list[int]) -> bool:
    """Whether the row is data, though some of its cells are missing or spoilt."""
    cells = _cells(row, filled)
    texts = [str(cell) for cell in cells if is_text(cell)]
    if texts and any(map(is_text, row.cells[len(sound.cells) :])):  # the words of a heading
        return False
    if len(cells) < len(filled):  # blanks may stand for the others
        return len(cells) > 1 and not texts and "  " in row.text.strip()
    if header.merit(texts) > len(texts) or any(map(names.UNIT.fullmatch, texts)):
        return False
    return len(texts) <= sum(map(is_number, cells)) or all(map(_FLAWED.fullmatch, texts))


def _is_heading(row: Row, filled: list[int]) -> bool:
    is_all_text = sum(map(is_text, _cells(row, filled))) == len(filled) > 1
    return is_all_text and header.merit(row.cells) > len(row.cells) + 1


def _is_from_pandas(rows: list[Row], place: int) -> bool:
    """Whether this is how pandas heads columns that have no names."""
    return place == 0 and rows[0].cells == ["", *map(str, range(len(rows[0].cells) - 1))]


def _are_whole(sample: Sequence[Row]) -> bool:
    return all(re.fullmatch(r"[-+]?\d*", str(cell)) for row in sample for cell in row.cells)


def _ascend(sample: Sequence[Row], decimal: str) -> bool:
    values = [parse(cell, decimal)[0] for row in sample for cell in row.cells if cell != ""]
    numbers = [value.real for value in values if value is not None]
    is_list = len(numbers) == len(values) > len(sample)
    return is_list and all(a <= b for a, b in pairwise(numbers))
