"""A shape from whatever a user calls one."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import billiard
from billiard.shapes.named import NAMED
from rmt import InputError
from weakloc.files.disk import FilePath
from weakloc.outlines.names import named

GDS_SUFFIXES = (".gds", ".gds2", ".gdsii")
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
    delimiter, decimal
        For an ambiguous table, as in `read_trace`.
    """
    text, suffix = os.fspath(shape), Path(shape).suffix.lower()
    is_name = isinstance(shape, str) and (
        text in NAMED or (bool(_NAME.fullmatch(text)) and not os.path.isfile(text))
    )
    if layer is not None and (is_name or suffix not in (".dxf", *GDS_SUFFIXES)):
        raise InputError(f"{text} has no layers; --layer is for DXF and GDSII files")
    if cell is not None and (is_name or suffix not in GDS_SUFFIXES):
        raise InputError(f"{text} has no cells; --cell is for GDSII files")
    if is_name:
        return named(text)
    with naming(text):
        if suffix == ".toml":
            from weakloc.files.device import shape_in_toml

            return shape_in_toml(text)
        if suffix in (".h5", ".hdf5"):
            return _saved_shape(text)
        return _drawn_shape(text, None if layer is None else str(layer), cell, delimiter, decimal)


@contextmanager
def naming(source: FilePath) -> Iterator[None]:
    """Put the file's name before any message that lacks it."""
    try:
        yield
    except InputError as error:
        if str(source) in str(error):
            raise
        raise InputError(f"{source}: {error}") from None


def _drawn_shape(
    path: str, layer: str | None, cell: str | None, delimiter: str | None, decimal: str | None
) -> billiard.Shape:
    name, suffix = Path(path).name, Path(path).suffix.lower()
    if suffix == ".dxf":
        from weakloc.outlines.dxf import read_dxf

        return read_dxf(path, layer, name)
    if suffix in GDS_SUFFIXES:
        from weakloc.outlines.gds import read_gds

        return read_gds(path, layer, cell, name)
    from weakloc.outlines.vertices import polygon_from
    from weakloc.tables.reader import read_table

    return polygon_from(read_table(path, min_columns=2, delimiter=delimiter, decimal=decimal), name)


def _saved_shape(path: str) -> billiard.Shape:
    from weakloc.files.hdf5 import load, load_inputs

    result = load(path)
    for shape in (result, getattr(result, "shape", None), load_inputs(path).get("shape")):
        if isinstance(shape, billiard.Shape):
            return shape
    raise InputError("it holds no shape; give a shape's name or outline file")
