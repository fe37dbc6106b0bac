import math

import numpy as np
import pytest
from scipy.special import jn_zeros

import billiard
from billiard import Arc, Segment
from billiard.quantum.algebra import lanczos
from billiard.quantum.algebra.factor import count_below
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.windows.grid import CORNER_ORDER, SMOOTH_ORDER, Grid
from billiard.quantum.windows.sweep import statistical_sweep, window_of

L_SHAPE = billiard.polygon([(-1, -1), (0, -1), (0, 0), (1, 0), (1, 1), (-1, 1)])


def assert_covered(result, exact, slack=0.0):
    """The tolerance is met, and every level's stated error covers its true one."""
    miss = np.abs(result.eigenvalues[-1] - exact[result.index - 1])
    assert not result.warnings
    assert result.errors.max() <= result.tolerance * result.mean_spacing
    assert (miss <= result.errors[-1] + slack * result.mean_spacing).all()
    return miss.max() / result.mean_spacing


@pytest.mark.slow
@pytest.mark.parametrize("name", ["quarter-stadium", "asymmetric-stadium"])
def test_default_spectrum_of_the_stadiums(name, known):
    result = billiard.spectrum(getattr(billiard, name.replace("-", "_"))())
    assert assert_covered(result, known[name], slack=0.003) < 0.006


@pytest.mark.parametrize(
    ("name", "shape", "options", "bound"),
    [
        ("disk", billiard.disk(), {"levels": (1, 120)}, 0.002),
        ("disk", billiard.disk(), {"levels": (401, 420)}, 0.002),
        ("disk-flux-1", billiard.disk(), {"levels": (1, 100), "flux": 1}, 0.002),
        ("disk-flux-1", billiard.disk(), {"levels": (1, 100), "flux": [0, 0.5, 1]}, 0.006),
        ("rectangle", billiard.rectangle().rotated(0.4), {"levels": (1, 100)}, 0.005),
        ("ellipse", billiard.ellipse(), {"levels": (1, 10), "tolerance": 1e-4}, 1e-5),
        ("l-shape", L_SHAPE, {"levels": (1, 10)}, 4e-4),
        ("l-shape", L_SHAPE, {"levels": (1, 10), "tolerance": 1e-3}, 2e-4),
        ("l-shape", L_SHAPE.rotated(0.5), {"levels": (1, 10), "tolerance": 1e-3}, 2e-4),
    ],
)
def test_stated_errors_cover_exact_values(name, shape, options, bound, known):
    assert assert_covered(billiard.spectrum(shape, **options), known[name]) < bound


@pytest.mark.parametrize("levels", [(2, 2), (3, 5), (31, 32), (32, 36)])
def test_window_edges_may_split_a_degeneracy(levels, known):
    assert_covered(billiard.spectrum(billiard.rectangle(height=1), levels=levels), known["square"])


def test_a_landau_level_is_found_whole():
    """At flux 60 the lowest 25 states share the eigenvalue B to seven digits."""
    result = billiard.spectrum(billiard.disk(), flux=60, levels=(1, 25))
    assert_covered(result, np.full(25, 120.0), slack=1e-4)


@pytest.mark.parametrize(
    ("name", "shape", "levels", "spacings", "order"),
    [
        ("disk", billiard.disk(), (40, 60), [0.024, 0.017, 0.012, 0.0085], SMOOTH_ORDER),
        ("l-shape", L_SHAPE.rotated(0.3), (1, 10), [0.04, 0.028, 0.02, 0.014, 0.01], CORNER_ORDER),
    ],
)
def test_order_of_convergence(name, shape, levels, spacings, order, known):
    """At least what the error estimate assumes; uncorrected, it would be 2 and 4/3."""
    errors = []
    for spacing in spacings:
        grid = Grid(shape.normalized(), spacing, levels)
        values = window_of(grid, grid.modes(Field(0.0), levels, 3), levels)[0] / shape.area
        errors.append(np.abs(values - known[name][levels[0] - 1 : levels[1]]).mean())
    measured = np.polyfit(np.log(spacings), np.log(errors), 1)[0]
    assert order < measured == pytest.approx({"disk": 3.7, "l-shape": 2.7}[name], abs=0.05)


