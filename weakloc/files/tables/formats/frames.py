"""The frames and series that pandas writes to HDF5, in its fixed and its table format."""

from __future__ import annotations

import pickletools
import re
from typing import Any

import numpy as np

from weakloc.files.tables.column import text_of
from weakloc.files.tables.formats.variables import Variable

_PICKLED = ("UNICODE", "STRING", "INT", "FLOAT")


def variables_of(dataset: Any) -> list[Variable]:
    """A frame's columns lie in blocks of one type. Its index counts unless it only numbers rows."""
    group, name, values = dataset.parent, dataset.name.rpartition("/")[2], dataset[()]
    columns: dict[str, np.ndarray] = {}
    if "pandas_type" in group.parent.parent.parent.attrs and group.name.endswith("/meta"):
        return []  # a column's categories
    if name == "table":  # the names are pickled, and are read without running the pickle
        index = re.search(rb"index_name\np\d+\nV(.*)", bytes(group.attrs.get("info", b"")))
        for field in values.dtype.names:
            pickled = pickletools.genops(bytes(dataset.attrs.get(f"{field}_kind", b".")))
            names = (
                [index[1].decode("raw_unicode_escape") if index else field]
                if field == "index"
                else [str(a) for op, a, _ in pickled if op.name in _PICKLED]
            )
            cells = values[field].reshape(len(values), -1).T
            if dataset.attrs.get(f"{field}_meta") == b"category":
                cells = _decoded(cells, group[f"meta/{field}/meta/table"]["values"])
            columns |= dict(zip(names, cells, strict=False))
    elif re.fullmatch(r"(axis1|index)_label\d+", name):
        level = group[name.replace("label", "level")]
        columns = {text_of(level.attrs.get("name", name)): _decoded(values, level[()])}
    elif name.endswith("_values") and values.ndim == 2:
        columns = dict(zip(map(text_of, group[f"{name[:-7]}_items"]), values.T, strict=True))
    elif name in ("axis1", "index", "values"):
        own = text_of((group if name == "values" else dataset).attrs.get("name", "N."))
        usual = group.name[1:] if name == "values" else "index"
        columns = {usual if own == "N." else own: values}
    if np.array_equal(columns.get("index", ()), np.arange(len(values))):
        columns.pop("index", None)
    frame = (group.name,)
    return [Variable(key, each, frame, origin=group.name[1:]) for key, each in columns.items()]


def _decoded(codes: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """pandas stores categories and the levels of an index by number, and a gap as −1."""
    return np.append(levels, np.nan if levels.dtype.kind in "iuf" else b"")[codes]
