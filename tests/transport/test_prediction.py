from types import SimpleNamespace

import numpy as np
import pytest

import billiard
import transport
from rmt import Caveat, InputError
from transport import magnetoconductance
from transport.universal.line_shape import _DEGREE, _NODES, _basis, t_scale

FIELD = np.linspace(0, 8e-3, 9)


def device(**changes):
    return transport.Device(**{"area": 0.5e-12, "electrons": 2000, **changes})


def calibration(settling_time=4.0, warnings=(), k=4.0):
    return billiard.Calibration(
        shape=billiard.sinai(),
        k=k,
        k_error=0.5,
        method="semiclassical",
        reason="",
        levels=(50, 300),
        mean_level=175,
        estimates={},
        windows=(),
        kappa=SimpleNamespace(disorder=None, settling_time=settling_time),
        seed=0,
        warnings=warnings,
    )


def codes(result):
    return [warning.code for warning in result.warnings]


def test_the_device_of_the_paper():
    """Its chapter 7 prints a width of 2.7 mT for k = 5.8. h/e² is 25812.807 Ω."""
    curve = magnetoconductance(device(), 5.8)
    assert curve.fwhm == pytest.approx(2.7e-3, abs=0.05e-3)
    assert curve.depth == pytest.approx(3 / 7)
    assert curve.resistance[100] == pytest.approx(25812.807 * 7 / 18)
    assert curve.g == pytest.approx(curve.g[::-1])
    assert curve.warnings == ()
    assert "short orbits" in repr(curve)


@pytest.mark.parametrize(("n1", "n2", "gamma"), [(1, 1, 0), (1, 4, 0), (2, 3, 1.5), (3, 3, 5000)])
def test_limits_with_unequal_contacts_and_dephasing(n1, n2, gamma):
    dot, m = device(channels=(n1, n2), gamma=gamma), n1 + n2
    curve = magnetoconductance(dot, 5.8, field=[0, 1e3])
    # The closed form is exact at γ = 0 and γ → ∞, and about 1% too shallow at 2 + 3 and γ = 1.5.
    slack = {0: 1e-6, 1.5: 0.015, 5000: 2e-4}[gamma]
    assert curve.depth == pytest.approx(2 * n1 * n2 / (m * (m + 1 + gamma)), rel=slack)
    assert curve.g == pytest.approx([2 * n1 * n2 / m - curve.depth, 2 * n1 * n2 / m])
    half = magnetoconductance(dot, 5.8, field=curve.fwhm / 2).delta_g
    assert half == pytest.approx(curve.depth / 2)


def test_the_band_is_the_curves_of_k_one_error_away():
    curve = magnetoconductance(device(), 5.0, k_error=0.5, field=FIELD)
    assert curve.g_low == pytest.approx(magnetoconductance(device(), 4.5, field=FIELD).g)
    assert curve.g_high == pytest.approx(magnetoconductance(device(), 5.5, field=FIELD).g)
    assert curve.fwhm_error == pytest.approx(curve.fwhm / 10)


def test_a_gate_sweep_is_the_mean_of_its_settings():
    channels, scales = [(1, 1), (2, 3)], np.array([0.8, 1.1])
    swept = device(dephasing_time=2e-10, sweep_channels=channels, sweep_areas=0.5e-12 * scales)
    singles = [
        magnetoconductance(
            device(area=0.5e-12 * s, electrons=2000 * s, channels=pair, dephasing_time=2e-10),
            calibration(),
            field=FIELD,
        ).g
        for pair in channels
        for s in scales
    ]
    curve = magnetoconductance(swept, calibration(), field=FIELD)
    assert curve.g == pytest.approx(np.mean(singles, axis=0), abs=1e-12)


