"""Fits of what a real cooldown gives: a magnet that lags, and anything else. All is simulated."""

import re
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import billiard
import transport
from rmt import InputError
from rmt.theory.dip import lorentzian_profile
from transport.expected.estimate import CurveEstimate
from transport.experiments.readings import Readings
from transport.fitting import own_line
from transport.fitting.diagnosis import background_level, large_residual
from transport.fitting.lag import without_lag
from transport.fitting.model import DipModel
from transport.fitting.solver import Fit, Held
from transport.fitting.traces import averaged
from weakloc.cli.export import exported

DOT = transport.Device(area=0.5e-12, electrons=2000, gamma=2)
SHAPED = transport.Device(area=0.5e-12, electrons=2000, shape=billiard.asymmetric_stadium())
UP = np.linspace(-0.01, 0.01, 101)
LOOP, SIGN = np.append(UP, UP[::-1]), np.repeat([1, -1], UP.size)


def lorentzian(field):
    return 3 - 0.3 / (1 + (field / 1.5e-3) ** 2)


def fluctuations(rng, size):
    """A smooth function that is even in the field."""
    grid = np.linspace(-0.02, 0.02, 401)
    values = gaussian_filter1d(rng.standard_normal(401), 12)
    return lambda b: size * 5 * (np.interp(b, grid, values) + np.interp(-b, grid, values))


@pytest.mark.parametrize("lag", [0, 3e-4, -2e-3])
@pytest.mark.parametrize("split", [0, 3e-3])
def test_the_lag_does_not_depend_on_the_line_shape(lag, split):
    rng, true = np.random.default_rng(0), LOOP - lag * SIGN - 4e-4
    g = lorentzian(true - split) + lorentzian(true + split) + fluctuations(rng, 0.03)(true)
    _, found = without_lag([LOOP], [g + rng.normal(0, 0.003, g.size)])
    assert abs(found.value - lag) < 3 * found.error < 6e-5


@pytest.mark.parametrize(
    "turns", [(0, 1, -1, 0), (0, -1, 1, 0), (-1, 1, -0.4), (0, 1, -1, 1, -1, 0), (-1, 1, 0.5, -0.5)]
)
@pytest.mark.parametrize("sweeps", [1, 3])
def test_the_lag_of_loops_with_shorter_passes(turns, sweeps):
    """The sweeps of a series differ in depth and level, so their passes must not be mixed up."""
    ends = list(pairwise(0.01 * np.array(turns)))
    parts = [np.linspace(a, b, round(abs(b - a) / 2e-4), endpoint=False) for a, b in ends]
    true = np.concatenate([part - 7e-4 * np.sign(part[1] - part[0]) for part in parts])
    order = np.arange(1.0, sweeps + 1)[:, None]
    g = np.random.default_rng(0).normal(3 + (lorentzian(true) - 2.9) / order, 0.002)
    readings = Readings.checked({"T": order}, np.concatenate(parts), g, 0, None)
    mended, found = readings.without_lag()
    assert abs(found.value - 7e-4) < 3 * found.error < 6e-5
    assert np.median(np.abs(mended.field - np.tile(true, sweeps))) < 3 * found.error


def test_no_lag_is_found_without_two_directions_or_without_a_feature():
    rng = np.random.default_rng(0)
    for field in UP, np.tile(UP, 2), rng.permutation(LOOP):
        assert without_lag([field], [lorentzian(field)])[1].value is None
    noises = rng.normal(3, 0.01, (10, LOOP.size))
    assert all(
        without_lag([LOOP], [g])[1].value is None for g in [*noises, np.full(LOOP.size, 3.0)]
    )


def test_sweeps_that_alternate_between_files_temperatures_or_gates():
    rng, fields = np.random.default_rng(0), np.array([UP, UP[::-1]] * 15)
    true = fields - 8e-4 * np.array([1, -1] * 15)[:, None]
    line = transport.magnetoconductance(DOT, 5.8, field=true[:2].ravel()).g.reshape(2, -1)
    g = np.tile(line, (15, 1)) + rng.normal(0, 0.002, true.shape)
    wiggles = np.array([fluctuations(rng, 0.01)(b) for b in true])
    trace = transport.fit_trace(DOT, fields[:2], g[:2])
    mean = transport.fit_map(DOT, np.arange(30)[:, None], fields, g + wiggles).fit
    series = transport.fit_series(DOT, [[0.1], [0.2]], fields[:2], g[:2])
    for fit, gamma in (trace, trace), (mean, mean), (series, series.points[0]):
        assert abs(fit.field_lag - 8e-4) < 3 * fit.field_lag_error < 5e-5
        assert abs(gamma.gamma - 2) < 3 * gamma.gamma_error < 0.4


