"""Traces, maps, series and spin-orbit fits get the same checks. All data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import billiard
import transport

DOT = transport.Device(area=0.5e-12, electrons=2000, gamma=2)
FIELD = np.linspace(-0.01, 0.01, 81)
DIP = transport.magnetoconductance(DOT, 5.8, field=FIELD).delta_g
SHIFTED = transport.magnetoconductance(DOT, 5.8, field=FIELD - 6e-4).delta_g
KLITZING = 25812.80745930  # h/e² in Ω


def noisy(g, rows):
    return g + np.random.default_rng(0).normal(0, 0.002, (rows, g.size))


@pytest.fixture(scope="module")
def walls():
    return billiard.calibrate(billiard.asymmetric_stadium(), method="semiclassical")


@pytest.fixture(params=["trace", "map", "series", pytest.param("spin", marks=pytest.mark.slow)])
def fit(request):
    def of_kind(g, **options):
        if request.param == "map":
            return transport.fit_map(
                DOT, np.arange(40)[:, None], FIELD, noisy(g, 40), **options
            ).fit
        if request.param == "series":
            return transport.fit_series(DOT, [[0.1], [0.2]], FIELD, noisy(g, 2), **options)
        if request.param == "trace":
            return transport.fit_trace(DOT, FIELD, noisy(g, 1)[0], **options)
        weak = replace(DOT, spin_orbit=transport.SpinOrbit(rashba=1e-32))
        calibration = request.getfixturevalue("walls")
        return transport.fit_trace(weak, FIELD, noisy(g, 1)[0], calibration=calibration, **options)

    return of_kind


@pytest.mark.parametrize(
    ("g", "options", "code", "words"),
    [
        (1 / (1 / (3 - DIP) + 1200 / KLITZING), {}, "low-background", "series resistance of 1"),
        (3 - DIP + 1000 * FIELD**2, {}, "poor-fit", "to quadratic"),
        (3 - 2 * DIP, {}, "poor-fit", "deeper"),
        (7 - DIP, {}, "poor-fit", "background is 7"),
        (3 - DIP, {"fixed": {"k": 3}}, "poor-fit", "fixed k"),
        (3 - SHIFTED, {"fixed": {"field_offset": 0}}, "poor-fit", "fixed field_offset"),
    ],
    ids=["wiring", "curved", "deep", "level", "k", "offset"],
)
def test_each_fault_is_named_for_each_kind_of_fit(fit, g, options, code, words):
    assert words in {w.code: w.message for w in fit(g, **options).warnings}[code]


def test_good_data_give_their_k_and_no_warning(fit):
    found = fit(3 - DIP)
    assert (found.k, found.warnings) == (pytest.approx(5.8, abs=3 * found.k_error), ())


def test_a_trace_that_a_map_holds_twice_is_noticed():
    found = transport.fit_map(
        DOT, np.arange(40)[:, None], FIELD, np.tile(noisy(3 - DIP, 20), (2, 1))
    )
    assert "trace 1 and of trace 21" in {w.code: w.message for w in found.warnings}["repeated-data"]


def test_a_series_of_peaks_has_no_k_and_no_rates(ax):
    found = transport.fit_series(DOT, [[0.1], [0.2], [0.3]], FIELD, noisy(3 + DIP / 2, 3))
    assert (found.k, found.law, [point.gamma for point in found.points]) == (None, None, [None] * 3)
    assert "At 0.1 K, 0.2 K, 0.3 K: The conductance has a peak" in found.warnings[0].message
    assert "no clear dip" in repr(found)
    found.plot(ax).figure.draw_without_rendering()


def test_one_peak_in_a_series_is_named_and_leaves_the_dips_their_rates():
    g = noisy(3 - DIP, 3) + np.outer([2.5, 0, 0], DIP)
    found = transport.fit_series(DOT, [[0.1], [0.2], [0.3]], FIELD, g)
    assert "At 0.1 K: The data depart from the fitted line" in found.warnings[0].message
    assert [point.gamma for point in found.points[1:]] == pytest.approx([2, 2], abs=0.1)


def test_a_constant_series_has_no_k():
    found = transport.fit_series(DOT, [[0.1], [0.2]], FIELD, 3.0)
    assert (found.k, "No dip" in found.warnings[-1].message) == (None, True)


def test_a_rate_near_zero_only_bounds_the_time_of_a_trace_as_of_a_series():
    g = noisy(transport.magnetoconductance(replace(DOT, gamma=0.01), 5.8, field=FIELD).g, 2)
    series = transport.fit_series(DOT, [[0.1], [0.2]], FIELD, g)
    for found in transport.fit_trace(DOT, FIELD, g[0]), series.points[0]:
        least = DOT.heisenberg_time / (found.gamma + 2 * found.gamma_error)
        assert (found.dephasing_time, found.least_dephasing_time) == (
            None,
            pytest.approx(least, rel=0.05),
        )
