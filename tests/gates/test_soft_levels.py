"""Levels in a potential, and k by three routes."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal

import billiard
import weakloc
from benchmarks.validation.soft_layouts import drawn_layout
from billiard.gates.enclosure import region_inside, shape_of
from rmt import InputError


def codes(result):
    return [warning.code for warning in result.warnings]


def test_fock_darwin_levels_and_wavefunction():
    well = billiard.soft_dot(
        billiard.disk(radius=1.6), lambda x, y: 400 * (x * x + y * y) - 70, 330
    )
    found, (n, m) = billiard.spectrum(well, flux=[0, 0.7, 3], levels=(1, 45)), np.mgrid[:20, -30:31]
    for flux, values, errors in zip(found.flux, found.eigenvalues, found.errors, strict=True):
        field = 2 * math.pi * flux / well.area
        exact = np.sort((2 * n + abs(m) + 1) * math.hypot(40, field) - m * field - 70, axis=None)
        assert (abs(values - exact[:45]) <= errors).all()
    assert found.errors.max() <= 0.02 * found.mean_spacing
    assert (well.area, well.levels) == pytest.approx((math.pi, 50), rel=3e-4)
    state = billiard.spectrum(well, levels=(1, 1), wavefunctions=True)
    gaussian = math.sqrt(20 / math.pi) * np.exp(-10 * np.add.outer(state.y**2, state.x**2))
    assert np.abs(state.wavefunctions[0, 0] - gaussian).max() < 0.005


@pytest.mark.slow
def test_a_slope_between_hard_walls():
    """It separates into a box and a one-dimensional problem, which a fine grid solves."""
    tilted = billiard.soft_dot(billiard.rectangle(width=1, height=0.8), lambda x, y: 900 * x, 1500)
    x, h = np.arange(1, 20_000) / 20_000, 1 / 20_000
    along = eigh_tridiagonal(2 / h**2 + 900 * x, np.full(19_998, -1 / h**2), True, "i", (0, 30))
    exact = np.sort(np.add.outer(along, (np.arange(1, 30) * np.pi / 0.8) ** 2), axis=None)[:100]
    found = billiard.spectrum(tilted, levels=(1, 100))
    assert (abs(found.eigenvalues[0] - exact) <= found.errors[0]).all()
    assert str(tilted.symmetry) == "mirror line at 0°"


@pytest.mark.slow
def test_the_levels_tend_to_the_billiard_s_as_the_wall_steepens(steep_stadium):
    """A wall E exp(x/w) acts as a hard one at x = −2w (γ + ln w√E), with Euler's γ."""
    stadium, misses = billiard.asymmetric_stadium(), []
    outline = region_inside(stadium)
    for width in 0.06, 0.02:
        shift = -2 * width * (np.euler_gamma + math.log(20 * width))
        hard = billiard.spectrum(shape_of(outline.buffer(shift, 32), "moved"), levels=(1, 20))
        found = billiard.spectrum(steep_stadium(width), levels=(1, 20))
        misses.append(np.abs(found.eigenvalues / hard.eigenvalues - 1).max())
    print(f"\nthe levels miss by {misses}")  # noqa: T201
    assert misses[1] < 0.005 < misses[0]


@pytest.mark.slow
def test_the_errors_of_a_gated_dot_s_levels_hold(dot):
    """Against a finer grid, with the walls behind the gates moved further back as well."""
    last = int(dot.mean_count(1.5 * dot.fermi_energy - 0.5 * dot.mean_potential)) - 3
    found = billiard.spectrum(dot, flux=0.4, levels=(last - 60, last))
    mouths = shapely.multilinestrings(np.array(dot.openings)).buffer(60)
    walls = region_inside(dot.walls)
    wider = shape_of(walls.buffer(15).difference(mouths).union(walls), "walls")
    true = billiard.spectrum(
        replace(dot, walls=wider), flux=0.4, levels=(last - 60, last), tolerance=0.005
    )
    assert (abs(found.eigenvalues - true.eigenvalues) <= found.errors + true.errors).all()
    assert codes(found) == []
    assert abs(np.mean(dot.mean_count(found.eigenvalues) - found.index + 0.5)) < 2


def test_levels_far_above_the_fermi_energy_warn(dot):
    assert codes(billiard.spectrum(dot, levels=(400, 401), tolerance=1)) == ["above-fermi-energy"]
    with pytest.raises(InputError, match="needs hard walls"):
        billiard.spectrum(dot, method="boundary")


def test_a_copy_carries_its_potential(dot):
    @settings(max_examples=10)
    @given(angle=st.floats(-4, 4), factor=st.floats(1e-3, 1e3), strain=st.floats(-0.2, 0.2))
    def check(angle, factor, strain):
        copy = dot.moved(30, -20).rotated(angle).scaled(factor).stretched(strain, 1)
        point = complex(*copy.loops[0][7].start)
        assert copy.potential(point) / copy.fermi_energy == pytest.approx(1, abs=5e-3)
        assert copy.fermi_energy * copy.area == pytest.approx(dot.fermi_energy * dot.area)
        assert (copy.channels, copy.gates) == (dot.channels, None)

    check()


def test_a_soft_dot_is_saved_whole(dot, tmp_path):
    weakloc.save(dot, tmp_path / "dot.h5")
    loaded = weakloc.read_shape(tmp_path / "dot.h5")
    assert (loaded, loaded.gates, hash(loaded)) == (dot, dot.gates, hash(dot))


@pytest.mark.parametrize(
    ("potential", "leads", "words"),
    [
        (lambda x, y: 900 + 0 * x, {}, "above the Fermi energy everywhere"),
        (lambda x, y: 900 * np.exp(-50 * (x - 1) ** 2), {}, "splits the dot in two"),
        (
            lambda x, y: 900 * np.exp(-50 * x**2),
            {"positions": (0.9, 0.4), "widths": 0.5},
            "pinches",
        ),
        (lambda x, y: np.nan * x, {}, "finite"),
        (lambda x, y: 0 * x, {"positions": (0.9, 0.4)}, "both the positions and the widths"),
        (None, {}, "must be a function"),
    ],
)
def test_a_bad_potential_is_refused(potential, leads, words):
    with pytest.raises(InputError, match=words):
        billiard.soft_dot(billiard.rectangle(width=2, height=1), potential, 400, **leads)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [200, 201, 202])
def test_the_three_routes_to_k_agree(seed):
    """The first three chaotic layouts from seed 200 on, which were chosen before any was solved."""
    found = billiard.calibrate(drawn_layout(seed).dot())
    print(f"\n{found}")  # noqa: T201
    orbits = found.estimates["semiclassical"]
    for name in "delta3", "matrix_elements":
        other = found.estimates[name]
        assert other.k == pytest.approx(orbits.k, abs=2 * math.hypot(other.k_error, orbits.k_error))
    assert (found.method, found.warnings) == ("delta3", ())