def lagging_series(rng, lags, noise):
    """Loops at γ = 1, 3 and 6, each with its own lag."""
    true = LOOP - np.array(lags)[:, None] * SIGN
    dots = [replace(DOT, gamma=gamma) for gamma in (1, 3, 6)]
    g = [transport.magnetoconductance(d, 5.8, field=b).g for d, b in zip(dots, true, strict=True)]
    return rng.normal(g, noise)


def test_sweeps_of_different_speeds_get_their_own_lags():
    g = lagging_series(np.random.default_rng(0), [2e-4, 8e-4, 15e-4], 0.002)
    fit = transport.fit_series(DOT, [[0.1], [0.3], [0.6]], LOOP, g)
    for point, gamma in zip(fit.points, (1, 3, 6), strict=True):
        assert abs(point.gamma - gamma) < 3 * point.gamma_error < 0.1 * gamma
    farthest = np.abs(fit.field_lag - np.array([2e-4, 15e-4])).max()
    assert fit.field_lag_error == pytest.approx(farthest, abs=3e-5)
    assert codes(fit) == ["uneven-lag"]


def codes(fit):
    return [warning.code for warning in fit.warnings]


def measured(true, noise=0.003):
    g = transport.magnetoconductance(DOT, 5.8, field=np.ravel(true)).g.reshape(np.shape(true))
    return np.random.default_rng(0).normal(g, noise)


@pytest.mark.parametrize("kind", ["one file", "four files", "rising only", "map"])
def test_two_speeds_at_one_temperature_split_no_dip(kind):
    signs = np.array([1, 1, 1, 1] if kind == "rising only" else [1, -1, 1, -1])[:, None]
    fields, lags = signs * UP, np.array([1e-4, 1e-4, 9e-4, 9e-4])[:, None]
    if kind == "map":
        rng, order = np.random.default_rng(0), [0, 1] * 20 + [2, 3] * 20
        true = (fields - signs * lags)[order]
        g = measured(true) + [fluctuations(rng, 0.01)(b) for b in true]
        fit = transport.fit_map(DOT, np.arange(80)[:, None], fields[order], g).fit
    else:
        shape = (-1,) if kind == "one file" else fields.shape
        g = measured(fields - signs * lags)
        fit = transport.fit_trace(DOT, fields.reshape(shape), g.reshape(shape))
    assert abs(fit.gamma - 2) < 3 * fit.gamma_error < 0.4
    assert codes(fit) == ["uneven-lag"]


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.01, 0.03, 0.1])
def test_fluctuations_are_not_aligned_with_each_other(size):
    rng = np.random.default_rng(0)
    for even in 0, 1:
        wiggles = gaussian_filter1d(rng.standard_normal((200, UP.size)), 5, mode="wrap")
        wiggles += even * wiggles[:, ::-1]
        g = rng.normal(lorentzian(UP) + size * wiggles / wiggles.std(), 0.002)
        assert not any(without_lag([UP] * 10, ten)[1].moves for ten in np.split(g, 20))


def test_equal_lags_are_shared():
    same = np.random.default_rng(0).normal(lorentzian(LOOP - 1e-3 * SIGN), 0.003, (3, LOOP.size))
    fields, lag = without_lag([LOOP] * 3, same, ["a", "b", "c"])
    assert (np.ptp(fields, axis=0).max(), lag.moves) == (0, {})


def test_readings_in_a_pause_are_not_moved_as_if_the_magnet_still_lagged():
    repeats = np.where(np.abs(LOOP) < 1e-9, 30, 1)
    field, true = np.repeat([LOOP, np.where(repeats > 1, 0, LOOP - 7e-4 * SIGN)], repeats, axis=1)
    fit = transport.fit_trace(DOT, field, measured(true))
    assert abs(fit.gamma - 2) < 3 * fit.gamma_error < 0.15


def test_many_readings_at_each_field_of_the_dip_are_no_pause():
    repeats = np.where(np.abs(LOOP) < 2e-3, 10, 1)
    field, true = np.repeat([LOOP, LOOP - 7e-4 * SIGN], repeats, axis=1)
    assert without_lag([field], [measured(true)])[0][0] == pytest.approx(true, abs=2e-5)


def test_gaps_short_ramps_and_shuffled_rows_raise_no_alarm():
    gaps = np.concatenate([UP[:20] - 0.015, UP[30:-30], UP[-20:] + 0.015])
    loop = np.append(gaps, gaps[::-1])
    fit = transport.fit_trace(DOT, loop, measured(loop - 5e-4 * np.repeat([1, -1], gaps.size)))
    assert (fit.field_lag, codes(fit)) == (pytest.approx(5e-4, abs=3 * fit.field_lag_error), [])
    ramped = np.append(np.linspace(0, -0.01, 6)[:-1], UP)
    shuffled = np.tile(np.random.default_rng(0).permutation(UP), (2, 1))
    for field in ramped, shuffled:
        assert codes(transport.fit_trace(DOT, field, measured(field, 5e-4))) == []


