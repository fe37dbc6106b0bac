"""Split lines of text into rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

from weakloc.files.tables.rows.cells import Cell, Row

T = TypeVar("T")

# Rows that decide the layout, spread over the file. Every row is checked when it is read.
SAMPLE = 200

COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)+ ?")
TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(?:#|%|//)\s.*")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')


def spread(items: Sequence[T]) -> Sequence[T]:
    """A sample from all parts of `items`. Its step is odd, since files alternate rows."""
    return items[:: len(items) // SAMPLE | 1]


def numbered(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """The lines that are not blank. A quoted cell may hold a line break, as before a unit."""
    for position, line in enumerate(lines):
        end = position + 1
        while '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            if end == len(lines) or lines[end].count('"') == 0:
                break
            line, lines[end], end = f"{line} {lines[end]}", "", end + 1
        if line and not line.isspace():
            yield position + first, line


def to_row(number: int, line: str, delimiter: str) -> Row:
    """A line as a row, less any comment at its end."""
    if "#" in line or "%" in line or "/" in line or "!" in line:
        if comment := COMMENT.match(line):
            return Row(number, [], line[comment.end() :], is_comment=True)
        line = TRAILING_COMMENT.sub("", line)
    return Row(number, split_line(line, delimiter), line)


def split_line(line: str, delimiter: str) -> list[Cell]:
    """The cells of a line. The delimiter " " stands for any run of spaces and tabs."""
    if '"' not in line:
        if delimiter != " ":
            return [*line.split(delimiter)]
        if line.isascii():
            return [*line.split()]
    if delimiter == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    try:
        return [*next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]
