"""The slips of a first day, and what each is answered with."""

import re
from pathlib import Path

import ezdxf
import gdstk
import numpy as np
import openpyxl
import pytest

import billiard
import weakloc
from rmt import InputError
from weakloc.files.units import CONDUCTANCE_UNIT

TRIANGLE = [(0, 0), (1000, 0), (200, 600)]  # 0.3 µm² in nm
REST = "[electrons]\ncount = 500\n[contacts]\nchannels = [2, 4]\n"


def draw_dxf(units):
    drawing = ezdxf.new(units=units)
    drawing.modelspace().add_lwpolyline(TRIANGLE, close=True)
    drawing.saveas("dot.dxf")
    return "dot.dxf"


def draw_gds(unit):
    library = gdstk.Library(unit=unit, precision=1e-10)
    library.new_cell("DOT").add(gdstk.Polygon(np.array(TRIANGLE) * 1e-9 / unit))
    library.write_gds("dot.gds")
    return "dot.gds"


@pytest.mark.parametrize(
    ("draw", "unit"),
    [(draw_dxf, ezdxf.units.InsertUnits.Nanometers), (draw_gds, 1e-9), (draw_gds, 1e-6)],
)
def test_a_layout_without_a_size_is_offered_its_own_unit(write, draw, unit):
    shape = f'[shape]\nfile = "{draw(unit)}"\n'
    with pytest.raises(InputError, match=r"needs its size.* 0\.3 µm²") as refusal:
        weakloc.read_device(write(shape + REST, "a.toml"))
    advice = re.search('unit = ".*?"', str(refusal.value))[0]
    described = weakloc.read_device(write(f"{shape}{advice}\n{REST}", "a.toml"))
    assert described.device.area * 1e12 == pytest.approx(0.3)


@pytest.mark.parametrize("units", [0, ezdxf.units.MM, ezdxf.units.M])
def test_a_default_unit_that_makes_no_dot_is_not_offered(write, units):
    with pytest.raises(InputError, match="needs its size; add area"):
        weakloc.read_device(write(f'[shape]\nfile = "{draw_dxf(units)}"\n{REST}', "a.toml"))


def test_a_bare_unit_and_a_single_hole(write, command):
    shape = f'[shape]\nunit = "nm"\nvertices = {np.array(TRIANGLE).tolist()}\n'
    path = write(f"{shape}[shape.holes]\ncenter = [300, 200]\nradius = 100\n{REST}", "a.toml")
    assert weakloc.read_device(path).device.area * 1e12 == pytest.approx(0.3 - 0.01 * np.pi)
    assert re.search("true size +0.2686 µm², 1 × 0.6 µm", command("shape", path).out)


@pytest.mark.parametrize(
    ("key", "table"), [("time", "dephasing"), ("k", "calibration"), ("max", "field")]
)
def test_a_key_uncommented_without_its_heading(command, key, table):
    command("init")
    path = Path("device.toml")
    path.write_text(path.read_text("utf-8").replace(f"# {key} =", f"{key} ="), "utf-8")
    assert f"'{key}' belongs under [{table}]" in command("predict", path).error


def test_the_wrong_kind_of_file(command, known_device):
    assert "dot.dxf is not a device file" in command("predict", draw_dxf(12)).error
    weakloc.save(billiard.disk(), "spectrum.h5")
    assert "HDF5 file" in command("stats", "spectrum.h5").error
    scan = command("scan", known_device, "--parameter", "radius", "--values", "1,2")
    assert "named shape, and known.toml is a file" in scan.error


def test_a_quantity_without_quotes(command, known_device):
    assert "needs quotes" in command("predict", known_device, "--field-max", 10, "mT").error
    fit = command("fit", "trace.csv", "--device", known_device, "--window", 10, "mT")
    assert "--window = 10 has no unit" in fit.error


def test_formulas_that_were_never_evaluated():
    book = openpyxl.Workbook()
    book.active.append(["B (T)", "V (V)", "R (Ohm)"])
    for row in range(2, 12):
        book.active.append([row / 100, 1e-5 * (row % 3 + 1), f"=B{row}/2e-9"])
    book.save("book.xlsx")
    with pytest.raises(InputError, match=r"'R \(Ohm\)' is empty.*formulas"):
        weakloc.read_trace("book.xlsx")


def test_save_with_its_arguments_swapped():
    with pytest.raises(InputError, match=r"save\(result, path\)"):
        weakloc.save("disk.h5", billiard.disk())


@pytest.mark.slow
def test_a_forgotten_series_resistance_is_estimated(command, write):
    device = write(f'[shape]\narea = "0.5 um^2"\n{REST}[dephasing]\ngamma = 1', "a.toml")
    curve = command("predict", device, "--k", 4, "--json").json
    g = curve["g"] + np.random.default_rng(0).normal(0, 1e-3, len(curve["g"]))
    table = np.column_stack([curve["field_mT"], 1 / (g * CONDUCTANCE_UNIT) + 850])
    np.savetxt("trace.csv", table, delimiter=",", header="B (mT),R (ohm)")
    words = ("fit", "trace.csv", "--device", device, "--no-compare", "--series-resistance")
    for given in ("0", "400 ohm"):
        (warning,) = command(*words, given, "--json").json["warnings"]
        assert warning["code"] == "low-background"
        assert int(re.search(r"(\d+) Ω", warning["message"])[1]) == pytest.approx(850, abs=15)
    assert command(*words, "850 ohm", "--json").json["warnings"] == []


def test_a_solver_that_cannot_vouch_for_its_levels_says_so_in_a_line(command, monkeypatch):
    monkeypatch.setattr("billiard.quantum.algebra.factor.WORST_RESIDUAL", 0)
    done = command("spectrum", "disk", "--levels", "1:5", "--no-cache")
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert "no stable factorisation" in done.err


def test_a_result_given_for_a_shape_is_refused_in_one_line():
    with pytest.raises(InputError, match=r"^shape must be a Shape[^\n]*$"):
        billiard.calibrate(billiard.Estimate(k=4.0, k_error=0.1))
