import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import billiard
from billiard.calibration import calibrate, scan
from rmt import InputError

FEW = (51, 100)
# The values of κ below are from an independent ray tracer, and good to 0.5%.
# `INDEPENDENT` in tests/classical/test_kappa.py says how they were made.


def codes(result):
    return [warning.code for warning in result.warnings]


def semiclassical_k(kappa, level):
    return np.sqrt(np.pi**2.5 * kappa * np.sqrt(level))


@pytest.fixture(scope="module")
def default():
    return calibrate(billiard.asymmetric_stadium())


def test_the_default_shape_is_calibrated_by_delta3_without_a_warning(default):
    assert (default.method, default.mean_level, codes(default)) == ("delta3", 175.5, [])
    assert default.k == default.estimates["delta3"].k
    assert default.k_error <= 0.15 * default.k


def test_the_three_estimates_agree_with_an_independent_kappa(default):
    expected = semiclassical_k(0.0704, 175.5)
    for estimate in default.estimates.values():
        assert estimate.k == pytest.approx(expected, abs=3 * estimate.k_error)
    values = [estimate.k for estimate in default.estimates.values()]
    assert max(values) < 1.2 * min(values)


def test_the_lowest_levels_of_the_stadium_lie_above_the_law(default):
    """The manual's figures, which are this package's own. The fluxes follow the sampled κ."""
    own = default.windows[0].delta3
    assert own.k == pytest.approx(5.24, rel=0.02)
    assert own.k_error == pytest.approx(0.40, rel=0.05)
    assert default.estimates["semiclassical"].k == pytest.approx(4.07, rel=0.02)


def test_the_band_profile_matches_an_independent_solver(default):
    """k from the nearest level and the nearest three, by `validation.references profile`."""
    profile = default.windows[0].band_profile
    assert np.sqrt([profile[0], profile[:3].mean()]) == pytest.approx([5.093, 4.482], rel=0.01)


def test_k_grows_as_the_fourth_root_of_the_electrons(default):
    estimate = default.at(16 * 351)
    assert estimate.k == pytest.approx(2 * default.k)
    with pytest.raises(InputError):
        default.at(0)


def test_the_error_at_a_dot_is_least_where_its_levels_were_solved(default):
    low, high = (default.at(2 * window.mean_level) for window in default.windows)
    assert high.k_error / high.k < default.k_error / default.k < low.k_error / low.k
    assert (codes(low), codes(high)) == (["small-dot"], [])


@pytest.mark.slow
def test_the_papers_shape_reports_its_small_k_and_says_why():
    result = calibrate(billiard.quarter_stadium(straight=0.5))
    assert result.method == "semiclassical"
    assert result.k == pytest.approx(semiclassical_k(0.000627, 175.5), rel=0.02)
    assert codes(result) == ["weak-calibration", "estimates-disagree"]
    own = result.windows[0].delta3
    assert 0.05 * own.k < own.k_error
    assert result.estimates["delta3"].k < 1
    dot = result.at(351)
    assert abs(own.k - dot.k) < dot.k_error


def test_a_rotated_stadium_is_symmetric_and_keeps_its_semiclassical_k():
    result = calibrate(billiard.stadium().rotated(0.3).moved(5, -2), levels=FEW)
    assert (result.method, codes(result)) == ("semiclassical", ["symmetric-shape"])
    assert result.k == pytest.approx(semiclassical_k(0.296, 75.5), rel=0.02)
    assert result.estimates["delta3"] is None


@pytest.mark.parametrize("shape", [billiard.disk, billiard.rectangle, billiard.mushroom])
def test_a_shape_that_is_not_chaotic_gets_no_k(shape, ax):
    result = calibrate(shape(), levels=FEW)
    assert (result.k, result.method, codes(result)[0]) == (None, None, "not-chaotic")
    assert result.plot(ax).get_legend() is not None
    with pytest.raises(InputError, match="has no k"):
        result.at(2000)


@pytest.mark.parametrize("levels", [(1, 2), FEW])
def test_too_few_levels_fall_back_to_the_semiclassical_k(levels, ax):
    result = calibrate(billiard.sinai(), levels=levels)
    assert (result.method, codes(result)[0]) == ("semiclassical", "weak-calibration")
    for name in "", "_levels", "_band_profile", "_scaling":
        assert getattr(result, f"plot{name}")(ax) is ax


@pytest.mark.slow
def test_the_size_of_the_shape_does_not_matter(default):
    small = calibrate(billiard.asymmetric_stadium().scaled(3e-7).moved(1e-6, 0), precision=1)
    (window,), first = small.windows, default.windows[0]
    assert window.delta3.k == pytest.approx(first.delta3.k, rel=0.02)
    assert window.matrix_elements.k == pytest.approx(first.matrix_elements.k, rel=0.02)


def test_every_panel_is_labelled_and_the_result_survives_pickling(default, ax):
    for name in "", "_levels", "_band_profile", "_scaling":
        ax.clear()
        assert getattr(default, f"plot{name}")(ax).get_ylabel()
    assert default.eigenvalues.shape == (default.flux.size, 250)
    assert pickle.loads(pickle.dumps(default)) == default


@pytest.mark.parametrize(
    "options",
    [
        {"levels": (300, 51)},
        {"levels": (0, 300)},
        {"levels": (7, 7)},
        {"levels": (51, 400_000)},
        {"precision": 0},
        {"precision": np.nan},
        {"precision": 0.001},
        {"method": "guess"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        calibrate(billiard.sinai(), **options)


@pytest.mark.slow
def test_a_scan_equals_its_calibrations_on_any_executor(ax):
    with ThreadPoolExecutor(2) as executor:
        result = scan("stadium", "straight", [2, 1], method="semiclassical", executor=executor)
    assert result.k == pytest.approx(semiclassical_k(np.array([0.0976, 0.296]), 175.5), rel=0.02)
    alone = calibrate(billiard.stadium(straight=2), method="semiclassical")
    assert (result.calibrations[0], alone.windows) == (alone, ())
    assert codes(result) == ["symmetric-shape"]
    assert "straight = 2, 1" in result.warnings[0].message
    assert result.plot(ax).get_xlabel() == "straight"


@pytest.mark.parametrize(
    ("parameter", "values", "fixed"),
    [("radios", [1], {}), ("radius", [0.3, -1], {}), ("radius", [], {}), ("x", [0.4], {"x": 0.4})],
)
def test_a_bad_scan_is_refused(parameter, values, fixed):
    with pytest.raises(InputError):
        scan("sinai", parameter, values, fixed=fixed)
