"""Fits of whatever else a real cooldown gives, beside a lag. All is simulated."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import billiard
import transport
from rmt import InputError
from rmt.theory.dip import lorentzian_profile
from tests.transport.sweeps import DOT, UP, lorentzian, measured
from transport.expected.estimate import CurveEstimate
from transport.fitting import own_line
from transport.fitting.diagnosis import background_level, large_residual
from transport.fitting.model import DipModel
from transport.fitting.solver import Fit, Held
from transport.fitting.traces import averaged
from weakloc.cli.export import exported

SHAPED = transport.Device(area=0.5e-12, electrons=2000, shape=billiard.asymmetric_stadium())


def test_a_series_is_checked_sweep_by_sweep_for_its_background_and_for_copies():
    g = measured(np.tile(UP, (4, 1)))
    g[0] = 1 / (1 / g[0] + 1200 / 25812.8)
    g[3] = np.append(g[2, :-5].round(5), [np.nan] * 5)
    found = {
        w.code: w.message for w in transport.fit_series(DOT, [[1], [2], [3], [4]], UP, g).warnings
    }
    assert found["low-background"].startswith("Only at 1 K:")
    assert "the sweep at 3 K and of the sweep at 4 K" in found["repeated-data"]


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
