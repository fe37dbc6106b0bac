"""What each entity of a DXF file draws. Lines, arcs and ellipses stay exact."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from ezdxf.lldxf.const import BOUNDARY_PATH_TEXTBOX, VTX_SPLINE_FRAME_CONTROL_POINT, DXFError
from ezdxf.math import BSpline, closed_uniform_bspline, fit_points_to_cad_cv
from scipy.interpolate import make_interp_spline

from billiard.shapes.outline import MAX_PIECES
from billiard.shapes.pieces import as_point, as_points, circle
from rmt import InputError
from weakloc.files.outlines import chains
from weakloc.files.outlines.chains import Chain
from weakloc.files.outlines.hierarchy import Affine, Placement, too_many_vertices
from weakloc.files.outlines.regions import Region, inside_of, nested_regions, without_copies
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.stitching import closed_loops

_TILTED = "does not lie flat in the x-y plane; flatten the drawing"
# A smaller slope shortens a length by less than 1e-6.
_MAX_SLOPE = 1e-3
# A spline's curvature between two knots is judged from this many chords.
_PROBES = 16
# By a hatch's style, the number of loops that a loop may lie in and still bound the fill.
_DEEPEST = {1: 1, 2: 0}


@dataclass(frozen=True)
class Figure:
    """A `line`, with a `width` that is nan if it varies; or `filled` regions."""

    line: Chain = field(default_factory=list)
    width: float = 0.0
    filled: Sequence[Region] = ()

    @property
    def piece_count(self) -> int:
        return len(self.line) + sum(len(loop) for r in self.filled for loop in (r.outer, *r.holes))

    def mapped(self, transform: Affine) -> Figure:
        image = partial(chains.mapped, transform=transform)
        filled = [Region(image(r.outer), [*map(image, r.holes)]) for r in self.filled]
        a, b = abs(transform.a), abs(transform.b)
        is_stretched = self.width and min(a, b) > chains.ROUNDING * max(a, b)
        width = math.nan if is_stretched else self.width * (a + b)
        return Figure(image(self.line), width, filled)


def figure_of(entity: Any, remarks: Remarks) -> Figure:
    """In the coordinates of the block that holds the entity."""
    try:
        return READERS[entity.dxftype()](entity, remarks)
    except InputError:
        raise
    except (ValueError, IndexError, ZeroDivisionError, DXFError):
        raise InputError(f"a {entity.dxftype()} defines no curve; draw it again") from None


def placement_of(insert: Any, name: str, base: complex, layer: str | None) -> Placement:
    """The scale in z is of no account; LibreCAD writes 0. An array's steps are not scaled."""
    x, y = insert.xscale, insert.yscale
    plane, turn = _own_plane(insert.extrusion), cmath.rect(1, math.radians(insert.rotation))
    if plane is None or not x * y:
        fault = _TILTED if plane is None else "is inserted with a scale of 0; mend or remove it"
        return Placement(name, Affine(), layer=layer, fault=fault)
    placed = Affine(turn * (x + y) / 2, turn * (x - y) / 2, _z(insert.insert))
    across, up = plane(turn * insert.column_spacing), plane(1j * turn * insert.row_spacing)
    counts = max(insert.column_count * bool(across), 1), max(insert.row_count * bool(up), 1)
    return Placement(name, plane.after(placed).after(Affine(c=-base)), counts, (across, up), layer)


def _z(point: Any) -> complex:
    return complex(point[0], point[1])


def _own_plane(normal: Any) -> Affine | None:
    """The map from the plane with this normal, or None if it is tilted. A mirror reverses x."""
    if abs(_z(normal)) > _MAX_SLOPE * abs(normal.z):
        return None
    return Affine(0, -1) if normal.z < 0 else Affine()


def _plane(entity: Any) -> Affine:
    if (plane := _own_plane(entity.dxf.extrusion)) is None:
        raise InputError(f"a {entity.dxftype()} {_TILTED}")
    return plane


