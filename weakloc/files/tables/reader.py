"""The one reader of tables: text in any dialect, xlsx and npy."""

from __future__ import annotations

import re
from collections import Counter

from rmt import InputError
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.tables import binary, header
from weakloc.files.tables.cells import Cell, Row, decimal_mark, is_number, is_text
from weakloc.files.tables.delimited import DELIMITERS, split_text, spread
from weakloc.files.tables.header import Column
from weakloc.files.tables.table import Table
from weakloc.files.text import decode

_DECIMALS = {"point": ".", "comma": ","}
# No headings, though no numbers either: "(2.5)", "2.5-", "about 2.5".
_FLAWED = re.compile(r"\s*(?:\([\d.,]+\)|[\d.,]+-|(?:[a-z]+\.?|[<>~≈]) ?-?\d+[.,]\d+)\s*")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(
    path: FilePath,
    *,
    min_columns: int = 1,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a file that should have at least `min_columns` columns of numbers."""
    source, content = str(path), read_bytes(path)
    delimiter = _choice("--delimiter", delimiter, DELIMITERS)
    decimal = _choice("--decimal", decimal, _DECIMALS)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source} is in the old xls format; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        rows, delimiter = binary.workbook_rows(content, source, sheet), "\t"
    elif content.startswith(b"\x93NUMPY"):
        rows, delimiter = binary.array_rows(content, source), "\t"
    else:
        text = decode(content, source, encoding=encoding)
        rows, delimiter = split_text(
            text, source, delimiter=delimiter, decimal=decimal, min_columns=min_columns
        )
    table = _arrange(rows, source, delimiter, decimal)
    if len(table.columns) < min_columns:
        raise InputError(
            f"{source} has {len(table.columns)} column of numbers, and {min_columns} are needed; "
            "if they were not told apart, give --delimiter"
        )
    return table


def _arrange(rows: list[Row], source: str, delimiter: str, decimal: str | None) -> Table:
    """Tell titles and headings from data."""
    numeric, filled, labelled = _survey(rows, source)
    width, start = filled[-1] + 1, _first_data_row(rows, filled)
    preamble = [_unsplit(row) if delimiter == " " else row for row in rows[:start]]
    names = header.headings(preamble, width, delimiter)
    labelled = labelled or bool(names and re.match("(?i)comment|note", names[0]))
    data, others = _data_rows(rows[start:], labelled, width if delimiter == " " else 0)
    if not data:
        raise InputError(f"the rows of {source} do not line up; check it, or give --delimiter")
    if delimiter == ",":
        _check_commas(data, rows[:start], max(len(names), width), source)
    headed = {n: header.column(n + 1, name) for n, name in enumerate(names)}
    return Table(
        source,
        data,
        [headed.get(n, Column(n + 1)) for n in numeric],
        decimal or decimal_mark(spread(data), source),
        other_lines=others,
        other_columns=[column for n, column in headed.items() if n not in numeric],
    )


def _survey(rows: list[Row], source: str) -> tuple[list[int], list[int], bool]:
    """The places that hold numbers, those that do so in most rows, and whether rows have labels."""
    body = spread([row for row in rows if not row.is_comment])
    sample = [row for row in body if any(map(is_number, row.cells))]
    numbers = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_number(cell))
    texts = Counter(n for row in sample for n, cell in enumerate(row.cells) if is_text(cell))
    numeric = sorted(n for n in numbers if numbers[n] > texts[n] or numbers[n] > len(sample) / 3)
    if not numeric:
        raise InputError(f"{source} has no rows of numbers; check the file, or give --delimiter")
    filled = [n for n in numeric if numbers[n] > len(sample) / 2] or numeric
    return numeric, filled, texts[0] > len(sample) / 2


def _first_data_row(rows: list[Row], filled: list[int]) -> int:
    """The first sound row of numbers, or the first of the flawed ones just above it."""

    def cells(row: Row) -> list[Cell]:
        return [] if row.is_comment else [row.cells[n] for n in filled if n < len(row.cells)]

    def is_sound(row: Row) -> bool:
        numbers = sum(map(is_number, cells(row)))
        return numbers > len(filled) / 2 and not any(map(is_text, cells(row)))

    def is_flawed(row: Row) -> bool:
        texts = [str(cell) for cell in cells(row) if is_text(cell)]
        if len(cells(row)) < len(filled):
            return False
        return len(texts) <= sum(map(is_number, cells(row))) or all(map(_FLAWED.fullmatch, texts))

    start = next((n for n, row in enumerate(rows) if is_sound(row)), len(rows))
    if rows[0].cells == ["", *map(str, range(len(rows[0].cells) - 1))]:
        return max(start, 1)  # how pandas heads columns that have no names
    while 0 < start < len(rows) and is_flawed(rows[start - 1]):
        start -= 1
    return start


def _unsplit(row: Row) -> Row:
    """A row of words as one line again, since a name and its unit are two words."""
    words = [f'"{cell}"' if " " in str(cell) else str(cell) for cell in row.cells]
    return row if row.is_comment else row._replace(cells=[" ".join(words)])


def _data_rows(rows: list[Row], labelled: bool, shortest: int) -> tuple[list[Row], list[int]]:
    """Rows of data, and the lines of the others: totals, repeated headings, rows with gaps.

    Between spaces an empty cell cannot be placed, so there a row must be `shortest` cells long.
    """
    data, others = [], []
    for row in rows:
        first = str(row.cells[0]).lstrip()[:1]
        if row.is_comment or (first in "-" and not any(str(c).strip("- \t") for c in row.cells)):
            continue
        is_label = first.isalpha() and not labelled and is_text(row.cells[0])
        if is_label or len(row.cells) < shortest:
            others.append(row.line)
        else:
            data.append(row)
    return data, others


def _check_commas(data: list[Row], preamble: list[Row], width: int, source: str) -> None:
    """Where commas part the cells, a decimal comma would shift all that follow it."""
    above = preamble[-1] if preamble and not preamble[-1].is_comment else None
    whole = all(re.fullmatch(r"[-+]?\d*", str(c)) for row in spread(data) for c in row.cells)
    if whole and above and len(above.cells) > 1:
        width = min(width, len(above.cells))
    for row in data:
        if len(row.cells) > width and any(map(is_number, row.cells[width:])):
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} cells for {width} columns; "
                "if a comma there marks decimals, save the file with semicolons or tabs"
            )


def _choice(flag: str, given: str | None, known: dict[str, str]) -> str | None:
    if given is None or given in known.values():
        return given
    if (name := given.lower().replace("\\t", "tab")) not in known:
        raise InputError(f"{flag} must be one of {', '.join(known)}, not {given!r}")
    return known[name]
