"""Fits of the simulated files in `faults`, and of others like them, with known right results."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import weakloc
from weakloc.cli.measurement import Measurement

pytestmark = pytest.mark.usefixtures("faults_at_hand")

FILES = Path(__file__).with_name("faults")
BARE = "--field-unit", "mT", "--signal-unit", "e^2/h"
KELVINS = "0.1 K, 0.4 K, 1 K"


@pytest.fixture
def fit(command):
    return lambda *words: command("fit", "--device", "dot.toml", *words, "--json")


def codes(found):
    return [warning["code"] for warning in found["warnings"]]


def gammas(found):
    return [point["gamma"] for point in found["series"]]


def test_a_lag_is_no_dephasing_and_hides_no_dip(fit):
    series, narrow = fit("lag_series.csv", "--series", "T").json, fit("lag_1.csv").json
    assert (gammas(series), codes(series)) == (pytest.approx([1, 3, 6], abs=0.05), [])
    assert (narrow["depth"], narrow["fwhm_mT"]) == pytest.approx((0.25, 2), rel=0.02)
    for found in series, narrow:
        assert abs(found["field_lag_mT"] - 1) < 3 * found["field_lag_error_mT"] < 0.015
    assert fit("clean.csv").json["field_lag_mT"] is None


@pytest.mark.slow
def test_fits_with_spin_and_with_the_device_s_own_line(command):
    def fit(trace, device=FILES / "dot.toml", *flags):
        return command("fit", trace, "--device", device, *flags, "--json").json

    lagging = fit("lag.csv", FILES / "dot.toml", "--spin-orbit")
    assert (
        lagging["spin_orbit"]["length_um"] is lagging["expected"]["spin_orbit"]["length_um"] is None
    )
    assert lagging["gamma"] == pytest.approx(2, abs=0.05)
    uncertain = fit("k39.csv", "kerr.toml")
    assert (uncertain["k_geometry_error"], codes(uncertain)) == (2, [])
    assert "poor-fit" in codes(fit("peak_wide.csv", "wide.toml", "--spin-orbit"))
    verdict = fit("peak_dot.csv", FILES / "dot.toml", "--spin-orbit")["warnings"][0]["message"]
    assert "times as high as" in verdict
    assert "dip" not in verdict


def test_runs_are_joined_however_they_are_named(fit):
    runs = "--run", 1, "--run", 2, "--run", 3
    found = fit(*["runs.db"] * 3, *runs, "--temperatures", KELVINS).json
    assert gammas(found)[0] == pytest.approx(5.2, abs=0.2)
    assert "temperature-mismatch" not in codes(found)
    for runs, series, kelvins in (["1:3"], "T", None), (["1,2", "3"], None, [KELVINS]):
        read = Measurement.read(["runs.db"], runs, {"layout": None}, series, None, kelvins)
        assert np.unique(read.values).tolist() == [p["temperature_K"] for p in found["series"]]
        assert [each.selection for each in read.files] == [t["selection"] for t in found["traces"]]
    joined = weakloc.read_sweeps("runs.db", run="3,1", series="T")
    assert (np.unique(joined.value).tolist(), len(joined.g)) == ([0.1, 1], 202)


def test_many_runs_are_described_by_their_totals(command):
    field = np.linspace(-10, 10, 41)
    for n in range(1, 5):
        rows = np.column_stack([field, 3 - 0.3 / n / (1 + (field / 2) ** 2)])
        np.savetxt(f"{n}.csv", rows, delimiter=",", header="B (mT),g (e^2/h)", comments="")
    printed = command("fit", *(f"{n}.csv" for n in range(1, 5)), "--device", "dot.toml").out
    assert "4 files or runs: 164 readings read, 0 skipped" in printed
    assert printed.count("column 1") == 1


def test_slips_in_a_series_are_caught(fit):
    twice = fit(*["runs.db"] * 3, "--run", 3, "--temperatures", KELVINS)
    assert "hold the same data" in twice.error
    assert "chosen twice" in fit("runs.db", "--run", "1:3,2", "--series", "T").error
    assert "2 times for 3 files" in fit(*["runs.db"] * 3, "--run", 1, "--run", 2).error
    swapped = fit("runs.db", "--run", "1,3,2", "--temperatures", KELVINS).json
    assert codes(swapped).count("temperature-mismatch") == 2
    assert codes(fit("clean.csv", "clean.csv").json) == ["repeated-data"]


def test_no_repeated_option_is_dropped_in_silence(command):
    (warning,) = command("dg", "--channels", 2, "--channels", 6, "--json", "--json").json[
        "warnings"
    ]
    assert (warning["code"], "--channels" in warning["message"]) == ("repeated-option", True)
    assert command("dg", "--json").json["warnings"] == []


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (["clean.csv", "--series-resistance", "500ohm"], "high-background"),
        (["lag_series.csv", "--series", "T", "--series-resistance", "500ohm"], "high-background"),
        (["offset_series.csv", "--series", "T", "--fix", "field_offset=0"], "poor-fit"),
        (["film.csv"], "large-residual"),
    ],
)
def test_what_spoils_a_fit_is_said(fit, words, code):
    assert code in codes(fit(*words).json)


def test_a_heading_is_no_formula_in_a_figure(fit):
    assert fit("latex.csv", "--series", 1, "--out", "out").status == 0
    figure = Figure()
    weakloc.read_sweeps("latex.csv", series=1).plot(figure.subplots())
    figure.savefig("sweeps.png")
    assert figure.axes[1].get_ylabel() == r"$V_\textsc{sd}$"


def test_traces_in_rows_matrices_without_axes_and_pairs_of_columns(fit):
    rows = fit("two_rows.txt", "--layout", "rows", *BARE).json
    assert (rows["depth"], rows["fwhm_mT"]) == pytest.approx((0.25, 2), rel=0.03)
    matrix = np.loadtxt("bare_matrix.txt")
    np.save("matrix.npy", matrix)
    np.savetxt("turned.txt", matrix.T)
    for name, lines in (
        ("bare_matrix.txt", "rows"),
        ("matrix.npy", "rows"),
        ("turned.txt", "columns"),
    ):
        found = weakloc.read_sweeps(
            name, gate=lines, field_range=(-0.01, 0.01), signal_unit="e^2/h"
        )
        assert found.g.reshape(12, -1) == pytest.approx(matrix)
        assert (found.field[[0, 200, 201]].tolist(), found.gates[201]) == ([-0.01, 0.01, -0.01], 2)
    flags = "--gate", "rows", "--field-range", "-10 mT:10 mT", *BARE[2:]
    assert fit("bare_matrix.txt", *flags).json["gate_settings"] == 12
    for flags, kelvins in ((), [0.1, 0.5, 1]), (("--temperatures", "1 K, 2 K, 3 K"), [1, 2, 3]):
        pairs = fit("xy_pairs.txt", "--layout", "pairs", *flags).json
        assert [point["temperature_K"] for point in pairs["series"]] == kelvins
        assert gammas(pairs) == sorted(gammas(pairs))


def test_temperatures_in_headers_are_checked_and_not_averaged_in_silence():
    for name, kelvin in ("cold", "100 mK"), ("warm", "1 K"):
        rows = "".join(f"{n},{n + len(kelvin)}\n" for n in range(20))
        Path(name).write_text(f"# Temperature: {kelvin}\nB (mT),g (e^2/h)\n{rows}")
    for kelvins, expected in [
        (None, ["several-sweeps"]),
        (["0.1 K, 1 K"], []),
        (["1 K, 0.1 K"], ["temperature-mismatch"] * 2),
    ]:
        read = Measurement.read(["cold", "warm"], None, {"layout": None}, None, None, kelvins)
        assert [warning.code for warning in read.warnings] == expected


def test_a_thermometer_that_agrees_by_chance_hides_no_contradiction():
    for n, kelvin in enumerate([0.1, 0.4, 0.6]):
        rows = "".join(f"{b},{b + kelvin},{kelvin},1.0\n" for b in range(20))
        Path(f"{n}").write_text(f"B (mT),g (e^2/h),T_mc (K),T_still (K)\n{rows}")
    read = Measurement.read([*"012"], None, {"layout": None}, None, None, [KELVINS])
    assert [(w.code, "for 2," in w.message) for w in read.warnings] == [
        ("temperature-mismatch", True)
    ]
