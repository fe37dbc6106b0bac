"""NumPy's npy and npz files. Pickled objects are never loaded."""

from __future__ import annotations

import io
import re
import zipfile

import numpy as np

from rmt import InputError
from weakloc.files.tables.formats import workbook
from weakloc.files.tables.formats.variables import Variable, affordable, tabulate, with_dimensions
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table


def read_zip(content: bytes, request: TableRequest) -> Table:
    """The table of an npz archive's arrays, or of a workbook."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    sizes = {
        m.filename[:-4]: m.file_size // 8 for m in archive.infolist() if m.filename[-4:] == ".npy"
    }
    if not sizes:
        return workbook.read(content, request)
    names, unread = affordable(sizes, request)
    arrays = {name: load(archive.read(f"{name}.npy")) for name in names}
    variables = [v for name, a in arrays.items() if a is not None for v in named_arrays(name, a)]
    return tabulate(with_dimensions(variables), request, {}, unread)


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
