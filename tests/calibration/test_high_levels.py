"""Calibrations by the boundary method, and the allowance measured with it."""

import csv
from pathlib import Path

import numpy as np
import pytest

import billiard
from billiard.calibration import calibrate, plan, windows
from billiard.calibration.pooling import FINITE_SIZE
from rmt import InputError

HIGH_SURVEY = Path(__file__).parents[2] / "benchmarks/tables/calibration_high_levels.csv"
STADIUM = billiard.asymmetric_stadium()
# Not star-shaped, so that its levels cannot be counted on the wall.
U_SHAPE = billiard.polygon([(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2.2), (0, 2.2)])


@pytest.fixture(scope="module")
def classical():
    return billiard.kappa(STADIUM, precision=0.05, gauge="tangential")


@pytest.mark.parametrize(("name", "key"), [("delta3", "delta3"), ("matrix_elements", "elements")])
def test_the_allowance_of_high_levels_is_that_of_their_survey(name, key):
    keys = ("mean_level", "levels", key, f"{key}_error", "semiclassical_error")
    with HIGH_SURVEY.open() as file:
        rows = [row for row in csv.DictReader(file) if row["shape"] != "quarter sinai"]
    level, levels, ratio, error, classical = np.array([[x[k] for k in keys] for x in rows], float).T
    model, noise = FINITE_SIZE[name], np.hypot(error / ratio, classical)
    shared = model.correlation + (1 - model.correlation) * 250 / levels
    variance = shared * model.allowance(level) ** 2
    assert np.mean((np.log(ratio) ** 2 - noise**2) / variance) == pytest.approx(1, abs=0.02)


def test_only_a_wall_that_can_be_counted_is_planned_to_two_percent():
    spans = [(51, 300)]
    added = plan.additions(plan.expected(spans), 300, 0.02, plan.highest_added(STADIUM))
    assert 10_000 < added[0][0] < added[-1][1] <= plan.HIGHEST_ADDED
    plan.require_reachable(spans, 0.044, plan.highest_added(U_SHAPE))
    with pytest.raises(InputError, match="above 10000"):
        plan.require_reachable(spans, 0.02, plan.highest_added(U_SHAPE))


def test_adjoining_windows_share_a_task_and_keep_their_levels(classical):
    both = windows.solve_windows(STADIUM, [(1001, 1060), (1061, 1120)], classical)
    (alone,) = windows.solve_windows(STADIUM, [(1061, 1120)], classical)
    assert {window.method for window in (*both, alone)} == {"boundary"}
    spacing = 4 * np.pi / STADIUM.area
    assert abs(both[1].eigenvalues - alone.eigenvalues).max() < 0.005 * spacing


def test_levels_that_neither_method_reaches_are_refused(classical):
    with pytest.raises(InputError, match="grid stops at 10000"):
        windows.solve_windows(U_SHAPE, [(20_001, 20_250)], classical)


@pytest.mark.slow
def test_the_wall_and_the_grid_give_the_same_levels_in_a_field(classical, monkeypatch):
    (wall,) = windows.solve_windows(STADIUM, [(1001, 1250)], classical)
    monkeypatch.setattr(windows, "weak_field_sweeps", lambda *_: None)
    (grid,) = windows.solve_windows(STADIUM, [(1001, 1250)], classical)
    assert (wall.method, grid.method) == ("boundary", "grid")
    moves = [x.eigenvalues[-1] - x.eigenvalues[0] for x in (wall, grid)]
    assert np.std(moves[0] - moves[1]) < 0.02 * 4 * np.pi / STADIUM.area
    assert wall.delta3.k == pytest.approx(grid.delta3.k, rel=0.02)
    assert wall.matrix_elements.k == pytest.approx(grid.matrix_elements.k, rel=0.01)


@pytest.mark.slow
def test_a_large_dot_is_calibrated_at_its_own_fermi_level():
    result = calibrate(STADIUM, levels=(19_501, 20_500))
    dot = result.at(40_000)
    assert (result.method, dot.warnings) == ("delta3", ())
    assert dot.k_error < 0.045 * dot.k
    # κ = 0.0704(2) is from `INDEPENDENT` in tests/classical/test_kappa.py.
    assert dot.k == pytest.approx(np.sqrt(np.pi**2.5 * 0.0704) * 20_000**0.25, abs=2 * dot.k_error)
