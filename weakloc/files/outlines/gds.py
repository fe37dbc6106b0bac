"""Outlines from GDSII layouts, where the dot is the union of one layer's polygons."""

from __future__ import annotations

import math
import os
import warnings
from collections import defaultdict
from typing import Any

import shapely

import billiard
from rmt import InputError
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.extras import optional_module
from weakloc.files.outlines.chains import nested, on_layer, segments

# Arrays of references multiply a small file into a whole wafer.
_MAX_POLYGONS = 200_000
# In units of the file's grid. Rounding tilts a side this long by a few degrees at most.
_SHORTEST_SIDE = 12
_HEADER_RECORD = b"\x00\x06\x00\x02"
_END_RECORD = b"\x00\x04\x04\x00"


def read_gds(path: FilePath, layer: str | None, cell: str | None, name: str) -> billiard.Shape:
    """The region on `layer` ("3", or "3/0" with a datatype) of a cell, in the file's user unit."""
    library = _library(path)
    top = _cell(library, cell)
    if (count := _polygon_count(top, {})) > _MAX_POLYGONS:
        raise InputError(
            f"cell {top.name} has {count} polygons and the limit is {_MAX_POLYGONS}; "
            "choose the dot's own cell with --cell"
        )
    layers = defaultdict(list)
    for polygon in top.get_polygons():
        key = f"{polygon.layer}/{polygon.datatype}" if "/" in (layer or "") else str(polygon.layer)
        if len(polygon.points) > 2:
            layers[key].append(shapely.Polygon(polygon.points))
    grid = library.precision / library.unit
    region = _merged(on_layer(layers, layer), grid)
    rings = [ring for part in shapely.get_parts(region) for ring in shapely.get_rings(part)]
    if not rings:
        raise InputError("the layer's polygons enclose no area; choose another with --layer")
    return nested([segments(_thinned(ring, grid), closed=True) for ring in rings], name)


def gds_unit(path: FilePath) -> float:
    """The file's user unit in metres."""
    return float(_library(path).unit)


def _library(path: FilePath) -> Any:
    gdstk, content = optional_module("gdstk"), read_bytes(path)
    damaged = InputError("it is cut short, damaged or not a GDSII file; export it again")
    # Checked here because gdstk prints its own complaints, and then raises without them.
    if not content.startswith(_HEADER_RECORD) or _END_RECORD[:3] != content.rstrip(b"\0")[-3:]:
        raise damaged
    try:
        with warnings.catch_warnings(action="ignore"):  # about records that carry no geometry
            return gdstk.read_gds(os.fspath(path))
    except (OSError, RuntimeError, MemoryError):
        raise damaged from None


def _cell(library: Any, choice: str | None) -> Any:
    if choice is not None:
        for cell in library.cells:
            if cell.name.casefold() == choice.casefold():
                return cell
    # KLayout keeps its own notes in a cell whose name starts with "$$$".
    top = [cell for cell in library.top_level() if not cell.name.startswith("$$$")]
    if choice is None and len(top) == 1:
        return top[0]
    if not library.cells:
        raise InputError("it holds no cell; export it again")
    listed = ", ".join(sorted(cell.name for cell in library.cells)[:20])
    cause = "no single top cell" if choice is None else f"no cell {choice!r}"
    raise InputError(f"it has {cause}; choose with --cell from {listed}")


def _polygon_count(cell: Any, known: dict[str, int | None]) -> int:
    if cell.name not in known:
        known[cell.name] = None
        placed = [r for r in cell.references if not isinstance(r.cell, str)]
        inner = sum(max(r.repetition.size, 1) * _polygon_count(r.cell, known) for r in placed)
        known[cell.name] = len(cell.polygons) + len(cell.paths) + inner
    if (count := known[cell.name]) is None:
        raise InputError(f"cell {cell.name} contains itself; mend the layout")
    return count


def _merged(polygons: list[shapely.Polygon], grid: float) -> Any:
    """GDSII cuts large polygons into parts and joins holes to the wall by slits; undo both.

    The cuts' ends are rounded to the file's grid, which leaves slivers and kinks of that size.
    """
    parts = [shapely.make_valid(p, method="structure", keep_collapsed=False) for p in polygons]
    for polygon, part in zip(polygons, parts, strict=True):
        # The parts of a wall that crosses itself count with opposite signs in its own area.
        if abs(part.area - polygon.area) > grid * polygon.length:
            billiard.polygon(polygon.exterior.coords)
    region = shapely.union_all(parts)
    if len(parts) > 1 or not polygons[0].is_valid:
        region = region.buffer(grid, join_style="mitre").buffer(-grid, join_style="mitre")
        region = shapely.set_precision(region, grid)
    return shapely.simplify(region, grid / 2)


def _thinned(ring: shapely.LinearRing, grid: float) -> list[tuple[float, ...]]:
    """Rounding makes a staircase of a densely drawn curve; keep its corners and every few steps."""
    corners = set(shapely.simplify(ring, 2 * grid).coords)
    kept = [ring.coords[0]]
    for point in list(ring.coords)[1:-1]:
        if point in corners or math.dist(point, kept[-1]) >= _SHORTEST_SIDE * grid:
            kept.append(point)
    return kept
