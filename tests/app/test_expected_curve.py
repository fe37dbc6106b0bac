"""The expected curve and the waves in the commands' output."""

import math
from pathlib import Path

import numpy as np
import pytest

import weakloc

DEVICE = """
[shape]
area = "0.1 um^2"
[electrons]
count = 300
temperature = "200 mK"
[contacts]
channels = [1, 1]
[calibration]
k = 3.5
"""


@pytest.mark.slow
def test_run_gives_both_curves_and_adds_the_waves(command, write):
    data = command("run", write(DEVICE, "a.toml"), "--simulate", "--json", "--out", "out").json
    prediction, waves = data["prediction"], data["simulation"]
    expected = prediction["expected"]
    assert len(expected["g"]) == len(expected["g_error"]) == len(prediction["field_mT"])
    for name, error in ("depth", "depth_error"), ("fwhm_mT", "fwhm_error_mT"):
        assert abs(expected[name] - waves[name]) < 2 * math.hypot(expected[error], waves[error])
        parts = [source[name] for source in expected["error_sources"].values()]
        assert np.linalg.norm(parts) == pytest.approx(expected[error])
    page = Path("out/run.html").read_text("utf-8")
    assert page.index("universal depth") < page.index("expected depth")
    assert "short orbits make the dip" in page
    stored = weakloc.load("out/run.h5")
    assert stored["prediction"].expected.depth == expected["depth"]
    assert stored["simulation"].device.temperature == pytest.approx(0.2)


def test_predict_says_why_a_disk_has_no_expected_curve(command, write):
    disk = write(DEVICE.replace("[shape]", '[shape]\nkind = "disk"'), "a.toml")
    data = command("predict", disk, "--json").json
    assert data["expected"] is None
    assert "not chaotic" in data["note"]
