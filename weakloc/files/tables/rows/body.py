"""Gather the rows of data into columns, a block at a time, so that no cell outlives its block."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from rmt import InputError
from rmt.common.result import Floats
from weakloc.files.tables import names, remedies
from weakloc.files.tables.column import Column, Mark, new_column
from weakloc.files.tables.rows.cells import Cell, Row, is_number, is_text, parse, plain_cell
from weakloc.files.tables.rows.header import Heading, settings
from weakloc.files.tables.rows.layout import Layout
from weakloc.files.tables.table import Table, check_size, new_table
from weakloc.files.text import printable


class _Series:
    """One column as it grows. What few cells have is kept by block, with the block's first row."""

    def __init__(self) -> None:
        self.numbers = bytearray()  # grows in place, whereas joining arrays would need it twice
        self.rare: dict[str, list[tuple[int, np.ndarray]]] = defaultdict(list)

    def add(self, start: int, values: Floats) -> None:
        self.numbers += np.full(start - len(self.numbers) // 8, np.nan).tobytes()
        self.numbers += values.tobytes()

    def add_words(self, start: int, cells: np.ndarray) -> None:
        words = {cell: printable(cell) if cell != "nan" else "" for cell in set(cells)}
        self.rare["words"].append((start, np.array([words[cell] for cell in cells], dtype=object)))

    def add_cells(self, start: int, cells: Sequence[Cell], decimal: str) -> None:
        if (values := _plain_numbers(cells, decimal)) is not None:
            self.add(start, values)
            return
        codes: dict[Cell, int] = {}
        rows = np.array([codes.setdefault(cell, len(codes)) for cell in cells])
        parsed = [parse(cell, decimal) for cell in codes]
        numbers = np.array([math.nan if value is None else value for value, _ in parsed])
        if not np.isnan(numbers).all():
            self.add(start, numbers.real[rows])
        words = [
            names.plain(plain_cell(str(cell))) if value is None or mark else ""
            for cell, (value, mark) in zip(codes, parsed, strict=True)
        ]
        for name, rare in (
            ("imaginary", numbers.imag),
            ("marks", np.array([mark for _, mark in parsed], dtype=np.uint8)),
            ("words", np.array(words, dtype=object)),
        ):
            if np.count_nonzero(rare):
                self.rare[name].append((start, rare[rows]))

    def column(self, rows: int, heading: Heading) -> Column:
        values: np.ndarray = np.broadcast_to(np.nan, rows)
        if self.numbers:
            self.add(rows, np.empty(0))
            values = np.frombuffer(self.numbers)
        whole: dict[str, Any] = {}
        for name, blocks in self.rare.items():
            whole[name] = np.full(rows, "" if name == "words" else 0, dtype=blocks[0][1].dtype)
            while blocks:
                start, block = blocks.pop()
                rows_of_block = whole[name][start : start + len(block)]
                np.copyto(rows_of_block, block, where=block.astype(bool))
        if "marks" in whole and whole["marks"][-1] == Mark.SPOILT:  # a footer, or cut short
            whole["marks"][-1] = Mark.NONE
        if "imaginary" in whole:
            values = values + 1j * whole.pop("imaginary")
        return new_column(values, heading.text, unit=heading.unit, label=heading.label, **whole)


class Body:
    """The data of a file, to which blocks of rows are added in order."""

    def __init__(self, source: str, layout: Layout) -> None:
        self.source, self.layout = source, layout
        self.other_lines: list[int] = []
        self._series: dict[int, _Series] = defaultdict(_Series)
        self._lines: list[Sequence[int] | np.ndarray] = []
        self._rows, self._has_blank_rows = 0, False

    def add_columns(self, columns: list[np.ndarray], lines: Sequence[int] | np.ndarray) -> None:
        """Add rows that need no checks, as columns of floats or of words."""
        check_size(self.source, self._rows + len(lines), len(columns))
        for place, values in enumerate(columns):
            if values.dtype == object:
                self._series[place].add_words(self._rows, values)
            else:
                self._series[place].add(self._rows, values)
        self._advance(lines)

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add rows of any kind. Those that are no data are noted in `other_lines`."""
        lines, data, unplaced = [], [], []
        for row in filter(self._is_data, rows):
            cells = self._cells(row)
            lines.append(row.line)
            unplaced.append(cells is None)
            data.append(self._first_cell(row) if cells is None else cells)
        if not data:
            return
        width = max(self.layout.width, *map(len, data))
        check_size(self.source, self._rows + len(data), width)
        for place, column in enumerate(zip_longest(*data, fillvalue="")):
            self._series[place].add_cells(self._rows, column, self.layout.decimal)
        if any(unplaced):
            for place in range(width):
                lost = np.array(unplaced) & [len(cells) <= place for cells in data]
                marks = (lost * Mark.UNPLACED).astype(np.uint8)
                self._series[place].rare["marks"].append((self._rows, marks))
        self._advance(np.array(lines, dtype=np.int32))

    def table(self, metadata: dict[str, str] | None = None, **fields: Any) -> Table:
        """The table of all that was added."""
        layout = self.layout
        if not self._rows:
            raise remedies.unparsed(f"the rows of {self.source} do not line up")
        width = max(len(layout.headings), max(self._series, default=0) + 1)
        headings = layout.headings + [Heading()] * (width - len(layout.headings))
        lines: range | np.ndarray = range(self._lines[0][0], self._lines[-1][-1] + 1)
        if len(lines) != self._rows:
            lines = np.concatenate([np.asarray(part, dtype=np.int32) for part in self._lines])
        found = settings(row.text or "\t".join(map(str, row.cells)) for row in layout.notes)
        return new_table(
            self.source,
            [self._series[n].column(self._rows, heading) for n, heading in enumerate(headings)],
            lines=lines,
            other_lines=self.other_lines,
            metadata=metadata or found,
            decimal=layout.decimal,
            top_rows=layout.top_rows,
            has_blank_rows=self._has_blank_rows,
            **fields,
        )

    def _advance(self, lines: Sequence[int] | np.ndarray) -> None:
        is_gapless = lines[-1] - lines[0] == len(lines) - 1
        self._lines.append(range(lines[0], lines[-1] + 1) if is_gapless else lines)
        self._rows += len(lines)

    def _is_data(self, row: Row) -> bool:
        if not row.cells:
            return False
        first = str(row.cells[0]).lstrip()[:1]
        if first in "-=" and not any(str(cell).strip("-=+ \t") for cell in row.cells):
            self._has_blank_rows |= not first
            return False  # an empty row or a rule
        is_word = first.isalpha() and is_text(row.cells[0])
        if is_word and not any(map(is_number, row.cells)):
            self._check_heading(row)
        elif not is_word or self.layout.is_labelled:
            return True
        self.other_lines.append(row.line)
        return False

    def _check_heading(self, row: Row) -> None:
        """Files that were joined into one must agree on their columns."""
        if len(row.cells) != len(self.layout.headings):
            return
        for cell, heading in zip(row.cells, self.layout.headings, strict=True):
            unit = names.name_and_unit(names.plain(str(cell)))[1]
            first = heading.unit or names.name_and_unit(heading.text)[1]
            if str(cell).rstrip().endswith((")", "]")) and unit and first and unit != first:
                raise InputError(
                    f"{self.source}, line {row.line}: the column in {first!r} goes on in "
                    f"{unit!r}; save the parts as files of their own"
                )

    def _cells(self, row: Row) -> list[Cell] | None:
        layout = self.layout
        if layout.spacing and not layout.is_wrapped:
            return layout.spacing.cells(row)
        # Where commas part the cells, a decimal comma would shift all that follow it.
        if layout.delimiter == "," and any(map(is_number, row.cells[layout.width :])):
            raise InputError(
                f"{self.source}, line {row.line}: {len(row.cells)} cells for {layout.width} "
                "columns; if a comma there marks decimals, save the file with semicolons or tabs"
            )
        return row.cells

    def _first_cell(self, row: Row) -> list[Cell]:
        """Of a row that is as long as most, the first cell at least is in its place."""
        spacing = self.layout.spacing
        return row.cells[:1] if spacing and spacing.usual <= len(row.cells) < spacing.width else []


def _plain_numbers(cells: Sequence[Cell], decimal: str) -> Floats | None:
    """The fast way, for cells that Python itself can read; but Python takes 1_0 for 10."""
    text = "\n".join(map(str, cells))
    if "_" in text or (decimal == "," and "." in text):
        return None
    texts = text.replace(decimal, ".").split("\n")
    try:
        values = np.array([cell or "nan" for cell in texts], dtype=float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and text.strip() else None
