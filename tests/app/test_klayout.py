"""Layouts as KLayout writes them, against its own areas; and the same files damaged."""

import math
import struct
from pathlib import Path

import klayout.db as db
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmt import InputError
from weakloc import read_shape
from weakloc.files.caveats import gathering

# The DXF polygon modes, in KLayout's order.
MODES = ["POLYLINE", "LWPOLYLINE", "SOLID", "HATCH", "LINE"]
every_format = pytest.mark.parametrize("form", [*MODES, "GDS"])
GRID = 0.001


def polygon(points, *holes):
    result = db.Polygon([db.Point(round(x), round(y)) for x, y in points])
    for hole in holes:
        result.insert_hole(hole)
    return result


def pierced():
    corners = [(0, 0), (3000, 0), (3000, 1000), (1000, 2000), (0, 2000)]
    return polygon(corners, db.Box(500, 500, 1000, 1000))


def layout_of(*figures, placings=()):
    """The figures on layer 3/0, in a cell that is nested once for each placing."""
    layout = db.Layout()
    layout.dbu = GRID
    cell = layout.create_cell("DOT")
    for figure in figures:
        cell.shapes(layout.layer(3, 0)).insert(figure)
    for n, placing in enumerate(placings):
        inner, cell = cell, layout.create_cell(f"C{n}")
        cell.insert(db.CellInstArray(inner.cell_index(), *placing))
    return layout


def saved(layout, form, **settings):
    options, name = db.SaveLayoutOptions(), "dot.gds" if form == "GDS" else "dot.dxf"
    options.set_format_from_filename(name)
    options.gds2_write_timestamps = False
    if form in MODES:
        options.dxf_polygon_mode = MODES.index(form)
    for key, value in settings.items():
        setattr(options, key, value)
    layout.write(name, options)
    return name


def read(path, **options):
    with gathering() as caveats:
        return read_shape(path, **options), " ".join(map(str, caveats))


def assert_same_region(shape, layout):
    """Cuts are rounded to the grid, which moves a wall by up to half a step."""
    (expected,) = db.Region(layout.top_cell().begin_shapes_rec(layout.layer(3, 0))).merged().each()
    perimeter, box = expected.perimeter() * GRID, expected.bbox().to_dtype(GRID)
    z = shape.polylines()[0]
    assert len(shape.loops) == 1 + expected.holes()
    assert shape.area == pytest.approx(expected.area() * GRID**2, abs=perimeter * GRID / 2)
    assert shape.perimeter == pytest.approx(perimeter, rel=2e-3)
    assert (z.real.min(), z.imag.min(), z.real.max(), z.imag.max()) == pytest.approx(
        (box.left, box.bottom, box.right, box.top), abs=2 * GRID
    )


@every_format
@settings(max_examples=8)
@given(
    radii=st.lists(st.integers(1500, 3000), min_size=6, max_size=14),
    holes=st.sets(st.tuples(st.integers(-1, 1), st.integers(-1, 1)), max_size=3),
    degrees=st.sampled_from([0, 90, 33.3]),
    mirrored=st.booleans(),
    size=st.sampled_from([1, 0.5]),
)
def test_any_outline_reads_back(form, radii, holes, degrees, mirrored, size):
    z = radii * np.exp(1j * (0.1 + np.arange(len(radii)) * math.tau / len(radii)))
    triangle = [(0, 0), (310, 40), (120, 290)]
    holes = [
        [db.Point(450 * i + x - 150, 450 * j + y - 150) for x, y in triangle] for i, j in holes
    ]
    placings = [[db.ICplxTrans(size, degrees, mirrored, 7000, -400)], [db.Trans(1, True, 5, 9)]]
    layout = layout_of(polygon(zip(z.real, z.imag, strict=True), *holes), placings=placings)
    shape, warnings = read(saved(layout, form))
    assert_same_region(shape, layout)
    assert not warnings


@every_format
@pytest.mark.parametrize(
    "figures",
    [
        [pierced().resolved_holes()],
        [pierced(), db.Box(3000, 200, 4000, 700)],
        [pierced(), db.Box(2500, 200, 4000, 700)],
        [pierced(), pierced()],
        [pierced(), db.Path([db.Point(2900, 500), db.Point(4000, 500), db.Point(4000, 0)], 200)],
        [db.Polygon.ellipse(db.Box(0, 0, 1300, 900), 128)],
    ],
    ids=["slit", "abutting", "overlapping", "doubled", "path", "round"],
)
def test_a_dot_of_several_figures(form, figures):
    layout = layout_of(*figures)
    assert_same_region(read(saved(layout, form))[0], layout)


@every_format
def test_an_array_of_tiles(form):
    array = [db.Trans(1, False, 40, 0), db.Vector(200, 0), db.Vector(50, 300), 4, 3]
    layout = layout_of(db.Box(0, 0, 300, 200), placings=[array])
    shape, warnings = read(saved(layout, form))
    assert (shape.area, warnings) == (pytest.approx(12 * 0.06), "")
    assert_same_region(shape, layout)


