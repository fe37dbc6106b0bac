"""HDF5 files: plain arrays, and those of Labber, netCDF, pandas and Igor."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from rmt import InputError
from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats import frames, igor, labber, netcdf
from weakloc.files.tables.formats.variables import affordable, short_names, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

_NETCDF = {"_NCProperties", "_Netcdf4Dimid"}
# How netCDF marks a dimension that has no coordinates.
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"
_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


def read(request: TableRequest) -> Table:
    """The table in an HDF5 file, by the conventions of the program that wrote it."""
    # Without a lock, a file can be read while its measurement still runs.
    with h5py.File(request.source, "r", locking=False) as file:
        if "weakloc_version" in file.attrs:
            raise InputError(
                f"{request.source} is an HDF5 file of weakloc's results; "
                "a command's table is in the CSV file beside it"
            )
        if "Data/Channel names" in file:
            return labber.read(file, request)
        found = _datasets(file)
        is_netcdf = any(_NETCDF & set(each.attrs) for each in (file, *found.values()))
        # h5netcdf also writes what netCDF's own library crashes on, or refuses as it does LZF.
        if is_netcdf and not any(each.dtype == np.float16 for each in found.values()):
            with suppress(OSError, RuntimeError, TypeError):
                return netcdf.read(request)
        return _arrays(file, found, request)


def _arrays(file: Any, found: dict[str, Any], request: TableRequest) -> Table:
    # Arrays go together by their lengths, unless only their scales can tell two axes apart.
    lengths = [each.size for each in found.values() if each.is_scale]
    by_scales = len(set(lengths)) < len(lengths)
    sizes = {path: (d.size or 0) * _count(d.dtype) for path, d in found.items()}
    paths, unread = affordable(sizes, request)
    variables = []
    for name, dataset in zip(short_names(paths), map(found.__getitem__, paths), strict=True):
        if not all(h5py.h5z.filter_avail(int(n)) for n in dataset._filters if n.isdecimal()):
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
        elif _NO_VARIABLE not in str(attributes.get("NAME")):
            axes = [dataset.name] if dataset.is_scale else [a[0].name for a in dataset.dims if a]
            dimensions = tuple(axes) if by_scales and len(axes) == values.ndim else ()
            values = _unpacked(values, attributes)
            variables += [netcdf.described(name, values, dimensions, attributes, dataset.is_scale)]
    return tabulate(netcdf.ungathered(variables), request, netcdf.metadata(file.attrs), unread)


def _count(dtype: np.dtype) -> int:
    """The values in one element, which may itself be an array or a record."""
    record = dtype.base
    return math.prod(dtype.shape) * (sum(_count(record[name]) for name in record.names or ()) or 1)


def _unpacked(values: np.ndarray, attributes: Any) -> np.ndarray:
    """By netCDF's main conventions. Its library fails on many sound files of plain HDF5."""
    if values.dtype.kind not in "iuf" or not _PACKING & set(attributes):
        return values
    gaps = np.hstack([attributes.get(key, np.nan) for key in ("_FillValue", "missing_value")])
    scaled = values * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)
    return np.where(np.isin(values, gaps), np.nan, scaled)


def _datasets(file: Any) -> dict[str, Any]:
    """By path, those whose values lie in this file. PyTables keeps its indices under `_i_`."""
    found: dict[str, Any] = {}
    file.visititems(found.__setitem__)
    plain = {p: d for p, d in found.items() if isinstance(d, h5py.Dataset) and not d.is_virtual}
    return {path: d for path, d in plain.items() if not d.external and "/_i_" not in f"/{path}"}
