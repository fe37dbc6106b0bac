"""The dip with evenly spread dephasing, against what its table was not fitted to."""

# ruff: noqa: T201

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import leggauss

import transport
from rmt import InputError
from transport.exact.absorption import sample_excess
from transport.exact.dephasing import dephased_dip
from transport.exact.dip import t_scale
from transport.universal.line_shape import SampledLine

# What the manual claims, as a share of the depth.
ACCURACY = 0.005


def exact_depth(gamma):
    """Of 1 + 1 channels, from the density of the eigenvalues a > b of 1 - SS† at t = 0.

    The density is that of Brouwer and Beenakker (1997). Then δg = ⟨1 - 2ab/(a + b)⟩/3.
    """
    nodes, weights = leggauss(200)
    x, e = (nodes + 1) / 2, math.exp(-gamma)
    a, b = x[:, None], np.outer(x, x)
    polynomial = (
        gamma**2 * (gamma - 2 + e * (2 + gamma))
        - gamma * (a + b) * (2 * gamma - 6 + e * (6 + 4 * gamma + gamma**2))
        + a * b * (6 * gamma - 24 + e * (24 + 18 * gamma + 6 * gamma**2 + gamma**3))
    )
    density = (a - b) / (4 * (a * b) ** 4) * np.exp(gamma * (1 - 0.5 / a - 0.5 / b)) * polynomial
    probability = density * np.outer(weights * x, weights) / 4
    assert probability.sum() == pytest.approx(1)
    return np.sum(probability * (1 - 2 * a * b / (a + b))) / 3


def device(**changes):
    return transport.Device(area=0.5e-12, electrons=2000, **changes)


@pytest.mark.parametrize("gamma", [0.1, 0.7, 2, 5, 11, 25, 100])
def test_the_depth_of_one_channel_a_side(gamma):
    depth = transport.magnetoconductance(device(channels=(1, 1), gamma=gamma), 5.8).depth
    assert depth == pytest.approx(exact_depth(gamma), rel=0.001)


@pytest.mark.parametrize("gamma", [0.7, 2, 11])
def test_the_fit_finds_gamma_from_the_exact_depth(gamma):
    dot = device(channels=(1, 1), gamma=gamma)
    curve = transport.magnetoconductance(dot, 5.8)
    g = 1 - curve.delta_g * exact_depth(gamma) / curve.depth
    assert transport.fit_trace(dot, curve.field, g).gamma == pytest.approx(gamma, rel=0.005)


@pytest.mark.parametrize(("n", "largest"), [(1, 0.08), (3, 0.014)])
def test_the_size_of_the_correction(n, largest):
    """The most that it adds to the depth of n + n channels; the theory page quotes 8%."""
    gammas = np.geomspace(1, 30, 7)
    depths = np.array([dephased_dip(0, (n, n), gamma) for gamma in gammas])
    assert np.max(depths * (2 * n + 1 + gammas) / n - 1) == pytest.approx(largest, rel=0.05)


def test_no_dephasing_gives_the_triple_integral():
    t = np.array([[0, 0.3], [7, np.inf]])
    assert dephased_dip(t, (1, 4), 0) == pytest.approx(16 / 25 * transport.delta_g(t, 5), rel=1e-14)


@pytest.mark.parametrize(("channels", "gamma"), [((1, 2), 5000), ((300, 500), 700)])
def test_many_channels_or_strong_dephasing_give_the_cooperon(channels, gamma):
    m, t = sum(channels), np.array([0, 100, 1e4])
    cooperon = 2 * math.prod(channels) / (m * (m + gamma + 8 * t))
    assert dephased_dip(t, channels, gamma) == pytest.approx(cooperon, rel=0.002)


@settings(max_examples=25)
@given(st.integers(1, 4), st.integers(1, 30), st.floats(0, 300))
def test_the_dip_falls_with_field_and_with_dephasing(left, right, gamma):
    t = np.r_[0, np.geomspace(1e-3, 1e3, 40), np.inf] * t_scale(left + right + gamma)
    dip = dephased_dip(t, (left, right), gamma)
    assert np.all(np.diff(dip) < 0)
    assert dip[-1] == 0
    assert dephased_dip(0, (right, left), 1.1 * gamma + 0.1) < dip[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((-1, (1, 1), 0), "t must"), ((0, 2, 0), "pair"), ((0, (1, 1), -0.5), "gamma must")],
)
def test_bad_input(arguments, words):
    with pytest.raises(InputError, match=words):
        dephased_dip(*arguments)