def _level(entity: Any, points: Any) -> np.ndarray:
    """x + i y, for an entity that gives each point a z of its own."""
    x, y, heights = np.reshape([tuple(point) for point in points], (-1, 3)).T
    if len(x) and np.ptp(heights) > _MAX_SLOPE * chains.extent(x + 1j * y):
        raise InputError(f"a {entity.dxftype()} {_TILTED}")
    return x + 1j * y


def _line(line: Any, remarks: Remarks) -> Figure:
    ends = _level(line, [line.dxf.start, line.dxf.end])
    return Figure(chains.segments(as_points(ends), closed=False))


def _circle(entity: Any, remarks: Remarks) -> Figure:
    centre, radius = _plane(entity)(_z(entity.dxf.center)), abs(entity.dxf.radius)
    has_size = centre.imag + radius != centre.imag
    return Figure(circle(*as_point(centre), radius) if has_size else [])


def _arc(arc: Any, remarks: Remarks) -> Figure:
    return Figure(_arc_chain(arc.dxf)).mapped(_plane(arc))


def _arc_chain(arc: Any) -> Chain:
    angles = map(math.radians, (arc.start_angle, arc.end_angle))
    return chains.arc(_z(arc.center), abs(arc.radius), *angles)


def _ellipse(ellipse: Any, remarks: Remarks) -> Figure:
    """Its centre and major axis are not in its own plane, which only sets its sense."""
    return Figure(_ellipse_chain(ellipse.dxf, -1 if _plane(ellipse).b else 1))


def _ellipse_chain(ellipse: Any, sense: int = 1) -> Chain:
    major, span = _z(ellipse.major_axis), (ellipse.start_param, ellipse.end_param)
    return chains.ellipse(_z(ellipse.center), major, 1j * sense * ellipse.ratio * major, *span)


def _spline(spline: Any, remarks: Remarks) -> Figure:
    z = _level(spline, spline.control_points if len(spline.control_points) else spline.fit_points)
    is_closed = spline.closed or spline.get_flag_state(spline.PERIODIC)
    if len(spline.control_points):
        curve = spline.construction_tool()
        ends = [_z(curve.point(curve.knots()[n])) for n in (curve.degree, len(z))]
        if is_closed and abs(ends[1] - ends[0]) > chains.HAIRLINE * chains.extent(z):
            # Older LibreCAD writes a closed spline as an open one, and only sets the flag.
            what = "a spline marked as closed was made periodic, since its ends did not meet"
            remarks.mended.add(what, as_point(ends[0]))
            count = len(z) - curve.degree * np.array_equal(z[: curve.degree], z[-curve.degree :])
            weights = list(spline.weights[:count]) or None
            curve = closed_uniform_bspline(as_points(z[:count]), curve.order, weights)
        return Figure(_chords(curve))
    z = np.append(z, z[:1] if is_closed else [])
    z = z[np.append(True, abs(np.diff(z)) > chains.ROUNDING * chains.extent(z))] if len(z) else z
    tangents = [spline.dxf.start_tangent, spline.dxf.end_tangent]
    if len(z) < 3:
        return Figure(chains.segments(as_points(z), closed=False))
    if all(tangents) or not is_closed:
        return Figure(_chords(fit_points_to_cad_cv(as_points(z), tangents * all(tangents) or None)))
    # ezdxf has no periodic curve through fit points.
    along = np.append(0, np.cumsum(abs(np.diff(z))))
    cubic = make_interp_spline(along, as_points(np.append(z[:-1], z[0])), bc_type="periodic")
    return Figure(_chords(BSpline(cubic.c, 4, cubic.t - cubic.t[0])))


def _chords(curve: BSpline) -> Chain:
    """Chords within `SAGITTA` of the curve. One of them strays by |z″| ds²/8.

    ezdxf's own flattening runs beyond the ends of a curve whose knots are not clamped.
    """

    def path(s: np.ndarray) -> np.ndarray:
        return np.reshape([_z(point) for point in curve.points(s.ravel())], s.shape)

    joins = np.unique(curve.knots()[curve.degree : curve.count + 1])
    probes = path(np.linspace(joins[:-1], joins[1:], _PROBES + 1))
    strays = abs(np.diff(probes, 2, axis=0)).max(axis=0) / 8
    counts = np.ceil(_PROBES * np.sqrt(strays / (chains.SAGITTA * chains.extent(probes) or 1)))
    if (ends := np.append(0, counts.clip(1).cumsum()))[-1] > MAX_PIECES:
        raise too_many_vertices(MAX_PIECES, int(ends[-1]))
    z = path(np.interp(np.arange(ends[-1] + 1), ends, joins))
    return chains.segments(as_points(z), closed=False)


