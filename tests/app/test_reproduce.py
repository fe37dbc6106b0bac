import math
from pathlib import Path

import numpy as np
import pytest

import billiard
from billiard.classical import kappa
from weakloc.paper.claims import formula, rounded
from weakloc.paper.conductance import PaperDips, exact_results, experiment
from weakloc.paper.misprints import misprints

PAGE = Path(__file__).parents[2] / "docs/paper.md"
# κ of the paper's quarter stadium, ± 0.000003, from a separate ray tracer: the slope of the
# variance of the swept area between τ = 100 and 400, over 300 000 orbits.
# `INDEPENDENT` in tests/classical/test_kappa.py has it too, and names its script.
QUARTER_STADIUM_KAPPA = 0.000627
# Another processor's rounding gives other chaotic orbits. This is three standard errors of the
# difference between two values of κ that are each good to 1%.
KAPPA_SCATTER = 0.04
# The levels are not chaotic, so other rounding moves an estimate from them far less than this.
LEVEL_SCATTER = 0.01


def test_a_printed_decimal_is_good_to_its_last_digit():
    assert rounded("", "", "2.7", 2.74).agrees
    assert not rounded("", "", "2.70", 2.74).agrees
    assert rounded("", "", "2.70", 2.74, error=0.02).agrees
    assert not formula("", "", "1/2", 0.5, math.nan).agrees


def test_only_the_lorentzian_claims_fail_among_the_conductances():
    differing = [claim.quantity for claim in (*exact_results(), *experiment()) if not claim.agrees]
    assert differing == [*(f"% off the Lorentzian, M = {m}" for m in (2, 6)), "FWHM in √t, M = 6"]


def test_each_misprint_comes_out_as_its_correction():
    claims = list(misprints(billiard.spectrum(billiard.quarter_stadium(), levels=(1, 100))))
    right = [1 / 16, 1 / (8 * math.pi), math.sqrt(1.05), 1, 2 / 36, -2]
    assert [claim.computed for claim in claims] == pytest.approx(right, rel=0.01)
    assert not any(claim.agrees for claim in claims)


def test_the_lorentzians_of_figure_7(ax):
    exact, tail, width = (
        line.get_ydata() for line in PaperDips.compute().plot_one_channel(ax).lines
    )
    assert tail[[0, -1]] == pytest.approx(exact[[0, -1]])
    assert np.sum(exact > 1 / 8) == np.sum(width > 1 / 8)


def swept_in_the_quarter_stadium(orbits, bounces):
    """∫ℓ dτ and τ at each bounce, from a tracer that shares nothing with the library's."""
    rng = np.random.default_rng(0)
    z = rng.uniform(0, 1.5, orbits) + 1j * rng.uniform(0, 1, orbits)
    z = z[(z.real < 0.5) | (np.abs(z - 0.5) < 1)]
    v, swept, times = np.exp(2j * np.pi * rng.random(z.size)), [], []
    for _ in range(bounces):
        along = ((z - 0.5) * v.conj()).real
        with np.errstate(invalid="ignore"):
            arc = np.sqrt(along**2 + 1 - np.abs(z - 0.5) ** 2) - along
        arc[~((z + arc * v).real > 0.5)] = np.inf
        flights = np.array([-z.real / v.real, -z.imag / v.imag, (1 - z.imag) / v.imag, arc])
        flights[flights < 1e-10] = np.inf
        wall, flight = flights.argmin(axis=0), flights.min(axis=0)
        swept.append((z.conj() * v).imag * flight)
        times.append(flight.mean())
        z = z + flight * v
        normal = np.choose(wall, [1, 1j, 1j, (z - 0.5) / np.abs(z - 0.5)])
        v = -(normal**2) * v.conj()
    return np.cumsum(swept, axis=0), np.cumsum(times)


def test_kappa_of_the_quarter_stadium_is_a_hundredth_of_the_printed_one():
    swept, time = swept_in_the_quarter_stadium(8000, 800)
    slope = np.polyfit(time[150:], np.mean(swept[150:] ** 2, axis=1), 1)[0]
    independent = slope / 2 / (0.5 + math.pi / 4) ** 1.5
    library = kappa(billiard.quarter_stadium(straight=0.5), precision=0.02).kappa
    assert independent == pytest.approx(library, rel=0.08)
    assert independent == pytest.approx(0.06 / 100, rel=0.15)


def assert_printed(text, value, scatter):
    """`text` is `value` to half a unit of its last digit, and the relative `scatter`."""
    half_unit = 10.0 ** -len(text.partition(".")[2]) / 2
    assert float(text) == pytest.approx(value, abs=half_unit + scatter * value)


def assert_the_page_tabulates(shapes):
    """The last table of docs/paper.md has a row for each shape, in the command's order."""
    rows = [line for line in PAGE.read_text("utf-8").splitlines() if line.startswith("|")]
    for row, shape in zip(rows[-4:], shapes, strict=True):
        _, kappa_text, k_text, *cells = (cell.strip() for cell in row.strip("|").split("|"))
        estimates = shape["estimates"]
        assert shape["kappa_error"] <= 0.01 * shape["kappa"]
        assert_printed(kappa_text, shape["kappa"], KAPPA_SCATTER)
        assert_printed(k_text, estimates["semiclassical"]["k"], KAPPA_SCATTER / 2)
        for cell, method in zip(cells, ("delta3", "matrix_elements"), strict=True):
            if estimates[method] is None:
                assert cell == "none: symmetric"
                continue
            for text, name in zip(cell.split(" ± "), ("k", "k_error"), strict=True):
                assert_printed(text, estimates[method][name], LEVEL_SCATTER)


@pytest.mark.slow
def test_the_command(command):
    data = command("reproduce", "--json", "--out", "paper").json
    found = {claim["quantity"]: claim for claim in data["numbers"]}
    assert found["κ(∞)"]["computed"] == pytest.approx(QUARTER_STADIUM_KAPPA, rel=0.04)
    assert found["fall of Δ3(5) from 3a to 3c"]["computed"] == pytest.approx(0.0006, abs=2e-4)
    assert found["FWHM in mT for k = 5.8"]["agrees"]
    quarter, _, asymmetric, _ = (shape["estimates"] for shape in data["shapes"])
    assert quarter["delta3"]["k"] < 1 < 3 < asymmetric["delta3"]["k"]
    assert_the_page_tabulates(data["shapes"])
    figures = sorted(path.stem.rpartition("-")[2] for path in Path("paper").glob("*.png"))
    assert figures == ["3a", "3b", "3c", "4", "5", "6", "7"]
    printed = command("reproduce").out
    assert all(claim["quantity"] in printed for claim in data["numbers"] + data["misprints"])
