"""Gates, disorder and potentials in device files and commands."""

import math
from pathlib import Path

import gdstk
import numpy as np
import pytest
import shapely

import billiard
import transport
import weakloc
from transport.dot.gated import half_waves, other_depletions
from weakloc.files.tables.potential import read_potential
from weakloc.files.units import quantity

FILES = Path(__file__).with_name("layouts")
HALF_WAVE = math.pi / math.sqrt(2 * math.pi * 2.5e-3)  # in nm, at the example's density
GAP = math.hypot(10, 203)  # between the tips of either opening


def codes(data):
    return [warning["code"] for warning in data["warnings"]]


@pytest.fixture
def gated(write):
    """Four gates with hard walls, with some keys dropped or text replaced."""
    write((FILES / "four_gates.gds").read_bytes(), "gates.gds")
    text = (FILES / "four_gates.toml").read_text("utf-8")

    def edited(*without, more="", **replaced):
        lines = [line for line in text.splitlines() if line.partition(" =")[0] not in without]
        for key, value in replaced.items():
            lines = [f"{key} = {value}" if line.startswith(f"{key} =") else line for line in lines]
        return write("\n".join([*lines, more]), "edited.toml")

    return edited


def test_shape_gives_the_dot_and_its_openings(gated, command):
    data = command("shape", gated(), "--json", "--out", "out").json
    assert "hard-wall-theory" in codes(data)
    assert data["widths_nm"] == pytest.approx([GAP - 140] * 2, abs=0.02)
    assert data["depletion_range_nm"] == pytest.approx([45, GAP / 2], abs=0.01)
    middles = weakloc.read_shape(gated()).wall_at(data["positions"])[0]
    assert middles == pytest.approx([-455 - 81.5j, 201.5 + 405j], abs=0.5)
    assert weakloc.load("out/shape.h5")["shape"] == weakloc.read_shape(gated())

    # The area again, by counting points that are far enough from the metal.
    (cell,) = gdstk.read_gds("gates.gds").cells
    metal = shapely.union_all([shapely.Polygon(p.points) for p in cell.polygons])
    room = shapely.Polygon(
        [
            (-450, 20),
            (-400, 330),
            (-150, 430),
            (100, 400),
            (303, 410),
            (500, 120),
            (450, -330),
            (-210, -420),
            (-380, -400),
            (-460, -183),
        ]
    )
    x, y = np.mgrid[-500.5:500:3, -500.5:500:3].reshape(2, -1)
    free = shapely.contains_xy(room, x, y) & (shapely.distance(metal, shapely.points(x, y)) > 70)
    assert data["area_um2"] == pytest.approx(9e-6 * free.sum(), rel=0.002)


def test_a_dxf_in_microns_gives_the_same_dot(gated):
    ezdxf = pytest.importorskip("ezdxf")
    drawing = ezdxf.new()
    for gate in gdstk.read_gds("gates.gds").cells[0].polygons:
        drawing.modelspace().add_lwpolyline(
            gate.points / 1e3, close=True, dxfattribs={"layer": "Au"}
        )
    drawing.saveas("gates.dxf")
    plain = weakloc.read_device(gated())
    other = weakloc.read_device(gated(gates='"gates.dxf"', layer='"au"', unit='"um"'))
    assert other.device.area == pytest.approx(plain.device.area, rel=1e-4, abs=0)
    assert other.shape.positions == pytest.approx(plain.shape.positions, abs=1e-4)


def test_the_openings_give_the_channels_unless_the_file_does(gated):
    drawn = weakloc.read_device(gated("channels", depletion='"56 nm"'))
    assert drawn.device.channels == (math.floor((GAP - 112) / HALF_WAVE),) * 2 == (3, 3)
    assert weakloc.read_device(gated(channels="[1, 4]")).device.channels == (1, 4)
    assert weakloc.read_device(
        gated("channels", more='widths = ["30 nm", "90 nm"]')
    ).device.channels == (1, 3)
    with pytest.warns(weakloc.InputWarning, match="taken as exact, but 13 nm more"):
        weakloc.read_device(gated("channels", "depletion_error"))


