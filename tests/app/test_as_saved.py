"""Device files, layouts and potentials in the forms that people and their programs save."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e

from weakloc import InputError, InputWarning, read_device, read_shape
from weakloc.files.outlines import gds
from weakloc.files.tables.potential import read_potential

LAYOUT = Path(__file__).with_name("layouts") / "g_datatypes.gds"
X, Y = np.array([-10, 0, 10, 20]), np.array([-5, 0, 5])
COMSOL = """% Model:              dot.mph
% Dimension:          2
% Description:        Electric potential
% Length unit:        nm
% x                       y                        V (V)"""


def potential(heading, row="{x},{y},{mev}"):
    points = [(x, y, x * x + 3 * y) for x in X for y in Y]
    rows = (row.format(n=n, x=x, y=y, mev=v, volts=-v / 1e3) for n, (x, y, v) in enumerate(points))
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    ("heading", "row", "units"),
    [
        ("y_pos (nm),x_pos (nm),V (meV)", "{y},{x},{mev}", None),
        ("Position Y [nm],Position X [nm],Energy [meV]", "{y},{x},{mev}", None),
        ("V (meV),a (nm),b (nm)", "{mev},{x},{y}", None),
        (",x,y,V", "{n},{x},{y},{mev}", "nm,meV"),
        ("x (nm),y (nm),density (cm^-2),V (meV)", "{x},{y},{y}e9,{mev}", None),
        ("x[nm] y[nm] z[nm] Potential[V]", "{x} {y} 90 {volts}", None),
        ("x,y,z", "{x},{y},{mev}", "nm meV"),
        (COMSOL, "{x:<26}{y:<25}{volts}", None),
        ("x,y,V", "{x},{y}e-3,{mev}", "nm,um,meV"),
        ("x (nm),y (nm),V", "{x},{y},{mev}", "meV"),
    ],
)
def test_a_potential_as_solvers_export_it(write, heading, row, units):
    x, y, energy = read_potential(write(potential(heading, row)), units)
    np.testing.assert_allclose(np.append(x, y), 1e-9 * np.append(X, Y))
    np.testing.assert_allclose(energy, 1e-3 * e * np.add.outer(X * X, 3 * Y))


@pytest.mark.parametrize(
    ("table", "units", "words"),
    [
        (potential("x (nm),y (nm),V (Ry)"), None, "is in 'Ry', which is no unit of energy"),
        (potential("x,y,V"), "nm,meVV", "not 'nm,meVV'"),
        (potential("x (nm),y (nm),V (meV)").replace(",85", ",nan"), None, "line 2 lacks a number"),
        (potential("x (nm),y (nm),Ec (eV),Ev (eV)", "{x},{y},{mev},{n}"), None, "keep only"),
    ],
    ids=["unit", "stated unit", "gap", "two energies"],
)
def test_a_refused_potential_names_the_cause(write, table, units, words):
    with pytest.raises(InputError, match=words):
        read_potential(write(table), units)


def test_one_stray_byte_does_not_garble_the_units(write, device_text):
    text = device_text.replace("um^2", "µm²").replace("cm^-2", "cm⁻²")
    with pytest.warns(InputWarning, match="stray bytes"):
        found = read_device(write(b'name = "Ren\xe9"' + text.encode(), "dot.toml"))
    assert (found.name, found.device.electrons) == ("René", pytest.approx(2000))


def test_a_keyword_in_full_width_letters(write, device_text):
    text = (
        device_text + '[disorder]\nmean_free_path = "5 um"\nscattering = "ｓｍａｌｌ－ａｎｇｌｅ"'
    )
    assert read_device(write(text, "dot.toml")).device.disorder.scattering == "small-angle"


@pytest.mark.parametrize("path", [r"masks\new.gds", r"masks\dot.gds", r"C:\Users\dot.gds"])
def test_a_backslash_in_a_path_is_named(write, path):
    with pytest.raises(InputError, match="a backslash is special"):
        read_shape(write(f'[shape]\nfile = "{path}"', "dot.toml"))


@pytest.mark.parametrize("layer", ['"3:0"', '"L3D0"', '["3/0"]'])
def test_other_spellings_of_a_layer(write, layer):
    path = write(f"[shape]\nfile = '{LAYOUT}'\nlayer = {layer}", "dot.toml")
    assert read_shape(path) == read_shape(LAYOUT, layer="3/0")


@pytest.mark.parametrize(
    ("key", "words"), [("layer = [3, 0]", 'write "3/0" or "3,0"'), ("cell = 7", "no cell '7'")]
)
def test_numbers_for_a_layer_or_a_cell(write, key, words):
    with pytest.raises(InputError, match=words):
        read_shape(write(f"[shape]\nfile = '{LAYOUT}'\n{key}", "dot.toml"))


def test_a_layout_compressed_by_gzip(write, monkeypatch):
    content = gzip.compress(LAYOUT.read_bytes())
    found = read_shape(write(content, "mask.GDS.gz"), layer="3/0")
    assert found.loops == read_shape(LAYOUT, layer="3/0").loops
    with pytest.raises(InputError, match="cut short"):
        read_shape(write(content[:-20], "short.gds.gz"))
    monkeypatch.setattr(gds, "MAX_INPUT_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to over"):
        read_shape("mask.GDS.gz")


@pytest.mark.parametrize("name", ["mask.oas", "mask.gds"])
def test_oasis_is_named(write, name):
    with pytest.raises(InputError, match="OASIS format; save it as GDSII"):
        read_shape(write(b"%SEMI-OASIS\r\n\x01\x031.0", name), layer=3)
