"""Fits of sweeps from a magnet that lags. All is simulated."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import transport
from tests.transport.sweeps import DOT, UP, lorentzian, measured
from transport.experiments.readings import Readings
from transport.fitting.lag import without_lag

LOOP, SIGN = np.append(UP, UP[::-1]), np.repeat([1, -1], UP.size)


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
