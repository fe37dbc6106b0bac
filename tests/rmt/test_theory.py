import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import sici

import rmt

# Δ3 at L = 2, 5, 10, 20 for each t, by a separate quadrature of Pandey and Mehta's Y2 that is
# stated to be good to 1e-6.
# `python -m benchmarks.validation.references integrals` recomputes them.
DELTA3 = {
    0: [0.1023866, 0.1738184, 0.2356999, 0.301415],
    0.15: [0.0975726, 0.1624943, 0.220755, 0.284209],
    0.6: [0.0949303, 0.1496606, 0.2001816, 0.2580615],
    5: [0.0945382, 0.1407023, 0.176591, 0.2156385],
}
ANY_T = st.one_of(st.sampled_from([0, np.inf]), st.floats(-12, 12).map(lambda e: 10**e))


def gue_number_variance(length):
    z = 2 * np.pi * length
    si, ci = sici(z)
    return (np.log(z) + np.euler_gamma + 1 - np.cos(z) - ci) / np.pi**2 + length * (
        1 - 2 * si / np.pi
    )


@pytest.mark.parametrize("t", DELTA3)
def test_delta3_matches_the_reference(t):
    assert rmt.crossover_delta3([2, 5, 10, 20], t) == pytest.approx(DELTA3[t], abs=1e-7)


def test_y2_has_the_goe_and_gue_limits():
    x = np.geomspace(1e-3, 1e5, 200)
    slope = (np.cos(np.pi * x) - np.sinc(x)) / x
    goe = np.sinc(x) ** 2 + slope * (0.5 - sici(np.pi * x)[0] / np.pi)
    assert rmt.crossover_y2(x, 0) == pytest.approx(goe, abs=1e-9)
    assert rmt.crossover_y2(x, np.inf) == pytest.approx(np.sinc(x) ** 2, abs=1e-15)


@pytest.mark.parametrize(("x", "t"), [(0.02, 1e-3), (0.7, 0.15), (9.3, 0.6), (2.4, 30), (0.4, 900)])
def test_y2_matches_the_printed_formula_in_high_precision(x, t):
    pi, rate = mpmath.pi, 2 * t / mpmath.pi**2
    with mpmath.workdps(20):
        reach = mpmath.sqrt(pi**2 + 50 / rate)
        start = mpmath.sqrt(max(pi**2 - 50 / rate, 0))
        inner = mpmath.quad(
            lambda r: r * mpmath.exp(rate * (r**2 - pi**2)) * mpmath.sin(r * x),
            mpmath.linspace(start, pi, 6),
        )
        outer = mpmath.quad(
            lambda q: mpmath.exp(-rate * (q**2 - pi**2)) * mpmath.sin(q * x) / q,
            mpmath.linspace(pi, reach, 12),
        )
    expected = np.sinc(x) ** 2 - float(inner * outer) / np.pi**2
    assert rmt.crossover_y2(x, t) == pytest.approx(expected, abs=1e-9)


def test_number_variance_has_the_goe_and_gue_closed_forms():
    lengths = np.array([1e-3, 0.3, 1, 2.5, 20, 255.5, 256, 257.3, 1e3, 1e5])
    gue, si = gue_number_variance(lengths), sici(np.pi * lengths)[0] / np.pi
    assert rmt.crossover_number_variance(lengths, np.inf) == pytest.approx(gue, abs=2e-7)
    assert rmt.crossover_number_variance(lengths, 0) == pytest.approx(
        2 * gue + si**2 - si, abs=2e-7
    )


@given(length=st.floats(0.01, 30), t=ANY_T)
def test_the_form_factor_route_equals_the_integrals_over_y2(length, t):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = length * np.concatenate([[0], np.geomspace(1e-5, 0.02, 10), np.linspace(0.04, 1, 25)])
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (nodes + 1)
    measure = half * weights * rmt.crossover_y2(x, t)
    variance = length - 2 * np.sum((length - x) * measure)
    shape = (length - x) ** 3 * (2 * length**2 - 9 * length * x - 3 * x**2) / length**4
    rigidity = (length - np.sum(shape * measure)) / 15
    assert rmt.crossover_number_variance(length, t) == pytest.approx(variance, abs=1e-7)
    assert rmt.crossover_delta3(length, t) == pytest.approx(rigidity, abs=1e-7)


def test_delta3_reaches_dyson_and_mehtas_asymptotes():
    logarithm = np.log(2 * np.pi * 1e7) + np.euler_gamma - 5 / 4
    expected = [(logarithm - np.pi**2 / 8) / np.pi**2, logarithm / (2 * np.pi**2)]
    assert rmt.crossover_delta3(1e7, [0, np.inf]) == pytest.approx(expected, abs=2e-7)


def test_form_factor_has_the_goe_and_gue_limits():
    tau = np.geomspace(1e-3, 1e6, 100)
    late = 2 - tau * np.log1p(2 / np.maximum(2 * tau - 1, 1))
    goe = np.where(tau < 1, 2 * tau - tau * np.log1p(2 * tau), late)
    assert rmt.crossover_form_factor(tau, 0) == pytest.approx(goe, abs=1e-9)
    assert rmt.crossover_form_factor(tau, np.inf) == pytest.approx(np.minimum(tau, 1))


@given(t=ANY_T)
def test_levels_never_coincide_and_empty_windows_give_zero(t):
    assert rmt.crossover_y2(0, t) == pytest.approx(1, abs=1e-12)
    assert rmt.crossover_delta3(0, t) == 0
    assert rmt.crossover_delta3(1e-4, t) == pytest.approx(1e-4 / 15, rel=1e-6)


@pytest.mark.parametrize(
    ("lengths", "t"), [(-1, 0), (1, -0.1), (np.nan, 0), (1, np.nan), ([], 0), ([1, 2], [1, 2, 3])]
)
def test_bad_arguments_are_refused(lengths, t):
    with pytest.raises(rmt.InputError):
        rmt.crossover_delta3(lengths, t)
