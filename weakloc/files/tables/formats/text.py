"""Delimited text. NumPy reads each clean block of lines; only the others go cell by cell."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rmt import Caveat
from weakloc.files.caveats import gathering
from weakloc.files.tables import remedies
from weakloc.files.tables.formats import labview, nist, printed, qtlab
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows import ending, header
from weakloc.files.tables.rows.body import Body
from weakloc.files.tables.rows.clean import clean_columns
from weakloc.files.tables.rows.delimiter import find_delimiter
from weakloc.files.tables.rows.layout import Layout, find_layout
from weakloc.files.tables.rows.lines import SAMPLE, numbered, spread, to_row
from weakloc.files.tables.table import MAX_COLUMNS, Table, check_size
from weakloc.files.text import decode, without_escapes

# Characters in a block: enough to hide NumPy's overhead, and few enough to stay in the cache.
_BLOCK = 2**17
# Every cell of the sample is looked at, so of a wide matrix as few lines as this are taken.
_FEWEST_LINES = 12
# Below the settings of a PPMS or Nanonis file, many of which look like rows of data.
_DATA_SECTION = re.compile(r'(?im)^[ \t"]*\[data\][ \t,;"]*$')
_DECLARED = re.compile(r'(?i)\s*"?sep=(.)"?$', re.MULTILINE)


def read(content: bytes, request: TableRequest) -> Table:
    """The table in a text file."""
    source, remedy = request.source, remedies.for_options("encoding", otherwise="save it as UTF-8")
    with gathering() as warnings:
        text = decode(content, source, encoding=request.encoding, remedy=remedy)
    text, request, units, metadata = _take_header(without_escapes(text), request)
    text = printed.as_table(text)
    layout = _layout(text, request)
    headings = qtlab.headings(layout) or labview.with_units(layout.headings, units)
    body = Body(source, replace(layout, headings=headings))
    end = _end_of_whole_lines(text, layout)
    line = layout.first_line
    for block in _blocks(text, _offset(text, line), end):
        line += _add_block(body, block, line)
    if end < len(text):
        body.other_lines.append(line)
        message = (
            f"{source}, line {line} left out: {text[end:].strip()!r:.60} seems cut short; "
            "if it is whole, end it with a line break"
        )
        warnings.append(Caveat("cut-short", message))
    return nist.tidy(body.table(metadata, warnings=tuple(warnings)))


def _take_header(
    text: str, request: TableRequest
) -> tuple[str, TableRequest, list[str], dict[str, str]]:
    """The text with an instrument's settings blanked, and what they state."""
    if labview.is_labview(text):
        return labview.take_header(text, request)
    if match := _DECLARED.match(text):
        request = replace(request, delimiter=request.delimiter or match[1])
    elif "[" in text[:_BLOCK]:
        match = _DATA_SECTION.search(text, 0, _BLOCK)
    if not match:
        return text, request, [], {}
    above = text[: match.end()].split("\n")
    return "\n" * (len(above) - 1) + text[match.end() :], request, [], header.settings(above[:-1])


def _layout(text: str, request: TableRequest) -> Layout:
    sample = _sample(text)
    delimiter = request.delimiter or find_delimiter([line for _, line in sample], request)
    for _, line in sample:
        if len(line) > MAX_COLUMNS:
            check_size(
                request.source,
                1,
                len(re.findall(f"[{re.escape(delimiter)}]+", line[: 50 * _BLOCK])),
            )
    rows = (to_row(number, line, delimiter) for number, line in _lines(text))
    sampled = [to_row(number, line, delimiter) for number, line in sample]
    return find_layout(rows, sampled, request.source, delimiter, request.decimal)


def _sample(text: str) -> list[tuple[int, str]]:
    """Lines from all parts of the text. In a long one they are not counted, and have number 0."""
    if len(text) <= _BLOCK:
        return [*spread([*_lines(text)])]
    lines, step = {}, len(text) // SAMPLE
    for offset in range(step // 2, len(text), step):
        start = text.rfind("\n", 0, offset) + 1
        if start not in lines:
            lines[start] = text[start : _end_of_line(text, offset)]
    sample = [(0, line) for line in lines.values() if line.strip()]
    stride = min(sum(len(line) for _, line in sample) // _BLOCK, len(sample) // _FEWEST_LINES)
    return sample[:: max(stride, 1)]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    first = 1
    for block in _blocks(text, 0, len(text)):
        lines = block.split("\n")
        yield from numbered(lines, first)
        first += len(lines)


def _blocks(text: str, start: int, end: int) -> Iterator[str]:
    """Runs of whole lines, without the line break after the last."""
    while start < end:
        stop = min(_end_of_line(text, start + _BLOCK), end - (text[end - 1] == "\n"))
        yield text[start:stop]
        start = stop + 1


def _end_of_line(text: str, offset: int) -> int:
    return end if (end := text.find("\n", offset)) >= 0 else len(text)


def _offset(text: str, line: int) -> int:
    offset = 0
    for _ in range(line - 1):
        offset = text.index("\n", offset) + 1
    return offset


def _end_of_whole_lines(text: str, layout: Layout) -> int:
    """Where the text ends, less a last line that was cut short."""
    *before, last = text[-_BLOCK:].rsplit("\n", ending.COMPARED + 1)
    rows = [to_row(0, line, layout.delimiter) for line in before[1:]]
    is_cut = last.strip() and ending.is_cut_short(to_row(0, last, layout.delimiter), rows, layout)
    return len(text) - len(last) if is_cut else len(text)


def _add_block(body: Body, block: str, first: int) -> int:
    """Add the block that begins on line `first`; the number of its lines."""
    count, columns = clean_columns(block, body.layout)
    if columns and len(columns[0]) == count:
        body.add_columns(columns, range(first, first + count))
    elif columns:  # NumPy has passed over the blank lines
        is_filled = [bool(line.strip()) for line in block.split("\n")]
        body.add_columns(columns, first + np.flatnonzero(is_filled))
    else:
        rows = numbered(block.split("\n"), first)
        body.add_rows(to_row(number, line, body.layout.delimiter) for number, line in rows)
    return count
