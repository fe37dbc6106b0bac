"""The regions on a layer of a GDSII layout: the union of its polygons, boxes and paths."""

from __future__ import annotations

import cmath
import gzip
import io
import math
import re
import zlib
from collections import Counter, defaultdict
from functools import partial
from typing import Any

import numpy as np
import shapely

from billiard.shapes.outline import JOIN_TOLERANCE
from billiard.shapes.pieces import as_point, as_points
from rmt import InputError
from rmt.common.wording import option
from weakloc.files.disk import MAX_INPUT_BYTES, FilePath, read_bytes, too_large
from weakloc.files.outlines.chains import segments
from weakloc.files.outlines.gds_records import POINT_BYTES, Stream
from weakloc.files.outlines.hierarchy import LABELS, Affine, Cell, Hierarchy, Placement
from weakloc.files.outlines.layer import Layer, chosen_layers
from weakloc.files.outlines.regions import NO_AREA, inside_of, name_spikes, regions_of
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.union import merged, strip, valid_polygon
from weakloc.files.text import listed

# 200 000 rectangles, whose union still fits in a laptop's memory.
MAX_VERTICES = 1_000_000
# The bits of STRANS: a mirror in the x axis, and a magnification or angle that is absolute.
_MIRRORED, _ABSOLUTE = 0x8000, 0x0006
# A path's ends by PATHTYPE. Those of type 4 reach as far as BGNEXTN and ENDEXTN say.
_CAPS = {0: "flat", 1: "round", 2: "square", 4: "flat"}
# KLayout keeps its own notes in a cell of this name, which places other cells.
_NOTES = "$$$CONTEXT_INFO$$$"
# A layer and any datatype, as layout programs write them: 3, 3/0, 3:0 or L3D0.
_LAYER = re.compile(r"(?i)\s*L?(\d{1,5})\s*(?:[/:D]\s*(\d{1,5}|\*)\s*)?")


def opened(path: FilePath, top: str | None) -> Hierarchy:
    """The cells of a file, which may be compressed by gzip. Their lengths are steps of its grid."""
    if (content := read_bytes(path)).startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_INPUT_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("it is cut short or damaged; export it again") from None
        if len(content) > MAX_INPUT_BYTES:
            raise too_large(path, f"unpacks to over {MAX_INPUT_BYTES / 1e6:.0f} MB")
    stream, cells = Stream(content), dict[str, Cell]()
    for name in stream.cell_names():
        if name in cells:
            raise InputError(f"it has two cells named {listed([name])}; rename one")
        cells[name] = _cell(stream)
    return Hierarchy(cells, _top(cells, top), "cell", MAX_VERTICES, stream.unit, stream.grid)


def read(hierarchy: Hierarchy, layer: str | None) -> Layer:
    """The regions on `layer` ("3", "3/0", "3/0,3/1" or "3/*"), in the file's user unit."""
    layers, step, remarks = _chosen(hierarchy.layers, layer), hierarchy.step, Remarks()
    # A label's type need not be the datatype of the polygons that it stands beside.
    layers |= {name.partition("/")[0] for name in layers}
    # An element's copies in one orientation differ by a shift, so that it is read only once.
    shifts = defaultdict(list)
    for element, (a, b, c) in hierarchy.elements(layers, remarks):
        shifts[id(element), a, b].append((element, step * c))
    polygons, grids = [], []
    for (_, a, b), ((element, first), *others) in shifts.items():
        grids.append(step * (abs(a) + abs(b)))
        z = step * Affine(a, b)(_points(element)) + first
        if "PATHTYPE" in element:
            found = _path(element, z, grids[-1], step, remarks)
        else:
            found = _boundary(z, grids[-1], remarks)
        polygons += found
        for _, shift in others:
            polygons += list(shapely.transform(found, partial(np.add, as_point(shift - first))))
    grid = min(grids)
    regions = regions_of(merged(polygons, grid, remarks)) if polygons else []
    name_spikes(regions, remarks, grid)
    return Layer(regions, remarks, grid)


