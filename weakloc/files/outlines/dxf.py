"""The regions on a layer of a DXF drawing."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from weakloc.files.outlines.chains import HAIRLINE, Chain, vertices_along
from weakloc.files.outlines.dxf_entities import Figure, figure_of
from weakloc.files.outlines.hierarchy import Hierarchy, too_many_vertices
from weakloc.files.outlines.layer import Layer, chosen_layers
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


def read(hierarchy: Hierarchy, layer: str | None) -> Layer:
    """The regions on `layer` ("DOT", or "DOT,HOLES") of the model space, blocks included.

    Filled figures are united. Then whatever lies within an outline or a fill is a hole in it.
    """
    remarks = Remarks()
    with remarks.explaining():
        figures = _figures(hierarchy, _chosen(hierarchy.layers, layer), remarks)
        lines, strips = _lines_and_strips([figure for figure in figures if figure.line], remarks)
        filled = united(
            [region for figure in figures for region in figure.filled] + strips, remarks
        )
        drawn = [part for loop in closed_loops(lines, remarks) for part in inside_of(loop, remarks)]
        regions = nested_regions(without_copies(filled, drawn, remarks))
    name_spikes(regions, remarks)
    return Layer(regions, remarks)


def _chosen(layers: list[str], choice: str | None) -> set[str]:
    def find(name: str) -> list[str]:
        return [layer for layer in layers if layer.casefold() == name.strip().casefold()]

    return chosen_layers(layers, sorted(layers, key=str.casefold), choice, find)


def _figures(hierarchy: Hierarchy, layers: set[str], remarks: Remarks) -> list[Figure]:
    @cache
    def figure(record: Any) -> Figure:
        found = figure_of(record, remarks)
        if not found.piece_count:
            remarks.left_out.add(f"{record.dxftype()} of no size")
        return found

    placed, count = list(hierarchy.elements(layers, remarks)), 0
    for record, _ in placed:  # only now is it known how many chords the splines take
        if (count := count + figure(record).piece_count) > hierarchy.limit:
            raise too_many_vertices(hierarchy.limit, count)
    return [figure(record).mapped(transform) for record, transform in placed]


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