def test_the_lag_of_fields_in_geometric_steps():
    half = np.geomspace(5e-5, 0.05, 60)
    up = np.append(-half[::-1], half)
    loop = np.append(up, up[::-1])
    fit = transport.fit_trace(DOT, loop, measured(loop - 5e-4 * np.repeat([1, -1], up.size)))
    assert abs(fit.field_lag - 5e-4) < 3 * fit.field_lag_error < 1e-4
    assert abs(fit.gamma - 2) < 3 * fit.gamma_error < 0.15


def test_a_lag_that_cannot_be_measured_and_a_noisy_field_are_mentioned():
    for half, sign in (UP[50:], 1), (UP[:49:-1], -1):
        field = np.append(half, -half)
        g = measured(field - 3e-4 * np.repeat([sign, -sign], 51))
        assert "unknown-lag" in codes(transport.fit_trace(DOT, field, g))
    loop = np.interp(np.linspace(0, 2, 1000), [0, 1, 2], [-0.01, 0.01, -0.01])
    g = measured(loop - 7e-4 * np.repeat([1, -1], 500))
    fit = transport.fit_trace(DOT, np.random.default_rng(1).normal(loop, 2e-4), g)
    assert "noisy-field" in codes(fit)
    assert abs(fit.field_lag - 7e-4) < 3 * fit.field_lag_error < 2e-4


def test_a_series_is_checked_sweep_by_sweep_for_its_background_and_for_copies():
    g = measured(np.tile(UP, (4, 1)))
    g[0] = 1 / (1 / g[0] + 1200 / 25812.8)
    g[3] = np.append(g[2, :-5].round(5), [np.nan] * 5)
    found = {
        w.code: w.message for w in transport.fit_series(DOT, [[1], [2], [3], [4]], UP, g).warnings
    }
    assert found["low-background"].startswith("Only at 1 K:")
    assert "the sweep at 3 K and of the sweep at 4 K" in found["repeated-data"]


@pytest.mark.slow
def test_the_errors_of_the_rates_cover_the_truth_when_the_lags_differ():
    """120 rates know 68% to ±4%."""
    rng, pulls = np.random.default_rng(0), []
    for lags in rng.uniform(3e-4, 1.8e-3, (40, 3)):
        fit = transport.fit_series(DOT, [[1], [2], [3]], LOOP, lagging_series(rng, lags, 0.005))
        pairs = zip(fit.points, (1, 3, 6), strict=True)
        pulls += [abs(point.gamma - gamma) / point.gamma_error for point, gamma in pairs]
    one, two = (np.mean(np.array(pulls) < n) for n in (1, 2))
    print(f"\nγ lies within one error in {one:.0%}, and two in {two:.0%}")  # noqa: T201
    assert 0.56 < one < 0.85
    assert two > 0.89


@pytest.mark.slow
@pytest.mark.parametrize("memory", [0, 0.8])
def test_the_error_of_the_lag_covers_the_truth(memory):
    """With white noise, and with drift. 200 trials know 68% to ±3.3%."""
    rng, pulls = np.random.default_rng(0), []
    for lag in rng.uniform(-1.5e-3, 1.5e-3, 200):
        true = LOOP - lag * SIGN
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(0, 0.005, LOOP.size))
        _, found = without_lag([LOOP], [lorentzian(true) + fluctuations(rng, 0.02)(true) + noise])
        pulls.append(abs(found.value - lag) / found.error)
    one, two = (np.mean(np.array(pulls) < n) for n in (1, 2))
    print(f"\nthe lag lies within one error in {one:.0%}, and two in {two:.0%}")  # noqa: T201
    assert 0.58 < one < 0.85
    assert two > 0.89


def waves_with(monkeypatch, extra):
    """Give every dot Lorentzian waves, plus `extra(field, coherence)`, with an error of 0.005."""
    field = np.linspace(0, 0.015, 151)

    def curves(device, gammas, *_):
        errors = {"sampling": np.outer(*[0.005 * (1 - lorentzian_profile(field / 1.5e-3))] * 2)}
        return {
            gamma: CurveEstimate(
                field,
                3 + u**2 * (lorentzian(field) - 3) + extra(field, u),
                errors,
                lorentzian_profile,
                True,
            )
            for gamma, u in zip(gammas, 7 / (7 + gammas), strict=True)
        }

    monkeypatch.setattr(own_line, "estimate_curves", curves)


