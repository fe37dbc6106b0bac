"""Rows whose cells are parted by spaces, where an empty cell leaves no delimiter behind."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from weakloc.files.tables.rows.cells import Cell, Row, is_number

# If this share of the rows has a further number, the others lack a cell.
_FULL_SHARE = 0.1
_WORD = re.compile(r"\S+")


class Spacing:
    """The number of cells in a full row, and their places in the line if those are fixed."""

    def __init__(self, sample: Sequence[Row], usual: int) -> None:
        """`usual` cells reach up to the last column that has numbers in most rows."""
        extra = sorted(len([*takewhile(is_number, row.cells[usual:])]) for row in sample)
        self.usual, self.width = usual, usual + extra[-1 - int(_FULL_SHARE * len(extra))]
        full = [_spans(row.text)[: self.width] for row in sample if self._is_full(row.cells)]
        self.spans = [
            (min(start for start, _ in spans), max(end for _, end in spans))
            for spans in zip(*full, strict=False)
        ]
        if any(left[1] >= right[0] for left, right in pairwise(self.spans)):
            self.spans = []

    def cells(self, row: Row) -> list[Cell] | None:
        """Each of the row's cells in its own column; None if that cannot be told."""
        if self._is_full(row.cells):
            return row.cells
        if len(row.cells) > self.width:
            return row.cells if self.width == 1 else None
        if places := self._places(row):
            placed = dict(zip(places, row.cells, strict=True))
            return [placed.get(place, "") for place in range(self.width)]
        # One space for each delimiter, as a CSV writer has it.
        single: list[Cell] = [*row.text.split(" ")]
        is_inner_gap = "  " in row.text.strip() and bool(single[0])
        return single if len(single) == self.width and is_inner_gap else None

    def _is_full(self, cells: list[Cell]) -> bool:
        return len(cells) == self.width or (
            len(cells) > self.width and not is_number(cells[self.width])
        )

    def _places(self, row: Row) -> list[int]:
        """The columns that the cells stand under, if blanks show where the others would be."""
        found = [
            [n for n, (left, right) in enumerate(self.spans) if start < right and left < end]
            for start, end in _spans(row.text)
        ]
        if len(found) != len(row.cells) or any(len(under) != 1 for under in found):
            return []
        places = [place for (place,) in found]
        reaches_the_end = len(row.text) > self.spans[-1][0]
        has_gap = places[-1] >= len(places)
        return places if len(set(places)) == len(places) and (reaches_the_end or has_gap) else []


def _spans(text: str) -> list[tuple[int, int]]:
    return [word.span() for word in _WORD.finditer(text)]