@pytest.mark.parametrize("form", ["SOLID", "POLYLINE", "GDS"])
def test_a_heap_of_copies_is_refused(form):
    array = [db.Trans(), db.Vector(5, 2), db.Vector(0, 9000), 150, 1]
    with pytest.raises(InputError, match="lie on top of each other"):
        read_shape(saved(layout_of(db.Box(0, 0, 3000, 2000), placings=[array]), form))


@every_format
def test_a_label_is_named_and_a_hairline_gap_is_closed(form):
    layout = layout_of(db.Box(0, 0, 3000, 2000), db.Box(3001, 0, 4000, 2000), db.Text("A", 0, 0))
    shape, warnings = read(saved(layout, form))
    assert (shape.area, shape.perimeter) == pytest.approx((8, 12))
    assert "TEXT" in warnings
    assert "gap" in warnings


@pytest.mark.parametrize("ends", [(0, 0, False), (100, 100, False), (30, 250, False)])
@pytest.mark.parametrize("last", [(0, 900), (0, 0)])
def test_gds_paths(ends, last):
    points = [db.Point(*p) for p in [(0, 0), (2000, 0), (2000, 900), (0, 900), last]]
    layout = layout_of(db.Path(points, 200, *ends))
    assert_same_region(read(saved(layout, "GDS"))[0], layout)


def test_a_gds_spike_is_named():
    corners = [(0, 0), (3000, 0), (2000, 1000), (3000, 0), (3000, 2000), (0, 2000)]
    spiked = db.Polygon([db.Point(*corner) for corner in corners], True)
    shape, warnings = read(saved(layout_of(spiked), "GDS"))
    assert shape.area == pytest.approx(6)
    assert "spike of no width at (2, 1)" in warnings


def test_a_gds_path_with_round_ends():
    layout = layout_of(db.Path([db.Point(0, 0), db.Point(1000, 0)], 2000, 1000, 1000, True))
    assert read_shape(saved(layout, "GDS")).area == pytest.approx(2 + math.pi, rel=2e-3)


@pytest.mark.parametrize(
    "options", [{"gds2_max_vertex_count": 50}, {"gds2_multi_xy_records": True}]
)
def test_a_gds_polygon_too_large_for_one_record(options):
    count = 200 if "gds2_max_vertex_count" in options else 8400
    layout = layout_of(db.Polygon.ellipse(db.Box(0, 0, 50_000, 40_000), count))
    assert_same_region(read_shape(saved(layout, "GDS", **options)), layout)


def test_a_cells_exact_name_goes_first():
    layout = layout_of(db.Box(0, 0, 1000, 1000))
    layout.create_cell("dot").shapes(layout.layer(3, 0)).insert(db.Box(0, 0, 2000, 1000))
    path = saved(layout, "GDS")
    assert [read_shape(path, cell=name).area for name in ("DOT", "dot")] == pytest.approx([1, 2])
    with pytest.raises(InputError, match="from DOT, dot"):
        read_shape(path, cell="Dot")


@pytest.mark.parametrize("form", ["POLYLINE", "GDS"])
def test_deep_and_circular_nesting(form, write):
    shallow = saved(layout_of(pierced(), placings=[[db.Trans()]] * 200), form)
    assert read_shape(shallow).area == pytest.approx(4.75)
    content = Path(shallow).read_bytes()
    place = b"INSERT\n8\n0\n2\n" if form != "GDS" else struct.pack(">HBB", 8, 0x12, 6)
    circular = write(content.replace(place + b"C10", place + b"C11", 1), shallow)
    with pytest.raises(InputError, match="C11 contains itself"):
        read_shape(circular, cell="C199" if form == "GDS" else None)
    with pytest.raises(InputError, match="nested over 200 deep"):
        read_shape(saved(layout_of(pierced(), placings=[[db.Trans()]] * 1500), form))


def small_file(form):
    return Path(saved(layout_of(pierced(), placings=[[db.ICplxTrans(2, 30, True, 5, 9)]]), form))


def area_or_refusal(path, content):
    path.write_bytes(content)
    try:
        return read(path)[0].area
    except InputError as error:
        return str(error)


@every_format
def test_a_file_cut_short_is_right_or_refused(form):
    path = small_file(form)
    content = path.read_bytes()
    for length in range(0, len(content), 5):
        outcome = area_or_refusal(path, content[:length])
        assert "\n" not in outcome if isinstance(outcome, str) else outcome == pytest.approx(19)


@every_format
def test_a_flipped_bit_gives_a_shape_or_one_line(form):
    """Neither format has a checksum, so a changed coordinate is just another drawing."""
    path = small_file(form)
    content = path.read_bytes()
    for bit in np.random.default_rng(0).integers(8 * len(content), size=40):
        changed = bytearray(content)
        changed[bit // 8] ^= 1 << bit % 8
        outcome = area_or_refusal(path, changed)
        assert outcome.isprintable() if isinstance(outcome, str) else outcome > 0


def test_a_flipped_bit_in_a_gds_header_is_right_or_refused():
    path = small_file("GDS")
    content, start = path.read_bytes(), 0
    while start < len(content):
        for bit in range(32):
            changed = bytearray(content)
            changed[start + bit // 8] ^= 1 << bit % 8
            outcome = area_or_refusal(path, changed)
            assert isinstance(outcome, str) or outcome == pytest.approx(19), (start, bit)
        start += int.from_bytes(content[start : start + 2])
