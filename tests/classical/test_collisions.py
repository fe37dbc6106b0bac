"""Every kind of wall: nothing escapes or hangs, and what must be conserved is."""

import cmath
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import billiard
from billiard.classical import trajectory
from billiard.classical.tracing.collision import advance_singly
from billiard.classical.tracing.flights import (
    advance,
    records,
    swept_areas,
    swept_buffer,
    uniform_starts,
)
from billiard.classical.tracing.lockstep import advance_together, new_record
from billiard.classical.tracing.table import HIT, LANES, SWEPT, TIME, VY, X, Y, table_of
from billiard.shapes.named import NAMED
from rmt import InputError

ANGLES = 2 * np.pi * np.arange(2000) / 2000
FLOWER = (1 + 0.3 * np.cos(5 * ANGLES))[:, None] * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
SHAPES = {name: build() for name, build in NAMED.items()} | {
    "L": billiard.polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)]),
    "stretched sinai": billiard.sinai().stretched(0.3, 0.4),
    "stretched mushroom": billiard.mushroom().stretched(0.2, 1.0),
    "slender ellipse": billiard.ellipse(a=20, b=1),
    "nearly a cardioid": billiard.limacon(deformation=0.49),
    "flower with a hole": billiard.polygon(FLOWER, holes=[[(0, 0), (0.3, 0), (0, 0.2)]]),
    "cusps": billiard.outline(
        [
            billiard.Segment((0, 0), (1, 0)),
            billiard.Arc((1, 0), (0, 1), -math.pi / 2),
            billiard.Segment((0, 1), (0, 0)),
        ]
    ),
    "nearly flat and nearly whole arcs": billiard.outline(
        [billiard.Arc((0.1, 0), (-0.1, 0), 6.0), billiard.Arc((-0.1, 0), (0.1, 0), 1e-9)]
    ),
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def assert_inside(unit, record):
    """Every flight ends on a wall, and its middle lies in the shape."""
    assert (record[1:, HIT] >= 0).all()
    outer, *holes = (np.column_stack([z.real, z.imag]) for z in unit.polylines(1e-6))
    region = shapely.Polygon(outer, holes).buffer(3e-6, quad_segs=2)
    middles = (record[1:, X : Y + 1] + record[:-1, X : Y + 1]) / 2
    assert shapely.contains_xy(region, middles[:, 0], middles[:, 1]).all()


@every_shape
def test_mean_free_path_is_pi_area_over_perimeter(shape):
    unit, rng, rates = shape.normalized(), np.random.default_rng(1), []
    table = table_of(unit)
    for _ in range(24):
        bounces = np.zeros(LANES)
        for record in records(table, uniform_starts(table, rng), 12.0):
            assert (record[1:, HIT] >= 0).all()
            bounces += (record[1:, TIME] <= 12).sum(axis=0)
        rates += list(bounces / 12)
    assert_inside(unit, record[:20])
    error = np.std(rates) / math.sqrt(len(rates))
    assert error < 0.025 * unit.perimeter / math.pi
    assert np.mean(rates) == pytest.approx(unit.perimeter / math.pi, abs=4 * error)


