from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmt
from rmt.spectra.ensembles import gaussian_levels

LENGTHS = np.array([1.0, 2, 5, 10])


def by_definition(levels, length, windows):
    """Δ3 and Σ² from the staircase's own integrals, at evenly spread windows."""
    travel = levels[-1] - levels[0] - length
    centres = levels[0] + length / 2 + travel * (np.arange(windows) + 0.5) / windows
    x = np.clip((levels - centres[:, None]) / length, -0.5, 0.5)
    mean, tilt = (0.5 - x).sum(axis=1), (0.125 - x**2 / 2).sum(axis=1)
    square = (0.5 - x) @ (2 * np.arange(levels.size) + 1)
    return np.mean(square - mean**2 - 12 * tilt**2), (np.abs(x) < 0.5).sum(axis=1).var()


@given(seed=st.integers(0, 999), length=st.floats(0.3, 15), decimals=st.sampled_from([0, 12]))
def test_sliding_sums_equal_the_definition_with_and_without_ties(seed, length, decimals):
    levels = np.sort(np.random.default_rng(seed).uniform(0, 30, 30)).round(decimals)
    rigidity, variance = by_definition(levels, length, 20_000)
    assert rmt.delta3(levels, length) == pytest.approx(rigidity, rel=2e-5)
    assert rmt.number_variance(levels, length) == pytest.approx(variance, rel=3e-3, abs=1e-3)


def test_a_picket_fence_gives_one_twelfth_without_drift():
    lengths = np.array([1.0, 2, 10, 1000])
    fence = 1e6 + np.arange(200_001.0)
    assert rmt.delta3(fence, lengths) == pytest.approx(1 / 12 - 1 / (60 * lengths**2), abs=1e-7)
    assert rmt.number_variance(fence, [3, 3.5]) == pytest.approx([0, 0.25], abs=1e-5)


def test_poisson_levels_give_a_fifteenth_of_the_length():
    levels = np.random.default_rng(0).uniform(0, 1e6, 10**6)
    assert rmt.delta3(levels, LENGTHS) == pytest.approx(LENGTHS / 15, rel=0.006)
    assert rmt.number_variance(levels, LENGTHS) == pytest.approx(LENGTHS, rel=0.012)


@given(seed=st.integers(0, 999), shift=st.floats(-1e4, 1e4), scale=st.floats(0.01, 100))
def test_delta3_ignores_order_origin_direction_and_unit(seed, shift, scale):
    levels = np.random.default_rng(seed).uniform(0, 700, 700)
    moved = rmt.delta3(shift - scale * levels, scale * LENGTHS)
    assert moved == pytest.approx(rmt.delta3(levels, LENGTHS), rel=1e-7)


def test_a_window_as_long_as_the_spectrum_is_the_last_allowed():
    assert rmt.delta3(np.arange(11.0), 10) == pytest.approx(1 / 12 - 1 / 1200)
    with pytest.raises(rmt.InputError, match="longer than the spectrum"):
        rmt.delta3(np.arange(11.0), 10.01)


@pytest.mark.parametrize(
    ("levels", "lengths"),
    [([], 1), ([1], 1), ([2, 2], 1), ([0, np.nan, 3], 1), ([[0, 3]], 1), ([0, 3], 0), ("ab", 1)],
)
def test_bad_levels_and_lengths_are_refused(levels, lengths):
    with pytest.raises(rmt.InputError):
        rmt.delta3(levels, lengths)


def test_weyl_unfolding_counts_a_rectangles_levels(rectangle):
    levels, terms = rectangle
    excess = np.arange(levels.size) + 0.5 - rmt.unfold(levels, **terms)
    assert abs(np.average(excess, weights=np.hanning(levels.size))) < 0.02


def test_energies_wavenumbers_and_frequencies_unfold_alike(rectangle):
    levels, terms = rectangle
    expected, wavenumbers = rmt.unfold(levels, **terms), np.sqrt(levels)
    assert rmt.unfold(wavenumbers, kind="wavenumber", **terms) == pytest.approx(expected)
    hertz = wavenumbers * 299_792_458 / (2 * np.pi)
    assert rmt.unfold(hertz, kind="frequency", **terms) == pytest.approx(expected)


def test_the_automatic_polynomial_removes_a_trend_and_keeps_the_fluctuations():
    true = gaussian_levels(1000, 1, np.random.default_rng(0))
    unfolded = rmt.unfold(1e9 + np.sinh(true / 500))
    assert rmt.delta3(unfolded, LENGTHS) == pytest.approx(rmt.delta3(true, LENGTHS), rel=0.005)


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "mass"},
        {"unfolding": "spline"},
        {"unfolding": "weyl"},
        {"area": 1},
        {"area": -1, "perimeter": 4},
        {"area": 1e-12, "perimeter": 4e-6},
        {"degree": 0},
        {"degree": 2, "unfolding": "none"},
    ],
)
def test_bad_unfolding_options_are_refused(options):
    with pytest.raises(rmt.InputError):
        rmt.unfold(np.arange(20.0, 60), **options)


def assert_agrees_with_theory(spectra, t):
    measured = np.array([rmt.delta3(levels, LENGTHS) for levels in spectra])
    error = measured.std(axis=0) / np.sqrt(len(spectra))
    expected = rmt.crossover_delta3(LENGTHS, t)
    # No window holds the two end levels, which lowers Δ3(1) by about 1/N.
    assert np.all(np.abs(measured.mean(axis=0) - expected) < 3 * error + 0.06 / spectra.shape[1])


@pytest.mark.slow
def test_the_crossover_ensemble_follows_pandey_and_mehta():
    t = [0, 0.15, 0.6, 10]
    spectra = rmt.crossover_ensemble(t, size=120, samples=200)
    for column, value in enumerate(t):
        assert_agrees_with_theory(spectra[:, column], value)
    assert np.ptp(spectra, axis=2).mean(axis=0) == pytest.approx(119, abs=0.2)


def test_the_tridiagonal_gue_follows_the_theory():
    generator = np.random.default_rng(0)
    spectra = np.array([gaussian_levels(200, 2, generator) for _ in range(200)])
    assert_agrees_with_theory(spectra, np.inf)


@pytest.mark.slow
def test_full_matrices_follow_the_theory_with_t_as_pi_squared_lambda():
    generator, order, t, spectra = np.random.default_rng(0), 400, 0.3, []
    for _ in range(300):
        a, b = generator.normal(size=(2, order, order)) / np.sqrt(2)
        # Elements of unit variance give the spacing π/√N at the centre of the band.
        levels = np.linalg.eigvalsh(a + a.T + 1j * np.sqrt(t / order) * (b - b.T))
        x = levels[140:260] / (2 * np.sqrt(order))
        spectra.append(order * (x * np.sqrt(1 - x**2) + np.arcsin(x)) / np.pi)
    assert_agrees_with_theory(np.array(spectra), t)


def test_the_ensemble_is_the_same_on_any_executor():
    options = {"size": 20, "samples": 45, "seed": 3}
    with ThreadPoolExecutor(3) as executor:
        parallel = rmt.crossover_ensemble(0.2, executor=executor, **options)
    assert np.array_equal(parallel, rmt.crossover_ensemble(0.2, **options))
    assert len(np.unique(parallel[:, 0])) == 45


@pytest.mark.parametrize("options", [{"size": 10**6}, {"samples": 10**9}, {"growth": [1, 2]}])
def test_an_impossible_ensemble_is_refused(options):
    with pytest.raises(rmt.InputError):
        rmt.crossover_ensemble(0.1, **options)
