"""Excel workbooks."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from rmt import InputError
from weakloc.files.tables.formats import nist
from weakloc.files.tables.names import plain
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows.body import Body
from weakloc.files.tables.rows.cells import Cell, Row, is_number
from weakloc.files.tables.rows.layout import find_layout
from weakloc.files.tables.rows.lines import spread
from weakloc.files.tables.table import Table, check_size

# A sheet's XML spends at least this many bytes on a number.
_BYTES_A_CELL = 8
# A stray cell far to the right makes every cell before it count. Beyond this many such empty cells,
# reading would take minutes.
_MOST_EMPTY_CELLS = 3_000_000


def read(content: bytes, request: TableRequest) -> Table:
    """The table on the named sheet, or on the only one that holds numbers."""
    import openpyxl

    sizes = {m.filename: m.file_size for m in zipfile.ZipFile(io.BytesIO(content)).infolist()}
    # Of the worksheets, only the one that is chosen is unpacked to its end.
    unpacked = sum(
        size for name, size in sizes.items() if name.endswith(("Strings.xml", "styles.xml"))
    )
    check_size(request.source, unpacked // _BYTES_A_CELL)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheet = _sheet(book.worksheets, request)
    check_size(request.source, sizes.get(sheet._worksheet_path, 0) // _BYTES_A_CELL)
    rows = list(_rows(sheet, request.source))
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
        if sum(any(map(is_number, r.cells)) for r in islice(_rows(sheet, request.source), 1000)) > 1
    ]
    if len(filled) > 1:
        raise request.undecided("numbers on several sheets", [sheet.title for sheet in filled])
    return (filled or sheets)[0]


def _rows(sheet: Any, source: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong extent
    empty = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (empty := empty + values.count(None)) > _MOST_EMPTY_CELLS and len(values) > 1000:
            raise InputError(
                f"{source} is too large: its rows reach column {len(values)}, beyond the limit for "
                "a sheet that is mostly empty; delete the stray cells at the right"
            )
        if any(value not in (None, "") for value in values):
            yield Row(number, [_cell(value) for value in values])


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)
