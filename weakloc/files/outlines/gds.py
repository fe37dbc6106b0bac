"""The regions on a layer of a GDSII layout: the union of its polygons, boxes and paths."""

from __future__ import annotations

import cmath
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import shapely

from billiard.shapes.outline import JOIN_TOLERANCE
from billiard.shapes.pieces import as_point, as_points
from rmt import InputError
from rmt.common.wording import option
from weakloc.files.disk import FilePath
from weakloc.files.outlines.chains import segments
from weakloc.files.outlines.gds_records import Element, Stream, damaged
from weakloc.files.outlines.hierarchy import (
    LABELS,
    Affine,
    Cell,
    Hierarchy,
    Placement,
    no_such_layer,
)
from weakloc.files.outlines.layer import Layer
from weakloc.files.outlines.packed import gds_bytes
from weakloc.files.outlines.regions import NO_AREA, inside_of, name_spikes, regions_of
from weakloc.files.outlines.remarks import Remarks, listed
from weakloc.files.outlines.union import merged, strip, valid_polygon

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


def read(path: FilePath, layer: str | None, cell: str | None) -> Layer:
    """The regions on `layer` ("3", "3/0", "3/0,3/1" or "3/*"), in the file's user unit."""
    (stream, hierarchy), remarks = _opened(path, cell), Remarks()
    layers = _chosen(hierarchy.layers, layer)
    # A label's type need not be the datatype of the polygons that it stands beside.
    layers |= {name.partition("/")[0] for name in layers}
    placed = hierarchy.elements(layers, MAX_VERTICES, remarks)
    # An element's copies in one orientation differ by a shift, so that it is read only once.
    shifts = defaultdict(list)
    for element, (a, b, c) in placed:
        shifts[element, a, b].append(stream.grid * c)
    polygons, grids = [], []
    for (element, a, b), (first, *others) in shifts.items():
        grids.append(stream.grid * (abs(a) + abs(b)))
        z = stream.grid * Affine(a, b)(_points(element)) + first
        if element.kind == "PATH":
            found = _path(element, z, grids[-1], stream.grid, remarks)
        else:
            found = _boundary(z, grids[-1], remarks)
        polygons += found
        for shift in others:
            polygons += list(shapely.transform(found, partial(np.add, as_point(shift - first))))
    grid = min(grids)
    regions = regions_of(merged(polygons, grid, remarks)) if polygons else []
    name_spikes(regions, remarks, grid)
    return Layer(regions, remarks, grid)


def _opened(path: FilePath, cell: str | None) -> tuple[Stream, Hierarchy]:
    stream, cells = Stream(gds_bytes(path)), dict[str, Cell]()
    for name, elements in stream.cells():
        if name in cells:
            raise InputError(f"it has two cells named {listed([name])}; rename one")
        cells[name] = _cell(elements)
    return stream, Hierarchy(cells, _top(cells, cell), "cell")


def labels(path: FilePath, cell: str | None) -> list[tuple[str, complex]]:
    """Each label's text and place, in the file's user unit."""
    stream, hierarchy = _opened(path, cell)
    return [(text, stream.grid * place) for text, place in hierarchy.labels(MAX_VERTICES)]


def unit(path: FilePath) -> float:
    """The file's user unit in metres."""
    return float(Stream(gds_bytes(path)).unit)


def _cell(elements: Iterable[Element]) -> Cell:
    cell = Cell()
    for element in elements:
        values = element.values
        if element.kind in ("SREF", "AREF"):
            cell.placements.append(_placement(element))
        elif element.kind in ("TEXT", "NODE"):
            cell.unread[str(values["LAYER"]), element.kind] += 1
            if element.kind == "TEXT":
                cell.add(LABELS, (values["STRING"], complex(_points(element)[0])), 1)
        else:
            cell.add(f"{values['LAYER']}/{values['DATATYPE']}", element, element.point_count)
    return cell


def _points(element: Element) -> np.ndarray:
    return np.frombuffer(element.values["XY"], ">i4").astype(float).view(complex)


def _placement(element: Element) -> Placement:
    """An array's three points are its origin, and the far ends of its first row and column."""
    values, (origin, *ends) = element.values, _points(element).tolist()
    (columns, rows), flags = values.get("COLROW", (1, 1)), values.get("STRANS", 0)
    if len(ends) != 2 * (element.kind == "AREF") or min(columns, rows, values.get("MAG", 1)) <= 0:
        raise damaged(element.offset)
    turn = cmath.rect(values.get("MAG", 1), math.radians(values.get("ANGLE", 0)))
    return Placement(
        values["SNAME"],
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
    if choice is None:
        if len(layers) != 1:
            raise no_such_layer(offered, None)
        return set(layers)
    chosen: set[str] = set()
    for part in choice.split(","):
        if not (given := _LAYER.fullmatch(part)):
            raise no_such_layer(offered, part)
        found = [
            f"{layer}/{kind}"
            for layer, kind in pairs
            if layer == int(given[1]) and (given[2] in (None, "*") or kind == int(given[2]))
        ]
        if not found:
            raise no_such_layer([f"{a}/{b}" for a, b in pairs] if given[2] else offered, part)
        if len(found) > 1 and given[2] is None:
            raise InputError(
                f"layer {given[1]} has the datatypes {listed(found)}; "
                f"choose one with {option('layer')}, or unite them as "
                + option("layer", f"{given[1]}/*")
            )
        chosen.update(found)
    return chosen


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


def _path(element: Element, z: np.ndarray, grid: float, step: float, remarks: Remarks) -> list[Any]:
    """`grid` is the file's `step` as magnified; a negative width is not magnified."""
    width, kind = element.values.get("WIDTH", 0), element.values.get("PATHTYPE", 0)
    if kind not in _CAPS:
        raise damaged(element.offset)
    z = z[np.append(True, np.diff(z) != 0)]
    if kind == 4 and len(z) > 1:
        outwards = np.sign(z[[0, -1]] - z[[1, -2]])
        z[[0, -1]] += (
            grid * outwards * [element.values.get(end, 0) for end in ("BGNEXTN", "ENDEXTN")]
        )
    covered = strip(as_points(z), width * (grid if width > 0 else -step), _CAPS[kind])
    if covered.is_empty:
        remarks.left_out.add("a PATH with no width or length", as_point(z[0]))
        return []
    return [covered]
