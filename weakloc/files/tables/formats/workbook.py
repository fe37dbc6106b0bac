"""Excel workbooks."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from weakloc.files.tables.formats import nist
from weakloc.files.tables.names import plain
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows.body import Body
from weakloc.files.tables.rows.cells import Cell, Row, is_number
from weakloc.files.tables.rows.layout import find_layout
from weakloc.files.tables.rows.lines import spread
from weakloc.files.tables.table import Table


def read(content: bytes, request: TableRequest) -> Table:
    """The table on the named sheet, or on the only one that holds numbers."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and other decoration
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheet = _sheet(book.worksheets, request)
        rows = list(_rows(sheet))
    layout = find_layout(rows, spread(rows), request.source, "\t", request.decimal)
    body = Body(request.source, layout)
    body.add_rows(row for row in rows if row.line >= layout.first_line)
    selection = f"sheet {plain(sheet.title)!r}" * (len(book.worksheets) > 1)
    return replace(nist.tidy(body.table()), selection=selection)


def _sheet(sheets: list[Any], request: TableRequest) -> Any:
    if request.part is not None:
        return sheets[request.position([sheet.title for sheet in sheets], "sheet")]
    filled = [
        sheet
        for sheet in sheets
        if sum(any(map(is_number, row.cells)) for row in islice(_rows(sheet), 1000)) > 1
    ]
    if len(filled) > 1:
        raise request.undecided("numbers on several sheets", [sheet.title for sheet in filled])
    return (filled or sheets)[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong extent
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(value not in (None, "") for value in values):
            yield Row(number, [_cell(value) for value in values])


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
