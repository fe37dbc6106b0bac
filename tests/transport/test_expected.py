"""The expected curve, the fit of it, and the one definition of depth and width."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import billiard
import transport
import weakloc
from benchmarks.validation import dots
from benchmarks.validation.expected import curve_by, misses, table_of
from benchmarks.validation.waves import simulated
from rmt import InputError
from rmt.common.tasks import task_setting
from rmt.theory.dip import lorentzian_profile, measure_dip, no_single_dip
from transport.cavity.arrangement import arrange
from transport.cavity.copies import spread_over
from transport.cavity.reduced import conductances, direct_conductance
from transport.expected.cases import cases_of
from transport.expected.orbits import orbit_curves
from transport.universal.profile import universal_profile

STADIUM = billiard.asymmetric_stadium()
BOX = billiard.outline(
    [
        billiard.Segment((0.5, 0), (1.3, 0)),
        billiard.Segment((1.3, 0), (1.3, 1)),
        billiard.Segment((1.3, 1), (0, 1)),
        billiard.Segment((0, 1), (0, 0.5)),
        billiard.Arc((0, 0.5), (0.5, 0), -math.pi / 2),
    ]
)
SMALL = transport.Device(area=0.1e-12, electrons=300, channels=(1, 2))
PLACES = (0.3, 0.55)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def known():
    return transport.magnetoconductance(SMALL, 3.0, shape=BOX, positions=PLACES)


@given(depth=st.floats(0.01, 1), half=st.floats(1e-4, 10), reach=st.floats(2.5, 60))
def test_a_lorentzian_has_its_depth_and_width_over_any_range(depth, half, reach):
    fields = half * reach * np.linspace(0, 1, 80) ** 2
    found = measure_dip(fields, 2 - depth * lorentzian_profile(fields / half))
    assert found == pytest.approx((depth, 2 * half), rel=1e-3)


def test_fields_beyond_eight_half_widths_do_not_matter():
    fields = np.linspace(0, 30, 301)
    g = 2 - 0.3 / (1 + fields**2) + 0.1 * np.sin(fields) * (fields > 9)
    assert measure_dip(fields, g) == pytest.approx(measure_dip(fields[:86], g[:86]))


@pytest.mark.parametrize(("channels", "gamma"), [((1, 1), 0), ((1, 1), 2), ((3, 2), 1)])
def test_the_universal_curve_has_its_exact_depth_and_width(channels, gamma):
    device = replace(SMALL, channels=channels, gamma=gamma)
    curve = transport.magnetoconductance(device, 4.0, field=np.linspace(0, 0.2, 400))
    found = measure_dip(curve.field, curve.g, universal_profile(device))
    assert found == pytest.approx((curve.depth, curve.fwhm), rel=1e-3)


def test_the_orbits_use_the_same_definition():
    orbits = billiard.lead_orbits(STADIUM, positions=PLACES, widths=0.1, trajectories=20_000)
    depth, fwhm = measure_dip(orbits.flux, -orbits.line_shape)
    assert (depth, fwhm) == pytest.approx((1 - orbits.background, 2 * orbits.half_flux), rel=0.01)


def test_a_peak_has_no_width_and_a_second_dip_is_named():
    fields = np.linspace(0, 10, 101)
    assert math.isnan(measure_dip(fields, lorentzian_profile(fields)).fwhm)
    rise = 1 - lorentzian_profile(fields)
    for second, expected in (0.1, []), (0.4, ["no-single-dip"]):
        g = rise - second * np.exp(-((fields - 3) ** 2) * 4)
        found = no_single_dip(fields, g, 0.0, measure_dip(fields, g), lorentzian_profile)
        assert [warning.code for warning in found] == expected


@pytest.mark.slow
@pytest.mark.parametrize(("channels", "gamma"), [((1, 1), 0.0), ((1, 2), 3.0)])
def test_a_large_dot_s_orbits_give_the_universal_curve_with_the_k_of_kappa(channels, gamma):
    """Not so in BOX, whose κ comes from rare long flights, and whose dip is a quarter wider."""
    device = transport.Device(area=1e-11, electrons=40_000, channels=channels, gamma=gamma)
    cases = cases_of(replace(device, shape=STADIUM, positions=PLACES), 0, 4)
    field, curves = orbit_curves(device, cases, np.array([gamma]), None)
    g = curves.mean(axis=(0, 1))
    k = billiard.kappa(STADIUM, precision=0.05).k(device.levels)[0]
    universal = transport.magnetoconductance(device, k, field=[0])
    depth, fwhm = measure_dip(field, g, universal_profile(device))
    assert (depth, fwhm) == pytest.approx((universal.depth, universal.fwhm), rel=0.1)
    assert g[0] == pytest.approx(universal.g[0], abs=0.04)


def test_the_expected_curve_is_even_and_its_errors_add_up(known, ax, tmp_path):
    curve = known.expected
    assert curve.method == "orbits and waves"
    np.testing.assert_allclose(curve.g, curve.g[::-1])
    assert curve.g[100] == pytest.approx(curve.g_far - curve.depth)
    assert curve.rise_error[100] < 1e-6 < curve.g_error[100]
    totals = np.linalg.norm(list(curve.error_sources.values()), axis=0)
    assert totals == pytest.approx([curve.g_far_error, curve.depth_error, curve.fwhm_error])
    assert "expected depth" in dict(known.summary())
    assert len(known.plot(ax).lines) == 2
    assert len(curve.plot_errors(ax.figure.add_subplot()).patches) == 3
    weakloc.save(known, tmp_path / "a.h5")
    assert weakloc.load(tmp_path / "a.h5") == known


@pytest.mark.slow
def test_it_does_not_depend_on_k_threads_or_the_shape_s_unit(known):
    with task_setting(threads=3):
        other = transport.magnetoconductance(SMALL, 9.0, shape=BOX.scaled(2), positions=PLACES)
    assert other.expected.depth == known.expected.depth
    assert other.expected.fwhm == known.expected.fwhm


def test_unknown_contacts_count_in_the_error(known):
    curve = transport.magnetoconductance(SMALL, 3.0, shape=BOX).expected
    assert (curve.positions, curve.method) == (None, "orbits")
    assert curve.error_sources["contacts"][0] > 2 * known.expected.g_far_error


@pytest.mark.slow
def test_a_gate_sweep_is_the_mean_of_its_settings():
    device = transport.Device(area=1e-12, electrons=7000, channels=(2, 2))
    options = {"shape": BOX, "positions": PLACES, "field": [0, 3e-4, 2e-3]}
    swept = replace(device, sweep_channels=[(2, 2), (4, 3)])
    both, *each = (
        transport.magnetoconductance(d, 6.0, **options).expected.g
        for d in (swept, *swept.gate_settings())
    )
    np.testing.assert_allclose(both, np.mean(each, axis=0), atol=0.03)


@pytest.mark.parametrize(
    ("device", "options", "reason"),
    [
        (replace(SMALL, transmissions=0.5), {"shape": BOX, "samples": 200}, "ideal contacts"),
        (SMALL, {"shape": billiard.disk()}, "not chaotic"),
        (SMALL, {"shape": BOX, "positions": (0.3, 0.31)}, "overlap"),
        (SMALL, {"shape": BOX, "widths": 1e-9}, "gives 0 channels"),
    ],
)
def test_it_says_why_there_is_no_expected_curve(device, options, reason):
    result = transport.magnetoconductance(device, 3.0, field=[0], **options)
    assert result.expected is None
    assert reason in result.note
    assert "no-expected-curve" in codes(result)


def test_contacts_need_a_shape():
    with pytest.raises(InputError, match="give `shape` too"):
        transport.magnetoconductance(SMALL, 3.0, positions=PLACES)


@pytest.mark.parametrize("gamma", [0.0, 4.0])
@pytest.mark.slow
def test_the_fit_finds_the_gamma_of_the_expected_curve(gamma):
    device = transport.Device(area=1e-12, electrons=7000, channels=(4, 4), gamma=gamma)
    options = {"shape": BOX, "positions": PLACES}
    curve = transport.magnetoconductance(device, 7.0, **options).expected
    g = curve.g + 1e-3 * np.random.default_rng(0).normal(size=curve.g.size)
    fit = transport.fit_trace(device, curve.field, g, calibration=False, **options)
    assert fit.expected.gamma == pytest.approx(gamma, abs=0.15)
    assert fit.expected.width_ratio == pytest.approx(1, abs=0.02)
    assert fit.gamma > gamma + 1
    assert "poor-fit" not in codes(fit.expected)
    assert (fit.expected.dephasing_time is None) == (gamma == 0)
    assert fit.summary()[0] == fit.expected.summary()[0]


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [0.0, 3.0])
def test_the_prediction_and_the_fit_hold_for_simulated_waves(gamma):
    device = transport.Device(area=0.5e-12, electrons=800, channels=(2, 2), gamma=gamma)
    options = {"shape": STADIUM, "positions": (0.6677, 0.5765)}
    waves = transport.simulate(device, calibration=False, seed=5, **options)
    curve = transport.magnetoconductance(device, 5.0, field=waves.field, **options).expected
    for name in "depth", "fwhm":
        errors = (getattr(result, f"{name}_error") for result in (waves, curve))
        assert getattr(curve, name) == pytest.approx(
            getattr(waves, name), abs=2 * math.hypot(*errors)
        )
    assert (abs(curve.g - waves.g) < 2.5 * np.hypot(curve.g_error, waves.g_error)).all()
    field, g = np.append(-waves.field[:0:-1], waves.field), np.append(waves.g[:0:-1], waves.g)
    fit = transport.fit_trace(
        device, field, g, calibration=False, background="constant", **options
    ).expected
    assert fit.gamma == pytest.approx(gamma, abs=2 * fit.gamma_error)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number"), [("test", 11), ("test", 14), ("disorder", 0), ("gates", 1)]
)
def test_the_validation_gives_its_stored_table(name, number):
    """Recomputes one dot of each table of benchmarks/validation/expected.py.

    The orbits are chaotic and place the waves' fields, so another processor gets slightly other
    values. They must agree within the stated errors.
    """
    dot = simulated(name)[number]
    table = csv.DictReader(table_of(name).read_text("utf-8").splitlines())
    stored = [row for row in table if row["route"] == "expected"][number]
    device = dots.device(dot, dots.shapes(name)[dot["shape"]])
    found = misses(dot, curve_by("expected", device, np.array(dot["field_mT"]) / 1e3))
    for key in "depth", "fwhm":
        assert found[key] == pytest.approx(float(stored[key]), abs=found[f"{key}_error"])
        assert abs(found[f"{key}_pull"]) < 3


def test_the_expected_curve_and_a_simulation_share_no_copy():
    device = replace(SMALL, shape=BOX, positions=PLACES)
    simulated_copies = arrange(device, 0).ensemble
    strains = {simulated_copies.member(n).strain for n in range(4)}
    own = {case.arrangement.ensemble.member(case.number).strain for case in cases_of(device, 0, 4)}
    assert len(strains | own) == 8


def test_several_dephasing_rates_at_once_are_each_one_s_own():
    (case,) = cases_of(replace(SMALL, shape=BOX, positions=PLACES), 0, 1)
    wavenumbers = spread_over(case.arrangement.low, case.arrangement.high, 5)
    interior = case.arrangement.ensemble.interior(0, wavenumbers.mean())
    g = conductances(interior, wavenumbers, np.zeros(1), gamma=np.array([0.0, 4.0]))[0][0]
    direct = [direct_conductance(interior, wavenumbers, 0.0, gamma) for gamma in (0.0, 4.0)]
    np.testing.assert_allclose(g, direct, atol=0.03)
