"""The mean statistics of several simulated spectra."""

import numpy as np
import pytest

import rmt


def test_spectra_are_averaged_whatever_their_units_and_lengths():
    spectra = rmt.crossover_ensemble(0.1, size=120, samples=6)
    options = {"lengths": [2, 5], "unfolding": "none", "trim": 0}
    found = rmt.level_statistics(spectra, **options)
    each = np.array([rmt.level_statistics(levels, **options).delta3 for levels in spectra])
    assert (found.spectra, found.levels, found.delta3) == (6, 720, pytest.approx(each.mean(axis=0)))
    # With five degrees of freedom, Student's 68% lie within 1.11 standard errors.
    assert found.delta3_error == pytest.approx(1.11 * each.std(axis=0, ddof=1) / 6**0.5, rel=1e-3)
    ragged = [spectra[0, :90], *spectra[1:]]
    spectra[0, 90:] = np.nan
    assert rmt.level_statistics(ragged, **options) == rmt.level_statistics(spectra, **options)
    twice = rmt.level_statistics([ragged[1]] * 2, **options)
    assert [w.code for w in twice.warnings] == ["repeated-data", "few-samples"]
    with pytest.raises(rmt.InputError, match="spectrum 2 must hold at least 20"):
        rmt.level_statistics([ragged[0], ragged[1][:5]])


def test_spectra_at_neighbouring_parameters_are_not_taken_for_independent():
    a, b = (m + m.T for m in np.random.default_rng(0).normal(size=(2, 200, 200)))
    for reach, expected in (0.03, ["repeated-data"]), (3, []):
        angles = np.linspace(0, reach, 6)
        levels = [np.linalg.eigvalsh(np.cos(x) * a + np.sin(x) * b) for x in angles]
        cut = [each[50 + n % 2 : 150] for n, each in enumerate(levels)]
        unfolded = [each / np.diff(each).mean() for each in cut]
        found = rmt.level_statistics(unfolded, lengths=[2], unfolding="none", trim=0)
        assert [w.code for w in found.warnings if w.code == "repeated-data"] == expected


@pytest.mark.slow
@pytest.mark.parametrize(("t", "count", "degree"), [(0.03, 8, None), (0.3, 8, None), (0.1, 40, 3)])
def test_the_errors_cover_the_crossover(t, count, degree):
    """With a degree, the levels are given an uneven density. 100 trials know 68% to ±5%."""
    spectra = rmt.crossover_ensemble(t, size=100, samples=100 * count).reshape(100, count, -1)
    how = {"degree": degree} if degree else {"unfolding": "none"}
    found = [
        rmt.level_statistics(
            np.sqrt(each + 100) if degree else each, lengths=[3], confidence=0.68, **how
        )
        for each in spectra
    ]
    exact = rmt.crossover_delta3(3, t), rmt.crossover_number_variance(3, t)
    hits = np.mean(
        [
            (
                abs(each.delta3[0] - exact[0]) < each.delta3_error[0],
                abs(each.number_variance[0] - exact[1]) < each.number_variance_error[0],
                each.t_interval[0] < t < each.t_interval[1],
            )
            for each in found
        ],
        axis=0,
    )
    print(f"\nΔ3, Σ² and t lie within one error in {hits}")  # noqa: T201
    assert ((hits > 0.54) & (hits < 0.82)).all()
