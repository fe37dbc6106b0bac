import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import billiard
import rmt
from benchmarks.tables.survey import SPANS, SURVEY, survey_rows, surveyed_shapes
from billiard.calibration import calibrate, plan
from billiard.calibration.band import band_profile, matrix_element_k
from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.windows import TARGET_T, solve_windows
from billiard.classical import kappa


@pytest.mark.parametrize(("name", "column"), [("delta3", 2), ("matrix_elements", 4)])
def test_the_allowance_is_that_of_the_survey_and_covers_it(name, column):
    with SURVEY.open() as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, column, column + 1))
    level, ratio, error = table.reshape(-1, len(SPANS), 3).transpose(2, 0, 1)
    departure, statistical, model = np.log(ratio), error / ratio, FINITE_SIZE[name]
    square = np.mean((departure**2 - statistical**2) * level)
    scaled = departure * np.sqrt(level)
    between = (scaled.T @ scaled / len(scaled))[np.triu_indices(len(SPANS), 1)].mean()
    assert model.scatter == pytest.approx(np.sqrt(square), abs=0.05)
    assert model.correlation == pytest.approx(between / square, abs=0.01)
    covered = np.abs(departure) < np.hypot(statistical, model.allowance(level))
    assert 0.60 <= covered.mean() <= 0.76


def test_the_departures_of_the_survey():
    """The manual's figures: the root mean square of ln(k / semiclassical k), window by window."""
    with SURVEY.open() as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    level, delta3, error, elements = table.reshape(-1, len(SPANS), 4).transpose(2, 0, 1)
    percent = 100 * np.sqrt(np.mean(np.log([delta3, elements]) ** 2, axis=1))
    assert percent.round().tolist() == [[19, 22, 9, 14, 10], [16, 10, 6, 7, 5]]
    covered = abs(np.log(delta3)) < np.hypot(error / delta3, FINITE_SIZE["delta3"].allowance(level))
    plain = [name.startswith(("asymmetric st", "quarter st")) for name in surveyed_shapes()]
    assert (sum(plain), covered[plain].mean()) == (4, 0.35)


@pytest.mark.slow
def test_matrix_elements_of_known_variance_give_k_and_its_error():
    generator, growth = np.random.default_rng(0), (np.arange(51, 301) / 175.5) ** 0.25
    elements = (
        16 * np.outer(growth, growth) * generator.chisquare(1, (250, 250)) for _ in range(200)
    )
    found = [matrix_element_k(*band_profile(matrix, 51)) for matrix in elements]
    k, error = np.array([(x.k, x.k_error) for x in found]).T
    assert k.mean() == pytest.approx(4, rel=0.005)
    assert error.mean() == pytest.approx(4 * np.sqrt(2 / 744) / 2, rel=0.05)


@given(first=st.integers(1, 3000), size=st.integers(2, 3000), precision=st.floats(0.05, 1))
def test_planned_windows_tile_the_range_and_reach_the_precision(first, size, precision):
    spans = plan.split((first, first + size - 1))
    assert [n for a, b in spans for n in range(a, b + 1)] == list(range(first, first + size))
    added = plan.additions(plan.expected(spans), spans[-1][1], precision)
    if added is not None:
        assert all(a >= first + size for a, _ in added)
        errors = np.transpose(plan.expected(spans + added))
        assert FINITE_SIZE["delta3"].pooled_error(*errors)[0] <= precision


