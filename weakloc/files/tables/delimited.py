"""Split text into rows of cells, finding the delimiter from the rows that hold numbers."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

from rmt import InputError
from weakloc.files.tables.cells import Cell, Row, is_number, is_text

T = TypeVar("T")

# In order of precedence: a tab or semicolon is seldom in a file by chance.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " ", "pipe": "|"}
# Rows that decide the layout, spread over the file. Every row is checked when it is read.
_SAMPLE = 400

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)+ ?")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(?:#|%|//)\s.*")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_LABVIEW_END = "***end_of_header***"


def spread(items: Sequence[T]) -> Sequence[T]:
    """A sample from all parts of `items`. Its step is odd, since files alternate rows."""
    return items[:: len(items) // _SAMPLE | 1]


def split_text(
    text: str, source: str, *, delimiter: str | None, decimal: str | None, min_columns: int
) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter."""
    lines = _without_instrument_header(list(_lines(text)))
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.IGNORECASE)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    if delimiter is None:
        body = [line for _, line in lines if not _COMMENT.match(line)]
        sample = [_TRAILING_COMMENT.sub("", line) for line in spread(body)]
        options = [mark for mark in DELIMITERS.values() if decimal != mark or '"' in text]
        delimiter = max(options, key=lambda mark: _merit(sample, mark))
        if delimiter == "," and min_columns == 1 and _is_one_column(sample, source, decimal):
            delimiter = "\t"
    return [_row(number, line, delimiter) for number, line in lines], delimiter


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


def _row(number: int, line: str, delimiter: str) -> Row:
    if comment := _COMMENT.match(line):
        return Row(number, [line[comment.end() :]], is_comment=True)
    if "#" in line or "%" in line or "//" in line:
        line = _TRAILING_COMMENT.sub("", line)
    return Row(number, split_line(line, delimiter))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. A quoted cell may hold a line break, as between a name and its unit."""
    lines = text.split("\n")
    for position, line in enumerate(lines):
        end = position + 1
        while '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            if end == len(lines) or lines[end].count('"') == 0:
                break
            line, lines[end], end = f"{line} {lines[end]}", "", end + 1
        if line.strip():
            yield position + 1, line


def _without_instrument_header(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Drop the settings of PPMS and LabVIEW files, many of which look like rows of data."""
    if lines and lines[0][1].strip().lower().startswith("labview measurement"):
        kept, inside = [], True
        for number, line in lines:
            start = line[:20].lower()
            inside = inside or start.startswith("channels")
            if not inside:
                kept.append((number, line))
            inside = inside and not start.startswith(_LABVIEW_END)
        return kept
    for position, (_, line) in enumerate(lines[:1000]):
        if line.strip(' \t,;"').lower() == "[data]":
            return lines[position + 1 :]
    return lines


def _merit(lines: list[str], delimiter: str) -> tuple[bool, int, int]:
    """First whether many lines give numbers, then how many numbers less scraps of text."""
    # Spaces also part the words of a cell, so there a scrap counts for more.
    penalty = 3 if delimiter == " " else 1
    with_numbers = balance = 0
    for line in lines:
        cells = split_line(line[:2000], delimiter)
        if numbers := sum(map(is_number, cells)):
            with_numbers += 1
            balance += max(0, numbers - penalty * sum(map(is_text, cells)))
    return with_numbers > len(lines) / 4, balance, with_numbers


def _is_one_column(lines: list[str], source: str, decimal: str | None) -> bool:
    """Whether lines such as `15,54` are one number each rather than two."""
    data = [line.strip() for line in lines if all(map(is_number, split_line(line, ",")))]
    others = [line for line in lines if line.strip() not in set(data)]
    if not data or not all(map(is_number, data)) or any(line.count(",") > 1 for line in others):
        return False
    if others and any(is_number(cell) for cell in split_line(others[-1], ",")):
        return False
    if any("," not in line or re.search(r",0\d", line) for line in data):
        return True
    if lines[0] in others:
        return "," not in lines[[line in others for line in lines].index(False) - 1]
    if decimal == ".":
        return False
    raise InputError(
        f"{data[0]!r} in {source} may be one number or two; "
        "settle it with --decimal comma or --delimiter comma"
    )
