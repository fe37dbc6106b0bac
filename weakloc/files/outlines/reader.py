"""Choose the reader of an outline file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

import billiard
from rmt import InputError
from rmt.common.wording import option
from weakloc.files.caveats import announce
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.extras import optional_module

if TYPE_CHECKING:
    from weakloc.files.outlines.layer import Layer

_GDS_SUFFIXES = (".gds", ".gds2", ".gdsii")


class Layout:
    """A GDSII or DXF file, parsed once for all the layers that are asked for."""

    def __init__(self, path: FilePath, cell: str | None = None) -> None:
        if not (kind := layout_kind(path)):
            _refuse_foreign(path)
            raise InputError(f"the gates must be a GDSII or DXF layout, not {path}")
        check_options(path, kind, None, cell)
        self.path = Path(path)
        with naming(path), sane_numbers():
            if kind == "gds":
                from weakloc.files.outlines import gds

                self.hierarchy, self._read = gds.opened(path, cell), gds.read
            else:
                optional_module("ezdxf")
                from weakloc.files.outlines import dxf, dxf_drawing

                self.hierarchy, self._read = dxf_drawing.opened(path), dxf.read

    def layer(self, name: str | int | None) -> Layer:
        """All closed regions on a layer, with what was mended or left out."""
        with naming(self.path), sane_numbers():
            return self._read(self.hierarchy, None if name is None else str(name))

    def metal(self, layer: str | int | None, *, labelled: bool = False) -> list[Any]:
        """The regions as Shapely polygons. Texts are not reported if the gates are `labelled`."""
        found = self.layer(layer)
        for kind in ("TEXT", "MTEXT") * labelled:
            found.remarks.left_out.forget(kind)
        announce(found.remarks.caveats(self.path.name))
        return [region.polygon for region in found.regions]


def layout_kind(path: FilePath) -> str:
    """By the suffix: gds, also for mask.GDS.gz; or dxf; or empty for any other file."""
    name = Path(path).name.lower()
    is_gds = Path(name.removesuffix(".gz")).suffix in _GDS_SUFFIXES
    return "gds" if is_gds else "dxf" * (Path(name).suffix == ".dxf")


def shape_in_file(
    path: FilePath, *, layer: str | int | None = None, cell: str | None = None, **text: Any
) -> billiard.Shape:
    """The shape in a layout, a saved result, or a table of vertices with these `text` options."""
    kind, name = layout_kind(path), Path(path).name
    check_options(path, kind, layer, cell)
    with naming(path):
        if Path(path).suffix.lower() in (".h5", ".hdf5"):
            return _saved_shape(path)
        if not kind:
            from weakloc.files.outlines.vertices import polygon_in

            return polygon_in(path, **text)
        found = Layout(path, cell).layer(layer)
        with sane_numbers(), found.remarks.explaining():
            shape = found.single_outline(name)
    announce(found.remarks.caveats(name))
    return shape


def check_options(source: FilePath, kind: str, layer: object, cell: object) -> None:
    """Refuse a layer or a cell for a source that has none. `kind` is its `layout_kind`."""
    if not kind and (layer, cell) != (None, None):
        _refuse_foreign(source)
    if layer is not None and not kind:
        raise InputError(f"{source} has no layers; {option('layer')} is for DXF and GDSII files")
    if cell is not None and kind != "gds":
        raise InputError(f"{source} has no cells; {option('cell')} is for GDSII files")


def _refuse_foreign(path: FilePath) -> None:
    """Reading a file names any format that no reader takes, and how to convert it."""
    if os.path.isfile(path):
        read_bytes(path)


@contextmanager
def naming(source: FilePath) -> Iterator[None]:
    """Put the file's name before any message that lacks it."""
    try:
        yield
    except InputError as error:
        if str(source) in str(error):
            raise
        raise InputError(f"{source}: {error}") from None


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


def _saved_shape(path: FilePath) -> billiard.Shape:
    from weakloc.files.results.hdf5 import load, load_inputs

    result, inputs = load(path), load_inputs(path)
    for shape in (result, getattr(result, "shape", None), inputs.get("shape")):
        if isinstance(shape, billiard.Shape):
            kept = inputs.get("input_warnings", ())
            announce(caveat for caveat in kept if caveat.code.startswith("layout-"))
            return shape
    raise InputError("it holds no shape; give a shape's name or outline file")
