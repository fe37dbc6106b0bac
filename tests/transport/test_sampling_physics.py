"""The Monte Carlo as a check of the formulas, and beyond them. Run with -s to see the figures."""

# ruff: noqa: T201

import numpy as np
import pytest

import transport
from transport.sampling.ensemble import _ideal_matrices
from transport.universal.line_shape import ExactLine, SampledLine, half_width, t_scale

pytestmark = pytest.mark.slow


def device(**changes):
    return transport.Device(area=0.5e-12, electrons=2000, **changes)


@pytest.mark.parametrize("channels", [(1, 1), (1, 3), (3, 3)])
def test_the_triple_integral(channels):
    t, line = np.array([0.1, 0.5, 3]), ExactLine(device(channels=channels))
    result = transport.conductance_statistics(
        t, channels, samples=260_000 if channels == (1, 1) else 120_000
    )
    pulls = (result.mean - line.limit + line.dip(t)) / result.mean_error
    print(f"\n{channels}: σ = {result.mean_error.round(4)}, off by {pulls.round(1)} σ")
    assert np.all(result.mean_error <= 0.002)
    assert np.all(np.abs(pulls) < 3)


def test_the_bias_of_a_matrix_a_quarter_of_the_default_size():
    """Averaged over all rotations, |S_ab|² = (M - tr SS*/M)/(M² - 1), which has little noise."""
    m, t, rng = 4, np.array([0.25, 1, 5, np.inf]), np.random.default_rng(0)
    s = np.array([_ideal_matrices(t, 1.0 * (np.arange(12) < m), m, rng) for _ in range(60_000)])
    g = m * m / 2 * (m - np.einsum("htab,htba->ht", s, s.conj()).real / m) / (m * m - 1)
    bias = g.mean(axis=0) - m / 2 + transport.delta_g(t, m)
    print(f"\nbias at size 12: {bias.round(4)} ± {(g.std(axis=0) / len(g) ** 0.5).round(4)}")
    assert np.abs(bias).max() < 0.0015


def test_the_model_as_the_paper_writes_it():
    """Dense couplings W, a plain √(t/N), and none of the devices against finite size."""
    size, t, barriers = 100, 0.3, np.array([1, 1, 0.4])
    rng, g = np.random.default_rng(0), []
    strength = barriers / (1 + np.sqrt(1 - barriers)) ** 2
    for _ in range(10_000):
        a, b = rng.standard_normal((2, size, size)) / np.sqrt(2 * size)
        w = np.linalg.qr(rng.standard_normal((size, 3)))[0] * np.sqrt(strength / np.pi)
        h = a + a.T + 1j * np.sqrt(t / size) * (b - b.T)
        s = np.eye(3) - 2j * np.pi * w.T @ np.linalg.solve(1j * np.pi * w @ w.T - h, w)
        g.append(2 * np.sum(np.abs(s[2, :2]) ** 2))
    ours = transport.conductance_statistics(t, (2, 1), transmissions=barriers, samples=40_000)
    assert abs(np.mean(g) - ours.mean[0]) < 3 * np.hypot(np.std(g) / 100, ours.mean_error[0])
    assert np.var(g) == pytest.approx(ours.variance[0], rel=0.05)


@pytest.mark.parametrize(
    ("n", "gamma", "even_depth", "lead_depth"),
    [(1, 1, 0.264, 0.333), (1, 4, 0.154, 0.184), (3, 1, 0.378, 0.423), (3, 4, 0.276, 0.301)],
)
def test_the_two_probes(n, gamma, even_depth, lead_depth):
    """The uniform probe gives the exact line, and a lead of γ ideal channels a deeper dip.

    The depths are this test's own results, whose ratios docs/theory/conductance.md quotes.
    """
    t, line = np.array([0, t_scale(2 * n + gamma)]), ExactLine(device(channels=(n, n), gamma=gamma))
    uniform, lead = (
        transport.conductance_statistics(t, (n, n), gamma=gamma, probe=probe, samples=60_000)
        for probe in ("uniform", "lead")
    )
    dip, deeper = line.dip(t), line.limit - lead.mean
    print(f"\n{n}+{n} γ={gamma}: {dip.round(3)}; {line.limit - uniform.mean}; lead {deeper}")
    assert np.all(np.abs(line.limit - uniform.mean - dip) < 3 * uniform.mean_error)
    assert 1.05 < deeper[0] / dip[0] < 1.3
    assert dip[0] == pytest.approx(even_depth, abs=0.0005)
    assert deeper[0] == pytest.approx(lead_depth, abs=0.002)


@pytest.mark.parametrize(
    ("channels", "transmissions", "quoted_depth", "quoted_fwhm", "quoted_bend"),
    [
        ((1, 1), (1, 0.2), 0.076, 1.12, (-0.023, 0.015, 0.014)),
        ((1, 1), (0.2, 0.2), 0.038, 1.27, (-0.025, -0.021, -0.016)),
        ((3, 3), (1, 0.4), 0.216, 1.65, (-0.006, -0.001, -0.001)),
    ],
)
def test_how_far_a_gated_contact_bends_the_lorentzian(
    channels, transmissions, quoted_depth, quoted_fwhm, quoted_bend
):
    """The quoted values are this test's own results, which docs/theory/methods.md sums up."""
    dot = device(channels=channels, transmissions=transmissions)
    line = SampledLine(dot, 200_000, 0, None)
    root, root_error = half_width(line, t_scale(dot.openness))
    depth, x = line.dip(np.zeros(1))[0], np.array([0.5, 2, 3])
    lorentzian = 1 / (1 + x**2)
    bend = line.dip((x * root) ** 2) / depth - lorentzian
    shift = 4 * (x * lorentzian) ** 2
    error = [
        line.error(np.array([0, 1, each**2, np.inf]) * root**2, [f - s / 2, s, -1, 1 - f - s / 2])
        / depth
        for each, f, s in zip(x, lorentzian, shift, strict=True)
    ]
    depth_error = line.error(np.array([0, np.inf]), [1, -1])
    print(f"\n{channels} T = {transmissions}: depth {depth:.4f} ± {depth_error:.4f}")
    print(f"FWHM {2 * root:.3f} ± {2 * root_error:.3f}; {bend.round(3)} ± {np.round(error, 3)}")
    assert np.abs(bend).max() < 0.03
    assert depth == pytest.approx(quoted_depth, abs=depth_error)
    assert 2 * root == pytest.approx(quoted_fwhm, abs=2 * root_error)
    assert np.all(np.abs(bend - quoted_bend) < error)
