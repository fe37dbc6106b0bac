"""From gates to a dot."""

import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import billiard
from billiard.gates.dot import regrown
from rmt import InputError


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def frame(gaps=(200, 240), third=None):
    """Walls 100 thick round 1000 × 800, with a channel in the left and in the right one."""
    gates = [box(-600, 400, 600, 500)]
    for (left, right), gap in zip(((-600, -500), (500, 600)), gaps, strict=True):
        gates += [box(left, gap / 2, right, 450), box(left, -450, right, -gap / 2)]
    half = (third or 0) / 2
    return [*gates, box(-600, -500, -half, -400), box(half, -500, 600, -400)]


def exact_area(gaps, d):
    """The inner box, and each funnel up to where its channel begins."""
    return (1000 - 2 * d) * (800 - 2 * d) + sum(gap * d - math.pi * d * d / 2 for gap in gaps)


@settings(max_examples=12)
@given(
    depletion=st.floats(10, 85),
    angle=st.floats(-1.2, 1.2),
    scale=st.sampled_from([1e-9, 1e-3, 1.0]),
    start=st.tuples(st.floats(-380, 380), st.floats(-280, 280)),
)
def test_a_frame_gives_its_closed_form_however_it_lies(depletion, angle, scale, start):
    def placed(points):
        z = (np.array(points) @ [1, 1j] * np.exp(1j * angle) + 5000) * scale
        return np.stack([z.real, z.imag], axis=-1)

    dot = billiard.gated_dot(
        map(placed, frame()), inside=placed(start), depletion=depletion * scale
    )
    widths = np.array([200, 240]) - 2 * depletion
    assert dot.widths / scale == pytest.approx(widths, abs=0.01)
    # Along a channel every place is the narrowest, and the cut lies at the first.
    assert dot.area / scale**2 == pytest.approx(exact_area((200, 240), depletion), rel=1e-4)
    assert np.array(dot.depletion_range) / scale == pytest.approx([0, 100], abs=0.01)
    assert dot.wall_at(dot.positions)[0] == pytest.approx(dot.mouths.mean(axis=1), abs=0.1 * scale)


def test_a_dot_with_arcs_and_an_island():
    """Tips of the metal become true arcs, and metal within the dot a hole."""
    tips = [
        [(x * 300, y * 100), (x * 900, y * 260), (x * 310, y * 900)]
        for x in (1, -1)
        for y in (1, -1)
    ]
    gates = [*tips, box(-900, 300, 900, 950), box(-900, -950, 900, -300), box(-10, -10, 10, 10)]
    dot = billiard.gated_dot(gates, inside=(150, 100), depletion=60)
    assert dot.widths == pytest.approx([80, 80], abs=0.01)
    radii = [piece.radius for loop in dot.loops for piece in loop if hasattr(piece, "radius")]
    assert (len(dot.loops), radii) == (2, pytest.approx([60] * 8, rel=1e-3))
    hole = shapely.Polygon(np.column_stack([(z := dot.polylines()[1]).real, z.imag]))
    assert hole.area == pytest.approx(400 + 80 * 60 + math.pi * 60**2, rel=1e-3)


def test_bond_pads_and_narrower_gaps_far_away_do_not_matter():
    far = [box(-90_000, 30_000, 90_000, 40_000), box(-90_000, -40_000, 90_000, -30_000)]
    far += [box(x, -29_980, x + 9000, 29_980) for x in (-90_000, 81_000)]
    near, both = (
        billiard.gated_dot(g, inside=(0, 0), depletion=50) for g in (frame(), frame() + far)
    )
    assert (both.area, *both.widths) == pytest.approx((near.area, *near.widths), rel=1e-3)


@pytest.mark.parametrize(
    ("gates", "options", "words"),
    [
        (frame(third=90), {"depletion": 30}, r"3 openings, at .*\(0, -4\d\d\).*between 45 and 100"),
        (
            frame(),
            {"depletion": 110},
            r"only one opening, at \(5\d\d, 0\).*pinched off at \(-5\d\d, 0\).*between 0 and 100",
        ),
        (
            frame(),
            {"depletion": 130},
            "no opening: it is pinched off at .* and .*between 0 and 100",
        ),
        (frame((0, 0)), {}, "no opening: metal closes it; no depletion leaves two"),
        (frame((0, 200)), {}, "only one opening.*no depletion leaves two"),
        (frame((200, 200), 200), {}, "3 openings.*no depletion leaves two"),
        (
            frame(),
            {"inside": (0, 450)},
            r"\(0, 450\) lies under the metal; there is a dot.*0 and 100",
        ),
        (frame(), {"inside": (0, 380)}, "is depleted, being only 20 from the metal; move it"),
        (frame(), {"inside": (0, 2000)}, "do not enclose"),
        (frame(), {"depletion": -1}, "depletion must be positive"),
        ([], {}, "cover no area"),
        ([[(0, 0), (1, 1)]], {}, "three or more rows"),
    ],
)
def test_what_is_no_dot_is_refused_with_the_place_and_the_range(gates, options, words):
    with pytest.raises(InputError, match=words):
        billiard.gated_dot(gates, **{"inside": (0, 0), "depletion": 50} | options)


@pytest.mark.parametrize("widths", [(40.0, 140.0), (170.0, 60.0)])
def test_openings_are_tuned_without_changing_the_dot(widths, ax):
    dot = billiard.gated_dot(frame(), inside=(0, 0), depletion=50)
    tuned = regrown(dot, 50.0, widths)
    assert tuned.widths == pytest.approx(widths, rel=0.011)
    # The narrowest place may move along its channel, which is 100 long.
    assert tuned.area == pytest.approx(dot.area, abs=100 * sum(widths))
    assert pickle.loads(pickle.dumps(tuned)) == tuned
    labels = [text.get_text() for text in tuned.plot(ax).get_legend().texts]
    assert labels == ["gates", "contact 1", "contact 2"]
