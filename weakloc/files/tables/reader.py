"""The one reader of tables. It tells the format from the file's first bytes."""

from __future__ import annotations

import os
from pathlib import Path

from rmt import InputError
from rmt.common.wording import literal, option
from weakloc.files.disk import FilePath, read_bytes, refusing_damage, unreadable
from weakloc.files.tables import remedies
from weakloc.files.tables.formats import arrays, igor, isolated, labview, qcodes, text
from weakloc.files.tables.layouts import laid_out
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.rows.delimiter import DELIMITERS
from weakloc.files.tables.table import Table
from weakloc.files.text import HDF5_SIGNATURE

_DECIMALS = {"point": ".", "comma": ","}


def read_table(
    path: FilePath,
    *,
    min_columns: int = 1,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    run: str | int | None = None,
    column: str | int | None = None,
    layout: str | None = None,
) -> Table:
    """Read a file that should have at least `min_columns` columns of numbers.

    `sheet` and `run` are two names for the part to read. Without either, a file of arrays gives
    those that belong with `column`.
    """
    if sheet is not None and run is not None:
        raise InputError(
            f"{option('sheet')} and {option('run')} choose the same thing; give only one"
        )
    request = TableRequest(
        str(path),
        min_columns,
        _choice("delimiter", delimiter, DELIMITERS),
        _choice("decimal", decimal, _DECIMALS),
        encoding,
        run if sheet is None else sheet,
        column,
    )
    table = _read_in_place(request) or _read_whole(read_bytes(path), request)
    table = laid_out(table, layout)
    if len(table.columns) < min_columns:
        if empty := [c for c in table.other_columns if c.unit]:
            raise table.without_numbers(empty[0])
        raise InputError(
            f"{path} has {len(table.columns)} column of numbers, and {min_columns} are needed; "
            f"if they were not told apart, {remedies.for_options('delimiter')}"
        )
    return table


def _read_in_place(request: TableRequest) -> Table | None:
    """The formats that their libraries open by name, and of which only a part need be read."""
    if not os.path.isfile(request.source):  # a pipe can be read only once
        return None
    try:
        with open(request.source, "rb") as file:
            start = file.read(128)
    except OSError as error:
        raise unreadable(request.source, error) from None
    if start.startswith(qcodes.SIGNATURE):
        with refusing_damage(request.source, "a QCoDeS database"):
            return qcodes.read(request)
    is_version_4 = Path(request.source).suffix.lower() == ".mat" and start[:20].count(0) > 10
    if is_version_4 or (start.startswith(b"MATLAB") and start[126:] in (b"IM", b"MI")):
        return isolated.read("MATLAB", request)
    if start.startswith(HDF5_SIGNATURE):
        return isolated.read("HDF5", request)
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return isolated.read("netCDF", request)
    return None


def _read_whole(content: bytes, request: TableRequest) -> Table:
    for kind, read in {
        "an xlsx workbook or npz archive": content.startswith(b"PK\x03\x04") and arrays.read_zip,
        "an npy file": content.startswith(b"\x93NUMPY") and arrays.read_npy,
        "a TDMS file": content.startswith(b"TDSm") and labview.read_tdms,
        "an Igor file": igor.reader_for(content, request.source),
    }.items():
        if read:
            with refusing_damage(request.source, kind):
                return read(content, request)
    return text.read(content, request)


def _choice(keyword: str, given: str | None, known: dict[str, str]) -> str | None:
    if given is None or given in known.values():
        return given
    if (name := given.lower().replace("\\t", "tab")) not in known:
        choices = ", ".join(map(literal, known))
        raise InputError(f"{option(keyword)} must be one of {choices}, not {given!r}")
    return known[name]
