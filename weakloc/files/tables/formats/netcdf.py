"""netCDF files, as QCoDeS, Quantify and xarray export them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.variables import Variable, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

# How netCDF 4 marks a dimension that has no coordinates.
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable"
# Longer attributes are snapshots of the instruments.
_LONGEST_ATTRIBUTE = 200


def read(file: Any, request: TableRequest) -> Table:
    """The table in an open netCDF 4 file."""
    import h5py

    found = []
    for name, item in file.items():
        if isinstance(item, h5py.Dataset) and _NO_VARIABLE not in str(item.attrs.get("NAME")):
            scales = [name] if item.is_scale else [axis[0].name[1:] for axis in item.dims]
            found.append((name, np.asarray(item[()]), tuple(scales), item.attrs))
    return tabulate(_variables(found), request, metadata(file.attrs))


def read_classic(request: TableRequest) -> Table:
    """The table in a netCDF 3 file."""
    from scipy.io import netcdf_file

    with netcdf_file(request.source, mmap=False) as file:
        found = [
            (name, v.data, v.dimensions, vars(v))
            for name, v in file.variables.items()
            if v.typecode() != "c"
        ]
        return tabulate(_variables(found), request, {})


def metadata(attributes: Mapping[str, Any]) -> dict[str, str]:
    """The short attributes that are one text or number."""
    single = {k: np.ravel(v)[0] for k, v in attributes.items() if np.size(v) == 1 and k[:1] != "_"}
    texts = {text_of(key): text_of(value) for key, value in single.items()}
    return {key: text for key, text in texts.items() if 0 < len(text) < _LONGEST_ATTRIBUTE - 1}


def _variables(found: list[tuple[str, np.ndarray, tuple[str, ...], Any]]) -> list[Variable]:
    variables = {}
    for name, values, dimensions, attributes in found:
        variables[name] = Variable(
            name,
            _unpacked(values, attributes),
            dimensions,
            _text(attributes, "units", "unit"),
            _text(attributes, "long_name", "label"),
            is_setting=dimensions == (name,),
        )
    # Points that fill no grid are stored as places in the grid of all the values that occur.
    for name, values, dimensions, attributes in found:
        if axes := [variables[key] for key in _text(attributes, "compress").split()]:
            places = np.unravel_index(values, [len(axis.values) for axis in axes])
            for axis, place in zip(axes, places, strict=True):
                variables[axis.name] = replace(
                    axis, values=axis.values[place], dimensions=dimensions
                )
            del variables[name]
    return sorted(variables.values(), key=lambda variable: not variable.is_setting)


def _text(attributes: Any, *keys: str) -> str:
    texts = (attributes.get(key) for key in keys)
    return next((text_of(text) for text in texts if isinstance(text, str | bytes) and text), "")


def _unpacked(values: np.ndarray, attributes: Any) -> np.ndarray:
    """With the fill value as NaN, and packed integers scaled, by the CF conventions."""
    if values.dtype.names and len(values.dtype.names) == 2:
        values = values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
    if values.dtype.kind not in "iuf":
        return values
    for key in ("_FillValue", "missing_value"):
        values = np.where(np.isin(values, attributes.get(key, ())), np.nan, values)
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    return values * np.squeeze(scale) + np.squeeze(offset)