@pytest.mark.parametrize("electrons", [{}, {"density": '"2.5e11 cm^-2"'}])
def test_measured_channels_choose_the_depletion(gated, write, electrons):
    path = gated("depletion", "depletion_error", channels="[3, 3]")
    if not electrons:
        path = write(
            Path(path).read_text("utf-8").replace('density = "2.5e11 cm^-2"', "count = 1250"),
            "n.toml",
        )
    described = weakloc.read_device(path)
    assert half_waves(described.device, described.shape) == pytest.approx([3.5, 3.5], abs=0.01)
    half_wave = 1e9 * math.pi / described.device.fermi_wavenumber
    assert described.shape.depletion_error == pytest.approx(half_wave / 2 / 12**0.5, rel=0.01)


def test_unequal_channels_spread_the_depletion(gated):
    with pytest.warns(weakloc.InputWarning, match="left one needs 82 nm and the right one 57"):
        dot = weakloc.read_device(gated("depletion", "depletion_error", channels="[1, 3]")).shape
    assert dot.depletion_error > 12.5


def test_the_error_of_the_depletion_spreads_area_and_channels(gated):
    held, free = (weakloc.read_device(gated(*keys)) for keys in ((), ("channels",)))
    others = other_depletions(held.device)
    assert {tuple(np.floor(half_waves(other, other.shape))) for other in others} == {(2, 2)}
    others = other_depletions(free.device)
    depletions, areas = np.array([(each.shape.depletion, 1e18 * each.area) for each in others]).T
    wall = free.shape.perimeter - free.shape.widths.sum()
    assert np.polyfit(depletions, areas, 1)[0] == pytest.approx(-wall, rel=0.03)
    # The error of 10 nm is cut off where a third opening appears or a contact closes.
    assert 9 < depletions.std() < 10
    channels = {device.channels for device in others}
    assert channels == {(1, 1), (2, 2), (3, 3)}


@pytest.mark.parametrize(
    ("without", "replaced", "words"),
    [
        ((), {"depletion": '"30 nm"'}, "4 openings, at"),
        ((), {"depletion": '"120 nm"'}, "between 45 nm and 101.6 nm leaves two"),
        ((), {"inside": "[-600, 500]"}, "lies under the metal"),
        (("channels",), {"depletion": '"95 nm"'}, "no open channel"),
        (("unit",), {}, 'add unit = "1 nm", as gates.gds declares'),
        (("inside",), {}, "add inside"),
        (("gates",), {}, "has inside but no gates"),
        (("depletion", "depletion_error", "channels"), {}, "needs a depletion"),
        (("depletion", "depletion_error"), {"channels": "[9, 9]"}, "no depletion gives 9 + 9"),
        ((), {"layer": "7"}, "choose from 3"),
        ((), {"gates": '"gates.csv"'}, "GDSII or DXF"),
        ((), {"gates": '"nowhere.gds"'}, "nowhere.gds"),
    ],
)
def test_a_bad_gated_dot_is_refused(gated, command, without, replaced, words):
    assert words in command("predict", gated(*without, **replaced)).error


