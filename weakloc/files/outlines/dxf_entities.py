"""What each entity of a DXF file draws. Lines, arcs and ellipses stay exact."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from billiard.shapes.pieces import as_point
from rmt import InputError
from weakloc.files.outlines import chains
from weakloc.files.outlines.chains import Chain
from weakloc.files.outlines.dxf_hatches import hatched_regions
from weakloc.files.outlines.dxf_records import Record, Tags
from weakloc.files.outlines.hierarchy import Affine
from weakloc.files.outlines.regions import Region, inside_of
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.splines import Spline

TILTED = "does not lie flat in the x-y plane; flatten the drawing"
# A smaller slope shortens a length by less than 1e-6.
_MAX_SLOPE = 1e-3
# The bits of a polyline's or a spline's flags, and that of a vertex which only steers a spline.
_CLOSED, _PERIODIC, _IN_SPACE, _CONTROL_POINT = 1, 2, 8, 16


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
        filled = [
            Region(
                chains.mapped(r.outer, transform), [chains.mapped(h, transform) for h in r.holes]
            )
            for r in self.filled
        ]
        a, b = abs(transform.a), abs(transform.b)
        is_stretched = self.width and min(a, b) > chains.ROUNDING * max(a, b)
        width = math.nan if is_stretched else self.width * (a + b)
        return Figure(chains.mapped(self.line, transform), width, filled)


def figure_of(record: Record, remarks: Remarks) -> Figure:
    """In the coordinates of the block that holds the entity."""
    try:
        return READERS[record.kind](record.tags(), remarks)
    except InputError:
        raise
    except ValueError:
        raise record.damaged("defines no curve") from None


def own_plane(tags: Tags) -> Affine | None:
    """The map from the plane that an entity is drawn in, or None if that plane is tilted.

    A mirrored copy has its normal reversed, which reverses x.
    """
    x, y, z = tags.number(210, 0), tags.number(220, 0), tags.number(230, 1)
    if math.hypot(x, y) > _MAX_SLOPE * abs(z):
        return None
    return Affine(0, -1) if z < 0 else Affine()


def _tilted(tags: Tags) -> InputError:
    return InputError(f"the {tags.record.kind} at line {tags.record.line} {TILTED}")


def _plane(tags: Tags) -> Affine:
    if (plane := own_plane(tags)) is None:
        raise _tilted(tags)
    return plane


def _check_level(tags: Tags, points: Sequence[complex], heights: Sequence[float]) -> None:
    """For an entity that gives each point a z of its own."""
    if points and heights and np.ptp(heights) > _MAX_SLOPE * chains.extent(np.array(points)):
        raise _tilted(tags)


def _line(tags: Tags, remarks: Remarks) -> Figure:
    ends = [tags.point(10), tags.point(11)]
    _check_level(tags, ends, [tags.number(30, 0), tags.number(31, 0)])
    return Figure(chains.segments(map(as_point, ends), closed=False))


def _circle(tags: Tags, remarks: Remarks) -> Figure:
    centre, radius = _plane(tags)(tags.point(10)), abs(tags.number(40))
    has_size = centre.imag + radius != centre.imag
    return Figure(chains.circle(as_point(centre), radius) if has_size else [])


def _arc(tags: Tags, remarks: Remarks) -> Figure:
    first, last = (math.radians(tags.number(code)) for code in (50, 51))
    line = chains.arc(tags.point(10), abs(tags.number(40)), first, last)
    return Figure(line).mapped(_plane(tags))


def _ellipse(tags: Tags, remarks: Remarks) -> Figure:
    """Its centre and major axis are not in its own plane, which only sets its sense."""
    major, sense = tags.point(11), -1 if _plane(tags).b else 1
    minor, span = (
        1j * sense * tags.number(40) * major,
        (tags.number(41, 0), tags.number(42, math.tau)),
    )
    return Figure(chains.ellipse(tags.point(10), major, minor, *span))


def _spline(tags: Tags, remarks: Remarks) -> Figure:
    controls, fits = tags.points(10, 73), tags.points(11, 74)
    _check_level(tags, controls or fits, tags.numbers(30 if controls else 31))
    spline = Spline(
        degree=tags.integer(71, 3),
        controls=controls,
        knots=tags.numbers(40),
        weights=tags.numbers(41),
        fits=fits,
        tangents=(tags.point(12, 0), tags.point(13, 0)),
        closed=bool(tags.integer(70) & (_CLOSED | _PERIODIC)),
    )
    return Figure(spline.chain(remarks) if controls or fits else [])


def _light_polyline(tags: Tags, remarks: Remarks) -> Figure:
    """A bulge (42) and the widths at the start and end (40, 41) follow the vertex that has them."""
    points, constant = tags.points(10, 90), tags.number(43, 0)
    rows: list[dict[int, float]] = [{}]
    for code, value in tags.pairs:
        if code == 10:
            rows.append({})
        elif code in (40, 41, 42):
            rows[-1][code] = tags.parse(value)
    bulges = [row.get(42, 0.0) for row in rows[1:]]
    widths = [[row.get(code) or constant for code in (40, 41)] for row in rows[1:]]
    return _through(points, bulges, widths, tags).mapped(_plane(tags))


def _polyline(tags: Tags, remarks: Remarks) -> Figure:
    vertices = [vertex.tags() for vertex in tags.record.vertices]
    vertices = [vertex for vertex in vertices if not vertex.integer(70) & _CONTROL_POINT]
    points, bulges = [v.point(10) for v in vertices], [v.number(42, 0) for v in vertices]
    usual = {code: tags.number(code, 0) for code in (40, 41)}
    widths = [[v.number(code, width) for code, width in usual.items()] for v in vertices]
    figure = _through(points, bulges, widths, tags)
    if not tags.integer(70) & _IN_SPACE:
        return figure.mapped(_plane(tags))
    _check_level(tags, points, [vertex.number(30, 0) for vertex in vertices])
    return figure


def _through(
    points: list[complex], bulges: list[float], widths: list[list[float]], tags: Tags
) -> Figure:
    closed = bool(tags.integer(70) & _CLOSED)
    used = {abs(width) for pair in (widths if closed else widths[:-1]) for width in pair}
    line = chains.bulged([as_point(z) for z in points], bulges, closed=closed)
    return Figure(line, used.pop() if len(used) == 1 else math.nan)


def _solid(tags: Tags, remarks: Remarks) -> Figure:
    """A SOLID or TRACE lists its corners in a zigzag, and a 3DFACE in order."""
    is_face = tags.record.kind == "3DFACE"
    codes = [c for c in ((10, 11, 12, 13) if is_face else (10, 11, 13, 12)) if c != 13 or c in tags]
    corners = [tags.point(code) for code in codes]
    _check_level(tags, corners, [tags.number(code + 20, 0) for code in codes])
    loop = chains.segments(map(as_point, corners), closed=True)
    figure = Figure(filled=inside_of(loop, remarks) if loop else [])
    return figure if is_face else figure.mapped(_plane(tags))


def _hatch(tags: Tags, remarks: Remarks) -> Figure:
    return Figure(filled=hatched_regions(tags, remarks)).mapped(_plane(tags))


READERS: dict[str, Callable[[Tags, Remarks], Figure]] = {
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
