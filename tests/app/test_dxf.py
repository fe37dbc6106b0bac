"""Drawings as CAD programs write them, against closed forms and ezdxf's own geometry."""

import math
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44, rational_bspline_from_arc
from hypothesis import given
from hypothesis import strategies as st

import billiard
from rmt import InputError
from weakloc import read_shape
from weakloc.files.caveats import gathering

FRAME = [(0, 0), (4, 0), (4, 3), (0, 3)]
SQUARE = [(1, 1), (2, 1), (2, 2), (1, 2)]


@pytest.fixture
def space():
    return ezdxf.new().modelspace()


@pytest.fixture
def framed(space):
    space.add_lwpolyline(FRAME, close=True)
    return space


def read(space, **options):
    space.doc.saveas("dot.dxf")
    with gathering() as caveats:
        return read_shape("dot.dxf", **options), " ".join(map(str, caveats))


def assert_area(space, area, warning="", rel=1e-9, **options):
    shape, warnings = read(space, **options)
    assert shape.area == pytest.approx(area, rel=rel)
    assert warning in warnings if warning else not warnings
    return shape


@given(
    order=st.permutations(range(8)),
    doubled=st.sets(st.integers(0, 7), max_size=3),
    backwards=st.sets(st.integers(0, 7)),
    slips=st.dictionaries(st.integers(0, 7), st.complex_numbers(max_magnitude=1e-3), max_size=4),
    scale=st.sampled_from([1e-3, 1, 500]),
)
def test_loose_lines_in_any_order_doubled_and_with_gaps(order, doubled, backwards, slips, scale):
    space = ezdxf.new().modelspace()
    sides = [(loop[n - 1], loop[n]) for loop in (FRAME, SQUARE) for n in range(4)]
    for n in [*order, *doubled]:
        start, end = complex(*sides[n][0]), complex(*sides[n][1]) + slips.get(n, 0)
        ends = [(scale * z.real, scale * z.imag) for z in (start, end)]
        space.add_line(*ends[:: -1 if n in backwards else 1])
    shape, warnings = read(space)
    assert [len(loop) for loop in shape.loops] == [4, 4]
    assert shape.area / scale**2 == pytest.approx(11, abs=18 * 1e-3 if slips else 1e-9)
    assert ("doubled" in warnings) == bool(doubled)
    assert "gap" in warnings or all(abs(slip) < 1e-5 for slip in slips.values())


@pytest.mark.parametrize("ends", [((1, 0), (3, 0)), ((0, 0), (4, 0)), ((4, 1e-4), (0, 1e-4))])
@pytest.mark.parametrize("exploded", [False, True])
def test_a_line_drawn_over_a_wall(framed, ends, exploded):
    if exploded:
        framed[0].explode()
    framed.add_line(*ends)
    assert len(assert_area(framed, 12, "doubled").loops[0]) == 4


def test_doubled_and_overlapping_arcs_stay_exact(framed):
    framed.add_arc((1, 1), 0.5, 0, 200)
    framed.add_arc((1, 1), 0.5, 170, 20)
    for _ in range(2):
        framed.add_circle((3, 2), 0.5)
    framed.add_arc((3, 2), 0.5, 10, 80)
    assert_area(framed, 12 - math.pi / 2, "doubled")


def test_gaps_beside_arcs_and_ellipses(space):
    space.add_ellipse((0, 0), (2, 0), 0.5, 0, math.pi)
    space.add_arc((0, -1e-4), 2, 180, 360)
    space.add_arc((0, 0), 0.5, 0, 359.99)
    assert_area(space, 2.75 * math.pi, "gap", rel=1e-4)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda s: s.add_line((1, 1), (2, 2)), r"open at \(1, 1\)"),
        (lambda s: s.add_lwpolyline([(1, 1), (2, 2), (2, 1), (1, 2)], close=True), r"1.5, 1.5"),
        (lambda s: s.add_lwpolyline([(0, 0), (1, 0), (0, 1)], close=True), "touches"),
        (lambda s: s.add_circle((9, 9), 1), "separate regions"),
        (lambda s: s.add_line((1, 1, 0), (2, 2, 1)), "a LINE .* flat"),
        (lambda s: s.add_polyline3d([(1, 1, 0), (2, 1, 0), (2, 2, 1)], close=True), "flat"),
        (lambda s: s.add_spline([(1, 1, 0), (2, 1, 0), (2, 2, 1)]), "flat"),
        (lambda s: s.add_ellipse((2, 1), (1, 0), 0.5).rotate_x(0.3), "flat"),
        (lambda s: s.add_blockref("ABSENT", (0, 0)), "block ABSENT"),
    ],
)
def test_what_cannot_be_mended_is_refused(framed, draw, cause):
    draw(framed)
    with pytest.raises(InputError, match=cause):
        read(framed)