@pytest.mark.slow
def test_every_command_works_on_a_gated_dot(gated, command):
    device = gated(density='"1e11 cm^-2"', channels="[1, 2]", more="[dephasing]\ngamma = 1.5")
    data = command("run", device, "--method", "semiclassical", "--simulate", "--json").json
    universal, waves = data["prediction"], data["simulation"]
    expected = universal["expected"]
    assert expected["method"] == "orbits and waves"
    assert "hard-wall-theory" in codes(universal)
    assert [math.floor(w / (HALF_WAVE * 2.5**0.5)) for w in waves["widths_nm"]] == [1, 2]
    assert waves["g"][-1] == pytest.approx(4 / 3, abs=0.25)
    for name, error in ("depth", "depth_error"), ("fwhm_mT", "fwhm_error_mT"):
        allowed = 2.5 * math.hypot(expected[error], waves[error])
        assert expected[name] == pytest.approx(waves[name], abs=allowed)
    # 10 nm change the area by 6%, and the width goes at least as its inverse.
    assert 0.04 < expected["error_sources"]["depletion"]["fwhm_mT"] / expected["fwhm_mT"] < 0.2
    shares = (
        universal["fwhm_error_mT"] / universal["fwhm_mT"],
        universal["k_error"] / universal["k"],
    )
    assert shares[0] ** 2 - shares[1] ** 2 > 0.04**2

    rows = zip(universal["field_mT"], expected["g"], strict=True)
    Path("trace.csv").write_text("B (mT),g (e^2/h)\n" + "".join(f"{b},{g}\n" for b, g in rows))
    fit = command("fit", "trace.csv", "--device", device, "--no-compare", "--json").json
    assert fit["expected"]["gamma"] == pytest.approx(1.5, abs=fit["expected"]["gamma_error"])
    assert fit["k_error"] > 0.05 * fit["k"]


@pytest.mark.parametrize(
    "text", ["1e6 cm^2/Vs", "1e6 cm²/(V·s)", "100 m2 V-1 s-1", "10^6 cm2/V/s", "1e6 cm2/V sec"]
)
def test_mobilities(text):
    assert quantity("mobility", text, "mobility") == pytest.approx(100)


def test_disorder_in_a_device_file(write, device_text, command):
    """100 m²/Vs at 4e15 m⁻² is a transport length of 10.4 µm."""
    path = write(
        device_text + '[disorder]\nmobility = "1e6 cm^2/Vs"\nscattering = "Small angle"', "a.toml"
    )
    disorder = weakloc.read_device(path).device.disorder
    assert (disorder.mean_free_path, disorder.scattering) == (
        pytest.approx(10.43e-6, rel=1e-3),
        "small-angle",
    )
    data = command("kappa", path, "--specularity", "0", "--precision", "0.05", "--json").json
    assert data["disorder"]["mean_free_path"] == pytest.approx(10.43 / 0.5**0.5, rel=1e-3)
    assert data["disorder"]["specularity"] == 0


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('mean_free_path = "5 um"\nmobility = "1e6 cm^2/Vs"', "keep one"),
        ("mean_free_path = 5", "has no unit"),
        ('mobility = "1e6 cm^2"', "not a unit of mobility"),
        ('mean_free_path = "1 nm"', "check its unit"),
        ("specularity = 80", "less than or equal to 1"),
        ('scattering = "small-angle"', "no impurities"),
        ('mean_free_path = "5 um"\nscattering = "long"', "isotropic or small-angle"),
    ],
)
def test_bad_disorder_is_refused(write, device_text, command, table, words):
    assert words in command("predict", write(f"{device_text}[disorder]\n{table}", "a.toml")).error


@pytest.mark.slow
def test_the_flags_are_in_the_shape_s_unit(command):
    words = ("disk:radius=2", "--mean-free-path", 3, "--json")
    kappa = 3 / math.sqrt(4 * math.pi) / (4 * math.pi)
    assert command("kappa", *words).json["kappa"] == pytest.approx(kappa, rel=0.03)
    data = command("calibrate", *words, "--levels", "1:20").json
    assert data["k"] ** 2 == pytest.approx(math.pi**2.5 * kappa * 10.5**0.5, rel=0.03)
    assert codes(data) == ["clean-levels"]
    assert "--mean-free-path too" in command("kappa", "--scattering", "small-angle").error
    assert "must be positive" in command("kappa", "--mean-free-path", "0").error