def test_the_sampled_curve_meets_the_exact_one_as_barriers_vanish():
    options = {"channels": (1, 2), "sweep_areas": [0.4e-12, 0.7e-12]}
    exact = magnetoconductance(device(**options), 5.8, field=FIELD)
    barely = device(transmissions=1 - 1e-9, **options)
    sampled = magnetoconductance(barely, 5.8, field=FIELD, samples=16_000)
    assert (exact.method, sampled.method) == ("exact", "monte-carlo")
    assert np.all(np.abs(sampled.g - exact.g) < 3 * sampled.g_error)
    assert abs(sampled.depth - exact.depth) < 3 * sampled.depth_error < 0.02
    assert abs(sampled.fwhm - exact.fwhm) < 3 * sampled.fwhm_error < 0.15 * exact.fwhm


@pytest.mark.slow
def test_the_sampled_curve_follows_direct_samples_between_weak_contacts():
    dot = device(channels=(1, 1), transmissions=0.2)
    curve = magnetoconductance(dot, 5.8, field=FIELD[:3] / 2, samples=16_000)
    t = (5.8 * dot.flux(curve.field)) ** 2
    direct = transport.conductance_statistics(t, (1, 1), transmissions=0.2, samples=16_000, seed=1)
    assert np.all(np.abs(curve.g - direct.mean) < 3 * np.hypot(curve.g_error, direct.mean_error))


def test_the_polynomial_of_a_sampled_curve_can_follow_the_exact_one():
    z = (1 - np.cos(np.linspace(0, np.pi, _NODES)[1:])) / 2
    nodes, t = np.append(t_scale(2) * (1 / z - 1), np.inf), np.geomspace(1e-3, 1e3, 200)
    fit = np.linalg.lstsq(_basis(nodes, t_scale(2)), transport.delta_g(nodes, 2))[0]
    assert fit.size == _DEGREE + 1
    assert _basis(t, t_scale(2)) @ fit == pytest.approx(transport.delta_g(t, 2), abs=3e-4)


def test_a_dip_lost_in_the_sampling_noise_is_flagged():
    dot = device(transmissions=(1, 0.01))
    assert codes(magnetoconductance(dot, 5.8, field=FIELD, samples=400)) == ["few-samples"]


def test_short_dwell():
    """The default dot keeps an electron for √(4πN)/M = 18.7 crossings."""
    assert codes(magnetoconductance(device(), calibration(18))) == []
    assert codes(magnetoconductance(device(), calibration(19))) == ["short-dwell"]
    assert codes(magnetoconductance(device(gamma=6), calibration(10))) == ["short-dwell"]
    assert codes(magnetoconductance(device(channels=(20, 20)), 5.8)) == ["short-dwell"]


def test_strong_field():
    assert codes(magnetoconductance(device(), 5.8, field=[0.04])) == []
    assert codes(magnetoconductance(device(), 5.8, field=[-0.06, 0])) == ["strong-field"]


def test_warnings_of_the_calibration_are_passed_on():
    warning = Caveat("symmetric-shape", "…")
    assert magnetoconductance(device(), calibration(warnings=(warning,))).warnings == (warning,)


def test_plots(ax):
    curve = magnetoconductance(device(), 5.8, k_error=0.5, field=FIELD[::-1])
    assert curve.plot(ax).lines[0].get_xydata()[0] == pytest.approx([0, 18 / 7])
    assert curve.plot_resistance(ax).lines[1].get_ydata() == pytest.approx(
        curve.resistance[::-1] / 1e3
    )


@pytest.mark.parametrize(
    ("k", "options", "words"),
    [
        (0, {}, "k must be positive"),
        ("5", {}, "k must be a finite number"),
        (5, {"k_error": -1}, "k_error"),
        (5, {"field": [np.nan]}, "finite"),
        (5, {"field": np.zeros((2, 2))}, "flat list"),
        (calibration(), {"k_error": 1}, "its own error"),
        (calibration(k=None), {}, "has no k"),
        (calibration().at(2000), {}, r"k must be a finite number, not Estimate [^\n]*\Z"),
    ],
)
def test_bad_input(k, options, words):
    with pytest.raises(InputError, match=words):
        magnetoconductance(device(), k, **options)
