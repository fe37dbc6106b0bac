"""MATLAB's files: versions 4 to 7 through SciPy, and 7.3, which is HDF5."""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np
import scipy.io

from rmt import InputError
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.variables import Variable, affordable, short_names, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table, check_size

_NUMERIC = ("double", "single", "logical", "int", "uint")
# The type of a data element that zlib has packed.
_COMPRESSED = 15


def read(request: TableRequest) -> Table:
    """The table of the numeric variables, those in structs included."""
    source, variables, unread = request.source, list[Variable](), list[str]()
    version = scipy.io.matlab.matfile_version(source, appendmat=False)[0]
    if version == 2:
        variables, unread = _from_hdf5(request)
    else:
        names = None
        if version == 1:
            with open(source, "rb") as file:
                packed = scipy.io.matlab.varmats_from_mat(file)
            names, unread = affordable({name: _size(each) for name, each in packed}, request)
        contents = scipy.io.loadmat(source, appendmat=False, variable_names=names)
        variables = [v for item in contents.items() if item[0][:2] != "__" for v in _flat(*item)]
    if not variables:
        raise InputError(
            f"{source} has no numeric arrays, and only MATLAB can read a table object; "
            "save the columns as vectors, or use writetable"
        )
    names = short_names([variable.name for variable in variables], ".")
    named = [replace(v, name=name) for v, name in zip(variables, names, strict=True)]
    return tabulate(named, request, {}, unread)


def _size(file: io.BytesIO) -> int:
    """The numbers in a file of one variable: by its shape, or for a struct by its length."""
    content = file.getvalue()
    order, body = "<II" if content[126:128] == b"IM" else ">II", content[128:]
    if struct.unpack_from(order, body)[0] == _COMPRESSED:
        body = zlib.decompressobj().decompress(body[8:], 8)
    sizes = [int(struct.unpack_from(order, body)[1]) // 8]
    with suppress(TypeError):  # an object has no shape
        sizes += [math.prod(shape) for _, shape, kind in scipy.io.whosmat(file) if kind != "sparse"]
    return max(sizes)


def _flat(name: str, value: Any) -> Iterator[Variable]:
    if type(value) is not np.ndarray:  # objects, functions and sparse matrices
        return
    if value.dtype.kind in "biufc":
        yield Variable(name, value)
    elif value.size > 1 and value.dtype.names and _holds_scalars(value):  # a struct for each row
        for field in value.dtype.names:
            yield from _flat(f"{name}.{field}", np.hstack([*map(np.ravel, value[field].T.flat)]))
    elif value.dtype.names or value.dtype.kind == "O":  # structs or cells
        for n, item in enumerate(value.ravel(order="F"), 1):
            own = name if value.size == 1 else f"{name}{n}"
            for field in value.dtype.names or ():
                yield from _flat(f"{own}.{field}", item[field])
            yield from _flat(own, item)


def _holds_scalars(structs: np.ndarray) -> bool:
    return all(np.size(cell) == 1 for each in structs.ravel() for cell in each)


def _from_hdf5(request: TableRequest) -> tuple[list[Variable], list[str]]:
    """The arrays, and the names of those that are too large."""
    with h5py.File(request.source, "r", locking=False) as file:
        # Cells and objects keep their contents under names with a #.
        found = dict(pair for key in file if key[0] != "#" for pair in _numeric(key, file[key]))
        names, unread = affordable({name: each.size for name, each in found.items()}, request)
        arrays = {name: found[name][()].T for name in names}  # MATLAB's order is Fortran's
    joined = {n: a["real"] + 1j * a["imag"] if a.dtype.names else a for n, a in arrays.items()}
    return [Variable(*pair) for pair in joined.items()], unread


def _numeric(name: str, item: Any) -> Iterator[tuple[str, Any]]:
    """The datasets of numbers in a variable, which may be a struct or a cell of any depth."""
    if isinstance(item, h5py.Group):
        for field in item:
            if isinstance(item.get(field, getlink=True), h5py.HardLink):
                yield from _numeric(f"{name}.{field}", item[field])
    elif item.external or item.is_virtual or item.attrs.get("MATLAB_empty"):
        return
    elif h5py.check_ref_dtype(item.dtype):
        check_size(name, item.size)
        for n, reference in enumerate(item[()].ravel(), 1):
            yield from _numeric(name if item.size == 1 else f"{name}{n}", item.file[reference])
    elif text_of(item.attrs.get("MATLAB_class", "")).startswith(_NUMERIC):
        yield name, item
