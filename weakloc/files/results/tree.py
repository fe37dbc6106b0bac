"""Values as HDF5 groups and datasets, version 1. The attribute `type` says what a node holds.

=========  =======  ===========================================================================
type       node     content
=========  =======  ===========================================================================
(none)     dataset  a number, a string or an array; None has an empty dataspace
integer    dataset  the digits of a whole number beyond 64 bits
array      dataset  an array of no dimensions
object     group    a dataclass, named by the attribute `class`; one member for each field
dict       group    one member for each key
tuple      dataset  a tuple of numbers of one type, or of strings; or equal-length tuples of them
tuple      group    any other tuple, with members "0", "1", ...
ragged     group    a long tuple of tuples: their `lengths`, and all their `items` in a row
records    group    a long tuple of dataclasses: their `classes`, and for each a tuple per field
=========  =======  ===========================================================================

A node costs some hundred bytes, so the last two keep a wall of 2000 pieces to a few nodes.
"""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from itertools import chain, islice
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from weakloc.files.results.registry import class_named, is_ours

# Up to this length a node for each item is easier to browse, and the space does not matter.
_SHORT_TUPLE = 8
# Below this many elements the index of a checksummed dataset outweighs its data.
_LARGE_ARRAY = 1024


class UnknownClassError(LookupError):
    """A file names a class that this release does not have."""


def write(parent: h5py.Group, name: str, value: Any) -> None:
    """Store `value` as the member `name`. Raises TypeError for what the format cannot hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        parent[name] = h5py.Empty("f")
    elif isinstance(value, int) and not _fits(value):
        parent.create_dataset(name, data=str(value)).attrs["type"] = "integer"
    elif isinstance(value, str):
        parent[name] = _storable(value)
    elif isinstance(value, bool | int | float | complex):
        parent[name] = value
    elif isinstance(value, np.ndarray):
        dataset = _dataset(parent, name, value)
        if value.ndim == 0:
            dataset.attrs["type"] = "array"
    elif isinstance(value, tuple):
        _write_tuple(parent, name, value)
    elif isinstance(value, dict) and all(isinstance(key, str) for key in value):
        _group(parent, name, "dict", value)
    elif _is_record(value):
        members = {field.name: getattr(value, field.name) for field in fields(value)}
        # A user's function is code, which no result file holds.
        functions = (f.name for f in fields(value) if f.metadata.get("may_be_function"))
        members |= {name: None for name in functions if callable(members[name])}
        _group(parent, name, "object", members).attrs["class"] = type(value).__name__
    else:
        raise TypeError(f"{name} is a {type(value).__name__}, which a result file cannot hold")


def read(node: h5py.Group | h5py.Dataset) -> Any:
    """The value that `write` stored."""
    kind = node.attrs.get("type")
    if isinstance(node, h5py.Dataset):
        return _read_dataset(node, kind)
    members = {unquote(name.removeprefix("%.")): read(child) for name, child in node.items()}
    if kind == "object":
        return _build(node.attrs["class"], members)
    if kind == "tuple":
        return tuple(members[str(position)] for position in range(len(members)))
    if kind == "ragged":
        items = iter(members["items"])
        return tuple(tuple(islice(items, length)) for length in members["lengths"])
    if kind == "records":
        columns = {
            name: {field: iter(column) for field, column in members[name].items()}
            for name in set(members["classes"])
        }
        return tuple(
            _build(name, {field: next(column) for field, column in columns[name].items()})
            for name in members["classes"]
        )
    return members


def _write_tuple(parent: h5py.Group, name: str, items: tuple[Any, ...]) -> None:
    long = len(items) > _SHORT_TUPLE
    if _is_block(items):
        _dataset(parent, name, np.array(items)).attrs["type"] = "tuple"
    elif long and all(isinstance(item, tuple) for item in items):
        members = {"lengths": tuple(map(len, items)), "items": tuple(chain.from_iterable(items))}
        _group(parent, name, "ragged", members)
    elif long and all(map(_is_record, items)):
        classes: dict[str, Any] = {"classes": tuple(type(item).__name__ for item in items)}
        for cls in dict.fromkeys(map(type, items)):
            classes[cls.__name__] = {
                field.name: tuple(getattr(item, field.name) for item in items if type(item) is cls)
                for field in fields(cls)
            }
        _group(parent, name, "records", classes)
    else:
        _group(parent, name, "tuple", {str(position): item for position, item in enumerate(items)})


def _is_block(items: tuple[Any, ...]) -> bool:
    """Whether an array can hold the tuple without changing the type of any entry."""
    while items and all(isinstance(item, tuple) and len(item) == len(items[0]) for item in items):
        items = tuple(chain.from_iterable(items))
    plain = [item.item() if isinstance(item, np.generic) else item for item in items]
    types = set(map(type, plain))
    if types == {int}:
        return all(map(_fits, plain))
    return types in ({bool}, {float}, {complex}, {str})


def _dataset(parent: h5py.Group, name: str, array: np.ndarray) -> h5py.Dataset:
    if array.dtype.kind == "U":
        encoded = np.array([_storable(text).encode() for text in array.flat], dtype=bytes)
        array = encoded.astype(h5py.string_dtype("utf-8", encoded.itemsize)).reshape(array.shape)
    elif array.dtype.kind not in "biufc":
        raise TypeError(f"{name} is an array of {array.dtype}, which a result file cannot hold")
    packing = {"compression": 1, "shuffle": True, "fletcher32": True}
    return parent.create_dataset(name, data=array, **(packing if array.size > _LARGE_ARRAY else {}))


def _read_dataset(dataset: h5py.Dataset, kind: str | None) -> Any:
    if dataset.shape is None:
        return None
    is_text = h5py.check_string_dtype(dataset.dtype) is not None
    array = np.array(dataset.asstr()[()], dtype=str) if is_text else np.asarray(dataset[()])
    if kind == "integer":
        return int(array.item())
    if kind == "tuple":
        return _tuples(array.tolist())
    return array if array.ndim or kind == "array" else array.item()


def _group(parent: h5py.Group, name: str, kind: str, members: dict[str, Any]) -> h5py.Group:
    group = parent.create_group(name, track_order=True)
    group.attrs["type"] = kind
    for key, value in members.items():
        # HDF5 gives a meaning to "/", "." and the empty name.
        escaped = key.replace("%", "%25").replace("/", "%2F").replace("\0", "%00")
        write(group, f"%.{key}" if key in ("", ".") else escaped, value)
    return group


def _build(name: str, members: dict[str, Any]) -> Any:
    """Fields that a later release adds take their defaults; those that it drops are ignored."""
    try:
        cls = class_named(name)
    except KeyError:
        raise UnknownClassError(f"it holds a {name}, which this release does not know") from None
    return cls(**{f.name: members[f.name] for f in fields(cls) if f.init and f.name in members})


def _tuples(items: list[Any]) -> tuple[Any, ...]:
    return tuple(_tuples(item) if isinstance(item, list) else item for item in items)


def _is_record(value: Any) -> bool:
    return is_dataclass(value) and not isinstance(value, type) and is_ours(type(value))


def _fits(integer: int) -> bool:
    return -(2**63) <= integer < 2**63


def _storable(text: str) -> str:
    """HDF5 strings hold neither NUL nor the surrogates of an undecodable file name."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()
