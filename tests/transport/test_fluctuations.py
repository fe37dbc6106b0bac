"""The variance, correlation field and distribution of the conductance."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import Boltzmann

import billiard
import transport
import weakloc
from rmt import InputError
from transport.fluctuations.gaussian import thermal_share
from transport.fluctuations.variance import conductance_variance, correlation_step

DOT = transport.Device(area=0.5e-12, electrons=2000, channels=(1, 1))
ENDS = np.array([0, np.inf])


def circular(first, second):
    """var g of the COE and the CUE, with spin."""
    p, m = first * second, first + second
    orthogonal = 2 * p * (first + 1) * (second + 1) / (m * (m + 1) ** 2 * (m + 3))
    return 4 * np.array([orthogonal, p * p / (m * m * (m * m - 1))])


@given(first=st.integers(1, 12) | st.integers(1, 3000), second=st.integers(1, 12))
def test_the_exact_variances_of_both_ensembles(first, second):
    found = conductance_variance(ENDS, (first, second), 0, 0)
    assert found == pytest.approx(circular(first, second), rel=0.025)


@pytest.mark.parametrize(
    ("gamma", "thermal", "expected"),
    [(0, 0, (0.35667, 0.33135)), (2, 0, (0.119, 0.09088)), (2, 1, (0.03907, 0.02533))],
)
def test_an_independent_monte_carlo(gamma, thermal, expected):
    """var g of the GOE and the GUE from a separate program, with standard errors of 0.5 to 0.8%.

    It drew 30 000 matrices of size 160 with 1 + 1 ideal channels, spread the dephasing evenly, and
    averaged g over −∂f/∂E. `thermal` is k_B T/d.
    `python -m benchmarks.validation.references variance` recomputes them.
    """
    device = replace(DOT, gamma=gamma, temperature=thermal * DOT.level_spacing / Boltzmann)
    curve = transport.magnetoconductance(device, 5.8, field=[0, 1])
    assert curve.variance == pytest.approx(expected, rel=0.015)


def test_the_crossover_against_the_other_sampler():
    t = np.array([0.05, 0.3, 2])
    sampled = transport.conductance_statistics(t, (2, 3), gamma=1.5, samples=16_000)
    misses = conductance_variance(t, (2, 3), 1.5, 0) - sampled.variance
    assert (abs(misses) < 3 * sampled.variance_error).all()


def test_many_channels_give_the_large_m_formulas():
    t, rate = np.array([0, 30, 100, 1e4]), 500 + 200
    expected = 4 * 120**2 * (1 + (1 + 8 * t / rate) ** -2) / rate**2
    assert conductance_variance(t, (200, 300), 200, 0) == pytest.approx(expected, rel=0.005)
    half = math.sqrt((math.sqrt(2) - 1) * rate / 2)  # of a squared Lorentzian
    assert correlation_step((200, 300), 200, 0) == pytest.approx(half, rel=0.005)
    # At a high temperature the correlation is a Lorentzian, and the variance falls as 1/12kT.
    assert correlation_step((200, 300), 200, 1e6) == pytest.approx((rate / 2) ** 0.5, rel=0.005)
    assert thermal_share(rate, 1e6) == pytest.approx(rate / 12e6, rel=0.001)


@given(
    channels=st.tuples(st.integers(1, 6), st.integers(1, 6)),
    gamma=st.floats(0, 300),
    thermal=st.floats(0, 50),
    t=st.floats(0, 30),
)
def test_dephasing_and_temperature_lower_the_variance(channels, gamma, thermal, t):
    here = conductance_variance(t, channels, gamma, thermal)
    assert 0 < conductance_variance(t, channels, 1.3 * gamma + 0.5, thermal) < here
    assert conductance_variance(t, channels, gamma, 2 * thermal + 1 + gamma / 10) < here
    assert conductance_variance(t, channels[::-1], gamma, thermal) == here


def test_single_channels_have_their_exact_distributions(ax, tmp_path):
    """The transmission has the density 1/2√T without a field, and 1 in one."""
    curve = transport.magnetoconductance(DOT, 5.8)
    found = transport.conductance_fluctuations(curve)
    below = np.cumsum(found.density * np.diff(found.bin_edges), axis=1)
    shares = found.bin_edges[1:] / 2
    np.testing.assert_allclose(below, [shares**0.5, shares], atol=0.01)
    assert found.settings_needed == pytest.approx((16 / 45 + 1 / 3) * 900, rel=0.01)
    np.testing.assert_allclose(found.traces, found.traces[:, ::-1], atol=1e-9)
    assert (len(found.plot(ax).lines), found.traces.min() >= 0) == (5, True)
    weakloc.save(found, tmp_path / "a.h5")
    assert weakloc.load(tmp_path / "a.h5") == found


@pytest.mark.parametrize(
    "changes", [{"temperature": 0.3}, {"channels": (2, 40), "gamma": 300, "temperature": 4.0}]
)
def test_the_distribution_has_the_predicted_moments(changes):
    curve = transport.magnetoconductance(replace(DOT, **changes), 5.8, field=[0, 100])
    found = transport.conductance_fluctuations(curve)
    middles = (found.bin_edges[1:] + found.bin_edges[:-1]) / 2
    weights = found.density * np.diff(found.bin_edges)
    assert weights @ middles == pytest.approx(curve.g, rel=0.002)
    assert weights @ middles**2 - (weights @ middles) ** 2 == pytest.approx(
        curve.variance, rel=0.04
    )


def test_there_are_none_for_tunnel_contacts():
    curve = transport.magnetoconductance(replace(DOT, transmissions=0.5), 5.8, samples=200)
    assert curve.variance is curve.correlation_field is None
    with pytest.raises(InputError, match="ideal contacts"):
        transport.conductance_fluctuations(curve)
    with pytest.raises(InputError, match="a prediction"):
        transport.conductance_fluctuations(billiard.disk())
