"""The commands that calibrate."""

import math
import os

import pytest

import weakloc

QUICK = ("--method", "semiclassical")
# √(π^(5/2) κ), with κ from an independent computation on 300 000 orbits.
# `INDEPENDENT` in tests/classical/test_kappa.py has those values, and names their script.
ALPHA = {
    "asymmetric-stadium": math.sqrt(math.pi**2.5 * 0.0704),
    "sinai": math.sqrt(math.pi**2.5 * 0.0523),
}


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch):
    monkeypatch.setenv("WEAKLOC_CACHE", "cache")


def codes(data):
    return {warning["code"] for warning in data["warnings"]}


@pytest.mark.slow
def test_other_contacts_reuse_the_calibration_and_another_seed_does_not(
    command, write, device_text
):
    device = write(device_text + "[calibration]\nlevels = [21, 70]\nprecision = 0.9", "a.toml")
    first = command("run", device, "--json")
    assert "Reusing" not in first.err
    calibration, prediction = first.json["calibration"], first.json["prediction"]
    assert prediction["k"] == pytest.approx(calibration["k"] * (1000 / 45.5) ** 0.25)
    assert set(calibration["estimates"]) == {"delta3", "semiclassical", "matrix_elements"}
    figures = {name.removeprefix("run-") for name in os.listdir("weakloc-results")}
    assert figures >= {
        f"{x}.png" for x in ("state", "orbit", "levels", "delta3", "kappa", "conductance")
    }
    saved = weakloc.load("weakloc-results/run.h5")
    assert (saved["calibration"].k, saved["prediction"].g.tolist()) == (
        calibration["k"],
        prediction["g"],
    )

    text = weakloc.read_device(device).text.replace("[3, 3]", "[1, 2]")
    second = command("predict", write(text, "b.toml"), "--json")
    assert "Reusing the cached results" in second.err
    assert (second.json["k"], second.json["depth"]) == (prediction["k"], pytest.approx(1 / 3))
    assert "Reusing" not in command("predict", device, "--seed", 1).err


def test_calibrate_scales_to_the_electrons(command):
    data = command("calibrate", "sinai", *QUICK, "--electrons", 2000, "--json").json
    assert (data["method"], data["mean_level"]) == ("semiclassical", 175.5)
    assert data["estimates"]["delta3"] is None
    assert data["scaled"]["k"] == pytest.approx(ALPHA["sinai"] * 1000**0.25, rel=0.02)


def test_a_regular_dot_gets_a_report_but_no_curve(command, write, device_text):
    text = device_text.replace('"asymmetric-stadium"\nstraight = 1.0', '"disk"')
    data = command("run", write(text, "disk.toml"), *QUICK, "--json").json
    assert (data["calibration"]["k"], data["prediction"]["fwhm_mT"]) == (None, None)
    assert "not-chaotic" in codes(data)


def test_scan(command):
    words = ("scan", "asymmetric-stadium:radius=2", "--parameter", "straight", "--values", "2,4")
    data = command(*words, *QUICK, "--json", "--out", "out").json
    assert data["k"][0] == pytest.approx(ALPHA["asymmetric-stadium"] * 175.5**0.25, rel=0.02)
    assert weakloc.load("out/scan.h5").k.tolist() == data["k"]


@pytest.mark.slow
def test_the_packaged_example(command):
    data = command("run", "--json").json
    calibration, prediction = data["calibration"], data["prediction"]
    assert (calibration["method"], calibration["warnings"]) == ("delta3", [])
    assert (codes(data), prediction["expected"]["method"]) == (set(), "orbits and waves")
    semiclassical = ALPHA["asymmetric-stadium"] * 1000**0.25
    assert prediction["k"] == pytest.approx(semiclassical, abs=2 * prediction["k_error"])
    assert prediction["depth"] == pytest.approx(3 / 7)


@pytest.mark.slow
def test_the_first_run_is_short_follows_the_chain_and_has_no_warning(command):
    first, whole = command("run"), command("run", "--verbose")
    labels = [line.split("  ")[0].strip() for line in first.out.splitlines()[2:]]
    assert len((first.out + first.err).splitlines()) <= 16 < len(whole.out.splitlines())
    assert [label.split()[0] for label in labels[:10]] == ["k"] * 4 + ["universal"] * 3 + [
        "expected"
    ] * 3
    assert ("orbits and waves" in first.out, "warning" in first.err) == (True, False)
    assert "Reusing" in whole.err
