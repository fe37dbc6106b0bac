"""Rows from Excel workbooks and NumPy arrays."""

from __future__ import annotations

import io
import warnings
import zipfile
from typing import Any

import numpy as np

from rmt import InputError
from weakloc.files.disk import MAX_INPUT_BYTES
from weakloc.files.tables.cells import Cell, Row, is_number

# A workbook's XML spends about four times the bytes of plain text on a number.
_MAX_UNPACKED_BYTES = 4 * MAX_INPUT_BYTES


def workbook_rows(content: bytes, source: str, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one that holds numbers."""
    sheets = _sheets(content, source)
    if sheet is not None:
        for position, (name, rows) in enumerate(sheets.items(), 1):
            if str(sheet).strip().casefold() in (name.strip().casefold(), str(position)):
                return rows
        raise InputError(f"{source} has no sheet {sheet!r}; choose from {', '.join(sheets)}")
    filled = [
        name
        for name, rows in sheets.items()
        if sum(any(map(is_number, row.cells)) for row in rows[:1000]) > 1
    ]
    if len(filled) > 1:
        raise InputError(
            f"{source} has numbers on the sheets {', '.join(filled)}; choose one with --sheet"
        )
    return sheets[filled[0]] if filled else []


def _sheets(content: bytes, source: str) -> dict[str, list[Row]]:
    import openpyxl

    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size <= _MAX_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles and other decoration
                book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                return {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{source} is an archive, but not a sound xlsx workbook; save it as xlsx or CSV"
        ) from None
    raise InputError(
        f"{source} unpacks to {size / 1e6:.0f} MB, and the limit is "
        f"{_MAX_UNPACKED_BYTES / 1e6:.0f} MB; save the columns that you need as CSV"
    )


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong extent
    rows = (
        Row(number, [_cell(value) for value in values])
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1)
    )
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def array_rows(content: bytes, source: str) -> list[Row]:
    """The rows of an npy file. The longer of two axes runs along the columns."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception:  # a damaged header fails in NumPy's tokenizer or on allocation
        raise InputError(
            f"{source} is damaged or holds Python objects; save plain numbers"
        ) from None
    names = array.dtype.names or ()
    kinds = {array.dtype[name].kind for name in names} or {array.dtype.kind}
    if not kinds <= set("iuf") or array.ndim not in ((1,) if names else (1, 2)) or not array.size:
        raise InputError(
            f"{source} holds {array.dtype} of shape {array.shape}; "
            "save real numbers in one or two dimensions"
        )
    if names:
        array = np.column_stack([array[name] for name in names])
    elif array.ndim == 1 or array.shape[0] < array.shape[1]:
        array = np.atleast_2d(array).T
    rows = [Row(number, cells) for number, cells in enumerate(array.astype(float).tolist(), 1)]
    return [Row(0, [*names]), *rows] if names else rows
