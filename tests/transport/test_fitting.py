from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import transport
from rmt import InputError
from transport import fit_trace

DEVICE = transport.Device(area=0.5e-12, electrons=2000)
FIELD = np.linspace(-0.01, 0.01, 81)
KLITZING = 25812.80745930  # h/e² in Ω


def curve(field=FIELD, k=5.8, gamma=2.0, offset=0.0, device=DEVICE):
    return transport.magnetoconductance(replace(device, gamma=gamma), k, field=field - offset).g


def noisy(g, seed=0, size=0.005):
    return g + np.random.default_rng(seed).normal(0, size, np.shape(g))


def codes(fit):
    return [warning.code for warning in fit.warnings]


def recovers(fit, k=5.8, gamma=2.0):
    near = abs(fit.k - k) < 3 * fit.k_error and abs(fit.gamma - gamma) < 3 * fit.gamma_error
    return near and fit.k_error < 0.1 * k and not fit.warnings


@settings(max_examples=8)
@given(st.floats(3, 12), st.floats(0, 15), st.floats(-2e-3, 2e-3), st.floats(-5, 5))
def test_an_exact_trace_gives_back_its_parameters(k, gamma, offset, slope):
    fit = fit_trace(DEVICE, FIELD, curve(k=k, gamma=gamma, offset=offset) + 0.2 + slope * FIELD)
    assert (fit.k, fit.gamma) == pytest.approx((k, gamma), abs=1e-4)
    assert fit.field_offset == pytest.approx(offset, abs=1e-8)
    assert fit.background == pytest.approx(3.2 + slope * FIELD, abs=1e-5)
    assert codes(fit) == ["high-background"]


@pytest.mark.parametrize("changes", [{"channels": (1, 1)}, {"sweep_channels": [(1, 2), (3, 3)]}])
def test_other_contacts(changes):
    device = replace(DEVICE, gamma=0.3, **changes)
    expected = transport.magnetoconductance(device, 5.8, field=FIELD)
    fit = fit_trace(device, FIELD, expected.g)
    assert (fit.k, fit.fwhm, fit.depth) == pytest.approx((5.8, expected.fwhm, expected.depth), 1e-5)
    assert fit.dephasing_time / device.heisenberg_time == pytest.approx(1 / 0.3, rel=1e-4)
    assert np.abs(fit.residuals).max() < 1e-6


def test_resistance_series_resistance_and_order_change_nothing():
    g = noisy(curve())
    plain, order = fit_trace(DEVICE, FIELD, g), np.random.default_rng(0).permutation(FIELD.size)
    ohms = KLITZING / g + 700
    for other in (
        fit_trace(DEVICE, FIELD[order], resistance=ohms[order], series_resistance=700),
        fit_trace(DEVICE, FIELD * 1e4 * 1e-4, KLITZING / ohms, series_resistance=700),
        fit_trace(DEVICE, np.r_[FIELD, FIELD[::-1]], np.r_[g, g[::-1]]),
    ):
        assert (other.k, other.k_error) == pytest.approx((plain.k, plain.k_error), rel=1e-5)
    assert recovers(plain)


def test_errors_of_white_noise_are_near_those_of_plain_least_squares():
    step = 1e-4
    derivatives = [curve(k=5.8 + step), curve(gamma=2 + step), curve(offset=step * 1e-3)] - curve()
    jacobian = np.column_stack([*derivatives / step, np.ones_like(FIELD), FIELD])
    expected = 0.005 * np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))[:3]
    fits = [fit_trace(DEVICE, FIELD, noisy(curve(), seed)) for seed in range(7)]
    errors = np.median([(f.k_error, f.gamma_error, 1e3 * f.field_offset_error) for f in fits], 0)
    assert errors == pytest.approx(expected, rel=0.25)


def test_one_sided_sweep():
    field = np.linspace(0, 0.012, 120)
    assert recovers(fit_trace(DEVICE, field, noisy(curve(field), size=0.002)))


@pytest.mark.slow
def test_a_narrow_dip_in_a_long_sweep_with_a_curved_background():
    field = np.linspace(-1, 1, 100_001)
    g = noisy(curve(field, offset=1e-3) - 40 * field**2)
    assert recovers(fit_trace(DEVICE, field, g, window=0.04, background="quadratic"))
    whole = fit_trace(DEVICE, field, g, background="quadratic")
    assert whole.k == pytest.approx(5.8, rel=0.02)
    assert codes(whole) == ["strong-field"]