def awkward_starts(unit):
    """Rows (x, y, vx, vy): aimed at joins, started in them, and along or nearly along walls."""
    table, starts = table_of(unit), []
    inner = uniform_starts(table, np.random.default_rng(2))
    pieces = [piece for loop in unit.loops for piece in loop]
    for piece in pieces[:: max(len(pieces) // 12, 1)]:
        for p in (inner[X] + 1j * inner[Y])[:6]:
            starts.append((p, complex(*piece.start) - p))
        for u in (0.0, 0.37, 0.5, 1.0):
            p, tangent = complex(piece.path(u)), complex(piece.path(u, 1))
            smooth = 0 < u < 1
            for angle in (0, 1e-12, 1e-9, 1e-7, 1e-4, 1.0, -1e-9, -1.0)[: 8 if smooth else 6]:
                starts += [(p, tangent * cmath.exp(1j * angle))] * (u < 1)
                starts += [(p, -tangent * cmath.exp(-1j * angle))] * (u > 0)
    tips = [corner.position for corner in unit.corners if corner.angle < 1e-6]
    p, v = np.array([s for s in starts if all(abs(s[0] - tip) > 1e-5 for tip in tips)]).T
    return np.array([p.real, p.imag, (v / abs(v)).real, (v / abs(v)).imag])


@pytest.mark.parametrize("name", SHAPES)
def test_awkward_orbits_neither_escape_nor_hang(name):
    unit = SHAPES[name].normalized()
    table, starts = table_of(unit), awkward_starts(unit)
    for first in range(0, starts.shape[1], LANES):
        for engine in (advance, lambda table, record: advance_singly(table, record, 0.0)):
            record = new_record(60)
            record[0, : VY + 1] = starts.take(range(first, first + LANES), axis=1, mode="wrap")
            engine(table, record)
            assert_inside(unit, record)
            assert (record[-1, TIME] > record[-20, TIME]).all()


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("turn_rate", [-5.0, 1e-7, 0.8])
def test_awkward_cyclotron_orbits_stay_inside(name, turn_rate):
    unit = SHAPES[name].normalized()
    starts = awkward_starts(unit)
    record = np.zeros((31, 8, starts.shape[1]))
    record[0, : VY + 1] = starts
    advance_singly(table_of(unit), record, turn_rate)
    record = record[:, :, record[1, HIT] >= 0]  # the rest are whole circles
    assert record.shape[2] > 0.6 * starts.shape[1]
    assert (record[1:, HIT] >= 0).all()
    assert (record[-1, TIME] > record[-20, TIME]).all()
    z, v = record[:-1, 0] + 1j * record[:-1, 1], record[:-1, 2] + 1j * record[:-1, 3]
    outer, *holes = (np.column_stack([w.real, w.imag]) for w in unit.polylines(1e-6))
    region = shapely.Polygon(outer, holes).buffer(3e-6, quad_segs=2)
    for share in (0.3, 0.8):
        turn = share * turn_rate * np.diff(record[:, TIME], axis=0)
        on_arc = z - 1j * v * np.expm1(1j * turn) / turn_rate
        assert shapely.contains_xy(region, on_arc.real, on_arc.imag).all()


@pytest.mark.parametrize(
    "name", [n for n, s in SHAPES.items() if table_of(s.normalized()).lockstep]
)
def test_both_engines_agree(name):
    table = table_of(SHAPES[name].normalized())
    together, singly = new_record(4), new_record(4)
    together[0] = singly[0] = uniform_starts(table, np.random.default_rng(3))
    advance_together(table.walls, together)
    advance_singly(table, singly, 0.0)
    np.testing.assert_allclose(together, singly, atol=1e-9)


@pytest.mark.parametrize("step", [0.07, 4.0])
@pytest.mark.parametrize("name", ["asymmetric-stadium", "slender ellipse"])
def test_swept_areas_interpolate_the_collisions(name, step):
    table = table_of(SHAPES[name].normalized())
    record = new_record(1000)
    record[0] = uniform_starts(table, np.random.default_rng(4))
    advance(table, record)
    steps = int(min(record[-1, TIME].min(), 12) / step)
    swept = swept_areas(table, record[0], step, swept_buffer(steps))
    for lane in range(LANES):
        line = np.interp(step * np.arange(steps + 1), record[:, TIME, lane], record[:, SWEPT, lane])
        np.testing.assert_allclose(swept[:, lane], line, atol=1e-10)


def test_a_curve_that_is_a_circle_gives_the_orbit_of_an_arc():
    for radius in (None, 0.7, -3.0):
        arc, curve = (
            trajectory(shape, (0.3, 0.5), 2.0, bounces=200, cyclotron_radius=radius)
            for shape in (billiard.disk(), billiard.ellipse(a=1, b=1))
        )
        assert arc.bounces == 200
        np.testing.assert_allclose(curve.points, arc.points, atol=1e-10)


@given(st.floats(-1.5, 1.5), st.floats(-0.6, 0.6), st.floats(0, 7))
def test_the_ellipse_keeps_the_product_of_angular_momenta_about_its_foci(x, y, direction):
    orbit = trajectory(SHAPES["ellipse"], (x, y), direction, bounces=2000)
    (x, y), (vx, vy), focus = orbit.points.T, orbit.velocities.T, math.sqrt(3)
    assert np.ptp(((x - focus) * vy - y * vx) * ((x + focus) * vy - y * vx)) < 1e-11
    np.testing.assert_allclose((x[1:] / 2) ** 2 + y[1:] ** 2, 1, atol=1e-13)


@given(st.floats(0.3, 50), st.sampled_from([-1, 1]), st.floats(0, 7))
def test_the_disk_keeps_the_canonical_angular_momentum_in_a_field(radius, sense, direction):
    orbit = trajectory(SHAPES["disk"], (0.9, 0.1), direction, cyclotron_radius=sense * radius)
    (x, y), (vx, vy) = orbit.points.T, orbit.velocities.T
    assert np.ptp(x * vy - y * vx - sense * (x**2 + y**2) / (2 * radius)) < 1e-12


@pytest.mark.parametrize("name", ["asymmetric-stadium", "sinai", "africa"])
def test_cyclotron_orbits_tend_to_straight_ones_linearly_in_the_field(name):
    straight = trajectory(SHAPES[name], bounces=3)
    for radius in (1e6, 1e9, 1e12, -1e300, math.inf):
        bent = trajectory(SHAPES[name], bounces=3, cyclotron_radius=radius)
        for field in ("points", "times", "swept"):
            assert np.abs(getattr(bent, field) - getattr(straight, field)).max() < (
                200 / abs(radius) + 1e-13
            )


def test_skipping_along_a_straight_wall():
    box, radius, angle = billiard.rectangle(width=20, height=5), 0.5, 2.0
    orbit = trajectory(box, (1, 0), angle, bounces=5, cyclotron_radius=-radius)
    np.testing.assert_allclose(np.diff(orbit.points[:, 0]), 2 * radius * math.sin(angle))
    np.testing.assert_allclose(np.diff(orbit.times), 2 * radius * angle)
    np.testing.assert_allclose(np.diff(orbit.swept), radius**2 * (math.sin(2 * angle) - 2 * angle))


def test_a_circle_that_meets_no_wall_says_so(ax):
    orbit = trajectory(billiard.stadium(), (0, 0), 0.0, cyclotron_radius=0.2)
    assert orbit.bounces == 0
    assert [warning.code for warning in orbit.warnings] == ["no-collision"]
    assert orbit.plot(ax).lines[0].get_ydata().max() == pytest.approx(0.4, abs=1e-3)


@every_shape
def test_an_orbit_retraces_itself_backwards(shape):
    forth = trajectory(shape, bounces=5)
    chord = forth.points[-2] - forth.points[-1]
    back = trajectory(shape, forth.points[-1], math.atan2(chord[1], chord[0]), bounces=4)
    np.testing.assert_allclose(back.points, forth.points[:0:-1], atol=1e-8)


@pytest.mark.parametrize("name", ["stadium", "africa", "cusps"])
def test_a_start_from_wall_at_counts_as_on_the_wall(name):
    shape = SHAPES[name]
    for point, normal in zip(*shape.wall_at(np.linspace(0.03, 0.97, 7)), strict=True):
        orbit = trajectory(shape, (point.real, point.imag), cmath.phase(normal) + 0.3, bounces=3)
        assert orbit.times[1] < 1e-12 < orbit.times[2]


@given(st.floats(-1e3, 1e3), st.floats(0, 7), st.floats(-9, 9))
def test_orbits_move_turn_and_scale_with_their_shape(shift, angle, power):
    shape, scale = SHAPES["mushroom"], 10**power
    start = (0.1 + 0.2j + shift) * cmath.exp(1j * angle) * scale
    moved = shape.moved(shift, 0).rotated(angle).scaled(scale)
    orbit = trajectory(moved, (start.real, start.imag), 0.8 + angle, bounces=6)
    expected = trajectory(shape, (0.1, 0.2), 0.8, bounces=6)
    np.testing.assert_allclose(orbit.times / scale, expected.times, atol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": (0.42, 0.37)}, "outside"),
        ({"start": (0.1, math.nan)}, "finite"),
        ({"start": 3}, "pair"),
        ({"direction": math.inf}, "direction"),
        ({"bounces": 10**9}, "bounces"),
        ({"bounces": 2.5}, "whole"),
        ({"cyclotron_radius": 0}, "straight flights"),
        ({"cyclotron_radius": math.nan}, "finite"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        trajectory(billiard.sinai(), **options)


def test_no_orbit_starts_in_the_tip_of_a_cusp():
    with pytest.raises(InputError, match="cusp"):
        trajectory(SHAPES["cusps"], (1, 0), math.pi)