def test_a_dip_that_is_lost_in_the_noise_lends_the_own_line_no_shape(monkeypatch):
    waves_with(monkeypatch, lambda b, u: (u < 0.2) * 0.002 * np.sin(b / 1e-3) ** 2)
    line, x = own_line.OwnLine(SHAPED, 0, None), np.linspace(0, 8, 50)
    shapes = [line.dip(x, u) / line.dip(0.0, u) for u in (0.15, 0.33, 1)]
    assert np.ptp(shapes, axis=0).max() < 0.02


@pytest.mark.parametrize("hump", [0, 0.1])
def test_a_miss_of_the_own_line_is_mentioned_though_the_universal_one_fits(monkeypatch, hump):
    waves_with(monkeypatch, lambda b, u: hump * u**2 * np.exp(-(((b - 7e-3) / 1e-3) ** 2)))
    traces = [averaged([(UP, np.random.default_rng(0).normal(lorentzian(UP), 0.003))])]
    lines = DipModel(DOT), own_line.OwnLine(SHAPED, 0, None)
    found = large_residual(*(Fit(line, traces, 1, Held()) for line in lines), [""])
    assert ["own line leaves" in each.message for each in found] == [True] * bool(hump)


def test_the_background_is_judged_by_the_dot_s_own_level_where_that_is_known():
    trace = averaged([(UP, lorentzian(UP) - 0.3)])
    fit = Fit(DipModel(DOT), [trace], 1, Held())
    for level, error, codes in [
        (2.7, 0.05, []),
        (2.7, 0.2, ["low-background"]),  # which cannot be told from the channels' 3
        (2.4, 0.05, ["high-background"]),
    ]:
        own = SimpleNamespace(g_far=level, g_far_error=error)
        assert [warning.code for warning in background_level(fit, own, 0)] == codes
    (warning,) = background_level(fit, SimpleNamespace(g_far=2.7, g_far_error=0.2), 800)
    assert "expected to have 2.70 ± 0.20" in warning.message


@st.composite
def experiments(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    count, sweeps = draw(st.sampled_from([12, 31, 90])), draw(st.sampled_from([1, 1, 2, 6]))
    field = np.linspace(draw(st.sampled_from([-1, -0.2, 0, 0.5])), 1, count)
    field = np.append(field, field[::-1]) if draw(st.booleans()) else field
    centre, width = rng.uniform(-0.3, 0.3), draw(st.sampled_from([0.003, 0.1, 0.3, 5]))
    heights = draw(st.sampled_from([0, -0.3, -2, 0.1, 5])) * rng.uniform(0.5, 1, (sweeps, 1))
    smooth = np.polyval(draw(st.sampled_from([0, 0.02, 1])) * rng.standard_normal(5), field)
    g = (
        draw(st.sampled_from([3, 3, 0.1, 40]))
        + smooth
        + heights / (1 + ((field - centre) / width) ** 2)
    )
    g += draw(st.sampled_from([0, 1e-3, 0.2])) * rng.standard_normal(g.shape)
    fixed = st.sampled_from([{}, {}, {"k": 5.8}, {"gamma": 0}, {"gamma": 50}, {"field_offset": 0}])
    options = {
        "fixed": draw(fixed) | draw(fixed),
        "background": draw(st.sampled_from(["constant", "linear", "quadratic"])),
        "series_resistance": draw(st.sampled_from([0, 0, 300])),
    }
    return field * draw(st.sampled_from([1e-5, 0.01, 3])), g, options


def is_sound(experiment, **more):
    """A NumPy warning is an error in these tests."""
    field, g, options = experiment
    settings, options = np.arange(1, len(g) + 1)[:, None], options | more
    try:
        if len(g) == 1:
            fit = transport.fit_trace(DOT, field, g, **options)
        elif len(g) == 2:
            fit = transport.fit_series(DOT, settings, field, g, **options)
        else:
            fit = transport.fit_map(DOT, settings, field, g, **options)
    except InputError as error:
        return "nan" not in str(error).split()
    exported(fit)
    return not re.search(r"\b(nan|inf)\b", repr(fit))


@settings(max_examples=12)
@given(experiments())
def test_any_curve_gives_a_result_or_a_refusal(experiment):
    assert is_sound(experiment)


@pytest.fixture(scope="module")
def calibration():
    return billiard.calibrate(billiard.asymmetric_stadium(), method="semiclassical")


@pytest.mark.slow
@settings(max_examples=80)
@given(experiments(), st.sampled_from([False, False, False, True]))
def test_any_curve_under_any_options(calibration, experiment, spin_orbit):
    assert is_sound(
        experiment, spin_orbit=spin_orbit, calibration=calibration if spin_orbit else None
    )
