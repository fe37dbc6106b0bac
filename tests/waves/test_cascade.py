import math

import numpy as np
import pytest
from scipy import sparse
from scipy.special import jn_zeros

import billiard
from billiard.quantum.algebra.fronts import fronts_of
from billiard.quantum.algebra.multifrontal import FrontalInverse, frontal_count
from billiard.quantum.algebra.refinement import refine
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.quantum.windows import cascade, window
from billiard.quantum.windows.grid import Grid
from billiard.quantum.windows.sweep import LEAST_MARGIN, window_of

SINAI = billiard.sinai().normalized()


def disk_in_a_field(flux, most_momentum=125, radial=60):
    """The unit disk's levels, from H = j² − B m + B² r²/4 among the Bessel functions of each m."""
    field, levels = 2 * flux, []
    for m in range(most_momentum):
        j = jn_zeros(m, radial)
        square = 8 * np.outer(j, j) / (np.subtract.outer(j**2, j**2) + np.eye(radial)) ** 2
        np.fill_diagonal(square, (1 + 2 * (m**2 - 1) / j**2) / 3)
        values = np.linalg.eigvalsh(np.diag(j**2) + field**2 / 4 * square)
        levels += [values - field * signed for signed in {m, -m}]
    return np.sort(np.concatenate(levels))


def test_the_reference_agrees_with_kummers_function(known):
    assert disk_in_a_field(1, 25, 30)[:100] == pytest.approx(known["disk-flux-1"][:100], rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flux", "levels", "tolerance"),
    [(0.5, (521, 560), 0.02), (-7, (1401, 1620), 0.02), (0.5, (2891, 3000), 0.02)],
)
def test_stated_errors_cover_the_disk_in_a_field(flux, levels, tolerance):
    result = billiard.spectrum(billiard.disk(), flux=flux, levels=levels, tolerance=tolerance)
    exact = disk_in_a_field(flux, round(2.2 * math.sqrt(levels[1])))[result.index - 1]
    assert (abs(result.eigenvalues[0] - exact) <= result.errors[0]).all()
    assert result.errors.max() <= result.tolerance * result.mean_spacing


@pytest.mark.parametrize("shuffled", [False, True])
def test_fronts_solve_and_count_in_any_order(shuffled):
    piece = Grid(SINAI, 0.06, (1, 10)).matrix(Field(9.0))
    matrix = sparse.block_diag([piece, 2 * piece], format="csc")
    generator = np.random.default_rng(0)
    if shuffled:
        order = generator.permutation(matrix.shape[0])
        matrix = matrix[order][:, order].tocsc()
    fronts, dense = fronts_of(matrix), matrix.toarray()
    inverse = FrontalInverse(matrix, fronts, 500.0)
    below = (np.linalg.eigvalsh(dense) < 500).sum()
    assert inverse.below == frontal_count(matrix, fronts, 500.0) == below
    right = generator.standard_normal((len(dense), 40)).astype(complex)
    exact = np.linalg.solve(dense - 500 * np.eye(len(dense)), right)
    inverse.solve_in_place(right)
    np.testing.assert_allclose(right, exact, atol=1e-10)


def test_truncation_covers_the_distance_from_lanczos_in_a_far_gauge():
    field, levels = Field(-20.0, "landau", 300 + 70j), (101, 130)
    grid = Grid(SINAI, 0.016, levels)
    found = cascade.Cascade(field, levels, 0.006 * MEAN_SPACING).solve(grid, verify=True)
    values = window_of(grid, grid.modes(field, levels, cascade.MARGIN), levels)[0]
    assert (abs(found.values - values) < found.truncation).all()


def test_a_level_that_the_vectors_lack_is_noticed():
    diagonal = np.arange(1.0, 201)
    matrix, kept = sparse.diags_array(diagonal + 0j, format="csc"), np.arange(70, 130)

    def refined(kept):
        columns = np.eye(200, dtype=np.complex64)[:, kept].copy()
        return refine(matrix, columns, diagonal[kept], (91, 110), 0.01, verify=True).pairs

    pairs = refined(kept)
    assert pairs.values[pairs.window(91, 110)] == pytest.approx(diagonal[90:110])
    for lost in 92, 108:
        with pytest.raises(ArithmeticError, match="lacks"):
            refined(kept[kept != lost])


def test_lanczos_takes_over_from_vectors_that_do_not_converge():
    field, levels = Field(3.0), (41, 50)
    grid = Grid(SINAI, 0.025, levels)
    solver = cascade.Cascade(field, levels, 1e-9)
    solver._first = cascade.Cascade(field, levels, MEAN_SPACING)._first
    values = window_of(grid, grid.modes(field, levels, LEAST_MARGIN), levels)[0]
    assert (solver.solve(grid, verify=True).values == values).all()


@pytest.mark.slow
def test_the_cascade_agrees_with_lanczos_beside_a_landau_level(monkeypatch):
    options = {"flux": 60, "levels": (501, 520), "tolerance": 0.1}
    found = billiard.spectrum(billiard.disk(), **options)
    monkeypatch.setattr(window, "CASCADE_ABOVE", math.inf)
    plain = billiard.spectrum(billiard.disk(), **options)
    assert (abs(found.eigenvalues - plain.eigenvalues) <= found.errors / 2).all()
