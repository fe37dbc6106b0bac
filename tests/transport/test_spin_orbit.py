"""Spin-orbit coupling: its rates along orbits, its line, and its fit."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e, hbar, m_e
from scipy.spatial.transform import Rotation

import billiard
import transport
from benchmarks.validation import spin_matrices
from billiard.classical.statistics.spin import SpinFluxes, sampled_orbits, spin_fluxes
from rmt import InputError
from transport.exact.dephasing import dephased_dip
from transport.spin.line import with_spin

STADIUM = billiard.asymmetric_stadium()
DOT = transport.Device(area=0.5e-12, electrons=2000, channels=(2, 2), gamma=1)
FIELD = np.linspace(-0.012, 0.012, 161)


def coupled(device, rashba, dresselhaus=0.0):
    """For q √area of each term."""
    unit = hbar**2 / (device.effective_mass * m_e * math.sqrt(device.area))
    coupling = transport.SpinOrbit(rashba=rashba * unit, dresselhaus=dresselhaus * unit)
    return replace(device, spin_orbit=coupling)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def known():
    return billiard.calibrate(STADIUM, method="semiclassical")


@pytest.fixture(scope="module")
def orbits():
    return sampled_orbits(STADIUM, None, 0)


def test_a_small_dot_feels_opposite_fields(known):
    """B_so = 2q²ħ/e, and g is the mean of the spinless curve at B ± B_so."""
    device = coupled(replace(DOT, electrons=2e7), 0.15)
    curve = transport.magnetoconductance(device, known)
    shift = 2 * 0.15**2 / DOT.area * hbar / e
    assert curve.spin_orbit_field == pytest.approx(shift, rel=0.01)
    plain = replace(device, spin_orbit=None)
    both = [
        transport.magnetoconductance(plain, known, field=curve.field + s * shift).g for s in (1, -1)
    ]
    assert abs(curve.g - np.mean(both, axis=0)).max() < 0.002 < abs(curve.g - both[0]).max()


def test_equal_terms_do_nothing(known):
    plain, curve = (
        transport.magnetoconductance(d, known, field=FIELD) for d in (DOT, coupled(DOT, 2, -2))
    )
    np.testing.assert_allclose(curve.g, plain.g, atol=1e-9)
    assert curve.fwhm == pytest.approx(plain.fwhm, rel=1e-3)


@pytest.mark.parametrize("channels", [(1, 1), (2, 3)])
def test_strong_flips_give_the_symplectic_peak(channels):
    fluxes = SpinFluxes(np.zeros(3), 1e9 * np.eye(3))
    dip = with_spin(
        lambda f: dephased_dip(f * f, channels, 0), np.zeros(1), fluxes, [(channels, 0)]
    )
    product, total = math.prod(channels), sum(channels)
    assert 2 * product / total - dip == pytest.approx(2 * product / (total - 0.5), rel=1e-6)


def test_the_dip_splits_and_turns_into_a_peak(known, ax):
    dip, split, peak = (
        transport.magnetoconductance(coupled(DOT, q), known) for q in (0.3, 0.9, 2.5)
    )
    assert dip.depth > split.depth > 0 > peak.depth > -0.2
    assert ["no-single-dip" in codes(curve) for curve in (dip, split)] == [False, True]
    assert "spin-orbit length" in repr(peak)
    assert peak.plot(ax).lines


def test_flips_grow_as_the_sixth_power(orbits):
    weak, stronger = (spin_fluxes(orbits, np.array([q, 0]), 0) for q in (0.02, 0.04))
    assert (stronger.flip_flux / weak.flip_flux) ** 2 == pytest.approx(64, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("rashba", "dresselhaus"), [(0.9, 0), (1.7, 0.6)])
def test_the_rates_against_whole_turns_of_the_spin(orbits, rashba, dresselhaus):
    """A loop adds ½ tr R − ½ to the line, R being its whole rotation; κ = 0.0704."""

    def turn(step):
        x, y = step.real, step.imag
        axes = dresselhaus * x + rashba * y, -rashba * x - dresselhaus * y, 0 * x
        return Rotation.from_rotvec(2 * np.column_stack(axes))

    dwell, flight, flux = (
        20,
        math.pi * STADIUM.area**0.5 / STADIUM.perimeter,
        np.array([0, 0.1, 0.3]),
    )
    z = orbits[:4800].reshape(40, 120, -1).swapaxes(0, 1).reshape(120, -1)
    rotation, area, lines = turn(z[0]), 0, []
    for before, after in pairwise(z):
        rotation, area = turn(after - before) * rotation, area + (before.conj() * after).imag / 2
        cosine = np.cos((turn(-after) * rotation).magnitude())
        lines.append(np.cos(4 * np.pi * np.outer(flux, area)) @ cosine / len(cosine))
    exact = np.average(lines, axis=0, weights=np.exp(-np.arange(len(lines)) * flight / dwell))
    modes = np.vstack(
        [spin_fluxes(orbits, np.array([rashba, dresselhaus]), 0).triplets(flux), flux]
    )
    # κ = 0.0704(2) is from `INDEPENDENT` in tests/classical/test_kappa.py.
    diffusive = [0.5, 0.5, 0.5, -0.5] @ (1 / (1 + 4 * math.pi**2 * 0.0704 * dwell * modes**2))
    # Without any coupling the short loops alone part the two by 0.035.
    np.testing.assert_allclose(diffusive, exact, atol=0.07)


@pytest.mark.parametrize(
    "number", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 12))]
)
def test_the_line_against_matrices_with_spin(number):
    """None of these cases served to fit the line's constants."""
    case = spin_matrices.cases(3, 12)[number]
    assert spin_matrices.predicted(case) == pytest.approx(
        spin_matrices.sampled(case, number, 24)[0], abs=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize("number", [0, 1])
def test_the_expected_curve_against_kwant(number):
    """From benchmarks/peers/kwant_spin.py: 48 copies of 10 energies, on one coarse lattice.

    The means have statistical errors of 0.012 to 0.027 e²/h.
    """
    table = json.loads(Path(__file__).with_name("kwant_spin.json").read_text("utf-8"))
    dot, unit = table["dots"][number], 1e-7
    fermi, channels = dot["half_waves"] * math.pi / dot["width"], int(dot["half_waves"])
    device = transport.Device(
        area=STADIUM.area * unit**2,
        electrons=fermi**2 * STADIUM.area / (2 * math.pi),
        channels=(channels, channels),
    )
    curve = transport.magnetoconductance(
        coupled(device, dot["rashba"], dot["dresselhaus"]),
        3.0,
        field=np.array(table["flux"]) / device.flux(1.0),
        shape=STADIUM,
        positions=(np.array([3.5, 2]) + math.pi) / STADIUM.perimeter,
    ).expected
    g = np.array(dot["g"])
    rise = g - g[:, :1]
    error, rise_error = (x.std(axis=0, ddof=1) / math.sqrt(len(g)) for x in (g, rise))
    print(curve.g, curve.g_error, curve.rise_error, g.mean(axis=0), error, rise_error, sep="\n")  # noqa: T201
    assert (abs(curve.g - g.mean(axis=0)) < 2.5 * np.hypot(curve.g_error, error)).all()
    allowed = 2.5 * np.hypot(curve.rise_error, rise_error)
    assert (abs(curve.g - curve.g[0] - rise.mean(axis=0)) <= allowed).all()


def test_the_fit_suggests_and_finds_the_length(known):
    device = coupled(DOT, 1.5)
    g = transport.magnetoconductance(device, known, field=FIELD - 3e-4).g
    g = g + np.random.default_rng(0).normal(0, 0.001, g.size)
    assert "spin_orbit=True" in transport.fit_trace(DOT, FIELD, g).warnings[0].message
    fit = transport.fit_trace(DOT, FIELD, g, calibration=known, spin_orbit=True)
    found = fit.spin_orbit
    assert found.length == pytest.approx(DOT.area**0.5 / 3, abs=3 * found.length_error)
    assert found.coupling == pytest.approx(device.spin_orbit.rashba, rel=0.03, abs=0)
    assert (fit.gamma, fit.depth < 0, codes(fit)) == (
        pytest.approx(1, abs=3 * fit.gamma_error),
        True,
        ["rough-errors"],
    )
    held = transport.fit_trace(device, FIELD, g, calibration=known)
    assert (held.spin_orbit, held.gamma) == (None, pytest.approx(1, abs=3 * held.gamma_error))


@pytest.mark.slow
def test_a_plain_dip_only_bounds_the_length(known):
    g = transport.magnetoconductance(DOT, known, field=FIELD).g
    g = g + np.random.default_rng(1).normal(0, 0.003, g.size)
    found = transport.fit_trace(DOT, FIELD, g, calibration=known, spin_orbit=True).spin_orbit
    assert (found.length, found.most_length) == (None, None)
    assert found.least_length > 0.7 * DOT.area**0.5


def test_the_waves_say_that_they_are_spinless():
    small = coupled(transport.Device(area=0.1e-12, electrons=160, channels=(1, 2)), 1)
    result = transport.simulate(small, STADIUM, calibration=3.0, field=[0], samples=4, energies=1)
    assert "spinless-waves" in codes(result)
    assert result.prediction.depth == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: transport.SpinOrbit(rashba=0.7), "in J m"),
        (lambda: replace(DOT, spin_orbit=0.7), "transport.SpinOrbit"),
        (lambda: transport.magnetoconductance(coupled(DOT, 1), 5.8), "give its `shape`"),
        (
            lambda: transport.magnetoconductance(
                replace(coupled(DOT, 1), transmissions=0.5), 5.8, shape=STADIUM
            ),
            "ideal contacts",
        ),
    ],
)
def test_bad_couplings_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
