"""The regions on a layer of a DXF drawing."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from weakloc.files.disk import FilePath, read_bytes
from weakloc.files.outlines.chains import HAIRLINE, Chain, vertices_along
from weakloc.files.outlines.dxf_blocks import Drawing
from weakloc.files.outlines.dxf_entities import Figure, figure_of
from weakloc.files.outlines.dxf_records import Record, sections
from weakloc.files.outlines.hierarchy import no_such_layer, too_many_vertices
from weakloc.files.outlines.layer import Layer
from weakloc.files.outlines.regions import (
    Region,
    inside_of,
    name_spikes,
    nested_regions,
    regions_of,
    without_copies,
)
from weakloc.files.outlines.remarks import Remarks
from weakloc.files.outlines.stitching import closed_loops
from weakloc.files.outlines.union import strip, united

# Four for each piece that an outline may have, as when it is cut into quadrilaterals.
MAX_VERTICES = 200_000
# In metres, by the code in the header's $INSUNITS: mm, Å, nm and µm.
_UNITS = {"4": 1e-3, "11": 1e-10, "12": 1e-9, "13": 1e-6}


def read_dxf(path: FilePath, layer: str | None) -> Layer:
    """The regions on `layer` ("DOT", or "DOT,HOLES") of the model space, blocks included.

    Filled figures are united. Then whatever lies within an outline or a fill is a hole in it.
    """
    drawing, remarks = Drawing(sections(read_bytes(path))), Remarks()
    with remarks.explaining():
        figures = _figures(drawing, _chosen(drawing, layer), remarks)
        lines, strips = _lines_and_strips([figure for figure in figures if figure.line], remarks)
        filled = united(
            [region for figure in figures for region in figure.filled] + strips, remarks
        )
        drawn = [part for loop in closed_loops(lines, remarks) for part in inside_of(loop, remarks)]
        regions = nested_regions(without_copies(filled, drawn, remarks))
    name_spikes(regions, remarks)
    return Layer(regions, remarks)


def dxf_labels(path: FilePath) -> list[tuple[str, complex]]:
    """Each label's text and place, in the drawing's unit."""
    return Drawing(sections(read_bytes(path))).hierarchy.labels(MAX_VERTICES)


def dxf_unit(path: FilePath) -> float | None:
    """The drawing's unit in metres, if it declares one in which a dot might be drawn."""
    header = sections(read_bytes(path)).get("HEADER")
    values = [value for _, value in header[0].tags().pairs] if header else []
    return _UNITS.get(values[values.index("$INSUNITS") + 1]) if "$INSUNITS" in values[:-1] else None


def _chosen(drawing: Drawing, choice: str | None) -> set[str]:
    layers = drawing.hierarchy.layers
    offered = [drawing.spelling[layer] for layer in sorted(layers)]
    if choice is None:
        if len(layers) != 1:
            raise no_such_layer(offered, None)
        return set(layers)
    names = [choice] if choice.strip().casefold() in layers else choice.split(",")
    for name in names:
        if name.strip().casefold() not in layers:
            raise no_such_layer(offered, name)
    return {name.strip().casefold() for name in names}


def _figures(drawing: Drawing, layers: set[str], remarks: Remarks) -> list[Figure]:
    @cache
    def read(record: Record) -> Figure:
        figure = figure_of(record, remarks)
        if not figure.piece_count:
            remarks.left_out.add(f"{record.kind} of no size")
        return figure

    placed = list(drawing.hierarchy.elements(layers, MAX_VERTICES, remarks))
    count = 0
    for record, _ in placed:  # only now is it known how many chords the splines take
        if (count := count + read(record).piece_count) > MAX_VERTICES:
            raise too_many_vertices(MAX_VERTICES, count)
    return [read(record).mapped(transform) for record, transform in placed]


def _lines_and_strips(figures: list[Figure], remarks: Remarks) -> tuple[list[Chain], list[Region]]:
    """A wide polyline with a free end is a filled strip, as KLayout writes a path.

    One that is a part of a loop is a wall that was drawn with a thick pen.
    """
    if not any(figure.width for figure in figures):
        return [figure.line for figure in figures], []
    ends = KDTree(
        [end for figure in figures for end in (figure.line[0].start, figure.line[-1].end)]
    )
    lines, strips = [], []
    for figure in figures:
        if figure.width:
            points = vertices_along(figure.line)
            reach = HAIRLINE * np.ptp(points, axis=0).max()
            is_free = ends.query(points[[0, -1]], 2)[0][:, 1].max() > reach
            if is_free and not math.isnan(figure.width):
                remarks.mended.add("a wide, open polyline was read as a filled strip", points[0])
                strips += regions_of(strip(points, figure.width))
                continue
            remarks.left_out.add("the width of a polyline, whose middle is the wall", points[0])
        lines.append(figure.line)
    return lines, strips
