"""Run the manual's code as it stands, and check what its text claims."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

DOCS = Path(__file__).parent.parent / "docs"
CODE = re.compile(r"```(?:\{code-cell\} )?python\n(.*?)```", re.S)
PENTAGON = [(0, 0), (2, 0), (2.6, 1.1), (1.2, 2), (-0.3, 1.2)]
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
    assert names["billiard"].calibrate(names["billiard"].polygon(PENTAGON)).k is None


def test_the_correlator(follow):
    names = follow("tutorials/correlator.md")
    assert names["k"] == pytest.approx(4.04, abs=4 * names["k_error"])
    assert names["result"].kappa / names["quarter"].kappa == pytest.approx(112, rel=0.15)
    assert names["circle"].kappa is None
    assert names["rough"].kappa_error < 0.011 * names["rough"].kappa


def test_from_gates_to_a_prediction(follow):
    names = follow("tutorials/device.md")
    assert names["file"].device.channels == (2, 2)
    expected = names["curve"].expected
    assert "waves" in expected.method
    assert names["orbits"].direct_share < 0.1
    assert names["curve"].warnings == ()
    assert expected.depth_error < 0.02


def test_a_temperature_series(follow):
    names = follow("tutorials/cooldown.md")
    own, universal = names["fit"].expected, names["fit"]
    for point, time in zip(own.points, names["true_times"], strict=True):
        true = names["dot"].heisenberg_time / time
        assert point.gamma == pytest.approx(true, abs=point.gamma_error)
    assert universal.field_lag == pytest.approx(5e-4, abs=3 * universal.field_lag_error)
    assert own.points[0].dephasing_time is None
    assert own.points[0].least_dephasing_time < names["true_times"][0]
    assert abs(own.law.saturation) < own.law.saturation_error
    assert universal.law.saturation > 3 * universal.law.saturation_error


def test_the_example_of_the_python_page(follow):
    assert follow("python.md")["curve"].depth == pytest.approx(3 / 7)
