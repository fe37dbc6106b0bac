"""netCDF files, as QCoDeS, Quantify and xarray export them. netCDF4 unpacks their values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.variables import Variable, affordable, short_names, tabulate
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

# Longer attributes are snapshots of the instruments.
_LONGEST_ATTRIBUTE = 200


def read(request: TableRequest) -> Table:
    """The table of the variables in all groups."""
    import netCDF4

    with netCDF4.Dataset(request.source, auto_complex=True) as file:
        found = {f"{v.group().path}/{v.name}".strip("/"): v for v in _all_variables(file)}
        paths, unread = affordable({path: int(v.size) for path, v in found.items()}, request)
        variables = []
        for name, item in zip(short_names(paths), map(found.__getitem__, paths), strict=True):
            values, attributes = np.ma.asarray(item[...]), vars(item)
            if values.dtype.kind in "iufc" and np.ma.is_masked(values):
                values = (1.0 * values).filled(np.nan)
            axes = tuple(f"{axis.group().path}/{axis.name}" for axis in item.get_dims())
            if values.dtype != "S1" and values.ndim == len(axes):
                is_axis = item.dimensions == (item.name,)
                variables.append(described(name, np.asarray(values), axes, attributes, is_axis))
        return tabulate(ungathered(variables), request, metadata(vars(file)), unread)


def _all_variables(group: Any) -> Iterator[Any]:
    yield from group.variables.values()
    for inner in group.groups.values():
        yield from _all_variables(inner)


def described(
    name: str, values: np.ndarray, dimensions: tuple[str, ...], attributes: Any, is_setting: bool
) -> Variable:
    """With the unit and the label that its attributes give."""

    def text(*keys: str) -> str:
        texts = map(attributes.get, keys)
        return next((text_of(text) for text in texts if isinstance(text, str | bytes) and text), "")

    unit, label = text("units", "unit"), text("long_name", "label")
    return Variable(name, values, dimensions, unit, label, is_setting, places_in=text("compress"))


def ungathered(variables: list[Variable]) -> list[Variable]:
    """Points that fill no grid are stored as places in the grid of all the values that occur."""
    for points in [v for v in variables if v.places_in and v.is_setting]:
        axes = [v for name in points.places_in.split() for v in variables if v.name == name]
        places = np.unravel_index(points.values, [len(axis.values) for axis in axes])
        moved = {
            axis: replace(axis, values=axis.values[place], dimensions=points.dimensions)
            for axis, place in zip(axes, places, strict=True)
        }
        variables = [moved.get(v, v) for v in variables if v is not points]
    return sorted(variables, key=lambda variable: not variable.is_setting)


def metadata(attributes: Mapping[str, Any]) -> dict[str, str]:
    """The short attributes that are one text or number."""
    single = {k: np.ravel(v)[0] for k, v in attributes.items() if np.size(v) == 1 and k[:1] != "_"}
    texts = {text_of(key): text_of(value) for key, value in single.items()}
    return {key: text for key, text in texts.items() if 0 < len(text) < _LONGEST_ATTRIBUTE - 1}
