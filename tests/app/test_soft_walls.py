"""Device files with a wafer, and the commands that take them."""

from pathlib import Path

import gdstk
import numpy as np
import pytest

import weakloc

LEFT = [(-400, 330), (-400, 130), (-300, 130), (-300, 250), (-10, 250), (-10, 330)]
LOW = [(-400, -130), (-400, -330), (-10, -330), (-10, -250), (-300, -250), (-300, -130)]
RIGHT = [(10, 330), (10, 250), (330, 200), (330, 50), (430, 50), (430, 330)]
RIGHT_LOW = [(10, -330), (430, -330), (430, -210), (330, -210), (330, -250), (10, -250)]
HEAD = """
[shape]
gates = "dot.gds"
layer = 1
unit = "nm"
inside = [0, 0]
[wafer]
depth = "90 nm"
surface = "pinned"
[electrons]
density = "2e11 cm^-2"
[contacts]
channels = [1, 2]
"""
BY_POINTS = """
[[gate]]
name = "L"
at = [[-350, 200], [-350, -200]]
tunes = 1
[[gate]]
name = "R"
at = [[380, 200], [380, -300]]
tunes = 2
"""
BY_LABELS = '[[gate]]\nlabel = "L"\ntunes = 1\n[[gate]]\nlabel = "r"\ntunes = 2\n'


def codes(data):
    return [warning["code"] for warning in data["warnings"]]


@pytest.fixture
def layout():
    """Writes the four pieces on these layers, and any more metal on layer 1."""

    def draw(layers=(1, 1, 1, 1), more=()):
        library = gdstk.Library(unit=1e-9, precision=1e-9)
        cell, texts = library.new_cell("DOT"), library.new_cell("TEXTS")
        pieces = zip([LEFT, LOW, RIGHT, RIGHT_LOW, *more], [*layers, *[1] * len(more)], strict=True)
        cell.add(*(gdstk.Polygon(piece, layer) for piece, layer in pieces))
        for text, x, y in ("L", -350, 200), ("L", -350, -200), ("R", 380, 200), ("R", 380, -300):
            texts.add(gdstk.Label(text, (x - 70, y), layer=1))
        cell.add(gdstk.Reference(texts, (70, 0)))
        library.write_gds("dot.gds")

    draw()
    return draw


def test_gates_are_named_by_points_labels_or_layers_in_gds_or_dxf(layout, write):
    with pytest.warns(weakloc.InputWarning, match="left out of dot.gds: TEXT"):
        plain = weakloc.read_device(write(HEAD + BY_POINTS, "a.toml"))
    assert (plain.device.channels, plain.length_unit) == ((1, 2), pytest.approx(1e-9))
    assert plain.device.electrons == 2 * plain.shape.levels
    voltages = pytest.approx(plain.shape.gates.voltages, abs=1e-6)
    assert weakloc.read_shape(write(HEAD + BY_LABELS, "b.toml")).gates.voltages == voltages

    drawing = pytest.importorskip("ezdxf").new()
    space = drawing.modelspace()
    for piece, layer in (LEFT, "a"), (LOW, "a"), (RIGHT, "b"), (RIGHT_LOW, "b"):
        space.add_lwpolyline(np.array(piece) / 1e3, close=True, dxfattribs={"layer": layer})
    space.add_text("R", dxfattribs={"insert": (0.38, 0.2), "layer": "notes"})
    space.add_mtext("R", dxfattribs={"insert": (0.38, -0.3), "layer": "notes"})
    drawing.saveas("dot.dxf")
    text = HEAD.replace("dot.gds", "dot.dxf").replace('"nm"', '"um"').replace("= 1\n", '= "b"\n')
    gates = '[[gate]]\nlayer = "a"\ntunes = 1\n[[gate]]\nlabel = "R"\ntunes = 2'
    other = weakloc.read_shape(write(text + gates, "c.toml"))
    assert other.gates.voltages == pytest.approx(plain.shape.gates.voltages, abs=0.005)


def test_a_wafer_s_mobility_is_lower_among_the_dot_s_slower_electrons(layout, write):
    """100 m²/Vs at 2e15 m⁻² is a transport length of 7.38 µm."""
    disorder = '[disorder]\nmobility = "1e6 cm^2/Vs"\nscattering = "small-angle"'
    device = weakloc.read_device(write(HEAD + BY_LABELS + disorder, "a.toml")).device
    density = device.electrons / device.area / 2e15
    assert device.disorder.mean_free_path == pytest.approx(7.378e-6 * density**2, rel=1e-3)


