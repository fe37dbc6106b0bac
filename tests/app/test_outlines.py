import math
import sys
from importlib.resources import files

import ezdxf
import gdstk
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipe

import billiard
from rmt import InputError
from weakloc import read_shape

EXAMPLES = files("weakloc_data") / "shapes"
STADIUM_AREA, STADIUM_PERIMETER = 2 + math.pi, 2 + 2 * math.pi


def as_table(points):
    return "".join(f"{x!r},{y!r}\n" for x, y in np.asarray(points, dtype=float).tolist())


def test_names():
    assert read_shape("Stadium: straight=2, RADIUS=0.5").area == pytest.approx(2 + math.pi / 4)
    assert read_shape("asymmetric-stadium") == billiard.asymmetric_stadium(straight=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stadion", "did you mean 'stadium'"),
        ("stadium:strait=1", "did you mean 'straight'"),
        ("stadium:1", "not key=number"),
        ("stadium:straight=1,straight=2", "twice"),
        ("stadium:straight=nan", "finite"),
        ("disk:radius=-1", "positive"),
        ("absent.toml", "no such file"),
    ],
)
def test_bad_names(text, cause):
    with pytest.raises(InputError, match=cause):
        read_shape(text)


@given(st.floats(0, 50), st.floats(0.01, 50))
def test_a_shape_can_be_read_from_its_own_name(straight, radius):
    shape = billiard.stadium(straight=straight, radius=radius)
    assert read_shape(shape.name).area == pytest.approx(shape.area, rel=1e-8)


@given(
    st.sampled_from(["", "disk:", "sinai:x=", "mushroom:stem_width="]),
    st.text("adirsu=,:.-e0129 ") | st.text(),
)
def test_any_name_gives_a_shape_or_one_line(start, rest):
    try:
        outcome = read_shape(start + rest).area > 0
    except InputError as error:
        outcome = "Traceback" not in str(error)
    assert outcome


def test_packaged_shapes():
    assert read_shape(EXAMPLES / "l-shape.csv").area == pytest.approx(3)
    area = 4 + math.pi / 2 - math.pi * 0.6**2 / 4 - math.pi * 0.3**2
    assert read_shape(EXAMPLES / "bitten-stadium.toml").area == pytest.approx(area)


@given(
    radii=st.lists(st.floats(0.5, 1.5), min_size=3, max_size=9),
    scale=st.sampled_from([1e-9, 1.0, 1e3]),
    offset=st.complex_numbers(max_magnitude=100),
    turn=st.floats(0, 7),
    backwards=st.booleans(),
    repeat=st.booleans(),
)
def test_vertices_in_any_unit_place_and_order(write, radii, scale, offset, turn, backwards, repeat):
    step = 2 * math.pi / len(radii)
    z = scale * (offset + radii * np.exp(1j * (turn + step * np.arange(len(radii)))))
    z = np.append(z, z[:repeat])[:: -1 if backwards else 1]
    shape = read_shape(write(as_table(np.column_stack([z.real, z.imag]))))
    fan = np.dot(radii, np.roll(radii, 1)) * math.sin(step) / 2
    assert shape.area / scale**2 == pytest.approx(fan, rel=1e-9)


