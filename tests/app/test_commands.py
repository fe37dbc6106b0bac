"""Each command against numbers from outside it. Those that calibrate are in test_whole_job."""

import math
import re
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest
import typer
from scipy.constants import physical_constants

import rmt
import weakloc
from rmt.common.checks import DEFAULT_SEED
from weakloc.cli import application, options
from weakloc.files.outlines.names import DEFAULT_SHAPE

KLITZING = physical_constants["von Klitzing constant"][0]


def test_help_imports_no_library():
    program = (
        "import sys, weakloc.cli\n"
        "try: weakloc.cli.main(['run', '--help'])\n"
        "finally: print(sorted({'numpy', 'rmt', 'pint', 'h5py'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    assert b"scheduler" in done.stdout
    assert done.stdout.splitlines()[-1] == b"[]"


def test_help_shows_no_python_types(command):
    for words in [(), *((name,) for name in typer.main.get_command(application()).commands)]:
        text = command(*words, "--help").out
        assert "Usage" in text
        assert not re.search(r"<(bool|str|int|float|list)", text), words


def test_the_defaults_of_the_help_are_the_libraries():
    assert (options.DEFAULT_SEED, options.DEFAULT_SHAPE) == (DEFAULT_SEED, DEFAULT_SHAPE)


def test_version(command):
    assert command("--version").out == f"weakloc {version('weakloc')}\n"


def test_celerys_billiard_is_explained(tmp_path):
    (tmp_path / "billiard").mkdir()
    (tmp_path / "billiard" / "__init__.py").write_text("VERSION = (4, 2, 1)")
    done = subprocess.run([sys.executable, "-m", "weakloc", "dg"], capture_output=True, text=True)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "Celery" in line


def test_theory(command):
    data = command("theory", "--t", "0.15", "--length", "2,5,10", "--json").json
    assert data["delta3"] == pytest.approx([0.0975726, 0.1624943, 0.220755], abs=2e-6)
    assert (data["L"], len(data["number_variance"]), data["warnings"]) == ([2, 5, 10], 3, [])


def test_dg_gives_null_for_what_is_unbounded(command):
    data = command("dg", "--t", "0.1,2,inf", "--channels", 6, "--json").json
    assert data["t"] == [0.1, 2, None]
    assert data["delta_g"] == pytest.approx([0.3855567, 0.1345479, 0], abs=1e-6)
    assert data["lorentzian"][1] == pytest.approx(3 / 7 / (1 + 80 / 36))


def test_spectrum(command):
    words = ("spectrum", "disk", "--flux", "0,1", "--levels", "1:3")
    data = command(*words, "--json").json
    assert (data["flux"], data["index"], data["method"]) == ([0, 1], [1, 2, 3], "grid")
    exact = [[5.78318596, 14.68197064, 14.68197064], [6, 13.01434436, 17.01434436]]
    assert np.all(np.abs(np.subtract(data["eigenvalues"], exact)) <= data["errors"])


def test_spectrum_by_the_boundary_method(command):
    data = command(
        "spectrum", "rectangle", "--levels", "101:103", "--method", "boundary", "--json"
    ).json
    squares = np.arange(1, 30) ** 2 * math.pi**2
    exact = np.sort((squares[:, None] + squares / 0.64).ravel())[100:103]
    assert data["method"] == "boundary"
    assert np.all(np.abs(data["eigenvalues"] - exact) <= data["errors"])


def test_kappa(command):
    data = command("kappa", "sinai", "--precision", 0.03, "--json").json
    assert data["kappa"] == pytest.approx(0.0523, abs=4 * data["kappa_error"])
    assert data["alpha"] == pytest.approx(math.pi**1.25 * math.sqrt(data["kappa"]))
    assert len(data["tau"]) == len(data["kappa_tau"])


def test_shape_of_the_disk(command):
    done = command("shape", "disk", "--json")
    assert done.json["area"] == pytest.approx(math.pi)
    assert (done.json["chaotic"], done.json["symmetry"]["circular"]) == (False, True)
    assert done.json["warnings"][0]["code"] == "not-chaotic"
    assert done.err.startswith("warning: not-chaotic")


def test_the_outline_that_shape_writes_can_be_read(command):
    done = command("shape", "sinai", "--out", "out")
    assert "⣀" in done.out
    assert weakloc.read_shape("out/shape.csv").area == pytest.approx(0.8 - 0.09 * math.pi, rel=1e-4)
    assert weakloc.read_shape("out/shape.h5") == weakloc.read_shape("sinai")


def test_predict_gives_the_papers_dip(command, known_device):
    data = command("predict", known_device, "--field-max", "50 G", "--points", 3, "--json").json
    assert (data["k"], data["field_mT"]) == (5.8, pytest.approx([-5, 0, 5]))
    assert (data["depth"], data["g"][1]) == pytest.approx((3 / 7, 18 / 7))
    assert data["fwhm_mT"] == pytest.approx(2.7, abs=0.05)


@pytest.mark.parametrize(
    ("more", "depth"),
    [
        ("[dephasing]\ngamma = 2", 0.3369),
        ("[gate_sweep]\nchannels = [[1, 1], [1, 2]]", (2 / 6 + 4 / 12) / 2),
    ],
)
def test_predict_follows_the_device_file(command, write, regular_text, more, depth):
    path = write(regular_text + more, "a.toml")
    assert command("predict", path, "--k", 5.8, "--json").json["depth"] == pytest.approx(
        depth, abs=1e-4
    )


def test_fit_finds_what_predict_put_in(command, write, regular_text):
    dephased = write(regular_text + "[dephasing]\ngamma = 2", "a.toml")
    known_device = write(regular_text + "[calibration]\nk = 5.8\nk_error = 0.4", "b.toml")
    curve = command("predict", dephased, "--k", 5, "--json").json
    noise = np.random.default_rng(1).normal(0, 1e-3, len(curve["g"]))
    kilohms = KLITZING / (curve["g"] + noise) / 1e3 + 0.8
    rows = (f"{10 * b + 4};{r}\n" for b, r in zip(curve["field_mT"], kilohms, strict=True))
    trace = write("H (Oe);R (kΩ)\n" + "".join(rows).replace(".", ","))
    words = ("fit", trace, trace, "--device", known_device, "--series-resistance", "800 ohm")
    data = command(*words, "--window", "-8 mT:9 mT", "--json", "--out", "out").json
    assert (data["k"], data["gamma"]) == pytest.approx((5, 2), rel=0.02)
    assert data["field_offset_mT"] == pytest.approx(0.4, abs=0.01)
    assert data["fwhm_mT"] == pytest.approx(curve["fwhm_mT"], rel=0.02)
    assert (data["k_geometry"], data["traces"][0]["rows"]) == (5.8, 201)
    assert data["k_geometry_error"] == 0.4
    held = command(*words, "--fix", "gamma=2", "--fix", "field_offset=0.4 mT", "--json").json
    assert (held["gamma"], held["gamma_error"]) == (2, 0)


def test_stats_of_independent_levels(command):
    np.savetxt("levels.txt", np.random.default_rng(0).uniform(0, 1, 2000))
    data = command("stats", "levels.txt", "--length", "2,5", "--json", "--out", "out").json
    assert data["levels"] == 2000
    assert np.all(
        np.abs(np.array([2, 5]) / 15 - data["delta3"]) < 4 * np.array(data["delta3_error"])
    )
    assert data["mean_ratio"] == pytest.approx(2 * math.log(2) - 1, abs=0.03)
    assert isinstance(weakloc.load("out/stats.h5"), rmt.LevelStatistics)


def test_stats_with_a_shape_tells_wavenumbers_and_misses_levels(command):
    n = np.arange(1, 40)
    wavenumbers = np.sort(np.pi * np.hypot.outer(n, n / 0.7183).ravel())[:400]
    np.savetxt("levels.txt", wavenumbers[np.arange(400) % 3 > 0])
    done = command("stats", "levels.txt", "--shape", "rectangle:width=1,height=0.7183")
    assert "wavenumber of rectangle" in done.out
    assert "missing-levels" in done.err


def test_table(command, write):
    data = command("table", write("B (mT);note;R (ohm)\n1,5;a;7\n2,5;b;\n"), "--json").json
    assert (data["rows"], data["decimal"]) == (2, "comma")
    assert [(c["column"], c["unit"], c["numbers"]) for c in data["columns"]] == [
        (1, "mT", 2),
        (3, "ohm", 1),
    ]


def test_init(command):
    assert command("init").status == 0
    assert weakloc.read_device("device.toml").device.channels == (3, 3)
    assert "--overwrite" in command("init").error


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("spectrum disk --flux abc", "--flux needs numbers"),
        ("spectrum disk --flux nan", "--flux needs numbers"),
        ("spectrum disk --flux inf", "finite"),
        ("spectrum disk --flux 0:1:1e12", "count"),
        ("spectrum disk --levels 5:4", "no range"),
        ("spectrum disk --levels 1:999999999", "level"),
        ("spectrum disk --layer 3", "no layers"),
        ("kappa disk --seed -1", "--seed"),
        ("kappa disk --workers 2 --scheduler unused", "exclude each other"),
        ("dg --channels 0", "channels"),
        ("theory --t nan", "t must be"),
        ("theory --t", "--t"),
        ("theory --lenght 3", "--length"),
        ("predict absent.toml", "no such file"),
        ("predict known.toml --field-max 10", "no unit"),
        ("run known.toml --precision 0.1", "gives k"),
        ("fit known.toml", "--device"),
        ("stats .", "is a directory"),
        ("spektrum", "spektrum"),
    ],
)
def test_bad_input_is_one_line(command, known_device, tmp_path, line, cause):
    assert cause in command(*line.split()).error
    assert [path.name for path in tmp_path.iterdir()] == [known_device]
