"""Run the manual's code as it stands, and check what its text claims."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

DOCS = Path(__file__).parent.parent / "docs"
CODE = re.compile(r"```(?:\{code-cell\} )?python\n(.*?)```", re.S)
pytestmark = pytest.mark.slow


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {}
        for block in CODE.findall((DOCS / page).read_text("utf-8")):
            exec(compile(block, page, "exec"), names)
            plt.close("all")
        return names

    return run


def test_calibrating(follow, capsys):
    names = follow("tutorials/calibrate.md")
    assert capsys.readouterr().out.startswith("none True")
    calibration = names["calibration"]
    assert not calibration.warnings
    classical = calibration.estimates["semiclassical"].k
    assert calibration.k == pytest.approx(classical, abs=2 * calibration.k_error)
    assert names["weakloc"].load("calibration.h5") == calibration


def test_the_correlator(follow):
    names = follow("tutorials/correlator.md")
    assert names["k"] == pytest.approx(4.04, abs=4 * names["k_error"])
    assert names["result"].kappa / names["quarter"].kappa == pytest.approx(112, rel=0.15)
    assert names["circle"].kappa is None
    assert names["average"].mean == pytest.approx(0.5, abs=4 * names["average"].mean_error)


def test_predicting_and_fitting(follow):
    names = follow("tutorials/device.md")
    fit = names["fit"]
    assert "poor-fit" not in [warning.code for warning in fit.warnings]
    assert fit.expected.gamma == pytest.approx(names["dot"].dephasing_rate, rel=0.1)
    assert names["dot"].dephasing_rate == pytest.approx(1.45, abs=0.005)
    assert fit.expected.dephasing_time is None
    assert fit.gamma > 2 * names["dot"].dephasing_rate
    assert fit.expected.width_ratio == pytest.approx(1, abs=0.05)
    assert fit.dephasing_time < 0.2e-9 - 3 * fit.dephasing_time_error
    assert fit.field_offset == pytest.approx(0.3e-3, abs=3 * fit.field_offset_error)


def test_from_gates_to_a_prediction(follow):
    names = follow("tutorials/gates.md")
    assert names["file"].device.channels == (2, 2)
    expected = names["curve"].expected
    assert "waves" in expected.method
    assert names["orbits"].direct_share < 0.1
    assert names["calibration"].warnings == names["curve"].warnings == ()
    assert expected.depth_error < 0.02


def test_a_temperature_series(follow):
    names = follow("tutorials/series.md")
    own, universal = names["fit"].expected, names["fit"]
    for point, time in zip(own.points, names["true_times"], strict=True):
        true = names["dot"].heisenberg_time / time
        assert point.gamma == pytest.approx(true, abs=point.gamma_error)
    assert own.points[0].dephasing_time is None
    assert own.points[0].least_dephasing_time < names["true_times"][0]
    assert abs(own.law.saturation) < own.law.saturation_error
    assert universal.law.saturation > 3 * universal.law.saturation_error


def test_high_levels(follow):
    names = follow("tutorials/high-levels.md")
    assert (names["high"].method, names["high"].warnings) == ("boundary", ())
    assert names["statistics"].ensemble == "goe"
    assert names["calibration"].k_error < 0.05 * names["calibration"].k


@pytest.mark.parametrize(
    "page",
    [
        "python",
        "spectra",
        "orbits",
        "calibration",
        "level-statistics",
        "conductance",
        "expected",
        "disorder",
    ],
)
def test_examples_of_the_reference_pages_run(page, follow, capsys):
    follow(f"{page}.md")
    assert capsys.readouterr().out