def _cell(stream: Stream) -> Cell:
    cell = Cell()
    for kind, element in stream.elements():
        if kind in ("SREF", "AREF"):
            cell.placements.append(_placement(element, stream))
        elif kind in ("TEXT", "NODE"):
            cell.leave_out(str(element["LAYER"]), kind)
            if kind == "TEXT":
                cell.add(LABELS, (element["STRING"], complex(_points(element)[0])), 1)
        elif kind == "PATH" and element.setdefault("PATHTYPE", 0) not in _CAPS:
            raise stream.damaged()
        else:
            layer = f"{element['LAYER']}/{element['DATATYPE']}"
            cell.add(layer, element, len(element["XY"]) // POINT_BYTES)
    return cell


def _points(element: dict[str, Any]) -> np.ndarray:
    return np.frombuffer(element["XY"], ">i4").astype(float).view(complex)


def _placement(element: dict[str, Any], stream: Stream) -> Placement:
    """An array's three points are its origin, and the far ends of its first row and column."""
    (origin, *ends), size = _points(element).tolist(), element.get("MAG", 1)
    (columns, rows), flags = element.get("COLROW", (1, 1)), element.get("STRANS", 0)
    if len(ends) != 2 * ("COLROW" in element) or min(columns, rows, size) <= 0:
        raise stream.damaged()
    turn = cmath.rect(size, math.radians(element.get("ANGLE", 0)))
    return Placement(
        element["SNAME"],
        Affine(0, turn, origin) if flags & _MIRRORED else Affine(turn, 0, origin),
        (columns, rows),
        ((ends[0] - origin) / columns, (ends[1] - origin) / rows) if ends else (0, 0),
        fault="is placed with an absolute angle or size; flatten it" if flags & _ABSOLUTE else "",
    )


def _top(cells: dict[str, Cell], choice: str | None) -> str:
    names = sorted(cells.keys() - {_NOTES})
    if not names:
        raise InputError("it holds no cell; export it again")
    placed = {placement.name for name in names for placement in cells[name].placements}
    tops = [name for name in names if name not in placed]
    if choice is None:
        if len(tops) < 2:  # with no top cell, some cell contains itself
            return (tops or [name for name in names if cells[name].placements])[0]
        raise InputError(
            f"it has no single top cell; choose with {option('cell')} from {listed(tops)}"
        )
    alike = [name for name in names if name.casefold() == choice.casefold()]
    if choice in names or len(alike) == 1:
        return choice if choice in names else alike[0]
    offered = alike or tops + [name for name in names if name in placed]
    raise InputError(
        f"it has no cell {choice!r}; choose with {option('cell')} from {listed(offered)}"
    )


def _chosen(layers: list[str], choice: str | None) -> set[str]:
    """The names "layer/datatype" that the user means."""
    pairs = sorted(tuple(map(int, name.split("/"))) for name in layers)
    datatypes = Counter(layer for layer, _ in pairs)
    offered = [f"{layer}/{kind}" if datatypes[layer] > 1 else str(layer) for layer, kind in pairs]

    def find(name: str) -> list[str]:
        if not (given := _LAYER.fullmatch(name)):
            return []
        number, datatype = int(given[1]), None if given[2] in (None, "*") else int(given[2])
        found = [f"{n}/{kind}" for n, kind in pairs if n == number and datatype in (None, kind)]
        if len(found) > 1 and given[2] is None:
            raise InputError(
                f"layer {number} has the datatypes {listed(found)}; choose one with "
                f"{option('layer')}, or unite them as " + option("layer", f"{number}/*")
            )
        return found

    return chosen_layers(layers, offered, choice, find)


def _boundary(z: np.ndarray, grid: float, remarks: Remarks) -> list[Any]:
    if z[0] != z[-1]:
        remarks.mended.add("a polygon that did not end on its start was closed", as_point(z[-1]))
    points = as_points(z)
    polygon = shapely.Polygon(points if len(points) > 3 else None)
    if polygon.is_valid and polygon.area > JOIN_TOLERANCE * grid * polygon.length:
        return [polygon]
    if not (loop := segments(points, closed=True)):
        remarks.left_out.add(NO_AREA, points[0])
        return []
    return [valid_polygon(region) for region in inside_of(loop, remarks, grid)]


def _path(path: dict[str, Any], z: np.ndarray, grid: float, step: float, remarks: Remarks) -> Any:
    """`grid` is the file's `step` as magnified; a negative width is not magnified."""
    width, kind = path.get("WIDTH", 0), path["PATHTYPE"]
    z = z[np.append(True, np.diff(z) != 0)]
    if kind == 4 and len(z) > 1:
        outwards = np.sign(z[[0, -1]] - z[[1, -2]])
        z[[0, -1]] += grid * outwards * [path.get("BGNEXTN", 0), path.get("ENDEXTN", 0)]
    covered = strip(as_points(z), width * (grid if width > 0 else -step), _CAPS[kind])
    if covered.is_empty:
        remarks.left_out.add("a PATH with no width or length", as_point(z[0]))
        return []
    return [covered]
