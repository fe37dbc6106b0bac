import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmt
from rmt.analysis.curves import form_factor
from rmt.analysis.errors import long_range_errors
from rmt.spectra.ensembles import gaussian_levels
from rmt.spectra.ratios import mean_with_error, spacing_ratios
from rmt.spectra.rigidity import long_range

SHORT = [2, 5, 10]


def codes(result):
    return [warning.code for warning in result.warnings]


def draw(beta, size, generator):
    if beta == 0:
        return np.cumsum(generator.exponential(size=size))
    return gaussian_levels(size, beta, generator)


@pytest.fixture(scope="module")
def goe():
    return draw(1, 3000, np.random.default_rng(0))


def test_goe_levels_on_a_curved_scale_are_recognised(goe):
    result = rmt.level_statistics(np.sqrt(goe + 2000), lengths=SHORT)
    assert np.all(np.abs(result.delta3 - rmt.crossover_delta3(SHORT, 0)) < 3 * result.delta3_error)
    # The numerical value of Atas et al. for large GOE matrices, to four digits.
    assert result.mean_ratio == pytest.approx(0.5307, abs=3 * result.mean_ratio_error)
    assert result.t_interval[0] == 0
    assert result.t_interval[1] < 0.03
    assert codes(result) == []


def test_gue_levels_give_only_a_lower_bound():
    result = rmt.level_statistics(draw(2, 3000, np.random.default_rng(0)), lengths=SHORT)
    assert (result.t, result.t_interval[1]) == (None, np.inf)
    assert result.t_interval[0] > 1
    assert "above" in repr(result)


def test_poisson_levels_and_a_picket_fence_get_no_t():
    poisson = rmt.level_statistics(draw(0, 20_000, np.random.default_rng(0)), lengths=SHORT)
    assert np.all(np.abs(poisson.delta3 - poisson.lengths / 15) < 3 * poisson.delta3_error)
    assert poisson.mean_ratio == pytest.approx(np.log(4) - 1, abs=3 * poisson.mean_ratio_error)
    fence = rmt.level_statistics(0.3 * np.arange(4000), lengths=[20])
    assert fence.delta3 == pytest.approx(1 / 12, rel=1e-3)
    for result in poisson, fence:
        assert (result.t, result.t_interval, codes(result)) == (None, None, ["poor-fit"])


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0, 1, 2])
def test_every_stated_error_matches_the_scatter(beta):
    generator, lengths = np.random.default_rng(beta), np.array([1.0, 4])
    values, errors = [], []
    for _ in range(150):
        levels = draw(beta, 600, generator)
        measured, curve = long_range(levels, lengths), form_factor(levels)
        ratio, ratio_error = mean_with_error(spacing_ratios(levels))
        values.append([*measured.flat, ratio, *curve.value[[2, 8]]])
        error = long_range_errors(levels, lengths, measured, None, 0)
        errors.append([*error.flat, ratio_error, *curve.error[[2, 8]]])
    stated = np.sqrt(np.mean(np.square(errors), axis=0))
    assert stated == pytest.approx(np.std(values, axis=0), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "size", "degree"), [(1, 100, 9), (1, 900, 3), (0, 900, 3)])
def test_errors_of_long_windows_include_the_rigidity_of_the_unfolding(beta, size, degree):
    generator, lengths = np.random.default_rng(7), np.array([size / 5])
    spectra = [rmt.unfold(draw(beta, size, generator), degree=degree) for _ in range(60)]
    measured = np.array([long_range(levels, lengths) for levels in spectra])
    exact = [rmt.crossover_delta3(lengths, 0), rmt.crossover_number_variance(lengths, 0)]
    miss = np.sqrt(np.mean((measured - (exact if beta else [lengths / 15, lengths])) ** 2, axis=0))
    stated = long_range_errors(spectra[0], lengths, measured.mean(axis=0), degree, 0)
    assert stated == pytest.approx(miss, rel=0.3)


def test_the_form_factor_follows_the_goe(goe):
    curve = form_factor(goe)
    expected = rmt.crossover_form_factor(curve.x, 0)
    assert np.mean(curve.value / expected) == pytest.approx(1, abs=0.04)
    assert np.max(np.abs(curve.value - expected) / curve.error) < 4


def test_one_missing_or_spurious_level_is_found_by_weyls_law(rectangle):
    levels, terms = rectangle

    def warnings(values):
        result = rmt.level_statistics(values, lengths=[2], **terms)
        return [w.message for w in result.warnings if w.code == "missing-levels"]

    assert warnings(levels) == []
    assert "falls behind" in warnings(np.delete(levels, 1200))[0]
    assert "runs ahead" in warnings(np.append(levels, levels[900] + 0.1))[0]
    assert "about 33% are missing" in warnings(np.delete(levels, np.s_[::3]))[0]


def test_heavy_random_losses_are_suspected_without_a_shape(goe):
    kept = goe[np.random.default_rng(1).random(goe.size) > 0.3]
    assert codes(rmt.level_statistics(kept, lengths=[2])) == ["missing-levels", "poor-fit"]


def test_repeated_levels_are_counted(goe):
    result = rmt.level_statistics(np.append(goe, goe[[5, 700]]), lengths=[2])
    assert (result.degeneracies, codes(result)) == (2, ["degenerate-levels"])


@settings(max_examples=8)
@given(scale=st.floats(-25, 25).map(lambda e: 10**e), shift=st.floats(-1e4, 1e4))
def test_the_unit_and_origin_of_the_levels_do_not_matter(goe, scale, shift):
    plain = rmt.level_statistics(goe, lengths=SHORT)
    moved = rmt.level_statistics(scale * (goe[::-1] + shift), lengths=SHORT)
    assert moved.delta3 == pytest.approx(plain.delta3, rel=1e-8)
    assert moved.t_interval == pytest.approx(plain.t_interval, rel=1e-5)


@pytest.mark.parametrize(
    "options",
    [{"lengths": [200]}, {"lengths": [0]}, {"unfolding": "none"}, {"confidence": 95}, {"seed": -1}],
)
def test_bad_options_are_refused(goe, options):
    with pytest.raises(rmt.InputError):
        rmt.level_statistics(9 * goe[:100], **{"lengths": [0.5], **options})


@pytest.mark.parametrize(
    "levels", [np.arange(20.0) ** 6, np.repeat([1.0, 2], 12), np.r_[:30.0, 1e9]]
)
def test_unusable_levels_are_flagged_and_never_crash(levels):
    assert rmt.level_statistics(levels).warnings


def test_every_panel_draws_the_data_against_the_ensembles(ax):
    result = rmt.level_statistics(rmt.crossover_ensemble(0.2, size=600)[0], lengths=[1, 2, 4])
    for name in "", "_number_variance", "_form_factor", "_spacings", "_ratios":
        ax.clear()
        labels = getattr(result, f"plot{name}")(ax).get_legend_handles_labels()[1]
        assert {"levels", "Poisson", "GOE", "GUE"} < set(labels)
    assert result.plot_staircase(ax).lines[-1].get_ydata().size == 600