def test_vertices_with_a_hole(write):
    rows = "1,1,1\n1,2,1\n1,1,2\n0,0,0\n0,4,0\n0,4,4\n0,0,4\n"
    assert read_shape(write("loop,x,y\n" + rows)).area == pytest.approx(15.5)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "0,0\n2,2\n2,0\n0,2\n", r"crosses .* at \(1, 1\)"),
        ("a.csv", "x,y\nnan,0\n2,0\n2,2\n0,2\n", "line 2"),
        ("a.csv", "0,0\n1,1\n", "three or more"),
        (
            "a.toml",
            "[shape]\noutline=[{start=[0,0],end=[1,0]},{end=[1,1]},{end=[0,1]}]",
            r"open.*\(0, 1\)",
        ),
        (
            "a.toml",
            "[shape]\noutline=[{end=[1,0]},{end=[0,0],degree=90}]",
            "did you mean 'degrees'",
        ),
        ("a.toml", "[shape]\nfile='a.toml'", "takes its own shape"),
        ("a.dxf", "not a drawing", "not be read as a DXF"),
        ("a.gds", "not a layout", "not a GDSII"),
    ],
)
def test_bad_outlines_say_where(write, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_shape(write(text, name))


def loose_stadium(space, layer="0"):
    style = {"dxfattribs": {"layer": layer}}
    space.add_arc((0.5, 0), 1, -90, 90, **style)
    space.add_line((-0.5, 1), (0.5, 1), **style)
    space.add_arc((-0.5, 0), 1, 90, 270, **style)
    return space.add_line((-0.5, -1), (0.5, -1), **style)


def test_dxf_layers_holes_and_gaps():
    drawing = ezdxf.new()
    space = drawing.modelspace()
    last = loose_stadium(space, "Dot")
    space.add_circle((0.2, 0.1), 0.25, dxfattribs={"layer": "Dot"})
    bulged = [(0, 0, 0), (1, 0, 1), (1, 2, 0), (0, 2, 1)]
    space.add_lwpolyline(bulged, format="xyb", close=True, dxfattribs={"layer": "Poly"})
    space.add_ellipse((5, 5), (1.2, 1.6), 0.5, dxfattribs={"layer": "Oval"})
    space.add_text("label", dxfattribs={"layer": "Notes"})
    drawing.saveas("mask.dxf")
    with pytest.raises(InputError, match="layers Dot, Oval, Poly; choose one with `layer=`"):
        read_shape("mask.dxf")
    assert read_shape("mask.dxf", layer="dot").area == pytest.approx(STADIUM_AREA - math.pi / 16)
    assert read_shape("mask.dxf", layer="Poly").perimeter == pytest.approx(STADIUM_PERIMETER)
    assert read_shape("mask.dxf", layer="Oval").perimeter == pytest.approx(8 * ellipe(0.75))
    last.dxf.end = (0.4, -1)
    drawing.saveas("mask.dxf", fmt="bin")
    with pytest.raises(InputError, match=r"open at \(0.[45], -1\)"):
        read_shape("mask.dxf", layer="Dot")


def test_dxf_mirrored_block_keeps_its_arcs_and_symmetry():
    drawing = ezdxf.new()
    loose_stadium(drawing.blocks.new("DOT"))
    placing = {"xscale": -3, "yscale": 3, "rotation": 25, "layer": "Etch"}
    drawing.modelspace().add_blockref("DOT", (100, 40), dxfattribs=placing)
    drawing.saveas("block.dxf")
    shape = read_shape("block.dxf", layer="Etch")
    assert shape.area == pytest.approx(9 * STADIUM_AREA)
    assert np.degrees(shape.symmetry.mirrors) == pytest.approx([25, 115], abs=0.1)


def test_gds_merges_fractured_polygons_and_finds_holes(write):
    library = gdstk.Library()
    dot = library.new_cell("DOT")
    hole = gdstk.ellipse((0.42, 0.37), 0.3, tolerance=1e-3)
    (slit,) = gdstk.boolean(gdstk.rectangle((0, 0), (1, 0.8)), hole, "not", layer=3)
    dot.add(*slit.fracture(max_points=12), gdstk.rectangle((0, 0), (2, 1), layer=5))
    dot.add(slit.copy())
    dot.polygons[-1].layer = 4
    library.new_cell("TOP").add(gdstk.Reference(dot, (20, 30), rotation=math.pi / 2))
    library.write_gds("mask.gds")
    with pytest.raises(InputError, match="layers 3, 4, 5"):
        read_shape("mask.gds")
    for layer in (3, "4/0"):
        shape = read_shape("mask.gds", layer=layer)
        assert len(shape.loops) == 2
        assert shape.area == pytest.approx(0.8 - hole.area(), rel=2e-3)
        assert shape.perimeter == pytest.approx(3.6 + hole.perimeter(), rel=1e-3)
    assert read_shape("mask.gds", layer=5, cell="dot").centroid == pytest.approx((1, 0.5))
    with open("mask.gds", "rb") as file, pytest.raises(InputError, match="cut short"):
        read_shape(write(file.read(300), "short.gds"))


def test_gds_rounding_leaves_perimeter_and_symmetry():
    z = 0.4 * billiard.stadium().rotated(0.4).polylines(5e-7)[0]
    library = gdstk.Library(unit=1e-6, precision=1e-9)
    library.new_cell("DOT").add(gdstk.Polygon(z))
    library.write_gds("dense.gds")
    shape = read_shape("dense.gds")
    assert shape.perimeter == pytest.approx(0.4 * STADIUM_PERIMETER, rel=2e-3)
    assert shape.symmetry.mirrors == pytest.approx((0.4, 0.4 + math.pi / 2), abs=2e-3)


@pytest.mark.parametrize(
    ("polygons", "cause"),
    [
        ([[(0, 0), (2, 2), (2, 0), (0, 2)]], r"crosses .* at \(1, 1\)"),
        ([[(0, 0), (1, 0), (0, 1)], [(5, 5), (7, 5), (5, 7)]], "separate regions"),
    ],
)
def test_gds_that_is_not_one_region(polygons, cause):
    library = gdstk.Library()
    library.new_cell("DOT").add(*map(gdstk.Polygon, polygons))
    library.write_gds("bad.gds")
    with pytest.raises(InputError, match=cause):
        read_shape("bad.gds")


def test_a_missing_extra_names_its_command(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(InputError, match=r'pip install "\.\[dxf\]"'):
        read_shape(write("0", "mask.dxf"))
