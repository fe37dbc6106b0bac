"""A shape from whatever a user calls one."""

from __future__ import annotations

import os
import re
from pathlib import Path

import billiard
from billiard.shapes.named import NAMED
from weakloc.files.disk import FilePath
from weakloc.files.outlines.names import named
from weakloc.files.outlines.reader import check_options, naming, shape_in_file

# What a shape's name can look like; anything else is meant as a file.
_NAME = re.compile(r"[\w -]{2,}(?::[^/\\]*)?")


def read_shape(
    shape: FilePath,
    *,
    layer: str | int | None = None,
    cell: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> billiard.Shape:
    """A shape from its name or from a file, in the file's own unit of length.

    Parameters
    ----------
    shape
        A name such as "sinai" or "stadium:straight=2"; a TOML shape or device file; a DXF or
        GDSII layout; a table of vertices; or an HDF5 result that holds a shape.
    layer, cell
        The layer of a layout, and the cell of a GDSII file. Needed only if there are several.
        Layers joined by commas are read as one.
    delimiter, decimal
        For an ambiguous table, as in `read_trace`.

    Warns
    -----
    InputWarning
        If something in a layout was mended or left out.
    """
    text, suffix = os.fspath(shape), Path(shape).suffix.lower()
    is_name = isinstance(shape, str) and (
        text in NAMED or (bool(_NAME.fullmatch(text)) and not os.path.isfile(text))
    )
    if not is_name and suffix != ".toml":
        return shape_in_file(text, layer=layer, cell=cell, delimiter=delimiter, decimal=decimal)
    check_options(text, "", layer, cell)
    if is_name:
        return named(text)
    from weakloc.files.devices.reader import shape_in_toml

    with naming(text):
        return shape_in_toml(text)
