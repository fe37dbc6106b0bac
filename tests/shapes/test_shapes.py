import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipe

import billiard
from billiard import Arc, Segment
from billiard.shapes.named import NAMED, named_shape
from rmt import InputError

PI = math.pi
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
# area, perimeter, Weyl constant: 1/16 for a right angle, and turning/12π for a curve
CLOSED_FORMS = {
    "stadium": (2 + PI, 2 + 2 * PI, 1 / 6),
    "quarter-stadium": (0.5 + PI / 4, 3 + PI / 2, 3 / 16 + 1 / 24),
    "asymmetric-stadium": (3 + 3 * PI / 4, 4 + 3 * PI / 2, 1 / 16 + 1 / 8),
    "sinai": (0.8 - 0.09 * PI, 3.6 + 0.6 * PI, 1 / 4 - 1 / 6),
    "disk": (PI, 2 * PI, 1 / 6),
    "rectangle": (0.8, 3.6, 1 / 4),
    "ellipse": (2 * PI, 8 * ellipe(0.75), 1 / 6),
    "mushroom": (1 + PI / 2, 4 + PI, 4 / 16 - 2 * 5 / 144 + 1 / 12),
    "limacon": (1.32 * PI, 4 * 1.8 * ellipe(3.2 / 1.8**2), 1 / 6),
}
SYMMETRIES = {
    "stadium": (2, 2),
    "quarter-stadium": (0, 1),
    "asymmetric-stadium": (0, 1),
    "sinai": (0, 1),
    "rectangle": (2, 2),
    "ellipse": (2, 2),
    "mushroom": (1, 1),
    "limacon": (1, 1),
    "africa": (0, 1),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_measures_match_closed_forms(name):
    shape = named_shape(name)
    measured = (shape.area, shape.perimeter, shape.weyl_constant)
    assert measured == pytest.approx(CLOSED_FORMS[name], rel=1e-11)


def test_africa_has_the_area_of_the_unit_disk():
    assert billiard.africa().area == pytest.approx(PI, rel=1e-12)


def test_centroid_of_a_quarter_disk():
    centroid = billiard.quarter_stadium(straight=0).centroid
    assert centroid == pytest.approx((4 / (3 * PI),) * 2, rel=1e-12)


@given(
    name=st.sampled_from(sorted(SYMMETRIES)),
    angle=st.floats(-7, 7),
    decades=st.floats(-9, 6),
    shift=st.tuples(st.floats(-1e3, 1e3), st.floats(-1e3, 1e3)),
)
def test_measures_and_symmetry_survive_a_similarity(name, angle, decades, shift):
    shape, factor = named_shape(name), 10.0**decades
    image = shape.rotated(angle).moved(*shift).scaled(factor)
    assert image.area / factor**2 == pytest.approx(shape.area, rel=1e-9)
    assert image.perimeter / factor == pytest.approx(shape.perimeter, rel=1e-9)
    assert image.weyl_constant == pytest.approx(shape.weyl_constant, abs=1e-9)
    assert (len(image.symmetry.mirrors), image.symmetry.rotation) == SYMMETRIES[name]


@given(name=st.sampled_from(sorted(NAMED)), strain=st.floats(-0.3, 0.3), direction=st.floats(0, 4))
def test_stretching_keeps_area_and_centroid(name, strain, direction):
    shape = named_shape(name)
    image = shape.stretched(strain, direction)
    assert image.area == pytest.approx(shape.area, rel=1e-11)
    assert image.centroid == pytest.approx(shape.centroid, abs=1e-11)


def test_a_stretched_disk_is_an_ellipse():
    image = billiard.disk(radius=2**0.5).stretched(math.log(2) / 2)
    assert image.perimeter == pytest.approx(billiard.ellipse().perimeter, rel=1e-8)


def test_mirror_lines_turn_with_a_rounded_polygon():
    z = billiard.stadium().rotated(0.3).polylines(2e-4)[0]
    shape = billiard.polygon(np.round(np.column_stack([z.real, z.imag]), 3))
    assert shape.symmetry.mirrors == pytest.approx((0.3, 0.3 + PI / 2), abs=1e-3)


def test_other_symmetries():
    assert billiard.disk().symmetry.circular
    assert "4-fold" in str(billiard.polygon(SQUARE).symmetry)
    blades = [z * 1j**n for n in range(4) for z in (1, 1 + 0.5j, 0.3 + 0.4j)]
    pinwheel = billiard.polygon([(z.real, z.imag) for z in blades]).symmetry
    assert (pinwheel.mirrors, pinwheel.rotation) == ((), 4)


@given(
    radii=st.lists(st.floats(0.5, 2), min_size=3, max_size=12),
    roll=st.integers(0, 11),
    reverse=st.booleans(),
    repeat=st.booleans(),
)
def test_order_of_vertices_does_not_matter(radii, roll, reverse, repeat):
    z = np.array(radii) * np.exp(2j * PI * np.arange(len(radii)) / len(radii))
    points = np.column_stack([z.real, z.imag])
    drawn = np.roll(points[::-1] if reverse else points, roll, axis=0)
    drawn = np.vstack([drawn, drawn[:1]]) if repeat else drawn
    assert billiard.polygon(drawn) == billiard.polygon(points)


def test_a_cusp_is_a_sharp_corner():
    horn = billiard.outline(
        [Segment((0, 0), (1, 0)), Segment((1, 0), (1, 1)), Arc((1, 1), (0, 0), -PI / 2)]
    )
    assert [corner.angle for corner in horn.corners] == pytest.approx([0, PI / 2, 0], abs=1e-9)
    assert horn.area == pytest.approx(1 - PI / 4)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: billiard.polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), r"crosses.*\(1, 1\)"),
        (
            lambda: billiard.outline([Segment((0, 0), (1, 0)), Arc((1, 0), (0, 0.1), 3)]),
            r"open: piece 2 ends at \(0, 0.1\)",
        ),
        (lambda: billiard.polygon(SQUARE, holes=[np.add(SQUARE, 5)]), "hole lies outside"),
        (lambda: billiard.polygon(SQUARE, holes=[np.add(SQUARE, 0.5)]), "a hole crosses"),
        (lambda: billiard.polygon([(0, 0), (1, 1), (1, 1)]), "no area"),
        (lambda: billiard.polygon([(0, 0), (1, 1), (math.nan, 1)]), "finite"),
        (lambda: billiard.polygon(np.ones((60_000, 2))), "limit is 50000"),
        (lambda: billiard.stadium(straight=-1), "straight must be at least 0"),
        (lambda: billiard.sinai(radius=0.5), "does not fit"),
        (lambda: billiard.africa(b=0.9), "crosses"),
        (lambda: named_shape("stadion"), "did you mean 'stadium'"),
        (lambda: named_shape("disk", radios=1), "did you mean 'radius'"),
    ],
)
def test_bad_outlines_say_what_and_where(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_wall_positions_and_containment():
    points, normals = billiard.rectangle(width=3, height=1).wall_at([0.125, 0.4375])
    assert points == pytest.approx([1, 3 + 0.5j])
    assert normals == pytest.approx([-1j, 1])
    assert billiard.sinai().contains([0.05, 0.42, 2], [0.05, 0.37, 0]).tolist() == [1, 0, 0]


def test_shapes_travel_to_workers_and_draw(ax):
    shape = billiard.sinai()
    assert pickle.loads(pickle.dumps(shape)) == shape
    assert len(shape.plot(ax).lines) == 2


@pytest.mark.parametrize(("name", "mirrors"), [("limacon", 1), ("stadium", 2), ("africa", 0)])
def test_rounding_to_a_layout_grid_hides_no_mirror_line(name, mirrors):
    z, _ = named_shape(name).normalized().rotated(0.37).wall_at(np.arange(400) / 400)
    layout = billiard.polygon(np.round(np.column_stack([z.real, z.imag]) / 4e-3))
    assert len(layout.symmetry.mirrors) == mirrors
