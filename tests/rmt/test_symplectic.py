"""The GSE, Kramers pairs, and the rule that names an ensemble. All spectra are simulated."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import sici

import rmt
from rmt.analysis import references, statistics
from rmt.analysis.curves import form_factor, histogram
from rmt.analysis.errors import long_range_errors
from rmt.analysis.symmetry import ENSEMBLES
from rmt.spectra.ensembles import gaussian_levels
from rmt.spectra.ratios import spacing_ratios
from rmt.spectra.rigidity import long_range
from rmt.theory.symplectic import gse_delta3, gse_form_factor, gse_number_variance

BETAS = {"poisson": 0, "goe": 1, "gue": 2, "gse": 4}


def sample(beta, size=300, spectra=150):
    generator = np.random.default_rng(beta)
    if beta == 0:
        return np.cumsum(generator.exponential(size=(spectra, size)), axis=1)
    return np.array([gaussian_levels(size, beta, generator) for _ in range(spectra)])


@pytest.fixture(scope="module")
def gse():
    return sample(4)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_is_mean(values, expected):
    error = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    assert np.all(np.abs(np.mean(values, axis=0) - expected) < 3.5 * error)


@pytest.mark.parametrize("length", [0.01, 0.7, 3.3, 12])
def test_closed_forms_are_the_integrals_of_the_cluster_function(length):
    def y2(r):
        sinc = np.sinc(2 * r)
        return sinc**2 - (np.cos(2 * np.pi * r) - sinc) / r * sici(2 * np.pi * r)[0] / (2 * np.pi)

    def integral(weight):
        return quad(lambda r: weight(r) * y2(r), 0, length, limit=200, epsrel=1e-11)[0]

    variance = length - 2 * integral(lambda r: length - r)
    kernel = integral(lambda r: (length - r) ** 3 * (2 * length**2 - 9 * length * r - 3 * r**2))
    assert gse_number_variance(np.array([length])) == pytest.approx(variance, abs=1e-9)
    assert gse_delta3([length]) == pytest.approx((length - kernel / length**4) / 15, abs=1e-9)


def test_limits():
    length = np.array([1e4, 1e6])
    logarithm = np.log(4 * np.pi * length) + np.euler_gamma + np.pi**2 / 8
    assert gse_number_variance(length) == pytest.approx((logarithm + 1) / 2 / np.pi**2, abs=1e-5)
    assert gse_delta3(length) == pytest.approx((logarithm - 5 / 4) / 4 / np.pi**2, abs=1e-5)
    assert gse_form_factor(np.array([0, 1e-6, 2 - 1e-9, 3])) == pytest.approx([0, 5e-7, 1, 1], 1e-5)


def test_two_point_statistics_and_their_errors_match_sampled_matrices(gse):
    # Below L = 1, Δ3 scatters so little that the bias from the ends of a list would show.
    lengths = np.array([1, 1.5, 2.5, 10])
    measured = np.array([long_range(levels, lengths) for levels in gse])
    assert_is_mean(measured, [gse_delta3(lengths), gse_number_variance(lengths)])
    errors = long_range_errors(gse[0], lengths[2:], measured[0, :, 2:], None, 7, symplectic=True)
    assert errors == pytest.approx(measured[..., 2:].std(axis=0), rel=0.25)
    curves = [form_factor(levels) for levels in gse]
    smooth = np.abs(curves[0].x - 1) > 0.25  # a bin averages over the peak
    assert_is_mean([curve.value[smooth] for curve in curves], gse_form_factor(curves[0].x[smooth]))


def test_surmises_match_sampled_matrices(gse):
    for curves, found in (
        (references.spacings(None), histogram(np.diff(gse).ravel(), 4)),
        (references.ratios(None), histogram(spacing_ratios(gse), 1, 20)),
    ):
        x, density = curves["GSE"]
        assert np.trapezoid(density, x) == pytest.approx(1, abs=1e-4)
        # A surmise is the law of the smallest matrix, and is off by about 1% of its peak.
        miss = np.abs(found.value - np.interp(found.x, x, density))
        assert np.all(miss < 3.5 * found.error + 0.015 * density.max())


@pytest.mark.slow
@pytest.mark.parametrize("name", ENSEMBLES)
def test_constants_of_the_rule(gse, name):
    spectra = gse if name == "gse" else sample(BETAS[name])
    variance, spread, ratio = ENSEMBLES[name]
    spacings = np.diff(spectra)
    variances = spacings.var(axis=1, ddof=1) / spacings.mean(axis=1) ** 2
    assert_is_mean(variances, variance)
    assert_is_mean([spacing_ratios(levels).mean() for levels in spectra], ratio)
    assert np.log(variances).std() * np.sqrt(spacings.shape[1]) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("name", ENSEMBLES)
def test_the_rule_names_each_ensemble(name, monkeypatch):
    # The simulated errors are slow, and play no part in the rule.
    monkeypatch.setattr(statistics, "long_range_errors", lambda *_, **__: np.zeros((2, 1)))

    def verdicts(size, spectra):
        curved = np.sqrt(sample(BETAS[name], size, spectra) + size)
        return [rmt.level_statistics(levels, lengths=[1]).ensemble for levels in curved]

    short = verdicts(200, 20)
    assert short.count(name) >= 15
    assert short.count(name) + short.count(None) >= 19
    assert verdicts(1000, 3) == [name] * 3


def test_a_quaternion_matrix_is_symplectic_with_kramers_pairs():
    generator, size = np.random.default_rng(0), 300
    a, b = generator.normal(size=(2, size, size)) + 1j * generator.normal(size=(2, size, size))
    a, b = a + a.conj().T, b - b.T
    levels = np.linalg.eigvalsh(np.block([[a, b], [-b.conj(), a.conj()]]))
    result = rmt.level_statistics(levels, lengths=[1, 5], trim=0.1)
    assert (result.ensemble, result.t, result.t_interval) == ("gse", None, None)
    assert (result.levels, result.unfolded.size, codes(result)) == (600, 240, ["kramers-pairs"])
    assert np.all(np.abs(result.delta3 - gse_delta3([1, 5])) < 3 * result.delta3_error)
    assert "symplectic" in repr(result)


@pytest.mark.parametrize("part", [np.s_[:], np.s_[1:], np.s_[:-1], np.s_[1:-1]])
@pytest.mark.parametrize("spacing", [1, 2])
def test_doubling_changes_nothing_but_the_count(part, spacing):
    levels = gaussian_levels(400, 1, np.random.default_rng(0))
    options = {"lengths": [1], "unfolding": "none"}
    single = rmt.level_statistics(levels, **options)
    double = rmt.level_statistics(spacing * np.repeat(levels, 2)[part], **options)
    assert (double.delta3, double.t_interval) == (single.delta3, single.t_interval)
    assert (double.ensemble, double.kramers_pairs, single.kramers_pairs) == ("goe", True, False)


def test_a_ladder_and_two_mixed_classes_are_no_ensemble():
    generator = np.random.default_rng(0)
    ladder = np.arange(2000) + generator.normal(0, 0.1, 2000)
    mixed = np.append(*(gaussian_levels(1000, 1, generator) for _ in range(2)))
    for levels in (ladder, mixed):
        result = rmt.level_statistics(levels, lengths=[1])
        assert result.ensemble is None
        assert "poor-fit" in codes(result)
