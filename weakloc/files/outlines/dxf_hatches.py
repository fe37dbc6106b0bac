"""The regions that a HATCH fills."""

from __future__ import annotations

import math
from itertools import dropwhile, takewhile
from typing import Any

from weakloc.files.outlines.chains import Chain, arc, bulged, ellipse, segments
from weakloc.files.outlines.dxf_records import Tags
from weakloc.files.outlines.regions import Region, inside_of, nested_regions, without_copies
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.splines import Spline
from weakloc.files.outlines.stitching import closed_loops

# The group codes of the boundary, which follows its number of paths under code 91.
_BOUNDARY_CODES = {10, 11, 12, 13, 20, 21, 22, 23, 40, 42, 50, 51, 72, 73, 74, *range(92, 98), 330}
_HANDLE = 330
# The bits of a path's type.
_POLYLINE, _TEXT_BOX = 2, 8
# By the hatch's style, the number of loops that a loop may lie in and still bound the fill.
_DEEPEST = {1: 1, 2: 0}


def hatched_regions(tags: Tags, remarks: Remarks) -> list[Region]:
    """In the hatch's own coordinates. A loop within another is a hole, unless the style says no."""
    regions = []
    for path in _paths(tags):
        if path.path_type_flags & _TEXT_BOX:
            remarks.left_out.add("the clearing round a text in a HATCH")
            continue
        if path.path_type_flags & _POLYLINE:
            corners, bulges = [v[:2] for v in path.vertices], [v[2] for v in path.vertices]
            chains = [bulged(corners, bulges, closed=True)]
        else:
            chains = [_edge(edge, remarks) for edge in path.edges]
        for loop in closed_loops([chain for chain in chains if chain], remarks):
            regions += inside_of(loop, remarks)
    deepest = _DEEPEST.get(tags.integer(75), math.inf)

    def keep(depth: int) -> bool:
        remarks.left_out.add("an island that the style of its HATCH ignores", count=depth > deepest)
        return depth <= deepest

    return nested_regions(without_copies([], regions, remarks), keep)


def _paths(tags: Tags) -> list[Any]:
    from ezdxf.entities.boundary_paths import BoundaryPaths
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import tag_compiler
    from ezdxf.lldxf.tags import Tags as CompiledTags
    from ezdxf.lldxf.types import DXFTag

    following = list(dropwhile(lambda pair: pair[0] != 91, tags.pairs))[1:]
    pairs = list(takewhile(lambda pair: pair[0] in _BOUNDARY_CODES, following))
    raw = [DXFTag(code, value if code == _HANDLE else tags.parse(value)) for code, value in pairs]
    try:
        # The compiler looks one tag ahead for a point's z.
        compiled = list(tag_compiler(iter([*raw, DXFTag(0, "")])))[:-1]
        paths = list(BoundaryPaths.load_tags(CompiledTags(compiled))) if compiled else []
    except (DXFError, AssertionError, IndexError):
        raise tags.record.damaged("has a boundary that cannot be read") from None
    counts = [len(p.vertices if p.path_type_flags & _POLYLINE else p.edges) for p in paths]
    if len(paths) != tags.number(91) or counts != [tag.value for tag in raw if tag.code == 93]:
        raise tags.record.damaged("has lost or gained a part of its boundary")
    return paths


def _edge(edge: Any, remarks: Remarks) -> Chain:
    """ezdxf gives every arc anticlockwise; the stitching turns it round again."""
    kind = edge.type.name
    if kind == "LINE":
        return segments([edge.start, edge.end], closed=False)
    if kind == "SPLINE":
        controls, fits = (
            [complex(*p) for p in ps] for ps in (edge.control_points, edge.fit_points)
        )
        start, end = (complex(*(t or (0, 0))) for t in (edge.start_tangent, edge.end_tangent))
        knots, weights, closed = edge.knot_values, edge.weights, bool(edge.periodic)
        closed &= not controls  # ezdxf sets the flag on open edges too
        return Spline(edge.degree, controls, knots, weights, fits, (start, end), closed).chain(
            remarks
        )
    centre, first, last = (
        complex(*edge.center),
        *map(math.radians, (edge.start_angle, edge.end_angle)),
    )
    if kind == "ARC":
        return arc(centre, edge.radius, first, last)
    major = complex(*edge.major_axis)
    first, last = (_parameter(angle, edge.ratio) for angle in (first, last))
    return ellipse(centre, major, 1j * edge.ratio * major, first, last)


def _parameter(angle: float, ratio: float) -> float:
    """The s at which (cos s, ratio × sin s) points along `angle`, in the same turn."""
    s = math.atan2(math.sin(angle), ratio * math.cos(angle))
    return angle + math.remainder(s - angle, math.tau)