def _light_polyline(polyline: Any, remarks: Remarks) -> Figure:
    rows = np.reshape(polyline.get_points("xybse"), (-1, 5))
    rows[:, 3:] = np.where(rows[:, 3:], rows[:, 3:], polyline.dxf.const_width)
    return _through(rows, polyline.closed).mapped(_plane(polyline))


def _polyline(polyline: Any, remarks: Remarks) -> Figure:
    kept = [v.dxf for v in polyline.vertices if not v.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT]
    usual = {end: polyline.dxf.get(f"default_{end}", 0) for end in ("start_width", "end_width")}
    rows = [(*v.location.vec2, v.bulge, *map(v.get, usual, usual.values())) for v in kept]
    figure = _through(np.reshape(rows, (-1, 5)), polyline.is_closed)
    if not polyline.is_3d_polyline:
        return figure.mapped(_plane(polyline))
    _level(polyline, [vertex.location for vertex in kept])
    return figure


def _through(rows: np.ndarray, closed: bool) -> Figure:
    """Each row has a vertex's x, y and bulge, and the widths at both ends of the side after it."""
    widths = np.unique(np.abs(rows[: None if closed else -1, 3:]))
    line = chains.bulged([*map(tuple, rows[:, :2].tolist())], rows[:, 2].tolist(), closed=closed)
    return Figure(line, float(widths[0]) if len(widths) == 1 else math.nan)


def _solid(solid: Any, remarks: Remarks) -> Figure:
    """A SOLID, TRACE or 3DFACE. One without a fourth corner is a triangle."""
    solid.dxf.vtx3 = solid.dxf.get("vtx3", solid.dxf.vtx2)
    loop = chains.segments(as_points(_level(solid, solid.wcs_vertices())), closed=True)
    return Figure(filled=inside_of(loop, remarks) if loop else [])


def _hatch(hatch: Any, remarks: Remarks) -> Figure:
    """A loop within another is a hole, unless the hatch's style says no."""
    regions, deepest = [], _DEEPEST.get(hatch.dxf.get("hatch_style", 0), math.inf)
    for path in hatch.paths:
        if path.path_type_flags & BOUNDARY_PATH_TEXTBOX:
            remarks.left_out.add("the clearing round a text in a HATCH")
            continue
        if hasattr(path, "edges"):  # ezdxf gives every arc anticlockwise; the stitching turns it
            lines = [_EDGES[edge.type.name](edge) for edge in path.edges]
        else:
            lines = [_through(np.pad(path.vertices, ((0, 0), (0, 2))), True).line]
        for loop in closed_loops([line for line in lines if line], remarks):
            regions += inside_of(loop, remarks)

    def keep(depth: int) -> bool:
        remarks.left_out.add("an island that the style of its HATCH ignores", count=depth > deepest)
        return depth <= deepest

    filled = nested_regions(without_copies([], regions, remarks), keep)
    return Figure(filled=filled).mapped(_plane(hatch))


_EDGES: dict[str, Callable[[Any], Chain]] = {
    "LINE": lambda edge: chains.segments([edge.start, edge.end], closed=False),
    "ARC": _arc_chain,
    "ELLIPSE": lambda edge: _ellipse_chain(edge.construction_tool()),
    "SPLINE": lambda edge: _chords(edge.construction_tool()),
}
READERS: dict[str, Callable[[Any, Remarks], Figure]] = {
    "LINE": _line,
    "CIRCLE": _circle,
    "ARC": _arc,
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SOLID": _solid,
    "TRACE": _solid,
    "3DFACE": _solid,
    "HATCH": _hatch,
}
