"""HDF5 files: plain arrays, and those of Labber, netCDF, pandas and Igor."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rmt import InputError
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats import frames, igor, labber, netcdf
from weakloc.files.tables.formats.arrays import named_arrays
from weakloc.files.tables.formats.variables import (
    affordable,
    short_names,
    tabulate,
    with_dimensions,
)
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

# How netCDF marks a dimension that has no coordinates.
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"
_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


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
        # PyTables keeps the indices of a table in a group beside it.
        found = {path: each for path, each in datasets(file) if "/_i_" not in f"/{path}"}
        # The netCDF library passes over complex numbers in the way that QCoDeS writes them.
        is_netcdf = "_NCProperties" in file.attrs or any(
            "_Netcdf4Dimid" in each.attrs for each in found.values()
        )
        if not is_netcdf or any(each.dtype.kind == "c" for each in found.values()):
            return _arrays(file, found, request)
    return netcdf.read(request)


def _arrays(file: Any, found: dict[str, Any], request: TableRequest) -> Table:
    from h5py.h5z import filter_avail

    # Arrays go together by their lengths, unless only their scales can tell two axes apart.
    lengths = [each.size for each in found.values() if each.is_scale]
    by_scales = len(set(lengths)) < len(lengths)
    sizes = {path: (d.size or 0) * _count(d.dtype) for path, d in found.items()}
    paths, unread = affordable(sizes, request)
    variables, gathered = [], {}
    for name, dataset in zip(short_names(paths), map(found.__getitem__, paths), strict=True):
        if any(key.isdecimal() and not filter_avail(int(key)) for key in dataset._filters):
            raise InputError(
                f"{request.source} is packed by a plug-in that h5py lacks, such as Blosc; save it "
                "with zlib or without compression"
            )
        values, attributes = np.asarray(dataset[()]), dataset.attrs
        if "pandas_type" in dataset.parent.attrs:
            variables += frames.variables_of(dataset)
        elif "IGORWaveScaling" in attributes:  # its rows are for the values, and then each axis
            unit, *units = [*map(text_of, attributes.get("IGORWaveUnits", ())), *[""] * 5]
            rows = enumerate(attributes["IGORWaveScaling"][1:])
            scales = {n: (start, step, units[n]) for n, (step, start) in rows}
            variables += igor.variables_of([igor.Wave(name, values, unit, scales)])
        elif values.dtype.names or not values.size:
            variables += named_arrays(name, values)
        elif values.dtype.kind in "biufcSU" and _NO_VARIABLE not in str(attributes.get("NAME")):
            axes = [dataset.name] if dataset.is_scale else [a[0].name for a in dataset.dims if a]
            dimensions = tuple(axes) if by_scales and len(axes) == values.ndim else ()
            values = _unpacked(values, attributes)
            variables.append(
                netcdf.described(name, values, dimensions, attributes, dataset.is_scale)
            )
            gathered[name] = text_of(attributes.get("compress", ""))
    variables = netcdf.ungathered(variables, gathered) if any(gathered.values()) else variables
    variables.sort(key=lambda variable: not variable.is_setting)
    return tabulate(with_dimensions(variables), request, netcdf.metadata(file.attrs), unread)


def _count(dtype: np.dtype) -> int:
    """The values in one element, which may itself be an array or a record."""
    record = dtype.base
    return math.prod(dtype.shape) * (sum(_count(record[name]) for name in record.names or ()) or 1)


def _unpacked(values: np.ndarray, attributes: Any) -> np.ndarray:
    """By netCDF's conventions, for files that its library does not read."""
    if values.dtype.kind not in "iuf" or not _PACKING & set(attributes):
        return values
    gaps = np.hstack([attributes.get(key, np.nan) for key in ("_FillValue", "missing_value")])
    scaled = values * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)
    return np.where(np.isin(values, gaps), np.nan, scaled)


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
