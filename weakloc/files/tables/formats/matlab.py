"""MATLAB's files: versions 4 to 7 through SciPy, and 7.3, which is HDF5."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rmt import InputError
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.hdf5 import datasets
from weakloc.files.tables.formats.variables import Variable, tabulate, with_dimensions
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table, check_size

_NUMERIC = ("double", "single", "logical", "int", "uint")


def read(request: TableRequest) -> Table:
    """The table of the numeric variables, those in structs included."""
    import scipy.io

    source = request.source
    if scipy.io.matlab.matfile_version(source, appendmat=False)[0] == 2:
        variables = list(_from_hdf5(source))
    else:
        contents = scipy.io.loadmat(source, appendmat=False)
        variables = [v for item in contents.items() if item[0][:2] != "__" for v in _flat(*item)]
    if not variables:
        raise InputError(
            f"{source} has no numeric arrays, and only MATLAB can read a table object; "
            "save the columns as vectors, or use writetable"
        )
    # A struct's field goes by its own name, unless another has the same.
    last = [variable.name.rpartition(".")[2] for variable in variables]
    counts = Counter(last)
    named = [
        replace(v, name=n) if counts[n] == 1 else v for v, n in zip(variables, last, strict=True)
    ]
    return tabulate(with_dimensions(named), request, {})


def _flat(name: str, value: Any) -> Iterator[Variable]:
    if type(value) is not np.ndarray:  # objects, functions and sparse matrices
        return
    if value.dtype.kind in "biufc":
        yield Variable(name, value)
    elif value.dtype.names or value.dtype.kind == "O":  # structs or cells
        for n, item in enumerate(value.ravel(order="F"), 1):
            own = name if value.size == 1 else f"{name}{n}"
            for field in value.dtype.names or ():
                yield from _flat(f"{own}.{field}", item[field])
            yield from _flat(own, item)


def _from_hdf5(source: str) -> Iterator[Variable]:
    import h5py

    with h5py.File(source, "r", locking=False) as file:
        for path, dataset in datasets(file):
            if not path.startswith("#"):  # where cells and objects keep their contents
                yield from _from_dataset(path.replace("/", "."), dataset, source)


def _from_dataset(name: str, dataset: Any, source: str) -> Iterator[Variable]:
    import h5py

    check_size(source, math.prod(dataset.shape))
    is_numeric = text_of(dataset.attrs.get("MATLAB_class", "")).startswith(_NUMERIC)
    if h5py.check_ref_dtype(dataset.dtype):
        for n, reference in enumerate(dataset[()].ravel(), 1):
            item = dataset.file[reference]
            if isinstance(item, h5py.Dataset) and not h5py.check_ref_dtype(item.dtype):
                yield from _from_dataset(f"{name}{n}", item, source)
    elif is_numeric and not dataset.attrs.get("MATLAB_empty"):
        values = dataset[()].T  # MATLAB's order is Fortran's
        yield Variable(name, values["real"] + 1j * values["imag"] if values.dtype.names else values)
