"""The boundary method, against closed forms, other people's levels and the grid."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import special
from scipy.optimize import brentq

import billiard
import weakloc
from billiard import Arc, Segment
from billiard.quantum import methods
from billiard.quantum.boundary import bessel, run
from billiard.quantum.boundary.count import count_below
from billiard.quantum.boundary.levels import is_promising
from billiard.quantum.boundary.sector import Sector
from billiard.quantum.boundary.weak_field import flux_elements, weak_field_sweeps
from rmt import InputError
from rmt.common.tasks import task_setting

STADIUM = billiard.asymmetric_stadium()
L_SHAPE = billiard.polygon([(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)])
U_SHAPE = billiard.polygon([(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2.2), (0, 2.2)])
RING = billiard.outline(billiard.disk().loops[0], holes=[billiard.disk(radius=0.4).loops[0]])
# What the manual claims for the default tolerance, in mean spacings.
TRUE_ERROR = 0.005


def boundary(shape, levels, **options):
    return billiard.spectrum(shape, levels=levels, method="boundary", **options)


def assert_covered(result, exact):
    miss = np.abs(result.eigenvalues[0] - exact[result.index - 1])
    assert (result.method, result.warnings) == ("boundary", ())
    assert result.errors.max() <= result.tolerance * result.mean_spacing
    assert (miss <= result.errors[0]).all()
    assert miss.max() < TRUE_ERROR * result.mean_spacing


def squared_zeros(function, orders, top):
    """Of function(order, k) for order < k < top, over all orders, rising."""
    zeros = []
    for order in orders:
        k = np.arange(order + 0.1, top, 0.5)
        changes = np.flatnonzero(np.diff(np.sign(function(order, k))))
        zeros += [brentq(lambda x, m=order: function(m, x), k[n], k[n + 1]) for n in changes]
    return np.sort(zeros) ** 2


def ring_levels(orders):
    def cross(m, k):
        return special.jv(m, k) * special.yv(m, 0.4 * k) - special.yv(m, k) * special.jv(m, 0.4 * k)

    return squared_zeros(cross, orders, 56)


def wedge(angle):
    tip = (math.cos(angle), math.sin(angle))
    return billiard.outline(
        [Segment((0, 0), (1, 0)), Arc((1, 0), tip, angle), Segment(tip, (0, 0))]
    )


def rectangle_levels(height, parity=(None, None)):
    numbers = {None: np.arange(1, 200), "even": np.arange(1, 200, 2), "odd": np.arange(2, 200, 2)}
    m, n = (numbers[side] for side in parity)
    return np.sort((m[:, None] ** 2 + (n / height) ** 2).ravel()) * math.pi**2


def test_the_bessel_matrices_are_scipys():
    generator = np.random.default_rng(0)
    points, sources = (generator.lognormal(3, 1.5, (1, n, 2)) @ [1, 1j] for n in (50, 70))
    directions, step = np.exp(1j * np.arange(50.0)), points[0, :, None] - sources[0]
    slope = -special.y1(abs(step)) * (step / directions[:, None]).real / abs(step)
    assert abs(bessel.bessel_y0(points, sources) - special.y0(abs(step))).max() < 2e-11
    assert abs(bessel.bessel_j0(points, sources) - special.j0(abs(step))).max() < 2e-11
    assert abs(bessel.bessel_y0_slope(points, sources, directions) - slope).max() < 2e-11


@pytest.mark.parametrize(
    ("name", "shape", "levels", "tolerance"),
    [
        ("disk", billiard.disk().moved(7, -2), (2001, 2150), 0.02),
        ("disk", billiard.disk(), (701, 710), 1e-5),
        ("rectangle", billiard.rectangle().rotated(0.4), (901, 960), 0.02),
        ("ellipse", billiard.ellipse(), (1, 4), 0.02),
        pytest.param("l-shape", L_SHAPE, (1, 10), 0.02, marks=pytest.mark.slow),
        pytest.param("disk", billiard.disk(), (1, 1000), 0.02, marks=pytest.mark.slow),
    ],
)
def test_stated_errors_cover_exact_values(name, shape, levels, tolerance, known):
    assert_covered(boundary(shape, levels, tolerance=tolerance), known[name])


@pytest.mark.parametrize("angle", [2.0, 1.5 * math.pi, 5.4])
def test_a_singular_corner(angle):
    exact = squared_zeros(
        special.jv, np.arange(1, 150) * math.pi / angle, 60 * (5.5 / angle) ** 0.5
    )
    assert_covered(boundary(wedge(angle), (601, 630)), exact)


def test_a_hole_and_its_symmetry_classes():
    assert_covered(boundary(RING, (561, 590)), ring_levels(np.abs(np.arange(-55, 56))))
    assert_covered(
        boundary(RING, (121, 140), parity=("even", "even")), ring_levels(range(0, 56, 2))
    )
    assert_covered(boundary(RING, (261, 280), parity=(None, "odd")), ring_levels(range(1, 56)))


@pytest.mark.parametrize("parity", [*product(["even", "odd"], repeat=2), ("odd", None)])
def test_the_classes_of_a_rectangle(parity):
    result = boundary(billiard.rectangle(), (301, 330), parity=parity)
    assert_covered(result, rectangle_levels(0.8, parity))


@settings(max_examples=6)
@given(first=st.integers(400, 1200), size=st.integers(0, 40), angle=st.floats(0, 2))
def test_no_edge_loses_or_doubles_a_degenerate_level(first, size, angle):
    square = billiard.rectangle(height=1).rotated(angle)
    assert_covered(boundary(square, (first, first + size)), rectangle_levels(1))


@settings(max_examples=20)
@given(
    height=st.floats(0.3, 1),
    level=st.integers(20, 1500),
    parity=st.tuples(*[st.sampled_from([None, "even", "odd"])] * 2),
)
def test_the_count_is_a_rectangles(height, level, parity):
    exact = rectangle_levels(height, parity) * height
    below = level + np.diff(exact[level - 1 : level + 5]).argmax()
    sector = Sector(billiard.rectangle(height=height).normalized(), parity)
    count = count_below(sector, math.sqrt(exact[below - 1 : below + 1].mean()))
    assert count == pytest.approx(below, abs=run.WHOLE)


def test_the_sinai_count_ignores_the_resonances_of_the_empty_rectangle():
    """No level lies here, but one of the rectangle without its disk does."""
    sector = Sector(billiard.sinai().normalized(), (None, None))
    counts = [count_below(sector, k) for k in (166.49, 166.502, 166.504)]
    assert counts == pytest.approx([round(counts[0])] * 3, abs=0.05)


@pytest.mark.slow
def test_an_independent_scaling_method_near_level_30_000(known):
    theirs, result = (
        known["asymmetric-stadium-high"],
        billiard.spectrum(STADIUM, levels=(29_960, 30_030)),
    )
    start = np.abs(result.eigenvalues[0] - theirs[0]).argmin()
    ours = result.eigenvalues[0, start : start + len(theirs)]
    assert (result.method, result.warnings) == ("boundary", ())
    assert ours == pytest.approx(theirs, abs=TRUE_ERROR * result.mean_spacing)


@pytest.mark.slow
def test_the_disk_near_level_100_000():
    zeros = [np.repeat(special.jn_zeros(m, (660 - m) // 3), 1 + (m > 0)) for m in range(640)]
    result = billiard.spectrum(billiard.disk(), levels=(99_951, 100_050))
    assert_covered(result, np.sort(np.concatenate(zeros)) ** 2)


@pytest.mark.slow
def test_published_wavenumbers_of_the_quarter_stadium():
    """Five consecutive ones from K. Konrad's ktkonrad/qc, computed with A. Barnett's vergini."""
    # The first of a list of 6134, which has six decimals and states no errors.
    theirs = np.array([775.305434, 775.308640, 775.311836, 775.319999, 775.325199]) ** 2
    result = billiard.spectrum(billiard.quarter_stadium(straight=1), levels=(85_040, 85_080))
    start = np.abs(result.eigenvalues[0] - theirs[0]).argmin()
    ours = result.eigenvalues[0, start : start + 5]
    assert ours == pytest.approx(theirs, abs=TRUE_ERROR * result.mean_spacing)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", [STADIUM, billiard.sinai(), billiard.africa(), billiard.mushroom(), L_SHAPE]
)
def test_the_two_methods_agree_on_levels_and_their_numbers(shape):
    grid, wall = (billiard.spectrum(shape, levels=(601, 620), method=m) for m in ("grid", "auto"))
    assert (grid.method, wall.method) == ("grid", "boundary")
    assert (abs(grid.eigenvalues - wall.eigenvalues) <= grid.errors).all()


@pytest.fixture(scope="module")
def disk_waves():
    return boundary(billiard.disk(radius=2).moved(5, -3), (401, 408), wavefunctions=True)


def test_wavefunctions_of_the_disk_are_orthonormal_bessel_waves(disk_waves):
    z = disk_waves.x - 5 + 1j * (disk_waves.y[:, None] + 3)
    step, waves = disk_waves.x[1] - disk_waves.x[0], disk_waves.wavefunctions[0]
    rows = waves.reshape(len(waves), -1) * step
    np.testing.assert_allclose(rows @ rows.T, np.eye(len(waves)), atol=2e-3)
    for row, zero in zip(rows, 2 * np.sqrt(disk_waves.eigenvalues[0]), strict=True):
        m = np.abs(special.jv(np.arange(int(zero)), zero)).argmin()
        exact = (abs(z) < 2) * special.jv(m, zero * abs(z) / 2) * np.exp(1j * m * np.angle(z))
        overlap = abs(row @ exact.ravel()) / np.linalg.norm(exact) / np.linalg.norm(row)
        assert overlap == pytest.approx(0.5**0.5 if m else 1, abs=1e-4)


def test_husimi_functions_of_the_disk_lie_at_its_angular_momenta(disk_waves, ax):
    zeros = 2 * np.sqrt(disk_waves.eigenvalues[0])
    for level, zero, slopes in zip(disk_waves.index, zeros, disk_waves.wall_slopes, strict=True):
        m = np.abs(special.jv(np.arange(int(zero)), zero)).argmin()
        # Rellich's identity, ∮ (r·n) u² ds = 2E, at the radius 2.
        assert 8 * math.pi * np.mean(slopes**2) == pytest.approx(zero**2 / 2, rel=1e-3)
        _, sine, density = disk_waves.husimi(level)
        assert 2 * density.mean() == pytest.approx(1)
        exact = sum(np.exp(-math.pi * zero * (sine - side * m / zero) ** 2) for side in (-1, 1))
        profile = density.mean(axis=1)
        assert profile / profile.sum() == pytest.approx(exact / exact.sum(), abs=1e-4)
    assert disk_waves.plot_husimi(ax).images
    assert disk_waves.plot_wavefunction(ax.figure.add_subplot()).images


def test_a_spectrum_of_the_wall_is_stored_whole(disk_waves, tmp_path):
    weakloc.save(disk_waves, tmp_path / "disk.h5")
    assert weakloc.load(tmp_path / "disk.h5") == disk_waves


def test_flux_elements_are_the_integrals_over_the_area():
    unit = billiard.africa().normalized()
    found = run.Solver(unit).solve((301, 306), 0.02)
    x = np.arange(-1, 1, 0.008)
    z = (x + 1j * x[:, None])[unit.contains(x, x[:, None])]
    z = z[z != 0]
    waves = np.hstack([window.at(z) for window in found.windows])
    turned = np.hstack([window.at(z, 1j * z / abs(z)) for window in found.windows])
    direct = 2 * math.pi * 0.008**2 * waves.T @ (abs(z)[:, None] * turned)
    np.testing.assert_allclose(flux_elements(found), direct, atol=0.01 * abs(direct).max())


def test_no_weak_field_is_offered_where_it_does_not_hold():
    span = [(701, 740)]
    assert weak_field_sweeps(STADIUM, [np.array([0, 0.1])], span) is not None
    assert weak_field_sweeps(STADIUM, [np.array([0, 0.9])], span) is None
    assert weak_field_sweeps(billiard.disk(), [np.array([0, 0.1])], span) is None


def test_tasks_report_progress_and_give_the_same_bits_anywhere(monkeypatch):
    monkeypatch.setattr(methods, "TASK_LEVELS", 15)
    seen = []
    with task_setting(threads=1, progress=lambda *report: seen.append(report)):
        local = billiard.spectrum(billiard.rectangle(height=1), levels=(701, 745))
    assert seen[-1] == ("Levels", 3, 3)
    assert_covered(local, rectangle_levels(1))
    with ThreadPoolExecutor(2) as pool:
        assert billiard.spectrum(local.shape, levels=(701, 745), executor=pool) == local


def test_a_lost_level_is_noticed_and_the_grid_takes_over(monkeypatch, known):
    complete = run.states_of

    def all_but_one(*roots):
        states = complete(*roots)
        return states[np.arange(len(states.errors)) != 2]

    monkeypatch.setattr(run, "states_of", all_but_one)
    monkeypatch.setattr(run, "SETTINGS", run.SETTINGS[:1])
    options = {"levels": (601, 605), "tolerance": 0.2}
    forced = billiard.spectrum(billiard.disk(), method="boundary", **options)
    assert [warning.code for warning in forced.warnings] == ["uncertain-index"]
    result = billiard.spectrum(billiard.disk(), **options)
    assert (result.method, result.warnings) == ("grid", ())
    assert (abs(result.eigenvalues - known["disk"][600:605]) <= result.errors).all()


def star(radii):
    z = radii * np.exp(2j * math.pi * np.arange(len(radii)) / len(radii))
    return billiard.polygon(np.column_stack([z.real, z.imag]))


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (U_SHAPE, "star-shaped"),
        (wedge(6.0), "notch"),
        (star(1 + 0.01 * (-1) ** np.arange(200)), "smaller than the wavelength"),
    ],
)
def test_a_wall_whose_count_could_be_off_by_one_is_not_counted(shape, cause):
    assert cause in run.Solver(shape.normalized()).why_uncountable(700)
    assert not is_promising(shape.normalized(), 700)


def test_a_polygon_of_many_sides_is_left_to_the_grid():
    assert not is_promising(star(np.ones(100)).normalized(), 1000)


@pytest.mark.slow
def test_an_uncountable_wall_is_warned_of_or_goes_to_the_grid():
    options = {"levels": (601, 605), "tolerance": 0.3}
    (warning,) = billiard.spectrum(U_SHAPE, method="boundary", **options).warnings
    assert warning.code == "uncertain-index"
    assert "star-shaped" in warning.message
    assert billiard.spectrum(U_SHAPE, **options).method == "grid"


@pytest.mark.slow
@settings(max_examples=12)
@given(corners=st.integers(3, 16), seed=st.integers(0, 1000))
def test_the_count_of_a_random_polygon_is_the_grids(corners, seed):
    unit = star(np.random.default_rng(seed).uniform(0.6, 1.3, corners)).normalized()
    assume(not run.Solver(unit).why_uncountable(300))
    levels = billiard.spectrum(unit, levels=(296, 305), tolerance=0.1).eigenvalues[0]
    n = np.diff(levels).argmax()
    count = count_below(Sector(unit, (None, None)), math.sqrt(levels[n : n + 2].mean()))
    assert count == pytest.approx(296 + n, abs=run.WHOLE)


def test_a_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(run, "SETTINGS", (run.SETTINGS[0]._replace(tolerance=0),))
    result = boundary(STADIUM, (601, 605), tolerance=1e-5)
    assert [warning.code for warning in result.warnings] == ["tolerance-missed"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "scaling"}, "auto, grid, boundary"),
        ({"method": "boundary", "flux": 0.1}, "needs zero flux"),
        ({"levels": (60_000, 60_010), "flux": 0.1}, "grid's limit"),
        ({"levels": (60_000, 60_010), "method": "grid"}, "grid's limit"),
        ({"levels": (1, 300_000)}, "and 250000"),
        ({"levels": (99_000, 100_000), "wavefunctions": True}, "fewer levels"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        billiard.spectrum(STADIUM, **options)


def test_the_grid_has_no_husimi_function():
    with pytest.raises(InputError, match="method='boundary'"):
        billiard.spectrum(STADIUM, levels=(1, 1), wavefunctions=True).husimi()
