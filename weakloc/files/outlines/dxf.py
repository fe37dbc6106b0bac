"""Outlines from DXF drawings. Lines, arcs and ellipses stay exact; splines become polygons."""

from __future__ import annotations

import codecs
import io
import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import billiard
from billiard.shapes.named import CURVE_PIECES
from billiard.shapes.pieces import Curve, Piece, as_point
from rmt import InputError
from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.extras import optional_module
from weakloc.files.outlines.chains import circle, closed_loops, nested, on_layer, segments
from weakloc.files.text import decode

# Of a spline's size: far below what lithography holds, and some 500 sides for a round wall.
_SPLINE_SAGITTA = 1e-5
# A whole mask has more, but then the dot should be copied to a file of its own.
_MAX_ENTITIES = 500_000
_WALLS = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
# In metres, by the code in the header's $INSUNITS: mm, Å, nm and µm.
_UNITS = {4: 1e-3, 11: 1e-10, 12: 1e-9, 13: 1e-6}


def read_dxf(path: FilePath, layer: str | None, name: str) -> billiard.Shape:
    """The outline on one layer of the model space, blocks included."""
    layers = defaultdict(list)
    for count, (on, entity) in enumerate(_entities(_document(path).modelspace(), "0", ())):
        if count == _MAX_ENTITIES:
            raise InputError(f"it has over {_MAX_ENTITIES} entities; copy the dot to a new drawing")
        if entity.dxftype() in _WALLS:
            layers[on].append(entity)
    chains = [chain for entity in on_layer(layers, layer) for chain in _chains(entity) if chain]
    if not chains:
        raise InputError("its lines have no length; draw the dot's wall as a closed curve")
    return nested(closed_loops(chains), name)


def dxf_unit(path: FilePath) -> float | None:
    """The drawing's unit in metres, if it declares one in which a dot might be drawn."""
    return _UNITS.get(_document(path).units)


def _document(path: FilePath) -> Any:
    ezdxf, content = optional_module("ezdxf"), read_bytes(path)
    from ezdxf import recover

    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = decode(content, str(path)).encode()
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    try:
        if content.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path)
        lines = content.removeprefix(codecs.BOM_UTF8).splitlines()
        return recover.read(io.BytesIO(b"".join(line.rstrip() + b"\n" for line in lines)))[0]
    except Exception:  # ezdxf has no one error for a damaged file
        raise InputError("it is damaged or not a DXF file; export it again") from None


def _entities(entities: Iterable[Any], layer: str, blocks: tuple[str, ...]) -> Iterator[Any]:
    """(layer, entity) with blocks put in place. In a block, layer 0 means that of its insertion."""
    for entity in entities:
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        own = layer if own == "0" else own
        yield own, entity
        if entity.dxftype() == "INSERT" and entity.block() and entity.dxf.name not in blocks:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _entities(copy.virtual_entities(), own, (*blocks, entity.dxf.name))


def _chains(entity: Any) -> list[list[Piece]]:
    kind = entity.dxftype()
    if kind == "LINE":
        return [segments([entity.dxf.start, entity.dxf.end], closed=False)]
    if kind == "CIRCLE":
        centre = entity.ocs().to_wcs(entity.dxf.center)
        return [circle((centre.x, centre.y), entity.dxf.radius)]
    if kind == "ARC":
        return [_arc(entity)]
    if kind == "ELLIPSE":
        return [_ellipse(entity)]
    if kind == "SPLINE":
        size = float(np.ptp(np.array(entity.construction_tool().control_points), axis=0).max())
        return [segments(entity.flattening(_SPLINE_SAGITTA * size), closed=False)] if size else []
    return [_polyline(entity)]


def _arc(entity: Any) -> list[Piece]:
    """DXF arcs run anticlockwise about their own normal, which a mirrored copy has reversed."""
    first = entity.dxf.start_angle
    degrees = (entity.dxf.end_angle - first) % 360 or 360
    ends = [(p.x, p.y) for p in entity.vertices([first, first + degrees / 2, first + degrees])]
    half = math.copysign(math.radians(degrees / 2), entity.dxf.extrusion.z)
    if degrees < 360:
        return [billiard.Arc(ends[0], ends[2], 2 * half)]
    return [billiard.Arc(ends[0], ends[1], half), billiard.Arc(ends[1], ends[2], half)]


def _ellipse(entity: Any) -> list[Piece]:
    """c + a cos s + b sin s as the Fourier series of a `Curve`."""
    c, a, b = (
        complex(v.x, v.y) for v in (entity.dxf.center, entity.dxf.major_axis, entity.minor_axis)
    )
    terms = tuple(
        (n, *as_point(z)) for n, z in ((-1, (a + 1j * b) / 2), (0, c), (1, (a - 1j * b) / 2))
    )
    span = entity.construction_tool().param_span
    joins = (entity.dxf.start_param + np.linspace(0, span, CURVE_PIECES + 1)).tolist()
    return [Curve(terms, joins[n], joins[n + 1]) for n in range(CURVE_PIECES)] if span else []


def _polyline(entity: Any) -> list[Piece]:
    """A vertex's bulge is tan(angle / 4) of the arc that leaves it."""
    if entity.dxftype() == "LWPOLYLINE":
        points, bulges = list(entity.vertices_in_wcs()), [b for (b,) in entity.get_points("b")]
    else:
        points, bulges = list(entity.points_in_wcs()), [v.dxf.bulge for v in entity.vertices]
    corners = [(point.x, point.y) for point in points]
    following = corners[1:] + corners[:1] * bool(entity.is_closed)
    sense = math.copysign(4, entity.dxf.extrusion.z)
    return [
        billiard.Arc(a, b, sense * math.atan(bulge)) if bulge else billiard.Segment(a, b)
        for a, b, bulge in zip(corners, following, bulges, strict=False)
        if a != b
    ]
