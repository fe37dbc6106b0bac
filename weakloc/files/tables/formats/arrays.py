"""NumPy's npy and npz files. Pickled objects are never loaded."""

from __future__ import annotations

import io
import math
import re
import zipfile

import numpy as np

from rmt import InputError
from weakloc.files.tables.formats import workbook
from weakloc.files.tables.formats.variables import Variable, affordable, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table


def read_zip(content: bytes, request: TableRequest) -> Table:
    """The table of an npz archive's arrays, or of a workbook."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        return workbook.read(content, request)
    names, unread = affordable({name: _size(archive, f"{name}.npy") for name in names}, request)
    arrays = {name: load(archive.read(f"{name}.npy")) for name in names}
    variables = [Variable(name, array) for name, array in arrays.items() if array is not None]
    return tabulate(variables, request, {}, unread)


def _size(archive: zipfile.ZipFile, member: str) -> int:
    """The elements that its header states, or more if they are longer than a float."""
    shape = archive.open(member).read(4096).partition(b"'shape': (")[2].partition(b")")[0]
    count = math.prod(map(int, re.findall(rb"\d+", shape)))
    return max(count, archive.getinfo(member).file_size // 8)


def read_npy(content: bytes, request: TableRequest) -> Table:
    """The table of one array."""
    if (array := load(content)) is None:
        raise InputError(f"{request.source} holds Python objects; save plain numbers")
    if array.squeeze().ndim > 2:
        raise InputError(
            f"{request.source} has the shape {array.shape}; save one or two dimensions, "
            "or an npz file with a vector for each axis"
        )
    return tabulate([Variable("", array)], request, {})


def load(content: bytes) -> np.ndarray | None:
    """The array in the bytes of an npy file; None if it is one of Python objects."""
    if re.search(rb"'\|O\d?'", content[: content.find(b"\n", 10)]):
        return None
    return np.load(io.BytesIO(content), allow_pickle=False)
