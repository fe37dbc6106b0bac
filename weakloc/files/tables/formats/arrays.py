"""NumPy's npy and npz files. Pickled objects are never loaded."""

from __future__ import annotations

import io
import re
import zipfile

import numpy as np

from rmt import InputError
from weakloc.files.disk import MAX_INPUT_BYTES
from weakloc.files.tables.formats.variables import Variable, tabulate, with_dimensions
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

# A workbook's XML spends about four times the bytes of plain text on a number.
_MAX_UNPACKED_BYTES = 4 * MAX_INPUT_BYTES


def is_npz(content: bytes, source: str) -> bool:
    """Whether a zip archive holds arrays. One that unpacks to too much is refused."""
    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if (size := sum(member.file_size for member in members)) > _MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to {size / 1e6:.0f} MB, and the limit is "
            f"{_MAX_UNPACKED_BYTES / 1e6:.0f} MB; keep only the columns that you need"
        )
    return any(member.filename.endswith(".npy") for member in members)


def read_npy(content: bytes, request: TableRequest) -> Table:
    """The table of one array."""
    if (array := load(content)) is None:
        raise InputError(f"{request.source} holds Python objects; save plain numbers")
    if array.squeeze().ndim > 2:
        raise InputError(
            f"{request.source} has the shape {array.shape}; save one or two dimensions, "
            "or an npz file with a vector for each axis"
        )
    return tabulate(with_dimensions(named_arrays("", array)), request, {})


def read_npz(content: bytes, request: TableRequest) -> Table:
    """The table of an archive's arrays."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    variables = []
    for member in archive.namelist():
        if (array := load(archive.read(member))) is not None:
            variables += named_arrays(member.removesuffix(".npy"), array)
    return tabulate(with_dimensions(variables), request, {})


def load(content: bytes) -> np.ndarray | None:
    """The array in the bytes of an npy file; None if it is one of Python objects."""
    if re.search(rb"'\|O\d?'", content[: content.find(b"\n", 10)]):
        return None
    return np.load(io.BytesIO(content), allow_pickle=False)


def named_arrays(name: str, array: np.ndarray, unit: str = "") -> list[Variable]:
    """The array, or each of its fields. Those of neither numbers nor text are left out."""
    if array.dtype.names:
        return [v for field in array.dtype.names for v in named_arrays(field, array[field])]
    return [Variable(name, array, unit=unit)] if array.dtype.kind in "biufcSU" else []
