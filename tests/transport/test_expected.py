"""The expected curve, the fit of it, and the one definition of depth and width."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transport.expected.correction import Prior, corrected

import billiard
import transport
import weakloc
from benchmarks.validation.expected import report, table_of
from rmt import InputError
from rmt.common.tasks import task_setting
from rmt.theory.dip import lorentzian_profile, measure_dip, no_single_dip
from transport.expected.cases import cases_of
from transport.expected.estimate import GRID, orbit_curves
from transport.expected.waves import FIELDS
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
    device = transport.Device(area=1e-11, electrons=40_000, channels=channels, gamma=gamma)
    cases = cases_of(device, BOX, PLACES, None, 0)[:4]
    field, curves = orbit_curves(device, cases, np.array([gamma]), None)
    g = curves.mean(axis=(0, 1))
    k = billiard.kappa(BOX, precision=0.05).k(device.levels)[0]
    universal = transport.magnetoconductance(device, k, field=[0])
    depth, fwhm = measure_dip(field, g, universal_profile(device))
    assert (depth, fwhm) == pytest.approx((universal.depth, universal.fwhm), rel=0.1)
    assert g[0] == pytest.approx(universal.g[0], abs=0.04)


def test_the_correction_s_errors_cover_differences_drawn_from_its_own_model():
    prior, rng, pulls = Prior(0.3, 2.0, 12.0, 500.0), np.random.default_rng(0), []
    x = np.append(GRID, FIELDS)
    truth = sum(prior.covariances(x).values())
    noise = 0.03**2 * sum(lorentzian_profile((FIELDS[:, None] + s * FIELDS) / 2) for s in (1, -1))
    for _ in range(300):
        drawn = rng.multivariate_normal(0 * x, truth, method="eigh")
        copies = rng.multivariate_normal(drawn[len(GRID) :], noise + 0.02**2, 6, method="eigh")
        change, parts = corrected(prior, GRID, FIELDS, copies)
        miss, total = change - drawn[: len(GRID)], sum(parts.values())
        far = total[30, 30] + total[0, 0] - 2 * total[0, 30]
        pulls.append([miss[0] / total[0, 0] ** 0.5, (miss[30] - miss[0]) / far**0.5])
    assert np.mean(np.abs(pulls) < 1, axis=0) == pytest.approx(0.68, abs=0.08)


def test_the_expected_curve_is_even_and_its_errors_add_up(known, ax, tmp_path):
    curve = known.expected
    assert curve.method == "orbits and waves"
    np.testing.assert_allclose(curve.g, curve.g[::-1])
    assert curve.g[100] == pytest.approx(curve.g_far - curve.depth)
    assert curve.rise_error[100] < 1e-6 < curve.g_error[100]
    totals = np.linalg.norm(list(curve.error_sources.values()), axis=0)
    assert totals == pytest.approx([curve.g_far_error, curve.depth_error, curve.fwhm_error])
    assert known.summary()[0][0] == "expected depth"
    assert len(known.plot(ax).lines) == 2
    assert len(curve.plot_errors(ax.figure.add_subplot()).patches) == 9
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
    assert curve.error_sources["contacts"][0] > 2 * known.expected.error_sources["contacts"][0]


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
    fit = transport.fit_trace(device, curve.field, g, **options)
    assert fit.expected.gamma == pytest.approx(gamma, abs=0.15)
    assert fit.expected.width_ratio == pytest.approx(1, abs=0.02)
    assert fit.gamma > gamma + 1
    assert "poor-fit" not in codes(fit.expected)
    assert (fit.expected.dephasing_time is None) == (gamma < 2 * fit.expected.gamma_error)
    assert fit.summary()[0] == fit.expected.summary()[0]


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [0.0, 3.0])
def test_the_prediction_and_the_fit_hold_for_simulated_waves(gamma):
    device = transport.Device(area=0.5e-12, electrons=800, channels=(2, 2), gamma=gamma)
    options = {"shape": STADIUM, "positions": (0.6677, 0.5765)}
    waves = transport.simulate(device, seed=5, **options)
    curve = transport.magnetoconductance(device, 5.0, field=waves.field, **options).expected
    for name in "depth", "fwhm":
        errors = (getattr(result, f"{name}_error") for result in (waves, curve))
        assert getattr(curve, name) == pytest.approx(
            getattr(waves, name), abs=2 * math.hypot(*errors)
        )
    assert (abs(curve.g - waves.g) < 2.5 * np.hypot(curve.g_error, waves.g_error)).all()
    field, g = np.append(-waves.field[:0:-1], waves.field), np.append(waves.g[:0:-1], waves.g)
    fit = transport.fit_trace(device, field, g, background="constant", **options).expected
    assert fit.gamma == pytest.approx(gamma, abs=2 * fit.gamma_error)


def test_ripples_over_a_short_range_of_fields_are_not_extrapolated():
    """The true difference is zero, and the simulated copies are random walks."""
    prior, x, pulls = Prior(0.36, 2.9, 10.0, 300.0), FIELDS / 3, []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        copies = rng.normal(0, 0.1, (6, 1)) + rng.normal(0, 0.03, (6, len(x))).cumsum(axis=1)
        change, parts = corrected(prior, GRID, x, copies)
        pulls.append(change / np.sqrt(sum(parts.values()).diagonal()))
    assert np.mean(np.abs(pulls) < 1) > 0.68
    assert np.abs(pulls).max() < 4.9  # Student's t of six copies passes that once in 200 times


@pytest.mark.parametrize(
    ("title", "name", "route"),
    [
        ("Clean", "test", "expected"),
        ("The same, orbits alone", "test", "orbits"),
        ("The same, contacts not given", "test", "plausible"),
        ("With disorder", "disorder", "expected"),
        ("Gated", "gates", "expected"),
    ],
)
def test_the_documented_accuracy(title, name, route):
    """Reads the stored tables of benchmarks/validation/expected.py, and recomputes no curve."""
    page = (Path(__file__).parents[2] / "docs/validation.md").read_text("utf-8")
    row = "| {} | {} | {:.0%}, {:.0%} | {:.0%} | {:.0%} | {:.0%}, {:.0%}, {:.0%} | {} |"
    found = report(name)[route]
    assert row.format(title, *found.values()) in page
    assert found["of them without a warning"] == 0


def test_the_documented_worst_gated_dot():
    rows = csv.DictReader(table_of("gates").read_text("utf-8").splitlines())
    worst = max((r for r in rows if r["route"] == "expected"), key=lambda r: abs(float(r["g0"])))
    assert (worst["electrons"], worst["channels"]) == ("550", "[4, 4]")
    assert (float(worst["g0"]), float(worst["g0_pull"])) == pytest.approx((0.2, 3.4), abs=0.05)


@pytest.mark.parametrize(("prefix", "counts"), [("", (9, 13)), ("universal_", (1, 2))])
def test_the_documented_fits_to_waves(prefix, counts):
    """How many fits of the stored table have γ within one and within two errors of the truth."""
    found = report("test")["expected"]
    assert found[f"{prefix}fits"] == 13
    assert [13 * found[f"{prefix}γ within {n}σ"] for n in (1, 2)] == pytest.approx(counts)
