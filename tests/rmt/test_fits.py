import numpy as np
import pytest

import rmt
from benchmarks.tables.delta3_covariance import tabulate
from rmt.fits import table
from rmt.fits.observable import LENGTHS, pinned_delta3
from rmt.spectra.ensembles import gaussian_levels

K = 4.0


def sweeps(samples, flux, first, last, seed):
    levels = np.arange(first, last + 1)
    growth = np.sqrt(levels / levels.mean())
    t = (K * flux) ** 2
    return rmt.crossover_ensemble(t, size=levels.size, samples=samples, growth=growth, seed=seed)


def test_the_tabulated_theory_is_the_exact_one():
    t = np.array([0.002, 0.03, 0.7, 12, 400])
    exact = rmt.crossover_delta3(LENGTHS, t[:, None]) - rmt.crossover_delta3(LENGTHS, 0)
    tabulated = table.mean_change(t, np.arange(LENGTHS.size))
    assert tabulated == pytest.approx(exact, rel=1e-3, abs=1e-8)


@pytest.mark.slow
def test_the_table_is_what_its_command_makes():
    fresh, stored = tabulate(samples=150, seed=1), table._arrays()
    assert fresh["theory"] == pytest.approx(stored["theory"], abs=1e-12)
    ratio = np.einsum("alal->al", fresh["covariance"]) / np.einsum("alal->al", stored["covariance"])
    assert np.median(ratio) == pytest.approx(1, abs=0.15)


def test_a_dilation_does_not_move_the_fitted_delta3():
    levels = gaussian_levels(100, 1, np.random.default_rng(0))
    assert pinned_delta3(3 + 1.01 * levels, LENGTHS) == pytest.approx(
        pinned_delta3(levels, LENGTHS)
    )


@pytest.fixture(scope="module")
def short_fits():
    flux = np.array([0, 0.05, 0.08, 0.12, 0.2])
    spectra = sweeps(200, flux, 21, 120, seed=5)
    return [rmt.fit_flux_sweep(sweep, flux, first_level=21) for sweep in spectra]


@pytest.mark.slow
def test_a_short_sweep_at_uneven_fluxes_gives_k_with_honest_errors(short_fits):
    k, error = np.array([(fit.k, fit.k_error) for fit in short_fits]).T
    assert k.mean() == pytest.approx(K, rel=0.03)
    assert 0.60 <= np.mean(np.abs(k - K) < error) <= 0.76


def test_levels_that_ignore_the_flux_give_only_an_upper_bound():
    levels = gaussian_levels(250, 1, np.random.default_rng(0))
    fit = rmt.fit_flux_sweep([levels] * 3, [0, 0.1, 0.2], first_level=51)
    assert (fit.k, fit.k_error, fit.k_interval[0]) == (None, None, 0)
    assert [w.code for w in fit.warnings] == ["weak-calibration"]


def test_unrelated_spectra_are_not_taken_for_a_sweep():
    generator = np.random.default_rng(0)
    spectra = [np.sort(generator.uniform(0, 250, 250)) for _ in range(4)]
    assert rmt.fit_flux_sweep(spectra, [0, 0.05, 0.1, 0.2], first_level=51).warnings


@pytest.mark.parametrize(
    ("rows", "size", "scale", "flux"),
    [
        (2, 99, 1, [0.1, 0.2]),
        (2, 99, 1, [0, 0]),
        (3, 99, 1, [0, 1]),
        (2, 9, 1, [0, 1]),
        (2, 99, 7, [0, 1]),
    ],
)
def test_a_bad_sweep_is_refused(rows, size, scale, flux):
    with pytest.raises(rmt.InputError):
        rmt.fit_flux_sweep(np.tile(scale * np.arange(size), (rows, 1)), flux, first_level=1)


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [True, False])
def test_the_interval_of_t_at_one_flux_covers(weighted, single_spectra):
    for t, spectra in single_spectra.items():
        intervals = [rmt.fit_crossover(s, weighted=weighted).t_interval for s in spectra]
        assert 0.91 <= np.mean([low <= t <= high for low, high in intervals]) <= 0.995


@pytest.fixture(scope="module")
def single_spectra():
    generator = np.random.default_rng(1)
    return {
        0: [gaussian_levels(150, 1, generator) for _ in range(150)],
        0.2: rmt.crossover_ensemble(0.2, size=150, samples=150, seed=1),
        np.inf: [gaussian_levels(150, 2, generator) for _ in range(150)],
    }


def test_weights_narrow_the_interval_of_the_papers_fit(single_spectra):
    def upper_limit(weighted):
        fits = [rmt.fit_crossover(s, weighted=weighted) for s in single_spectra[0][:40]]
        return np.median([fit.t_interval[1] for fit in fits])

    assert upper_limit(True) < upper_limit(False) / 2


def test_fits_print_and_plot(short_fits, single_spectra, ax):
    for fit in short_fits[0], rmt.fit_crossover(single_spectra[0.2][0]):
        ax.clear()
        assert fit.plot(ax).get_legend() is not None
        assert fit.summary()[0][0] in repr(fit)