@pytest.mark.slow
def test_a_sweep_agrees_with_separate_solutions():
    shape, fluxes, levels = billiard.sinai(), [0.3, -1.1, 2.9, 3.0, 9.0], (41, 70)
    swept = billiard.spectrum(shape, flux=fluxes, levels=levels)
    for flux, values, errors in zip(fluxes, swept.eigenvalues, swept.errors, strict=True):
        alone = billiard.spectrum(shape, flux=flux, levels=levels).eigenvalues[0]
        assert (np.abs(values - alone) <= errors).all()


def test_flux_derivative_on_the_disk_is_the_angular_momentum():
    """dH/df = −2 L_z on the unit disk, which joins cos mφ to sin mφ with the element 2m."""
    _, coupling = statistical_sweep(billiard.disk(), np.zeros(1), (1, 8))
    assert np.sqrt(coupling[[1, 3, 6], [2, 4, 7]]) == pytest.approx([2, 4, 6], rel=3e-3)


def notch(width):
    walls = [(0, 0), (1 - width, 0), (1, 0.5), (1 + width, 0), (1.7, 0), (1.7, 1), (0, 1)]
    return billiard.polygon(walls).rotated(0.2)


def star(points):
    generator = np.random.default_rng(points)
    angles = 2 * math.pi * (np.arange(points) + generator.uniform(-0.3, 0.3, points)) / points
    z = generator.uniform(0.6, 1.3, points) * np.exp(1j * angles)
    return billiard.polygon(np.column_stack([z.real, z.imag]))


CURVED_JAW = billiard.outline(
    [
        Arc((0, 0), (1, 0.3), -0.8),
        Arc((1, 0.3), (-1, 0), 2.8),
        Arc((-1, 0), (1, -0.3), 2.8),
        Segment((1, -0.3), (0, 0)),
    ]
)
HARD = [billiard.africa(), billiard.sinai(radius=0.05), notch(0.01), star(12), star(30), CURVED_JAW]
HARD += [billiard.africa().rotated(4), billiard.sinai(radius=0.03), star(7).rotated(0.5)]


@pytest.mark.parametrize(
    "shape", [billiard.mushroom(), *(pytest.param(s, marks=pytest.mark.slow) for s in HARD)]
)
def test_stated_errors_cover_a_much_finer_grid(shape):
    result = billiard.spectrum(shape, levels=(1, 20))
    tolerance = result.errors.max() / result.mean_spacing / 5
    fine = billiard.spectrum(shape.rotated(1), levels=(1, 20), tolerance=tolerance)
    assert (abs(result.eigenvalues - fine.eigenvalues) <= result.errors + fine.errors).all()


@pytest.mark.slow
def test_mushroom_holds_the_levels_of_its_cap():
    """Whispering-gallery states never feel the stem, so the half disk's j(m, 1)² recur."""
    result = billiard.spectrum(billiard.mushroom(), levels=(1, 300))
    for m in range(26, 34):
        miss = np.abs(result.eigenvalues[0] - jn_zeros(m, 1)[0] ** 2)
        assert miss.min() <= result.errors[0, miss.argmin()]


@pytest.mark.slow
@pytest.mark.parametrize(("levels", "bound"), [((3001, 3100), 0.005), ((1, 700), 0.01)])
def test_high_levels_keep_their_indices(levels, bound, known):
    result = billiard.spectrum(billiard.disk(), levels=levels, tolerance=0.05, method="grid")
    assert assert_covered(result, known["disk"]) < bound


def test_a_narrow_window_and_its_coarser_grid_keep_the_errors_honest(known):
    result = billiard.spectrum(billiard.rectangle(), levels=(521, 540), method="grid")
    assert_covered(result, known["rectangle"])


def test_single_precision_vectors_leave_the_eigenvalues(monkeypatch):
    """The bound is the one that is derived at `SINGLE_PRECISION_ABOVE`.

    A stored vector is rounded once, and enters a matrix element twice. Hence the factor 2.
    """
    matrix = Grid(billiard.sinai().normalized(), 0.017, (1, 40)).matrix(Field(math.pi))
    high = 50 * MEAN_SPACING
    arguments = matrix, 0.0, high, count_below(matrix, high)
    double = lanczos.solve_slice(*arguments)[0]
    monkeypatch.setattr(lanczos, "SINGLE_PRECISION_ABOVE", 0)
    single, vectors = lanczos.solve_slice(*arguments)
    distances = np.abs(double - high / 2)
    assert vectors.dtype == np.complex64
    assert (np.abs(single - double) < 2 * 2.0**-24 * distances**2 / distances.min()).all()
