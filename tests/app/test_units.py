import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import physical_constants

from rmt import InputError
from weakloc.files.units import quantity

KLITZING = physical_constants["von Klitzing constant"][0]
SPELLINGS = [
    *(
        ("area", unit, 1e-12)
        for unit in ("um^2", "um2", "µm²", "μm²", "UM2", "um**2", "square micron")
    ),
    ("area", "nm^2", 1e-18),
    *(
        ("density", unit, 1e4)
        for unit in ("cm^-2", "cm-2", "cm⁻²", "/cm^2", "1/cm2", "cm^{-2}", "per cm²")
    ),
    ("length", "nm", 1e-9),
    ("length", "Å", 1e-10),
    ("length", "micrometres", 1e-6),
    ("time", "ns", 1e-9),
    ("time", "PS", 1e-12),
    *(("field", unit, 1e-4) for unit in ("G", "Oe", "gauss", "OE")),
    *(("field", unit, 1e-3) for unit in ("mT", "MT", "millitesla")),
    ("field", "kOe", 0.1),
    *(("resistance", unit, 1e3) for unit in ("kΩ", "k\u2126", "kOhm", "KOHMS")),
    ("resistance", "MOhm", 1e6),
    ("resistance", "mΩ", 1e-3),
    ("resistance", "h/e^2", KLITZING),
    *(("conductance", unit, 1e-6) for unit in ("µS", "uS", "US", "microsiemens")),
    *(("conductance", unit, 1 / KLITZING) for unit in ("e^2/h", "e2/h", "e²/h", "E^2/H")),
    *(("conductance", unit, 2 / KLITZING) for unit in ("2e^2/h", "G0", "2*e**2/h")),
]


@pytest.mark.parametrize(("kind", "unit", "size"), SPELLINGS)
def test_spellings(kind, unit, size):
    assert quantity("x", f"2.5 {unit}", kind) == pytest.approx(2.5 * size, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "text", ["4e11 cm^-2", "4E+11cm-2", "4 × 10^11 /cm²", "4,0e11 cm⁻²", "4×10¹¹ cm-2"]
)
def test_numbers(text):
    assert quantity("density", text, "density") == pytest.approx(4e15)


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        (0.5, "area", "no unit"),
        ("0.5", "area", "no unit"),
        ("0.5 um", "area", "not a unit of area"),
        ("nan um^2", "area", "finite number"),
        ("1e999 um^2", "area", "too large"),
        ("1,500 nm", "length", "decimals or thousands"),
        ("2 MOHM", "resistance", "milliohm or megaohm"),
    ],
)
def test_refusals(value, kind, cause):
    with pytest.raises(InputError, match=cause):
        quantity("x", value, kind)


@given(st.floats(-1e20, 1e20), st.sampled_from(SPELLINGS))
def test_any_number_scales(value, spelling):
    kind, unit, size = spelling
    assert quantity("x", f"{value!r} {unit}", kind) == pytest.approx(
        value * size, rel=1e-9, abs=1e-300
    )


@given(st.text("0123456789.e-+^*/() umcTΩ²µnak") | st.text(), st.sampled_from(SPELLINGS))
def test_any_text_is_a_number_or_one_line(text, spelling):
    try:
        outcome = abs(quantity("x", f"1 {text}", spelling[0])) < float("inf")
    except InputError as error:
        outcome = "\n" not in str(error)
    assert outcome


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10¹¹ cm⁻²", 1e15),
        ("10^11 cm^-2", 1e15),
        ("10**11 cm**-2", 1e15),
        ("2·10¹¹ cm⁻²", 2e15),
        ("2 10¹¹ cm⁻²", 2e15),
        ("2×10^{11} cm^{-2}", 2e15),
        ("10⁻³ nm⁻²", 1e15),
        ("1011 cm⁻²", 1.011e7),
    ],
)
def test_powers_of_ten(text, value):
    assert quantity("density", text, "density") == pytest.approx(value)


def test_other_powers_are_not_read_as_digits():
    with pytest.raises(InputError, match="area"):
        quantity("area", "2² um²", "area")
