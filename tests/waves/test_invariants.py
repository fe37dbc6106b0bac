import math
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import j0, jn_zeros

import billiard
from billiard.quantum.algebra.factor import count_below
from billiard.quantum.algebra.slicing import solve_levels
from billiard.quantum.differences import resolution
from billiard.quantum.differences.hamiltonian import Field
from billiard.quantum.windows.grid import Grid
from billiard.shapes.named import NAMED, named_shape
from rmt import InputError
from rmt.common.tasks import task_setting

SHAPE = billiard.asymmetric_stadium()


@pytest.mark.parametrize(
    "change",
    [{"flux": -0.7}, {"gauge": "landau"}, {"origin": (40.0, -7.0)}, {"origin": (1e6, 1e6)}],
    ids=str,
)
def test_sign_of_the_field_gauge_and_origin_change_nothing(change):
    options = {"flux": 0.7, "levels": (1, 30)}
    plain, other = (billiard.spectrum(SHAPE, **options | c) for c in ({}, change))
    np.testing.assert_allclose(other.eigenvalues, plain.eigenvalues, rtol=1e-8)


@settings(max_examples=10)
@given(
    name=st.sampled_from(sorted(NAMED)),
    angle=st.floats(0, 7),
    factor=st.floats(1e-7, 1e3),
    shift=st.floats(-100, 100),
)
def test_moving_rotating_and_scaling_keep_the_spectrum(name, angle, factor, shift):
    shape = named_shape(name)
    image = shape.rotated(angle).moved(shift, 1).scaled(factor)
    a, b = (billiard.spectrum(s, flux=0.4, levels=(1, 12)) for s in (shape, image))
    assert (abs(a.eigenvalues - b.eigenvalues * factor**2) <= a.errors + b.errors * factor**2).all()


@settings(max_examples=10)
@given(name=st.sampled_from(sorted(NAMED)), field=st.floats(-30, 30), shift=st.floats(20, 900))
def test_matrix_is_hermitian_and_inertia_counts_its_levels(name, field, shift):
    matrix = Grid(named_shape(name).normalized(), 0.06, (1, 10)).matrix(Field(field))
    assert abs(matrix - matrix.conj().T).max() == 0
    assert count_below(matrix, shift) == (np.linalg.eigvalsh(matrix.toarray()) < shift).sum()


def test_a_degeneracy_larger_than_the_block_is_found_whole():
    chain = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(100, 100))
    matrix = sparse.kron(sparse.eye_array(20), chain, format="csc")
    pairs = solve_levels(matrix, (15, 45), lambda n: 1e-5 * n**2)
    exact = np.repeat(2 - 2 * np.cos(np.arange(1, 4) * math.pi / 101), 20)[14:45]
    assert pairs.values[pairs.window(15, 45)] == pytest.approx(exact, rel=1e-8)
    overlaps = pairs.vectors @ pairs.vectors.T
    np.testing.assert_allclose(overlaps, np.eye(len(overlaps)), atol=1e-4)


def test_wavefunctions_of_the_disk(ax):
    disk = billiard.disk(radius=2).moved(5, -3)
    result = billiard.spectrum(disk, flux=[0, 0.5], levels=(1, 3), wavefunctions=True)
    z = result.x - 5 + 1j * (result.y[:, None] + 3)
    cell = (result.x[1] - result.x[0]) ** 2
    ground = np.where(abs(z) < 2, j0(jn_zeros(0, 1)[0] * abs(z) / 2), 0)
    ground /= math.sqrt((ground**2).sum() * cell)
    np.testing.assert_allclose(result.wavefunctions[0, 0], ground, atol=3e-4)
    assert (abs(result.wavefunctions) ** 2).sum(axis=(2, 3)) * cell == pytest.approx(1)
    # (−i∇ − a)² holds −B L_z, so a positive field lowers the state that turns anticlockwise.
    lower, upper = abs((result.wavefunctions[1, 1:] * z.conj()).sum(axis=(1, 2)))
    assert upper < 1e-3 * lower
    assert result.plot_wavefunction(ax, level=2).images
    assert len(result.plot(ax.figure.add_subplot()).lines) == 3


def test_parity_classes_merge_into_the_whole_stadium():
    stadium = billiard.stadium().moved(3, 1)
    whole = billiard.spectrum(stadium, levels=(1, 60))
    classes = [
        billiard.spectrum(stadium, levels=(1, 22), parity=parity).eigenvalues[0]
        for parity in product(["even", "odd"], repeat=2)
    ]
    merged = np.sort(np.concatenate(classes))[:60]
    assert abs(merged - whole.eigenvalues[0]).max() < 0.01 * whole.mean_spacing


def test_the_odd_class_is_the_quarter_stadium(known):
    odd = billiard.spectrum(billiard.stadium(), levels=(1, 30), parity=("odd", "odd"))
    assert odd.eigenvalues[0] == pytest.approx(known["quarter-stadium"][:30], abs=0.02)


def test_parities_follow_the_axes():
    result = billiard.spectrum(billiard.rectangle(), levels=(1, 1), parity=("odd", None))
    assert result.eigenvalues[0, 0] == pytest.approx(math.pi**2 * (4 + 1 / 0.64), rel=1e-5)


@pytest.mark.slow
def test_threads_and_processes_give_the_same_bits():
    options = {"flux": [0, 0.2], "levels": (1, 70), "tolerance": 0.1}
    with task_setting(threads=3):
        local = billiard.spectrum(SHAPE, **options)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert billiard.spectrum(SHAPE, **options, executor=pool) == local


def test_a_missed_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(resolution, "MAX_BYTES", 1e8)
    slit = [(0, 0), (1, 0), (1, 0.5), (1.001, 0.5), (1.001, 0), (1.7, 0), (1.7, 1), (0, 1)]
    result = billiard.spectrum(billiard.polygon(slit), levels=(1, 5))
    assert [w.code for w in result.warnings] == ["tolerance-missed"]
    assert "tolerance-missed" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flux": math.nan}, "flux must be a finite number"),
        ({"flux": "much"}, "flux must be real numbers"),
        ({"flux": np.zeros(5000)}, "limit of 2000"),
        ({"levels": (30, 20)}, "30:20 is empty"),
        ({"levels": (0, 20)}, "first level must be between 1"),
        ({"levels": 300}, "pair"),
        ({"levels": (1, 20_000), "wavefunctions": True}, "GB"),
        ({"tolerance": 0}, "tolerance must be between"),
        ({"gauge": "coulomb"}, "symmetric, landau"),
        ({"parity": ("odd", None)}, "not symmetric under x"),
        ({"parity": "odd"}, "pair of"),
        ({"parity": 5}, "pair of"),
        ({"parity": ([], [])}, "pair of"),
        ({"flux": 0.3, "origin": (1e9, 1e9)}, "origin must lie within"),
        ({"flux": [0, -400], "levels": (1, 20)}, "degenerate states"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        billiard.spectrum(SHAPE, **options)