@pytest.mark.parametrize(
    ("draw", "name"),
    [
        (lambda s: s.add_mtext("dot"), "MTEXT"),
        (lambda s: s.add_point((1, 1)), "POINT"),
        (lambda s: s.add_mline(SQUARE), "MLINE"),
        (lambda s: s.add_polyface().append_face(SQUARE), "mesh"),
        (lambda s: s.add_line((1, 1), (1, 1)), "LINE of no size"),
        (lambda s: s.add_circle((1, 1), 0), "CIRCLE of no size"),
        (lambda s: s.add_solid([(1, 1), (2, 2), (3, 3)]), "no area at (1, 1)"),
        (lambda s: s.doc.paperspace().add_circle((1, 1), 0.5), "CIRCLE in paper space"),
    ],
)
def test_what_is_not_read_is_named(framed, draw, name):
    draw(framed)
    assert_area(framed, 12, name)


def test_a_refusal_names_what_was_left_out(space):
    space.add_mline(SQUARE)
    with pytest.raises(InputError, match=r"no area.*left out: MLINE"):
        read(space)


def test_a_spike_is_named_and_a_slit_keeps_its_arcs(space):
    slit = [(0, 1, 0), (1, 1, -1), (2, 1, -1), (1, 1, 0), (0, 1, 0)]
    corners = [(0, 0), (4, 0), (3, 2), (4, 0), (4, 3), (0, 3)]
    space.add_lwpolyline([(x, y, 0) for x, y in corners] + slit, format="xyb", close=True)
    shape = assert_area(space, 12 - math.pi / 4, "spike of no width at (3, 2)")
    assert [len(loop) for loop in shape.loops] == [4, 2]


def test_outlines_that_overlap_are_united_with_a_warning(framed):
    framed.add_circle((4, 1.5), 1)
    assert_area(framed, 12 + math.pi / 2, "overlap by an area of 1.57", rel=1e-5)


@pytest.mark.parametrize("ccw", [True, False])
def test_the_edges_of_a_hatch(space, ccw):
    hatch = space.add_hatch()
    wall = hatch.paths.add_edge_path()
    wall.add_line((0, 0), (4, 0))
    wall.add_ellipse((0, 0), (4, 0), 0.5, 0, 45, ccw=ccw)
    corner = 4 / math.sqrt(5)
    wall.add_line((corner, corner), (0, 0))
    hole = hatch.paths.add_edge_path()
    hole.add_arc((2, 0.5), 0.4, 0, 90, ccw=ccw)
    hole.add_spline(control_points=[(2, 0.9), (2, 0.5), (2.4, 0.5)], degree=2)
    assert_area(space, 4 * math.atan(2) - 0.16 * (math.pi / 4 - 1 / 6), rel=1e-6)


@pytest.mark.parametrize(
    ("style", "area", "warning"), [(0, 11, ""), (1, 11, ""), (2, 12, "island")]
)
def test_the_styles_of_a_hatch(space, style, area, warning):
    hatch = space.add_hatch()
    hatch.dxf.hatch_style = style
    for loop in (FRAME, SQUARE):
        hatch.paths.add_polyline_path(loop)
    assert_area(space, area, warning)


def test_a_hatch_with_its_boundary_drawn_too(framed):
    framed.add_circle((2, 1), 0.5)
    hatch = framed.add_hatch()
    hatch.set_pattern_fill("ANSI31")
    hatch.paths.add_polyline_path(FRAME)
    hatch.paths.add_polyline_path([(1.5, 1, 1), (2.5, 1, 1)])
    assert_area(framed, 12 - math.pi / 4)


def test_solids_unite_into_a_hole(framed):
    framed.add_solid([(1, 1), (2, 1), (1, 2), (2, 2)])
    framed.add_trace([(2, 1), (3, 1), (2, 2), (3, 2)])
    framed.add_3dface([(1, 2), (3, 2), (2, 2.5)])
    assert len(assert_area(framed, 9.5).loops) == 2


def test_wide_polylines(space):
    space.add_lwpolyline(FRAME, close=True, dxfattribs={"const_width": 0.1})
    assert_area(space, 12, "width of a polyline")
    space.add_lwpolyline([(1, 1), (3, 1)], dxfattribs={"const_width": 0.5})
    assert_area(space, 11, "filled strip")


def test_a_rational_spline_is_a_circle(space):
    space.add_spline().apply_construction_tool(rational_bspline_from_arc(radius=2))
    shape = assert_area(space, 4 * math.pi, rel=1e-4)
    middles = [piece.path(0.5) for piece in shape.loops[0]]
    assert np.abs(middles) == pytest.approx(2, abs=1e-5 * 4)


@pytest.mark.parametrize("repeated", [0, 1])
def test_a_closed_spline_through_fit_points(space, repeated):
    """Through a square's corners, a periodic cubic encloses 61/40 of the square."""
    space.add_spline(SQUARE + SQUARE[:repeated]).closed = True
    assert_area(space, 61 / 40, rel=1e-4)


