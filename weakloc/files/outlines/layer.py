"""All closed regions on a layer of a layout, and the one outline that they make."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import shapely

import billiard
from billiard.shapes.outline import JOIN_TOLERANCE, coordinates
from rmt import InputError
from rmt.common.wording import option
from weakloc.files.outlines.chains import HAIRLINE, Chain, enclosed, segments
from weakloc.files.outlines.regions import Region, regions_of, size_of
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.union import united, without_cracks
from weakloc.files.text import listed

# In units of the file's grid. Rounding tilts a side this long by a few degrees at most.
_SHORTEST_SIDE = 12


@dataclass(frozen=True)
class Layer:
    """What a layout shows on one layer, in the file's unit of length.

    The `regions` of a DXF file may touch or overlap. `grid` is the step to which the format rounds
    vertices, or 0 if it has none.
    """

    regions: list[Region]
    remarks: Remarks
    grid: float = 0.0

    def single_outline(self, name: str) -> billiard.Shape:
        """The shape that the regions make together. What that takes is added to the `remarks`."""
        if not self.regions:
            raise InputError("the layer encloses no area; draw the dot's wall as a closed curve")
        regions = self.regions if self.grid else _without_overlaps(self.regions, self.remarks)
        region = regions[0] if len(regions) == 1 else _bridged(regions, self.remarks)
        if self.grid:
            outer, *holes = (_thinned(loop, self.grid) for loop in (region.outer, *region.holes))
            region = Region(outer, holes)
        return region.shape(name)


def _without_overlaps(drawn: list[Region], remarks: Remarks) -> list[Region]:
    regions = united(drawn, remarks)
    before, after = (sum(region.polygon.area for region in group) for group in (drawn, regions))
    if (overlap := before - after) > 10 * JOIN_TOLERANCE * after:
        remarks.mended.add(f"outlines that overlap by an area of {overlap:.3g} were united")
    return regions


def _bridged(regions: list[Region], remarks: Remarks) -> Region:
    """The one region that is left when hairline gaps are closed."""
    largest, *others = sorted(regions, key=lambda region: -region.polygon.area)
    width = HAIRLINE * size_of(largest.polygon)
    polygons = [region.polygon for region in others]
    if shapely.dwithin(largest.polygon, polygons, width).any():
        union = without_cracks(shapely.union_all([largest.polygon, *polygons]), width)
        parts = regions_of(shapely.simplify(union, JOIN_TOLERANCE * size_of(union)))
        largest, *rest = sorted(parts, key=lambda region: -region.polygon.area)
        if not rest:
            what = f"a gap of up to {width:.2g} was closed beside the region"
            remarks.mended.add(what, others[0].point, len(others))
            return largest
        others = rest
    raise InputError(
        f"it has separate regions, one of them at {coordinates(others[0].point)}; put the dot's "
        "interior on a layer of its own. If these are gates, name the layout in a device file, "
        "under the key `gates`"
    )


def _thinned(loop: Chain, grid: float) -> Chain:
    """Rounding makes a staircase of a densely drawn curve; keep its corners and every few steps."""
    corners = set(shapely.simplify(enclosed(loop).exterior, 2 * grid).coords)
    kept = [loop[0].start]
    for piece in loop[1:]:
        if piece.start in corners or math.dist(piece.start, kept[-1]) >= _SHORTEST_SIDE * grid:
            kept.append(piece.start)
    return segments(kept, closed=True)


def chosen_layers(
    layers: list[str], offered: list[str], choice: str | None, find: Callable[[str], list[str]]
) -> set[str]:
    """The only layer, or those that `find` gives for the choice or for each name between commas."""
    if not layers:
        raise InputError("it holds no outline; draw the dot's wall as a closed curve")
    if choice is None and len(layers) > 1:
        raise InputError(
            f"it has outlines on the layers {listed(offered)}; choose one with {option('layer')}"
        )
    if found := layers if choice is None else find(choice):
        return set(found)
    names = str(choice).split(",")
    if missing := [name for name in names if not find(name)]:
        raise InputError(f"it has no outline on layer {missing[0]}; choose from {listed(offered)}")
    return {layer for name in names for layer in find(name)}
