"""The made-up files in `layouts`, and the way in which warnings about them reach the user."""

import math
import shutil
from pathlib import Path

import pytest

import weakloc
from rmt import InputError
from weakloc.files.caveats import InputWarning, gathering
from weakloc.files.outlines.reader import Layout

FILES = Path(__file__).with_name("layouts")
PIERCED = 400 * 300 - math.pi * 50**2
DEVICE = """
[shape]
file = "doubled.dxf"
area = "0.5 um^2"
[electrons]
count = 2000
[contacts]
channels = [3, 3]
[calibration]
k = 5.8
"""


@pytest.mark.parametrize(
    ("name", "options", "area", "holes", "warning"),
    [
        ("layer_case.dxf", {"layer": "DOT"}, PIERCED, 1, ""),
        ("layer_case.dxf", {}, PIERCED, 1, ""),
        ("hatch_hole.dxf", {}, PIERCED, 1, ""),
        ("xref.dxf", {}, 120000, 0, "block HOLES, which stands for the file holes.dxf"),
        ("zero_arc.dxf", {}, 120000, 0, "ARC of no size"),
        ("invisible.dxf", {}, 120000, 0, "invisible CIRCLE"),
        ("sliver.dxf", {}, 5, 0, "no area at (1, 1)"),
        ("librecad_block.dxf", {}, 5 - math.pi * 0.2**2, 1, ""),
        ("klayout_lwpolyline.dxf", {}, 5, 0, ""),
        ("klayout_hatch.dxf", {}, 5, 0, ""),
        ("klayout_keyhole.dxf", {}, 4.75, 1, ""),
        ("doubled.dxf", {}, 5, 0, "doubled line"),
        ("gaps.dxf", {}, 5, 0, "gap of up to 0.0001 was closed, 5 times"),
        ("g_datatypes.gds", {"layer": "3/0"}, 0.48, 0, ""),
        ("g_datatypes.gds", {"layer": "3/0, 3/1"}, 0.48, 0, "not cut out as a hole"),
        ("g_datatypes.gds", {"layer": "3/*"}, 1.2, 0, "not cut out as a hole"),
        ("two_tops.gds", {"cell": "dot_b"}, 6, 0, ""),
        ("other_layer.gds", {"layer": 3}, 0.48, 0, ""),
        ("many_vertices.gds", {"layer": 3}, 0.48, 0, ""),
    ],
)
def test_files_that_are_read(name, options, area, holes, warning):
    with gathering() as caveats:
        shape = weakloc.read_shape(FILES / name, **options)
    assert shape.area == pytest.approx(area, rel=1e-12)
    assert len(shape.loops) == 1 + holes
    assert [warning in caveat.message for caveat in caveats] == [True] * bool(warning)


def test_a_periodic_spline_is_closed():
    """Over four control points, a uniform cubic encloses 61/90 of their polygon's area."""
    shape = weakloc.read_shape(FILES / "spline_periodic.dxf")
    assert shape.area == pytest.approx(61 / 90 * 116250, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("tilted.dxf", (), "does not lie flat"),
        ("minsert1m.dxf", (), "vertices and the limit"),
        ("g_datatypes.gds", (), "3/0, 3/1, 3/2; choose one with --layer"),
        ("g_datatypes.gds", ("--layer", 3), "datatypes 3/0, 3/1, 3/2; choose one"),
        ("g_datatypes.gds", ("--layer", "3/5"), "no outline on layer 3/5"),
        ("g_missing_cell.gds", (), "cell CAP"),
        ("many_vertices.gds", ("--layer", 7), "vertices and the limit"),
        ("damaged.gds", (), "damaged"),
        ("gates.gds", ("--layer", 5), "separate regions"),
    ],
)
def test_files_that_are_refused(command, name, flags, cause):
    assert cause in command("shape", FILES / name, *flags).error


def test_only_top_cells_are_offered():
    with pytest.raises(InputError, match=r"`cell=` from DOT_A, DOT_B$"):
        weakloc.read_shape(FILES / "two_tops.gds")


def test_a_layer_may_hold_separate_regions():
    layer = Layout(FILES / "gates.gds").layer("5")
    assert len(layer.regions) == 4
    assert layer.remarks.caveats("gates.gds") == ()


@pytest.fixture
def device(write):
    shutil.copy(FILES / "doubled.dxf", ".")
    return write(DEVICE, "device.toml")


def test_python_is_warned_at_the_users_line(device):
    for read in (weakloc.read_shape, weakloc.read_device):
        with pytest.warns(InputWarning, match="layout-mended: in doubled.dxf") as issued:
            result = read(device)
        assert [warning.filename for warning in issued] == [__file__]
    assert result.warnings == (issued[0].message.caveat,)


def test_commands_warn_in_the_terminal_the_json_and_the_report(command, device):
    finished = command("predict", device, "--points", 5, "--json", "--out", "out")
    assert [warning["code"] for warning in finished.json["warnings"]].count("layout-mended") == 1
    assert finished.err.count("warning: layout-mended: in doubled.dxf") == 1
    assert "a doubled line was read once" in Path("out/predict.html").read_text("utf-8")
    with pytest.warns(InputWarning, match="doubled line"):
        assert weakloc.read_shape("out/predict.h5").area == pytest.approx(5)
