"""The verdict on chaos, its two numbers, outlines with many sides, and Poincaré sections."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import billiard
from billiard.classical import chaos, poincare_section, trajectory
from billiard.classical.statistics.diffusion import kappa_limit
from billiard.classical.tracing.smoothing import unit_shape
from billiard.shapes.named import named_shape
from rmt import InputError

slow = pytest.mark.slow


def drawn(name, vertices, *, grid=None):
    """A layout of the shape with about this many vertices, on a grid in units of √area."""
    (z,) = named_shape(name).normalized().polylines(2.8 / vertices**2)
    xy = np.column_stack([z.real, z.imag])
    return billiard.polygon(xy if grid is None else np.round(xy / grid))


@pytest.mark.parametrize(
    ("name", "chaotic"),
    [
        *((name, True) for name in ("stadium", "quarter-stadium", "asymmetric-stadium", "sinai")),
        *((name, False) for name in ("disk", "rectangle", "ellipse", "mushroom")),
        ("africa", True),
    ],
)
def test_the_named_shapes(name, chaotic):
    result = chaos(named_shape(name))
    assert (result.chaotic, result.smoothed) == (chaotic, False)
    assert [warning.code for warning in result.warnings] == ["not-chaotic"] * (not chaotic)
    if name in ("disk", "rectangle", "ellipse"):
        assert (result.regular_share, result.lyapunov) == (1, 0)


@pytest.mark.parametrize("stem_width", [0.4, 1.0, 1.6])
def test_the_regular_share_of_the_mushroom(stem_width, ax):
    """Orbits in the cap are regular if they pass its centre further off than the stem is wide."""
    shape, w = billiard.mushroom(stem_width=stem_width), stem_width / 2
    result = chaos(shape)
    share = (math.acos(w) - w * math.sqrt(1 - w**2)) / shape.area
    assert result.regular_share == pytest.approx(share, abs=3 * result.regular_share_error)
    assert sum(bar.get_height() for bar in result.plot(ax).patches) == len(result.rates)


def parting_rate(shape, length):
    """Benettin's method: follow two real orbits, and pull one back whenever they have parted."""
    state, offset, rates = np.array([0.4, 0.05, 1.0]), np.array([0, 1e-8, 0]), []

    def after(start, time):
        orbit = trajectory(shape, start[:2], start[2], bounces=40)
        n = np.searchsorted(orbit.times, time) - 1
        point = orbit.points[n] + orbit.velocities[n] * (time - orbit.times[n])
        return np.append(point, math.atan2(*orbit.velocities[n][::-1]))

    for _ in range(length):
        other, state = after(state + offset, 4.0), after(state, 4.0)
        offset = other - state
        rates.append(math.log(np.linalg.norm(offset) / 1e-8) / 4)
        offset *= 1e-8 / np.linalg.norm(offset)
    groups = np.reshape(rates, (-1, 20)).mean(axis=1)
    return groups.mean(), stats.sem(groups)


@slow
@pytest.mark.parametrize("name", ["stadium", "sinai", "africa"])
def test_the_exponent_is_the_rate_at_which_real_orbits_part(name):
    shape = named_shape(name).normalized()
    rate, error = parting_rate(shape, 600)
    assert error < 0.025 * rate
    assert chaos(shape).lyapunov == pytest.approx(rate, abs=3.5 * error)


@pytest.mark.slow
@pytest.mark.parametrize(("vertices", "grid"), [(40, None), (200, None), (2000, 1e-3)])
@pytest.mark.parametrize(
    ("name", "chaotic"),
    [
        ("stadium", True),
        ("asymmetric-stadium", True),
        ("disk", False),
        ("mushroom", False),
        pytest.param("ellipse", False, marks=slow),
        pytest.param("africa", True, marks=slow),
    ],
)
def test_a_layout_is_judged_as_the_shape_that_it_draws(name, chaotic, vertices, grid):
    result, ideal = chaos(drawn(name, vertices, grid=grid)), chaos(named_shape(name))
    assert (result.chaotic, result.smoothed) == (chaotic, True)
    assert result.lyapunov == pytest.approx(ideal.lyapunov, rel=0.04)


@pytest.mark.parametrize(("vertices", "grid"), [(200, None), (2000, None), (2000, 1e-3)])
def test_a_layout_has_the_kappa_of_its_shape(vertices, grid):
    limit = kappa_limit(drawn("asymmetric-stadium", vertices, grid=grid), 0.01, True, 0, None)
    # κ = 0.0704(2) is from `INDEPENDENT` in test_kappa.py.
    assert limit.value == pytest.approx(0.0704, abs=3 * limit.error)