def test_stray_metal_is_refused_near_the_dot_and_left_out_far_from_it(layout, write, command):
    square, device = (
        np.array([(0, 0), (200, 0), (200, 200), (0, 200)]),
        write(HEAD + BY_LABELS, "a.toml"),
    )
    layout(more=[square + np.array([0, 600])])
    assert "belongs to no gate; add that point" in command("shape", device).error
    layout(more=[square + 1e5])
    with pytest.warns(weakloc.InputWarning, match="1 piece of metal far from the dot"):
        weakloc.read_device(device)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('label = "L"', 'label = "P"', "no label 'P' for gate 'P'; choose from L, R"),
        ('label = "L"', 'label = "R"', "belongs to both gate"),
        ('label = "L"', "at = [0, 0]", "where the layer has no free metal"),
        ('label = "L"', 'label = "L"\nlayer = 1', "keep one"),
        ("tunes = 1", "", "needs voltage or tunes"),
        ("tunes = 1", "tunes = 3", "less than or equal to 2"),
        ("tunes = 1", 'voltage = "0.8 V"', "attracts electrons"),
        ("tunes = 1", "voltage = -0.8", "has no unit"),
        ("tunes = 1", 'tunes = 1\nsweep = "0.1 V"', "cannot be swept"),
        ("channels = [1, 2]", "", "needs the measured channels"),
        ("channels = [1, 2]", "positions = [0.1, 0.6]", "remove [contacts] positions"),
        ('"pinned"', '"free"', "must be pinned or frozen"),
        ('"90 nm"', '"90 um"', "depth (in m) must be between"),
        ('unit = "nm"', 'unit = "um"', "check the layout's unit"),
        ("layer = 1", 'layer = 1\ndepletion = "70 nm"', "remove [shape] depletion"),
        ('density = "2e11 cm^-2"', "count = 500", "needs its density"),
        ('[wafer]\ndepth = "90 nm"\nsurface = "pinned"', "", "[[gate]] needs a [wafer]"),
        (BY_LABELS, "", "let one gate tune each contact"),
    ],
)
def test_a_bad_file_is_refused(layout, write, command, old, new, words):
    device = write((HEAD + BY_LABELS).replace(old, new), "a.toml")
    refusal = command("simulate", device)
    assert (refusal.status, words in refusal.err) == (2, True), refusal.err


@pytest.mark.slow
def test_shape_judges_the_design(layout, write, command):
    data = command("shape", write(HEAD + BY_LABELS, "a.toml"), "--json", "--out", "out").json
    found = data["electrostatics"]
    assert all(
        found["pinch_off_V"][name] < volts < 0 for name, volts in found["voltages_V"].items()
    )
    assert set(found["capacitances_aF"]) == {"L", "r"}
    # The charge of the wafer's density over the dot's area, less what the gates have pushed out.
    assert 0.4 < found["electrons"] / (2000 * found["area_um2"]) < found["centre_density_ratio"] < 1
    assert np.mean(found["subbands_meV"], axis=1) == pytest.approx([7.146] * 2, abs=0.02)
    assert found["channels"] == [1, 2]
    assert ("contacts see each other" in data["verdict"]) == (data["orbits"]["direct_share"] > 0.1)
    assert {"transmission", "regular_share"} <= set(data["orbits"])
    assert weakloc.load("out/shape.h5")["shape"] == weakloc.read_shape("a.toml")
    assert Path("out/shape-walls.png").exists()


@pytest.mark.slow
def test_the_commands_take_the_example(command):
    """Its whole prediction is tested with the tutorial."""
    command("init", "--gates")
    data = command("calibrate", "device.toml", "--method", "semiclassical", "--json").json
    waves = command("simulate", "device.toml", "--samples", 4, "--energies", 4, "--json").json
    assert (data["warnings"], waves["channels"]) == ([], [2, 2])
    kappa = command("kappa", "device.toml", "--precision", "0.05", "--json").json
    assert kappa["kappa"] == pytest.approx(data["kappa"], rel=0.08)
    assert len(command("spectrum", "device.toml", "--levels", "1:5", "--json").json["index"]) == 5