def test_the_sampler_of_the_table():
    gamma, _, excess = sample_excess((2,), np.array([0, 2.0]), np.zeros(1), 120, 100, (0,))
    assert excess[:, 0, 0] == pytest.approx(1, abs=1e-4)
    assert excess[:, 0, 1].mean() / 3 == pytest.approx(exact_depth(gamma[0, 1, 0]), rel=0.01)


def test_sampled_errors_include_the_bias_of_a_small_matrix():
    """With only 8 states the probe is nearly a lead, and the bias is far above the noise."""
    result = transport.conductance_statistics(0, (1, 1), gamma=3, size=8, samples=40_000)
    assert 1 - result.mean[0] - exact_depth(3) == pytest.approx(result.mean_error[0], rel=0.5)


@pytest.mark.slow
def test_the_error_of_a_sampled_line_covers_its_bias():
    line = SampledLine(device(channels=(1, 1), gamma=12), 100_000, 0, None)
    miss, error = line.dip(np.zeros(1))[0] - exact_depth(12), line.error(np.r_[0, np.inf], [1, -1])
    print(f"\nsampled depth off by {miss:.4f} ± {error:.4f}")
    assert abs(miss) < 2 * error < 0.08 * exact_depth(12)


def landauer_dips(t, contacts, rates, rng, size=360):
    """δg[contacts, γ] of one plain Hamiltonian at E + iγd/4π, with no mean over rotations."""
    a, b = rng.standard_normal((2, size, size)) / math.sqrt(2 * size)
    levels, states = np.linalg.eigh(a + a.T + 1j * math.sqrt(t / size) * (b - b.T))
    energies = np.linspace(-0.2, 0.2, 10) + 1j * np.array(rates)[:, None] / (4 * size)
    poles, dips = 1 / (energies.ravel() - levels[:, None]), []
    for left, right in contacts:
        m = left + right
        rows = states.reshape(-1, m, size)
        k = (rows[:, :, None] * rows[:, None].conj()).reshape(-1, size) @ poles
        k = k.T.reshape(*energies.shape, -1, m, m)
        # The shift of the mean K with the energy would otherwise act as a barrier.
        k -= energies.real[..., None, None, None] / 2 * np.eye(m)
        p = np.abs(2 * np.linalg.inv(np.eye(m) + 1j * k) - np.eye(m)) ** 2
        taken, returned = 1 - p.sum(axis=-2), 1 - p.sum(axis=-1)
        fed = returned[..., left:].sum(-1) * taken[..., :left].sum(-1) / (taken.sum(-1) + 1e-9)
        g = 2 * (p[..., left:, :left].sum(axis=(-2, -1)) + fed)
        dips.append(2 * left * right / m - g.mean(axis=(1, 2)))
    return dips


@pytest.mark.slow
@pytest.mark.parametrize("t", [0.4, 3.5])
def test_the_crossover_against_the_plain_model(t):
    contacts, rates, rng = [(1, 1), (1, 2), (2, 3)], [0, 0.7, 2, 5], np.random.default_rng(0)
    dips = np.array([landauer_dips(t, contacts, rates, rng) for _ in range(200)])
    expected = np.array([[dephased_dip([0, t], c, rate) for rate in rates] for c in contacts])
    misses = (dips - expected[..., 1]) / expected[..., 0]
    # The curve of γ = 0 is exact, so its miss is noise, part of which the others share.
    control, misses = misses[..., :1], misses[..., 1:]
    misses -= control * np.mean((control - control.mean(0)) * misses, 0) / control.var(0)
    miss, error = misses.mean(axis=0), misses.std(axis=0) / math.sqrt(len(misses))
    print(f"\nt = {t}: off by, in % of the depth\n{100 * miss.round(4)} ±\n{100 * error.round(4)}")
    assert np.all(np.abs(miss) < ACCURACY + 2 * error)
    assert error.max() < ACCURACY