@pytest.mark.slow
@pytest.mark.parametrize("k", [3.0, 5.0])
def test_errors_cover_on_synthetic_spectra(k):
    """The fluxes aim at k = 4, as those of a calibration aim at the semiclassical k."""
    flux, growth = np.sqrt(TARGET_T) / 4, np.sqrt(np.arange(51, 301) / 175.5)
    spectra = rmt.crossover_ensemble((k * flux) ** 2, samples=250, growth=growth, seed=int(k))
    fits = [rmt.fit_flux_sweep(sweep, flux, first_level=51) for sweep in spectra]
    found, error = np.array([(fit.k, fit.k_error) for fit in fits]).T
    coverage, bias = np.mean(np.abs(found - k) < error), found.mean() / k - 1
    print(f"coverage {coverage:.3f}, bias {bias:.4f}, error {error.mean() / k:.4f}")  # noqa: T201
    assert 0.60 <= coverage <= 0.76
    assert abs(bias) < 0.03
    assert error.mean() / k == pytest.approx(plan.WINDOW_ERROR, rel=0.1)
    assert sum(bool(fit.warnings) for fit in fits) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "mean"), [(billiard.asymmetric_stadium, 1.35), (billiard.sinai, 0.97)]
)
def test_the_statistical_error_is_the_scatter_between_nearby_shapes(shape, mean):
    """A strain of 2.5% renews the levels. It also moves κ, so each k is taken over its own."""
    ratios = []
    for direction in np.arange(8) * np.pi / 8:
        member = shape().stretched(0.025, direction)
        classical = kappa(member, precision=0.03, gauge="tangential")
        fit = solve_windows(member, [(51, 300)], classical)[0].delta3
        ratios.append(np.array([fit.k, fit.k_error]) / classical.k(175.5)[0])
    k, error = np.transpose(ratios)
    scatter = k.std(ddof=1) / error.mean()
    print(f"mean {k.mean():.3f}, scatter over error {scatter:.2f}")  # noqa: T201
    # Eight samples give a standard deviation within these factors 99% of the time.
    assert 0.38 < scatter < 1.7
    # The manual's figure, measured by this test. Eight κ of 3% leave it an error of 0.5%.
    assert k.mean() == pytest.approx(mean, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "exponent"), [(billiard.asymmetric_stadium, 0.14), (billiard.sinai, 0.29)]
)
def test_k_grows_as_the_fourth_root_of_the_level_up_to_2000(shape, exponent):
    result = calibrate(shape(), levels=(51, 2000))
    level, k, error = np.array(
        [(w.mean_level, w.delta3.k, w.delta3.k_error) for w in result.windows]
    ).T
    total = np.hypot(error / k, FINITE_SIZE["delta3"].allowance(level))
    line, covariance = np.polyfit(np.log(level), np.log(k), 1, w=1 / total, cov="unscaled")
    ratio = k / (result.kappa.alpha * level**0.25)
    print(line[0], covariance[0, 0] ** 0.5, ratio.round(2), result)  # noqa: T201
    assert line[0] == pytest.approx(0.25, abs=2 * covariance[0, 0] ** 0.5)
    # The manual's figures, measured by this test. The fluxes follow the sampled κ.
    assert (line[0], covariance[0, 0] ** 0.5) == pytest.approx((exponent, 0.08), abs=0.02)
    assert np.mean((np.log(ratio) / total) ** 2) < 2
    values = [estimate.k for estimate in result.estimates.values()]
    assert max(values) < 1.2 * min(values)


@pytest.mark.slow
def test_a_precision_is_reached_with_higher_levels():
    result = calibrate(billiard.sinai(), precision=0.1)
    assert (result.method, result.warnings) == ("delta3", ())
    assert result.k_error <= 0.1 * result.k
    # κ = 0.0523(2) is from `INDEPENDENT` in tests/classical/test_kappa.py.
    for estimate in result.estimates.values():
        assert estimate.k == pytest.approx(np.sqrt(np.pi**2.5 * 0.0523) * 175.5**0.25, rel=0.2)


@pytest.mark.slow
def test_the_survey_is_what_its_command_makes():
    (fresh,) = survey_rows("sinai", billiard.sinai(), SPANS[:1])
    stored = next(row for row in SURVEY.read_text().splitlines() if row.startswith("sinai"))
    assert np.array(fresh[1:6], float) == pytest.approx(
        np.array(stored.split(",")[1:6], float), abs=0.03
    )
