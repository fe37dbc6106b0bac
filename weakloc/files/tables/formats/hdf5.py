"""HDF5 files: Labber's, netCDF 4, and plain arrays."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from rmt import InputError
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats import labber, netcdf
from weakloc.files.tables.formats.arrays import named_arrays
from weakloc.files.tables.formats.variables import tabulate, with_dimensions
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table, check_size


def read(request: TableRequest) -> Table:
    """The table in an HDF5 file, by the conventions of the program that wrote it."""
    import h5py

    # Without a lock, a file can be read while its measurement still runs.
    with h5py.File(request.source, "r", locking=False) as file:
        if "weakloc_version" in file.attrs:
            raise InputError(
                f"{request.source} is an HDF5 file of weakloc's results; "
                "a command's table is in the CSV file beside it"
            )
        if "Data/Channel names" in file:
            return labber.read(file, request)
        found = datasets(file)
        check_size(request.source, sum(dataset.size or 0 for _, dataset in found))
        if any(dataset.is_scale for path, dataset in found if "/" not in path):
            return netcdf.read(file, request)
        counts = Counter(path.rpartition("/")[2] for path, _ in found)
        variables = []
        for path, dataset in found:
            name = last if counts[last := path.rpartition("/")[2]] == 1 else path
            unit = text_of(dataset.attrs.get("units", dataset.attrs.get("unit", "")))
            variables += named_arrays(name, np.asarray(dataset[()]), unit)
        return tabulate(with_dimensions(variables), request, netcdf.metadata(file.attrs))


def datasets(file: Any) -> list[tuple[str, Any]]:
    """Each dataset whose values lie in this file, with its path."""
    import h5py

    found: list[tuple[str, Any]] = []
    file.visititems(lambda path, item: found.append((path, item)))
    return [
        (path, item)
        for path, item in found
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
    ]