def test_a_staircase_too_coarse_to_smooth_is_named_as_the_cause():
    (warning,) = chaos(drawn("asymmetric-stadium", 2000, grid=0.02)).warnings
    assert "finer grid" in warning.message


def test_without_smoothing_no_polygon_is_chaotic():
    assert chaos(drawn("stadium", 60), smooth=False).lyapunov == 0


@pytest.mark.parametrize(
    "vertices",
    [
        [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)],
        [(0, 0), (1, 0), (0.3, 0.8)],
        [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (0, 1)],
        [(0, 0), (3, 0), (3, 1), (2, 1.2), (1, 1.25), (0, 1)],
        [(math.cos(n * math.pi / 4), math.sin(n * math.pi / 4)) for n in range(8)],
    ],
)
def test_true_polygons_are_left_alone(vertices):
    result = chaos(billiard.polygon(vertices))
    assert (result.chaotic, result.smoothed, result.lyapunov) == (False, False, 0)


def test_a_drawn_hole_becomes_a_circle():
    box, hole = (np.column_stack([z.real, z.imag]) for z in billiard.sinai().polylines(1e-4))
    result, ideal = chaos(billiard.polygon(box, holes=[hole])), chaos(billiard.sinai())
    assert result.lyapunov == pytest.approx(ideal.lyapunov, rel=0.005)


@given(st.integers(5, 300), st.integers(0, 1000), st.sampled_from([0, 1e-3, 0.03]))
def test_smoothing_keeps_a_closed_wall_near_the_drawn_one(vertices, seed, noise):
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(vertices) + 0.5 * rng.random(vertices)) / vertices
    radii = 1 + 0.2 * np.cos(3 * angles) + noise * rng.uniform(-1, 1, vertices)
    shape = billiard.polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))
    smooth = unit_shape(shape, True)
    (wall,), (points,) = smooth.polylines(1e-6), shape.normalized().polylines()
    dense = np.interp(np.linspace(0, len(wall) - 1, 40 * len(wall)), np.arange(len(wall)), wall)
    assert max(np.abs(dense - point).min() for point in points[::5]) < 0.02
    for piece, following in zip(smooth.loops[0], np.roll(smooth.loops[0], -1), strict=True):
        assert piece.end == pytest.approx(following.start, abs=1e-11)


def test_the_section_of_a_chaotic_shape_is_filled_evenly(ax):
    shape = billiard.sinai()
    section = poincare_section(shape, orbits=70, bounces=1000)
    walls = shape.perimeter / 3.6
    assert stats.kstest(section.position[:, ::20].ravel() / walls, "uniform").pvalue > 1e-3
    assert stats.kstest(section.sine[:, ::20].ravel(), "uniform", (-1, 2)).pvalue > 1e-3
    assert len(section.plot(ax).lines) == 70


@pytest.mark.parametrize("name", ["africa", "mushroom"])
def test_the_section_describes_real_chords(name):
    shape = named_shape(name)
    section = poincare_section(shape, orbits=5, bounces=50)
    points, normals = shape.wall_at(section.position)
    chords = np.diff(points)
    sines = (chords / np.abs(chords) / (1j * normals[:, :-1])).real
    np.testing.assert_allclose(section.sine[:, :-1], sines, atol=2e-3)


def test_the_disk_keeps_its_angle_in_a_field_and_small_circles_miss_the_wall():
    section = poincare_section(billiard.disk(), orbits=200, bounces=30, cyclotron_radius=0.2)
    free = np.isnan(section.sine[:, 0])
    assert np.ptp(section.sine[~free], axis=1).max() < 1e-10
    assert np.isnan(section.position[free]).all()
    # Circles that fit have their centres within 0.8 of the middle.
    assert free.mean() == pytest.approx(0.8**2, abs=0.1)


def test_too_large_a_section_is_refused():
    with pytest.raises(InputError, match="limit"):
        poincare_section(billiard.disk(), orbits=10**5, bounces=10**5)


@pytest.mark.parametrize(("name", "chaotic"), [("asymmetric-stadium", True), ("disk", False)])
def test_a_coarse_layout_grid_is_taken_for_noise(name, chaotic):
    """One nanometre on a dot of 0.06 µm²."""
    layout, exact = chaos(drawn(name, 2000, grid=4e-3)), chaos(named_shape(name))
    assert layout.chaotic == chaotic
    assert layout.lyapunov == pytest.approx(exact.lyapunov, rel=0.04)