@pytest.mark.parametrize("tangents", [None, [(0, 1, 0), (1, -1, 0)]])
def test_an_open_spline_through_fit_points(space, tangents):
    points = [(0, 0), (1, 2), (2.5, 2.2), (4, 1), (5, 0)]
    spline = space.add_spline(points)
    if tangents:
        spline.dxf.start_tangent, spline.dxf.end_tangent = tangents
    space.add_line(points[0], points[-1])
    assert_area(space, shapely.Polygon([p.vec2 for p in spline.flattening(1e-5)]).area, rel=1e-4)


def test_a_spline_that_is_only_marked_as_closed(space):
    space.add_open_spline(SQUARE).closed = True
    assert_area(space, 61 / 90, "made periodic", rel=1e-4)


def test_the_frame_of_a_fitted_polyline_is_no_wall(space):
    polyline = space.add_polyline2d([], close=True, dxfattribs={"flags": 4})
    polyline.append_vertices(FRAME, dxfattribs={"flags": 16})
    polyline.append_vertices(SQUARE, dxfattribs={"flags": 8})
    assert_area(space, 1)


@given(
    scales=st.tuples(*[st.sampled_from([-2, -1, 1, 2])] * 2),
    angles=st.tuples(*[st.floats(0, 360)] * 2),
    normal=st.sampled_from([1, -1]),
)
def test_blocks_in_blocks(scales, angles, normal):
    space = ezdxf.new().modelspace()
    inner, outer = space.doc.blocks.new("IN", (1, 2)), space.doc.blocks.new("OUT", (-3, 1))
    inner.add_lwpolyline([(0, 0, 0), (2, 0, 1), (2, 2, 0)], format="xyb", close=True)
    placing = {"xscale": scales[0], "yscale": scales[1], "extrusion": (0, 0, normal)}
    first = outer.add_blockref("in", (5, 1), dxfattribs={"rotation": angles[0], **placing})
    second = space.add_blockref("OUT", (2, 7), dxfattribs={"rotation": angles[1], "yscale": -1})
    area = 2 + math.pi / 2
    centroid = ((8 / 3 + math.pi + 2 / 3) / area, (4 / 3 + math.pi / 2) / area, 0)
    expected = Matrix44.chain(first.matrix44(), second.matrix44()).transform(centroid)
    shape = assert_area(space, abs(math.prod(scales)) * area)
    assert shape.centroid == pytest.approx(tuple(expected.vec2))
    has_arcs = any(isinstance(piece, billiard.Arc) for piece in shape.loops[0])
    assert has_arcs == (abs(scales[0]) == abs(scales[1]))


def test_only_the_chosen_layer_is_expanded(framed):
    framed.doc.blocks.new("HOLE").add_circle((0, 0), 0.1)
    placing = {"layer": "Holes", "rotation": 90, "xscale": 2, "yscale": 2}
    framed.add_blockref("HOLE", (3, 1), dxfattribs=placing).grid((3, 2), (1, 0.8))
    framed.add_blockref("HOLE", (0, 0), dxfattribs={"layer": "Wafer"}).grid((9999, 9999), (1, 1))
    framed.add_blockref("HOLE", (0, 0), dxfattribs={"layer": "Side", "extrusion": (0, 1, 0)})
    shape = assert_area(framed, 12 - 6 * math.pi * 0.04, layer="0,HOLES")
    assert not shape.contains([1, 2, 3], 1.8).any()
    with pytest.raises(InputError, match="block HOLE does not lie flat"):
        read_shape("dot.dxf", layer="side")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", " \r").encode("utf-16"),
        lambda text: text.replace("\n  0\n", "\n\n  0\n").encode("cp1252"),
        lambda text: ("999\nnote\n" + text.replace("µ", "\\U+00B5")).encode(),
    ],
)
def test_encodings_and_line_ends(space, write, change):
    space.add_lwpolyline(FRAME, close=True, dxfattribs={"layer": "1 µm"})
    space.doc.saveas("dot.dxf")
    write(change(Path("dot.dxf").read_text("utf-8")), "dot.dxf")
    assert read_shape("dot.dxf", layer="1 µM").area == pytest.approx(12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3.25", "3x25", "3x25"),
        ("3.25", "nan", "LWPOLYLINE has 'nan' in place of a number"),
        (" 10\n3.25\n 20\n1.0\n", "", "lost or gained a coordinate"),
    ],
)
def test_a_damaged_entity_is_not_guessed_at(space, write, old, new, cause):
    space.add_lwpolyline([(0, 0), (4, 0), (3.25, 1), (0, 3)], close=True)
    space.doc.saveas("dot.dxf")
    with pytest.raises(InputError, match=f"{cause}.*damaged"):
        read_shape(write(Path("dot.dxf").read_text("utf-8").replace(old, new), "dot.dxf"))