@pytest.mark.parametrize(
    ("kind", "specularity", "weak"), [("disk", 0.3, False), ("rectangle", 0.995, True)]
)
@pytest.mark.slow
def test_a_disordered_regular_dot_gets_a_prediction(
    write, device_text, command, kind, specularity, weak
):
    text = device_text.replace('"asymmetric-stadium"\nstraight = 1.0', f'"{kind}"')
    data = command(
        "predict", write(f"{text}[disorder]\nspecularity = {specularity}", "a.toml"), "--json"
    ).json
    assert ("weak-disorder" in codes(data)) == weak
    assert "not-chaotic" not in codes(data)
    if not weak:
        assert data["expected"]["fwhm_mT"] == pytest.approx(data["fwhm_mT"], rel=0.3)


def potential_table(heading="x (nm),y (nm),V (meV)", factor=1.0):
    points = [(x, y) for y in range(-300, 301, 20) for x in range(400, -401, -20)]
    return "\n".join(
        [heading, *(f"{x},{y},{factor * (x * x + 2 * y * y) / 1e5}" for x, y in points)]
    )


def test_a_potential_is_read_in_any_unit_and_order(write):
    x, y, energy = read_potential(write(potential_table()))
    assert energy / 1.602176634e-22 == pytest.approx(np.add.outer(x * x, 2 * y * y) * 1e13)
    volts = read_potential(write(potential_table("a,b,phi", -1e-3)), "nm, V")[2]
    assert volts == pytest.approx(energy, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (potential_table("x,y,V"), "--potential-units"),
        (potential_table().rpartition("\n")[0], "rectangular grid"),
        (
            potential_table(),
            "check its unit and origin",
        ),
    ],
    ids=["no units", "a point short", "too small"],
)
def test_a_bad_potential_is_refused(write, known_device, command, table, words):
    assert words in command("simulate", known_device, "--potential", write(table)).error


@pytest.mark.slow
def test_simulate_takes_a_potential(write, command):
    text = '[shape]\nkind = "stadium"\nunit = "200 nm"\n[electrons]\ncount = 150\n[contacts]\n'
    device = write(
        text + "channels = [1, 1]\npositions = [0.1, 0.55]\n[calibration]\nk = 5", "a.toml"
    )
    words = ("simulate", device, "--samples", 4, "--energies", 6, "--json", "--potential")
    assert min(command(*words, write(potential_table(factor=0))).json["g"]) > 0.3
    assert "pinches off contact 1" in command(*words, write(potential_table(factor=30))).error


@pytest.mark.slow
def test_the_waves_pass_the_real_constrictions():
    """Against the whole layout in a box with wide leads, at the same energies."""
    tips = [
        [(x * 200, y * 70), (x * 330, y * 250), (x * 120, y * 250)]
        for x in (1, -1)
        for y in (1, -1)
    ]
    bars = [[(-330, y * 210), (330, y * 230), (330, y * 400), (-330, y * 400)] for y in (1, -1)]
    dot = billiard.gated_dot(tips + bars, inside=(0, 0), depletion=40)
    free = shapely.box(-420, -150, 420, 150).difference(dot.layout.metal.buffer(40, 32))
    whole = free.union(
        shapely.Polygon(np.column_stack([(z := dot.polylines(1e-5)[0]).real, z.imag]))
    )
    whole = billiard.polygon(whole.simplify(0.01).exterior.coords)
    ends = whole.fractions_at(np.array([-420, 420]))
    for channels in 1.3, 2.05:
        k = channels * math.pi / 60
        device = transport.Device(
            area=dot.area * 1e-18,
            electrons=dot.area * k * k / (2 * math.pi),
            channels=(int(channels),) * 2,
        )
        waves = transport.simulate(
            device, dot, calibration=False, field=[0], energies=8, samples=4, strain=1e-9
        )
        direct = [
            transport.smatrix(whole, positions=ends, widths=300, wavenumber=1e-9 * q).g
            for q in waves.wavenumbers
        ]
        miss = np.sqrt(np.mean((waves.conductances[0, 0] - direct) ** 2))
        print(f"\n{channels} half waves: {miss:.3f} e²/h rms")  # noqa: T201
        assert miss < 0.1
