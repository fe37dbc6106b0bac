"""qtlab's text files, which describe each column in a block of comments."""

from __future__ import annotations

import re

from weakloc.files.tables.rows.header import Heading
from weakloc.files.tables.rows.layout import Layout

_COLUMN = re.compile(r"(?i)column ([1-9]\d{0,3}):(.*)")
_ENTRY = re.compile(r"(?i)(name|unit)s?:(.*)")


def headings(layout: Layout) -> list[Heading]:
    """The headings in such blocks; none if the file has no blocks."""
    found: dict[int, Heading] = {}
    number = 0
    for text in (row.text.strip() for row in layout.preamble if row.is_comment):
        if block := _COLUMN.fullmatch(text):
            number = int(block[1])
            found[number] = Heading(block[2])
        elif number and (entry := _ENTRY.fullmatch(text)):
            key = "text" if entry[1].lower() == "name" else "unit"
            found[number] = found[number]._replace(**{key: entry[2].strip()})
    return [found.get(n + 1, Heading()) for n in range(layout.width)] if found else []
