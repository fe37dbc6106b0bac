"""Simulated lists with gaps, outliers and thin tails."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import rmt
from rmt.spectra import gaps
from rmt.spectra.ensembles import gaussian_levels


def analysed(levels, **options):
    return rmt.level_statistics(levels, lengths=[1], **options)


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


@pytest.fixture(scope="module")
def goe():
    return gaussian_levels(600, 1, np.random.default_rng(3))


@pytest.fixture(scope="module")
def spin_chain():
    """All 924 simulated levels of a spin chain. They are only an input, and no expected value."""
    return np.loadtxt(Path(__file__).with_name("spin_chain.txt"))


def test_a_block_missing_from_gue_levels_is_named_and_gives_no_finite_t(ax):
    levels = np.delete(gaussian_levels(300, 2, np.random.default_rng(0)), range(150, 170))
    result = analysed(levels)
    (gap,) = result.gaps
    assert (gap.position, gap.spacings) == (150, pytest.approx(20 + 1, abs=1))
    assert f"mean spacings after {levels[149]:.6g}" in messages(result)["missing-levels"]
    assert (result.t, result.t_interval[1]) == (None, np.inf)
    staircase = result.plot_staircase(ax).lines[-1].get_ydata()
    assert staircase[:150].mean() - staircase[150:].mean() == pytest.approx(20, abs=1)


def test_a_spin_chain_is_complete_and_loses_its_tails(spin_chain):
    levels, goe = spin_chain, rmt.crossover_delta3(10, 0)
    by_rule, central = analysed(levels), analysed(levels, trim=0.1)
    assert list(messages(by_rule)) == ["trimmed-levels"]
    assert f"lowest {by_rule.left_out[0]} " in messages(by_rule)["trimmed-levels"]
    assert (by_rule.levels, by_rule.t_interval[0]) == (924, 0)
    # A GOE spectrum of this length gives Δ3(10) to 0.007, and the bounds are three times that.
    assert rmt.delta3(by_rule.unfolded, 10) == pytest.approx(goe, abs=0.021)
    assert (central.left_out, central.level_range) == ((92, 92), (levels[92], levels[-93]))
    assert rmt.delta3(central.unfolded, 10) == pytest.approx(goe, abs=0.021)
    assert (central.t_interval[1] < 0.03, central.warnings) == (True, ())


def test_tails_that_are_kept_are_not_called_missing_levels(spin_chain):
    result = analysed(spin_chain, trim=0)
    assert (list(messages(result)), result.t_interval) == (["poor-unfolding"], None)


def test_a_gaussian_density_is_unfolded_to_the_levels_that_made_it(goe):
    result = analysed(ndtri((goe + 2) / 604))
    low, high = result.left_out
    exact = rmt.delta3(goe[low : goe.size - high], 10)
    assert rmt.delta3(result.unfolded, 10) == pytest.approx(exact, rel=0.01)
    assert set(messages(result)) <= {"trimmed-levels"}


def test_a_thin_end_that_the_polynomial_follows_is_kept(goe):
    result = analysed(np.sqrt(goe - goe[0] + 1))  # a billiard's wavenumbers from the ground state
    assert (result.left_out, result.warnings) == ((0, 0), ())


@settings(max_examples=10)
@given(below=st.integers(0, 10), above=st.integers(1, 10), distance=st.floats(1.5, 30))
def test_outliers_change_nothing_else(goe, below, above, distance):
    steps = 10**distance * np.arange(1, 11)
    result = analysed(np.r_[goe[0] - steps[:below], goe, goe[-1] + steps[:above]])
    assert (result.left_out, list(messages(result))) == ((below, above), ["trimmed-levels"])
    np.testing.assert_array_equal(result.unfolded, analysed(goe).unfolded)


@settings(max_examples=15)
@given(start=st.integers(30, 250), count=st.integers(10, 200), power=st.sampled_from([0.5, 1, 2]))
def test_any_block_is_found_and_the_rest_keeps_its_rigidity(goe, start, count, power):
    levels, block = (goe + 1000) ** power, np.s_[start : start + count]
    result = analysed(np.delete(levels, block))
    (gap,) = result.gaps
    assert (gap.low, gap.high) == (levels[start - 1], levels[start + count])
    assert gap.spacings == pytest.approx(count + 1, abs=2 + 0.03 * count)
    runs = goe[:start], goe[start + count :]
    exact = np.average([rmt.delta3(run, 10) for run in runs], weights=[r.size for r in runs])
    assert rmt.delta3(result.unfolded, 10) == pytest.approx(exact, abs=0.009)  # its error


def test_a_wide_gap_does_not_hide_its_neighbour(goe):
    result = analysed(np.delete(goe, np.r_[100:250, 262:272]), unfolding="none")
    assert [gap.position for gap in result.gaps] == [100, 112]


def test_many_gaps_give_no_t(goe):
    result = analysed(goe[np.arange(goe.size) % 60 < 45])
    assert (len(result.gaps), result.t_interval) == (9, None)
    assert "9 gaps" in messages(result)["missing-levels"]


def test_a_gap_is_named_with_weyls_law_too(rectangle):
    levels, terms = rectangle
    result = analysed(np.delete(levels, np.s_[1000:1040]), **terms)
    assert f"after {levels[999]:.6g}" in messages(result)["missing-levels"]


def test_poisson_levels_raise_the_stated_share_of_false_alarms(monkeypatch):
    monkeypatch.setattr(gaps, "FALSE_ALARM", 0.2)
    monkeypatch.setattr(gaps, "spacing_shape", lambda _: 1.0)
    spectra = np.cumsum(np.random.default_rng(0).exponential(size=(500, 200)), axis=1)
    share = np.mean([bool(gaps.find_gaps(levels)) for levels in spectra])
    assert share == pytest.approx(1 - np.exp(-0.2), abs=0.05)  # three binomial errors


def test_repeated_levels_make_no_gaps(goe):
    for levels in np.repeat(goe, 2), np.r_[goe, np.full(80, goe[300])]:
        assert gaps.find_gaps(np.sort(levels)) == ()


@pytest.mark.parametrize("trim", [-0.1, 0.5, 10, (0.1, 0.1, 0.1), (0.6, 0.39), "all", np.nan])
def test_a_bad_trim_is_refused(goe, trim):
    with pytest.raises(rmt.InputError, match="trim"):
        analysed(goe, trim=trim)
