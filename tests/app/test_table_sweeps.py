"""Several sweeps in one file, and the choice of rows."""

import re
from pathlib import Path

import numpy as np
import pytest

from rmt import InputError
from weakloc import read_levels, read_trace
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.where import select

FILES = Path(__file__).with_name("tables")
FIELD = np.linspace(-10, 10, 41)
SETTINGS = np.array([0.1, 0.3, 1.0])


def save(heading, *columns):
    rows = zip(*columns, strict=True)
    Path("t.csv").write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows), ""]))
    return "t.csv"


def advice(result):
    (warning,) = result.warnings
    assert warning.code == "several-sweeps"
    return re.search(r'`where="(.*)"`', warning.message)[1]


@pytest.mark.slow
def test_three_temperatures(command, write, device_text):
    fit = ("fit", FILES / "three_temperatures.csv", "--device", write(device_text, "d.toml"))
    pooled = command(*fit, "--no-compare", "--json").json["warnings"][0]
    assert pooled["code"] == "several-sweeps"
    assert re.search(r'3 sweeps.* 0.1, 0.5, 2,.*--where "Temperature=0.1"', pooled["message"])
    one = command(*fit, "--no-compare", "--json", "--where", "T=0.5").json
    assert abs(one["gamma"] - 3) < 2 * one["gamma_error"] < 1
    assert (one["traces"][0]["rows"], one["warnings"]) == (61, [])


@pytest.mark.parametrize("order", ["blocks", "serpentine", "interleaved", "shuffled", "stopped"])
@pytest.mark.parametrize("heading", ["T (K)", "Vg (V)", "channel"])
def test_sweeps_in_any_order_are_named_with_advice_that_works(order, heading):
    which, point = np.divmod(np.arange(123), 41)
    if order == "serpentine":
        point[41:82] = point[41:82][::-1].copy()
    rows = {
        "interleaved": np.argsort(point, kind="stable"),
        "shuffled": np.random.default_rng(0).permutation(123),
        "stopped": np.arange(100),
    }.get(order, np.arange(123))
    which, point = which[rows], point[rows]
    setting = np.array(["A", "B", "C"] if heading == "channel" else SETTINGS)[which]
    path = save(f"n,B (mT),{heading},G (e^2/h)", range(len(rows)), FIELD[point], setting, 1 + which)
    assert "3 sweeps" in read_trace(path).warnings[0].message
    one = read_trace(path, where=advice(read_trace(path)))
    assert (len(one.g), np.ptp(one.g), one.warnings) == (41, 0, ())


@pytest.mark.parametrize("digits", [3, 9])
@pytest.mark.parametrize(("heading", "noise"), [("Temperature (K)", 2e-3), ("gate (V)", 2e-4)])
def test_readings_scatter_round_their_setting(heading, noise, digits):
    rng = np.random.default_rng(1)
    setting = (np.repeat(SETTINGS, 41) + noise * rng.normal(size=123)).round(digits)
    field = np.tile(FIELD, 3) + 0.02 * rng.normal(size=123)
    path = save(f"{heading},B (mT),G (e^2/h)", setting, field, np.repeat([1, 2, 3], 41))
    assert read_trace(path, where=advice(read_trace(path))).g.tolist() == [1] * 41
    for g, value in enumerate(SETTINGS, 1):
        assert read_trace(path, where={heading[:4]: value}).g.tolist() == [g] * 41


@pytest.mark.parametrize("between", ["", "\n", "# T = 1 K\n", "B (mT),G (e^2/h)\n"])
def test_sweeps_without_a_column_for_their_setting(write, between):
    blocks = ("".join(f"{b},{g}\n" for b in FIELD) for g in (1, 2, 3))
    path = write("B (mT),G (e^2/h)\n" + between.join(blocks))
    assert advice(read_trace(path)) == "sweep=1"
    assert read_trace(path, where="sweep=2").g.tolist() == [2] * 41


@pytest.mark.parametrize(
    "field",
    [
        FIELD,
        np.r_[FIELD, FIELD[::-1]],
        np.r_[FIELD[20:], FIELD[::-1], FIELD[:21]],
        np.r_[FIELD[20:], FIELD[20::-1]],
        np.repeat(FIELD, 3),
        np.random.default_rng(0).permutation(FIELD),
    ],
)
def test_one_sweep_gives_no_warning(field):
    rng, count = np.random.default_rng(2), len(field)
    drift = (0.3 + 1e-3 * rng.normal(size=count) + np.linspace(0, 3e-3, count)).round(3)
    columns = 1e9 + np.arange(count), drift, field, rng.normal(size=count), 3 + rng.random(count)
    assert read_trace(save("t (s),T (K),B (mT),phase,G (e^2/h)", *columns)).warnings == ()


def test_sequences_of_levels_are_named():
    levels = np.sort(np.random.default_rng(0).random((2, 30)))
    path = save("parity,E", np.repeat([1, -1], 30), levels.ravel())
    np.testing.assert_equal(read_levels(path, where=advice(read_levels(path))).values, levels[1])


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("T=0.3", [2, 3]),
        ("T = 300 mK", [2, 3]),
        ("temp==0,3", [2, 3]),
        ("T=0.2:1", [2, 3, 4]),
        ("T=100:300 mK", [1, 2, 3]),
        ("T<0.3", [1]),
        ("T>=0.3", [2, 3, 4]),
        ("T!=0.3", [1, 4]),
        ("Vg=-0.501", [2]),
        ("Vg=−500 mV", [1]),
        ("side=Left", [1, 3]),
        ("T=0.3, side=right", [2]),
        (["T=0.3", "side!=right"], [3]),
        ({"T": 1}, [4]),
        ("line=3:4", [2, 3]),
    ],
)
def test_conditions(where, rows):
    gate, side = np.float32([-0.5, -0.501, -0.502, -0.503]).tolist(), ["left", "right"] * 2
    path = save("t (s),Temperature (K),Vg (V),side", [1, 2, 3, 4], [0.1, 0.3, 0.3, 1], gate, side)
    assert select(read_table(path), where, None).columns[0].values.tolist() == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("T=0.4", "no row .* T=0.4; in `where=`, compare T with one of its values: 0.1, 0.5, 2"),
        ("T", '`where=` must be like "T=0.3"'),
        ("T=cold", "needs a number"),
        ("T=1 mV", "cannot convert 'mV'"),
        ("gate=1", "no column is 'gate'; choose with `where=` from 1 'Temperature"),
        ("Field=0", "does not sweep"),
    ],
)
def test_bad_conditions(where, message):
    with pytest.raises(InputError, match=message):
        read_trace(FILES / "three_temperatures.csv", where=where)


def test_table_takes_conditions(command):
    where = ("--where", "sweep=3", "--where", "Field>0")
    found = command("table", FILES / "three_temperatures.csv", *where, "--json").json
    assert (found["rows"], found["skipped_lines"], found["columns"][0]["lowest"]) == (30, [], 2)
