"""Choose the reader of an outline file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

import billiard
from rmt import InputError
from rmt.common.wording import lacking, option
from weakloc.files.caveats import announce
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.extras import optional_module
from weakloc.files.outlines.packed import GDS_SUFFIXES, suffix_of

if TYPE_CHECKING:
    from weakloc.files.outlines.layer import Layer


def shape_in_file(
    path: FilePath,
    *,
    layer: str | int | None = None,
    cell: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> billiard.Shape:
    """The shape in a layout, a table of vertices or a saved result."""
    text, suffix = os.fspath(path), suffix_of(path)
    check_options(text, suffix, layer, cell)
    with naming(text):
        if suffix in (".h5", ".hdf5"):
            return _saved_shape(text)
        return _drawn_shape(text, None if layer is None else str(layer), cell, delimiter, decimal)


def read_layer(path: FilePath, layer: str | None = None, cell: str | None = None) -> Layer:
    """All closed regions on a layer of a DXF or GDSII file, with what was mended or left out."""
    with sane_numbers():
        return _format(path).read(path, layer, cell)


def _format(path: FilePath) -> ModuleType:
    """The module for this layout, which has the functions `read`, `labels` and `unit`."""
    if is_dxf := suffix_of(path) == ".dxf":
        optional_module("ezdxf")
    return import_module(f"{__package__}.{'dxf' if is_dxf else 'gds'}")


def metal_in_file(
    path: FilePath,
    layer: str | int | None = None,
    cell: str | None = None,
    *,
    labelled: bool = False,
) -> list[Any]:
    """All filled figures on a layer of a layout, as Shapely polygons.

    If the gates are `labelled`, the layer's texts are not reported as left out.
    """
    text, suffix = os.fspath(path), suffix_of(path)
    if suffix not in (".dxf", *GDS_SUFFIXES):
        _refuse_foreign(text)
        raise InputError(f"the gates must be a GDSII or DXF layout, not {text}")
    check_options(text, suffix, layer, cell)
    with naming(text):
        found = read_layer(text, None if layer is None else str(layer), cell)
    for kind in ("TEXT", "MTEXT") * labelled:
        found.remarks.left_out.forget(kind)
    announce(found.remarks.caveats(Path(path).name))
    return [region.polygon for region in found.regions]


def labels_in_file(path: FilePath, cell: str | None = None) -> list[tuple[str, complex]]:
    """The text and the place x + iy of each label in a layout, on any layer."""
    with naming(path):
        return _format(path).labels(path, cell)


def check_options(source: str, suffix: str, layer: object, cell: object) -> None:
    """Refuse a layer or a cell for a source that has none."""
    if suffix not in (".dxf", *GDS_SUFFIXES) and (layer, cell) != (None, None):
        _refuse_foreign(source)
    if layer is not None and suffix not in (".dxf", *GDS_SUFFIXES):
        raise InputError(f"{source} has no layers; {option('layer')} is for DXF and GDSII files")
    if cell is not None and suffix not in GDS_SUFFIXES:
        raise InputError(f"{source} has no cells; {option('cell')} is for GDSII files")


def _refuse_foreign(path: str) -> None:
    """Reading a file names any format that no reader takes, and how to convert it."""
    if os.path.isfile(path):
        read_bytes(path)


def declared_unit(path: FilePath) -> float | None:
    """In metres; None if the file has none, or is no layout.

    It is only ever offered to the user: many layouts keep their program's default unit,
    whatever their numbers mean.
    """
    return _format(path).unit(path) if suffix_of(path) in (".dxf", *GDS_SUFFIXES) else None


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
    name, suffix = Path(path).name, suffix_of(path)
    if suffix in (".dxf", *GDS_SUFFIXES):
        return _layout_shape(path, layer, cell, name)
    from weakloc.files.outlines.vertices import polygon_from
    from weakloc.files.tables.reader import read_table

    with lacking("encoding", "sheet", "run"):
        table = read_table(path, min_columns=2, delimiter=delimiter, decimal=decimal)
    shape = polygon_from(table, name)
    announce(table.warnings)
    return shape


def _layout_shape(path: str, layer: str | None, cell: str | None, name: str) -> billiard.Shape:
    from weakloc.files.outlines.layer import single_outline

    found = read_layer(path, layer, cell)
    with sane_numbers(), found.remarks.explaining():
        shape = single_outline(found, name)
    announce(found.remarks.caveats(name))
    return shape


@contextmanager
def sane_numbers() -> Iterator[None]:
    """A damaged coordinate or scale is still a number, and may defeat any step of the geometry."""
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except (ArithmeticError, shapely.errors.GEOSException) as error:
        raise InputError(
            f"its geometry cannot be computed ({' '.join(str(error).split())}); "
            "check its coordinates and scales, or export it again"
        ) from None


def _saved_shape(path: str) -> billiard.Shape:
    from weakloc.files.results.hdf5 import load, load_inputs

    result, inputs = load(path), load_inputs(path)
    for shape in (result, getattr(result, "shape", None), inputs.get("shape")):
        if isinstance(shape, billiard.Shape):
            kept = inputs.get("input_warnings", ())
            announce(caveat for caveat in kept if caveat.code.startswith("layout-"))
            return shape
    raise InputError("it holds no shape; give a shape's name or outline file")