def test_several_traces_are_averaged():
    traces = noisy(curve() + np.array([[0.3], [-0.3], [0.0]]))
    together, mean = fit_trace(DEVICE, FIELD, traces), fit_trace(DEVICE, FIELD, traces.mean(axis=0))
    assert (together.k, together.traces) == (pytest.approx(mean.k), 3)
    other = np.linspace(-0.012, 0.008, 143)
    assert recovers(fit_trace(DEVICE, [FIELD, other], [traces[2], noisy(curve(other), 1)]))


@pytest.mark.parametrize(
    "fixed",
    [
        {"k": 5.8},
        {"gamma": 2.0},
        {"dephasing_time": DEVICE.heisenberg_time / 2},
        {"k": 5.8, "gamma": 2.0, "field_offset": 0.0},
    ],
)
def test_fixed_parameters(fixed):
    fit = fit_trace(DEVICE, FIELD, noisy(curve()), fixed=fixed)
    for name, value in fixed.items():
        assert getattr(fit, name) == pytest.approx(value, rel=1e-12, abs=0)
        assert getattr(fit, f"{name}_error") == 0
    assert (fit.k, fit.gamma) == pytest.approx((5.8, 2), abs=0.2)
    assert fit.warnings == ()
    assert "(fixed)" in repr(fit)


def test_gamma_stays_at_zero_and_keeps_its_error():
    fit = fit_trace(DEVICE, FIELD, noisy(3 + 1.02 * (curve(gamma=0) - 3)))
    assert (fit.gamma, fit.dephasing_time, fit.warnings) == (0, None, ())
    assert 0.02 < fit.gamma_error < 0.2


def test_comparison_with_the_geometry():
    g = noisy(curve())
    assert codes(fit_trace(DEVICE, FIELD, g, calibration=6.2)) == []
    far = fit_trace(DEVICE, FIELD, g, calibration=3.0)
    assert (far.k_geometry, codes(far)) == (3.0, ["estimates-disagree"])


@pytest.mark.parametrize(
    ("g", "options", "words", "has_k"),
    [
        (noisy(6 - curve()), {}, "peak", False),
        (np.full(81, 3.0), {}, "No dip", False),
        (noisy(3 + 2 * FIELD), {}, "No dip", None),
        (noisy(3 + 2 * (curve() - 3)), {}, "deeper", True),
        (noisy(curve()) * 1e4, {}, "background is", False),
        (noisy(curve(k=0.5), size=1e-5), {}, "do not cover", True),
        (noisy(curve(k=40), size=1e-4), {}, "finer steps", True),
        (noisy(curve()), {"fixed": {"k": 3}}, "contradict", True),
    ],
)
def test_poor_fits(g, options, words, has_k, ax):
    fit = fit_trace(DEVICE, FIELD, g, **options)
    assert codes(fit) in (["poor-fit"], ["poor-fit", "large-residual"])
    assert words in repr(fit)
    assert has_k is None or (fit.k is not None) == has_k
    assert len(fit.plot(ax).lines) == 3
    assert fit.plot_residuals(ax).lines[-1].get_ydata() == pytest.approx(fit.g - fit.fitted)


def test_a_dip_of_another_shape_is_a_poor_fit():
    field = np.linspace(-0.03, 0.03, 601)
    box = 3 - 0.3 * (np.abs(field) < 1e-3)
    assert "another shape" in repr(fit_trace(DEVICE, field, noisy(box, size=0.001)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"g": None}, "either g"),
        ({"resistance": FIELD}, "not both"),
        ({"g": np.ones(80)}, "differ in length"),
        ({"g": np.full(81, np.nan)}, "finite"),
        ({"g": []}, "at least one"),
        ({"g": None, "resistance": np.zeros(81)}, "zero"),
        ({"field": np.zeros(81)}, "holds 1 different"),
        ({"window": 5e-4}, "window holds 5"),
        ({"window": (1, -1)}, "rising pair"),
        ({"series_resistance": 1e5}, "series resistance"),
        ({"background": "cubic"}, "quadratic"),
        ({"fixed": {"width": 1}}, "field_offset"),
        ({"fixed": {"gamma": -1}}, "between 0"),
        ({"fixed": {"gamma": 1, "dephasing_time": 1e-9}}, "only one"),
        ({"field": [FIELD, FIELD + 1], "g": np.ones((2, 81))}, "share"),
        ({"device": replace(DEVICE, transmissions=0.5)}, "ideal contacts"),
        ({"device": FIELD}, "transport.Device"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        fit_trace(**{"device": DEVICE, "field": FIELD, "g": np.full(81, 3.0), **changes})


def test_a_field_in_the_wrong_unit_is_named():
    device = replace(DEVICE, electrons=1e7)  # so dense that no orbit bends
    fit = fit_trace(device, 10 * FIELD, noisy(curve()), calibration=5.8)
    assert codes(fit) == ["estimates-disagree"]
    assert "units of the field" in fit.warnings[0].message
