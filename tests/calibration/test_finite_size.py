"""The error of k at a dot's own level."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import billiard
import transport
from benchmarks.tables import holdout
from benchmarks.tables.survey import SPANS, SURVEY, surveyed_shapes
from benchmarks.validation import k_coverage as coverage
from billiard.calibration import finite_size
from billiard.calibration.finite_size import Measurement, allowance_of, finite_size_error, own_error
from billiard.calibration.pooling import FINITE_SIZE, FiniteSize

MODEL = FiniteSize(3.6, 0.57)


@pytest.fixture(scope="module")
def classical():
    return billiard.calibrate(billiard.asymmetric_stadium(), method="semiclassical")


def test_both_scatters_are_those_of_the_survey():
    with SURVEY.open() as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 2, 3))
    level, ratio, error = table.reshape(-1, len(SPANS), 3).transpose(2, 0, 1)
    squares = level * (np.log(ratio) ** 2 - (error / ratio) ** 2)
    shapes = surveyed_shapes()
    focusing = np.array(["stadium" in name or name == "africa" for name in shapes])
    scatters = np.array([allowance_of(shape).scatter for shape in shapes.values()])
    for chosen in focusing, ~focusing:
        assert scatters[chosen] == pytest.approx(np.sqrt(squares[chosen].mean()), abs=0.05)


def test_a_layout_has_the_allowance_of_the_shape_that_it_draws():
    (z,) = billiard.asymmetric_stadium().polylines(1e-3)
    layout = billiard.polygon(np.column_stack([z.real, z.imag]))
    assert allowance_of(layout).scatter == finite_size.FOCUSING_SCATTER


def test_a_small_dot_is_warned_of_in_its_prediction(classical):
    """`calibrate` finds k = 5.24 ± 0.40 in levels 51 to 300; the independent κ gives 4.07."""
    curve = transport.magnetoconductance(transport.Device(area=1e-13, electrons=350), classical)
    assert curve.k == pytest.approx(4.07, rel=0.01)
    assert abs(np.log(5.24 / curve.k)) < curve.k_error / curve.k < 0.3
    assert curve.fwhm_error / curve.fwhm == pytest.approx(curve.k_error / curve.k)
    assert "small-dot" in [warning.code for warning in curve.warnings]
    assert classical.at(2000).warnings == ()


def test_a_large_dot_is_left_with_the_error_of_kappa(classical):
    estimate = classical.at(1e12)
    assert estimate.k_error / estimate.k == pytest.approx(classical.k_error / classical.k, rel=0.3)


@given(st.floats(1e-6, 1e9))
def test_any_dot_gets_a_finite_error_that_holds_the_allowance(classical, electrons):
    estimate = classical.at(electrons)
    least = finite_size_error(electrons / 2, classical.shape)
    assert least <= estimate.k_error / estimate.k < np.inf


def test_a_sloping_band_widens_the_error_and_a_window_at_the_same_level_knows_it():
    assert own_error(1e12, MODEL, 1.25) == pytest.approx(0.25)
    assert own_error(425.5, MODEL, 1.25, [Measurement((301, 550), 0.08, 1.25)]) == pytest.approx(
        0.08
    )


def test_far_above_its_windows_a_pooled_k_has_the_error_of_the_law():
    measured = [Measurement((51, 300), 0.07, 1), Measurement((701, 950), 0.08, 1)]
    pooled = FINITE_SIZE["delta3"].pooled_error([175.5, 825.5], [0.07, 0.08])[0]
    assert own_error(1e12, FINITE_SIZE["delta3"], 1, measured) == pytest.approx(pooled, rel=1e-4)


@pytest.mark.parametrize("level", [175.5, 300.5, 500.5, 825.5])
def test_the_error_is_the_scatter_of_simulated_dots(level):
    """Each dot departs by a part that all its levels share, and a part that is each level's own."""
    rng, dots = np.random.default_rng(1), 4000
    shared, single = rng.normal(size=dots), rng.normal(size=(1000, dots))

    def departure(middle):
        local = single[int(middle) - 125 : int(middle) + 125].sum(axis=0) / np.sqrt(250)
        return 3.6 / np.sqrt(middle) * (np.sqrt(0.57) * shared + np.sqrt(0.43) * local)

    weights = FINITE_SIZE["delta3"].pooled_error([175.5, 825.5], [0.08, 0.08])[1]
    found = weights @ [departure(n) + rng.normal(0, 0.08, dots) for n in (175.5, 825.5)]
    measured = [Measurement(span, 0.08, 1) for span in ((51, 300), (701, 950))]
    scatter = np.std(found - departure(level))
    assert own_error(level, MODEL, 1, measured) == pytest.approx(scatter, rel=0.035)


def test_an_older_calibration_of_a_layout_gains_the_smoothed_wall(classical):
    (z,) = classical.shape.polylines(1e-3)
    older = replace(classical, shape=billiard.polygon(np.column_stack([z.real, z.imag])))
    assert [warning.code for warning in older.at(2000).warnings] == ["smoothed-wall"]


@pytest.fixture(scope="module")
def unseen():
    return coverage.cases()


@pytest.mark.parametrize("claim", ["at, semiclassical", "at, Δ3"])
def test_the_error_covers_each_unseen_family(claim, unseen):
    cases = unseen[claim]
    assert not set(surveyed_shapes().values()) & {
        shape for shapes in holdout.unseen_shapes().values() for shape in shapes.values()
    }
    for family in holdout.unseen_shapes():
        *_, within_one, _ = coverage.statistics(x for x in cases if x.family == family)
        assert within_one >= 0.75


def test_the_known_misses_among_the_unseen_shapes(unseen):
    """The manual's figures, from the stored table."""

    def beyond_two_errors(claim, family):
        cases = [x for x in unseen[claim] if x.family == family]
        far = [x for x in cases if abs(x.departure) > 2 * np.hypot(x.noise, x.claimed)]
        return [round(100 * np.expm1(x.departure)) for x in far]

    stadiums = [x.departure for x in unseen["at, semiclassical"] if x.family == "stadiums"]
    assert (np.sum(np.greater(stadiums, 0)), len(stadiums)) == (14, 16)
    assert beyond_two_errors("at, semiclassical", "stadiums") == [56]
    assert len(beyond_two_errors("at, Δ3", "stadiums")) == 1
    assert beyond_two_errors("estimates[matrix_elements]", "conformal maps") == [-47, -36, -23, -15]


@pytest.mark.slow
def test_the_table_of_unseen_shapes_is_what_its_command_makes():
    (fresh,) = holdout.holdout_rows(holdout.unseen_shapes()["dispersing"]["kite"], [(51, 300)])
    stored = next(row for row in holdout.HOLDOUT.read_text().splitlines() if "kite,51" in row)
    assert np.array(fresh[:7], float) == pytest.approx(
        np.array(stored.split(",")[2:9], float), abs=0.03
    )
