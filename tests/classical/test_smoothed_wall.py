"""Every result says when its orbits met a smoothed wall, and how far that lies from the drawn."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import billiard
import transport
from billiard.classical.tracing.displacement import smoothed_wall, wall_displacement
from rmt import InputError


def ring(sides, radius=1.0, centre=(0, 0)):
    angles = 2 * np.pi * np.arange(sides) / sides
    return radius * np.column_stack([np.cos(angles), np.sin(angles)]) + centre


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def layout():
    (z,) = billiard.asymmetric_stadium().polylines(1e-3)
    return billiard.polygon(np.column_stack([z.real, z.imag]))


@settings(max_examples=10)
@given(st.integers(16, 60), st.sampled_from([1e-7, 1, 300]))
def test_a_regular_polygon_moves_by_its_sagitta(sides, radius):
    shape = billiard.polygon(ring(sides, radius, (3 * radius, 0)))
    sagitta = radius * (1 - math.cos(math.pi / sides)) / math.sqrt(shape.area)
    assert wall_displacement(shape) == pytest.approx(sagitta, rel=0.01)


def test_a_smoothed_hole_counts_and_the_message_gives_the_distance():
    shape = billiard.polygon([(0, 0), (2, 0), (2, 1), (0, 1)], holes=[ring(20, 0.3, (0.8, 0.45))])
    (warning,) = smoothed_wall(shape)
    sagitta = 0.3 * (1 - math.cos(math.pi / 20)) / math.sqrt(shape.area)
    assert f"{sagitta:.2g} √area" in warning.message


def test_a_wall_that_stays_in_place_raises_nothing(layout):
    in_line = billiard.polygon([(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (0, 1)])
    for shape in billiard.sinai(), billiard.africa(), billiard.polygon(ring(8)), in_line:
        assert smoothed_wall(shape) == ()
    assert codes(billiard.chaos(layout, smooth=False)) == ["not-chaotic"]
    assert billiard.poincare_section(layout, orbits=2, bounces=2, smooth=False).warnings == ()


@pytest.mark.parametrize(
    "compute",
    [
        billiard.chaos,
        lambda shape: billiard.kappa(shape, precision=0.2),
        lambda shape: billiard.orbit_average(shape, lambda x, y, vx, vy: x, precision=1),
        lambda shape: billiard.poincare_section(shape, orbits=2, bounces=2),
        lambda shape: billiard.lead_orbits(shape, positions=(0.1, 0.4), widths=0.1, trajectories=1),
    ],
)
def test_every_result_of_orbits_says_so_once(layout, compute):
    assert compute(layout).warnings.count(smoothed_wall(layout)[0]) == 1


def test_the_warning_reaches_predictions_and_fits(layout):
    calibration = billiard.calibrate(layout, method="semiclassical")
    device = transport.Device(area=0.5e-12, electrons=2000)
    curve = transport.magnetoconductance(device, calibration)
    noise = np.random.default_rng(0).normal(0, 0.003, curve.g.size)
    fit = transport.fit_trace(device, curve.field, curve.g + noise, calibration=calibration)
    for result in calibration, calibration.at(2000), curve, fit:
        assert codes(result) == ["smoothed-wall"]


def test_smoothing_is_not_given_as_a_reason_for_having_no_k():
    calibration = billiard.calibrate(billiard.polygon(ring(40)), method="semiclassical")
    assert codes(calibration) == ["not-chaotic", "symmetric-shape", "smoothed-wall", "no-limit"]
    with pytest.raises(InputError, match=r"\(not-chaotic, symmetric-shape, no-limit\)"):
        transport.magnetoconductance(transport.Device(area=0.5e-12, electrons=2000), calibration)
