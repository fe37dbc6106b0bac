import math
import re
from contextlib import nullcontext
from importlib.resources import files
from pathlib import Path

import pytest

import weakloc
from rmt import InputError
from weakloc import read_device

EXAMPLES = files("weakloc_data") / "devices"


def test_the_example_is_the_papers_device():
    device = read_device(EXAMPLES / "example.toml").device
    assert (device.area * 1e12, device.electrons) == pytest.approx((0.5, 2000))
    assert device.channels == (3, 3)


def test_every_commented_key_of_the_example_is_valid(write):
    text = (EXAMPLES / "example.toml").read_text("utf-8")
    text = re.sub(r"(?m)^# (?=\[|(?!file|layer|levels|precision)\w+ = )", "", text)
    described = read_device(write(text, "all.toml"))
    assert (described.k, described.k_error, described.positions) == (5.8, 0.3, (0.25, 0.8))
    assert described.widths == pytest.approx((70e-9, 70e-9))
    assert described.device.transmissions == (1, 1, 1, 0.6, 0.6, 0.6)
    assert described.device.dephasing_time * 1e9 == pytest.approx(0.3)
    assert len(described.device.gate_settings()) == 9
    assert described.field_max == pytest.approx(0.01)


def test_widths_give_channels_and_the_unit_gives_the_area():
    described = read_device(EXAMPLES / "dephased-sinai.toml")
    half_wavelength = math.pi / math.sqrt(2 * math.pi * 2.5e15)
    assert described.device.channels == (60e-9 // half_wavelength, 90e-9 // half_wavelength)
    assert described.device.area * 1e12 == pytest.approx(1.44 * (0.8 - 0.09 * math.pi))
    assert described.length_unit * 1e6 == pytest.approx(1.2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_forgiving(write, device_text, encoding):
    plain = read_device(write(device_text, "a.toml"))
    typed = device_text.upper().replace('"0.5 UM^2"', "“0,5 µm²”").replace("\n", "\r\n")
    guessed = pytest.warns(weakloc.InputWarning, match="guessed-encoding")
    with guessed if encoding == "cp1252" else nullcontext():
        described = read_device(write(typed, "b.toml", encoding))
    assert (described.device, described.shape) == (plain.device, plain.shape)


def test_an_outline_is_found_beside_the_device_file(write, device_text):
    Path("dots").mkdir()
    write("0,0\n3,0\n0,4\n", "dots/walls.csv")
    text = device_text.replace('kind = "asymmetric-stadium"\nstraight = 1.0', 'file = "walls.csv"')
    assert read_device(write(text, "dots/a.toml")).shape.perimeter == pytest.approx(12)


def test_an_ambiguous_outline_names_the_key_that_settles_it(write, device_text):
    write("0;0\n3,000;0\n0;4,000\n", "walls.csv")
    text = device_text.replace('kind = "asymmetric-stadium"\nstraight = 1.0', 'file = "walls.csv"')
    with pytest.raises(InputError, match=r"\[shape\] decimal"):
        read_device(write(text, "a.toml"))
    settled = text.replace("[shape]", '[shape]\ndecimal = "comma"')
    assert read_device(write(settled, "a.toml")).shape.area == pytest.approx(6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"0.5 um^2"', "0.5", r"\[shape\] area: 0.5 has no unit"),
        ('"0.5 um^2"', '"-0.5 um^2"', "area: must be positive"),
        ('"0.5 um^2"', '"0.5 m^2"', "no quantum dot"),
        ('"0.5 um^2"', "0.5 um^2", "not valid TOML.*line 5"),
        ('area = "0.5 um^2"', "", "needs its size"),
        ("area", "aera", "did you mean 'area'"),
        ("straight", "strait", "did you mean 'straight'"),
        ("1.0", "inf", "straight: must be a finite"),
        ("[contacts]", "[contact]", "did you mean 'contacts'"),
        ("[contacts]\nchannels = [3, 3]", "", r"\[contacts\]: is missing"),
        ("[3, 3]", "[0, 3]", "channels no. 1: must be greater than or equal to 1, not 0"),
        ("[3, 3]", "[2.5, 3]", "channels no. 1: must be a valid integer"),
        ("[3, 3]", "[true, 3]", "must be a number"),
        ("[3, 3]", "[3]", "channels: needs more entries"),
        ("[3, 3]", "6", "channels: must be a list"),
        ("[3, 3]", "[3, 3]\ntransmissions = 'high'", "transmissions must be real numbers"),
        ("[3, 3]", "[3, 3]\npositions = [0.2, 1.5]", "positions no. 2"),
        ("channels = [3, 3]", 'widths = ["5 nm", "90 nm"]', "no open channel"),
        ("[electrons]", "[electrons]\ncount = 2000", "both density and count"),
        ("cm^-2", "m^-2", "check its unit"),
        ("[contacts]", "[dephasing]\ntime = 0.3\n[contacts]", "has no unit"),
        ("[contacts]", "[calibration]\nk = nan\n[contacts]", "finite"),
    ],
)
def test_errors_name_the_file_and_the_cause(write, device_text, old, new, cause):
    with pytest.raises(InputError, match=rf"^bad\.toml.*{cause}"):
        read_device(write(device_text.replace(old, new), "bad.toml"))


def test_a_device_file_of_a_newer_format_is_refused_for_that(write):
    path = write('format_version = 2\n[shape]\narea = "1 um^2"\n[spin]\ng = 2', "new.toml")
    with pytest.raises(InputError, match="reads up to version 1; upgrade"):
        read_device(path)
