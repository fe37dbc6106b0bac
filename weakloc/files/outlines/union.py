"""The union of the parts into which layout programs cut a figure."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import shapely

from billiard.shapes.outline import JOIN_TOLERANCE
from weakloc.files.outlines.chains import ROUNDING
from weakloc.files.outlines.regions import Region, check_piles, regions_of, size_of
from weakloc.files.outlines.remarks import Remarks


def without_cracks(geometry: Any, width: float) -> Any:
    """Fill whatever is narrower than `width`, and keep the corners."""
    return geometry.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")


def merged(polygons: list[Any], grid: float, remarks: Remarks) -> Any:
    """The union, without the slivers and kinks that come of rounding the cuts' ends to `grid`."""
    check_piles(polygons)
    largest = max(polygons, key=lambda polygon: polygon.area)
    shapely.prepare(largest)
    for n in shapely.contains_properly(largest, polygons).nonzero()[0]:
        what = "a filled figure within another was united with it, not cut out as a hole"
        remarks.mended.add(what, shapely.get_coordinates(polygons[n])[0])
    union = shapely.union_all(polygons)
    closed = shapely.set_precision(without_cracks(union, 2 * grid), grid)
    had_cracks = _rings(closed) != _rings(union)
    # A crack narrower than one step cannot have been drawn, and is not worth a warning.
    if had_cracks and _rings(closed) != _rings(without_cracks(union, 0.9 * grid)):
        remarks.mended.add(f"a gap of up to {2 * grid:.2g} was closed")
    return shapely.simplify(closed if had_cracks or len(polygons) > 1 else union, grid / 2)


def _rings(geometry: Any) -> int:
    return len(shapely.get_rings(shapely.get_parts(geometry)))


def united(regions: list[Region], remarks: Remarks) -> list[Region]:
    """Regions that touch or overlap become one polygon; the others keep their exact walls."""
    if len(regions) < 2:
        return regions
    polygons = [valid_polygon(region) for region in regions]
    # A power of ten, so that round coordinates stay as they are.
    grid = 10.0 ** math.floor(math.log10(JOIN_TOLERANCE * size_of(polygons) / 2))
    parts = shapely.get_parts(merged(polygons, grid, remarks))
    members, owners = shapely.STRtree(parts).query_nearest(
        shapely.point_on_surface(polygons), all_matches=False
    )
    count = Counter(owners.tolist())
    alone = [regions[n] for n, owner in zip(members, owners, strict=True) if count[owner] == 1]
    return alone + regions_of([part for n, part in enumerate(parts) if count[n] > 1] or None)


def valid_polygon(region: Region) -> Any:
    """The region's polygon, or a refusal that says where its holes cross."""
    if region.polygon.is_valid:
        return region.polygon
    region.shape()
    return shapely.make_valid(region.polygon, method="structure", keep_collapsed=False)


def strip(points: Any, width: float, cap: str = "flat") -> Any:
    """The polygon that a path of some width covers. Corners sharper than 90° are cut off."""
    lines = [points if len(points) > 1 else [points[0]] * 2]
    if len(points) > 3 and shapely.LineString(points).is_closed:  # it still has two ends
        lines = [points[:-1], points[1:]]
    return shapely.MultiLineString(lines).buffer(
        width / 2, cap_style=cap, join_style="mitre", mitre_limit=math.sqrt(2 + ROUNDING)
    )
