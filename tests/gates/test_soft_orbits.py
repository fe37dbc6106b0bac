"""Orbits in a potential, against closed forms, a second integrator and hard walls."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.interpolate import BSpline

import billiard
from billiard import Disorder
from billiard.classical.statistics.diffusion import kappa_limit
from billiard.classical.statistics.plateau import Plateau, window_moments
from billiard.classical.tracing import leapfrog, soft
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.table import SWEPT, VX, VY, X, Y
from billiard.gates.enclosure import region_inside
from rmt import InputError
from rmt.common.tasks import task_setting

STADIUM = billiard.asymmetric_stadium()
# From `INDEPENDENT` in tests/classical/test_kappa.py.
STADIUM_KAPPA = 0.0704


@pytest.fixture(scope="module")
def well():
    """V = 400 r², with its Fermi contour at r = 1."""
    return billiard.soft_dot(billiard.disk(radius=1.5), lambda x, y: 400 * (x * x + y * y), 400)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def flow(dot):
    return soft.flow_of(dot.normalized())


def test_the_vector_spline_is_scipy_s(flow):
    given(x=st.floats(-0.4, 0.4), y=st.floats(-0.4, 0.4))(lambda x, y: check_spline(flow, x, y))()


def check_spline(flow, x, y):
    weights = flow.weights.reshape(flow.rows, flow.stride).astype(float)
    bump = BSpline.basis_element(np.arange(-4.0, 5), extrapolate=False)
    place = (complex(x, y) - flow.origin) * flow.density
    along = [
        [np.nan_to_num(bump(at - np.arange(n), order)) for order in (0, 1)]
        for at, n in zip((place.real, place.imag), weights.shape, strict=True)
    ]
    value, force = leapfrog.field_at(flow, complex(x, y))
    slope = along[0][1] @ weights @ along[1][0] + 1j * along[0][0] @ weights @ along[1][1]
    assert value == pytest.approx(along[0][0] @ weights @ along[1][0], rel=1e-5, abs=1e-6)
    assert -force / flow.density == pytest.approx(slope, abs=2e-6 * (1 + abs(value)))


@pytest.mark.parametrize("radius", [None, 3.0])
def test_an_orbit_in_a_harmonic_well(well, radius):
    """At the rms speed 1, v² = 2(1 − r²), so z″ = −2z + i z′/radius."""
    orbit = billiard.trajectory(well, (0.5, 0.1), 2.0, bounces=20, cyclotron_radius=radius)
    z, v, w = orbit.points @ [1, 1j], orbit.velocities @ [1, 1j], 1 / (radius or math.inf)
    assert abs(v[0]) ** 2 == pytest.approx(2 * (1 - 0.26), abs=1e-3)
    rates = 1j * (w / 2 + np.array([1, -1]) * math.sqrt(2 + w * w / 4))
    exact = np.exp(np.outer(orbit.times, rates)) @ np.linalg.solve([[1, 1], rates], [z[0], v[0]])
    assert np.abs(z - exact).max() < 0.006
    if radius is None:
        momentum = (z[0].conjugate() * v[0]).imag
        assert orbit.swept == pytest.approx(momentum * orbit.times, rel=1e-3)


def test_an_orbit_among_gates_against_runge_kutta(dot):
    orbit, kinetic = (
        billiard.trajectory(dot, (0, 50), 1.0, bounces=3),
        4 * math.pi * dot.levels / dot.area,
    )

    def motion(_, state):
        z = complex(*state[:2]) + 0.01 * np.array([1, -1, 1j, -1j])
        return [*state[2:], *np.diff(dot.potential(z))[::2] / 0.02 / (2 * kinetic)]

    start = [*orbit.points[0], *orbit.velocities[0]]
    exact = solve_ivp(
        motion, orbit.times[[0, -1]], start, t_eval=orbit.times, max_step=4, rtol=1e-7
    )
    assert np.abs(exact.y[:2].T - orbit.points).max() < 1.0  # nm


def test_the_energy_keeps_over_a_hundred_dwell_times(dot):
    unit = dot.normalized()
    dwell = math.sqrt(4 * math.pi * dot.levels) / sum(dot.channels)
    assert soft.energy_error(unit, soft.flow_of(unit), 100 * dwell, seed=1) < 1e-3


def test_the_energy_does_not_wander_where_no_wall_restores_it():
    def bumpy(x, y):
        return 3000 * (x**2 + 0.7 * y**2 + 0.3 * x * y * y) ** 3 + 900 * np.exp(-20 * (x**2 + y**2))

    closed = billiard.soft_dot(billiard.disk(radius=1.45), bumpy, 1500)
    assert np.abs(billiard.trajectory(closed, bounces=3000).energy_errors).max() < 1e-3


@pytest.mark.parametrize(
    "disorder",
    [None, Disorder(mean_free_path=2, scattering="small-angle"), Disorder(specularity=0.3)],
)
def test_orbits_stay_evenly_spread(dot, disorder):
    """So the mean of v² stays 1, and the mean place stays the centroid."""
    unit = dot.normalized()
    found = soft.block_of_samples(unit, disorder, None, np.random.default_rng(0), 0.5, 1000)
    means = (found[VX] ** 2 + found[VY] ** 2, found[X], found[Y])
    assert np.mean(means, axis=(1, 2)) == pytest.approx([1, 0, 0], abs=0.02)
    assert shapely.contains_xy(region_inside(unit.walls).buffer(1e-8), found[X], found[Y]).all()


@pytest.mark.parametrize("path", [0.3, pytest.param(3, marks=pytest.mark.slow)])
def test_impurities_in_a_harmonic_well(well, path):
    """Only they relax ℓ, and ⟨ℓ²⟩ = ⟨r² v²⟩/2 = 1/6π at unit area."""
    limit = kappa_limit(well, 0.03, True, 0, None, Disorder(mean_free_path=path))
    assert limit.value == pytest.approx(path / (6 * math.pi), abs=3 * limit.error)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("disorder", "kappa"),
    [
        (None, STADIUM_KAPPA),
        (Disorder(specularity=0.5), 0.04234),
        (Disorder(mean_free_path=3), 0.05823),
    ],
)
def test_a_flat_floor_is_the_billiard(disorder, kappa):
    """The values with disorder are from `INDEPENDENT` in tests/classical/test_disorder.py."""
    flat = billiard.soft_dot(STADIUM, lambda x, y: 0 * x, 900)
    limit = kappa_limit(flat, 0.015, True, 0, None, disorder)
    assert limit.value == pytest.approx(kappa, abs=3 * limit.error)
    if disorder is None:
        assert billiard.chaos(flat).lyapunov == pytest.approx(
            billiard.chaos(STADIUM).lyapunov, rel=0.02
        )


@pytest.mark.slow
def test_kappa_tends_to_the_billiard_s_as_the_wall_steepens(steep_stadium):
    limits = [kappa_limit(steep_stadium(width), 0.015, True, 0, None) for width in (0.2, 0.02)]
    soft_miss, steep_miss = (abs(limit.value / STADIUM_KAPPA - 1) for limit in limits)
    print(f"\nκ misses the billiard's by {soft_miss:.3f} and {steep_miss:.3f}")  # noqa: T201
    assert steep_miss < 0.06 < soft_miss


@pytest.mark.slow
def test_half_the_step_leaves_kappa(dot):
    unit, found = dot.normalized(), []
    for share in 1, 2:
        flow, rng, total = (
            soft.flow_with(unit, soft.flow_of(unit).step / share),
            np.random.default_rng(share),
            Moments(),
        )
        for _ in range(5):
            state = soft.new_state(flow, soft.uniform_starts(unit, rng))
            total += window_moments(soft.samples(flow, state, 4.0, 2048)[SWEPT].T.copy(), 4.0)
        found.append(Plateau.of(total, 4.0, 0.01))
    error = math.hypot(*(plateau.errors[2] for plateau in found))
    assert found[0].means[2] == pytest.approx(found[1].means[2], abs=2.5 * error)
    assert error < 0.02 * found[0].means[2]


@pytest.mark.slow
def test_a_harmonic_well_is_regular(well):
    verdict, section = billiard.chaos(well), billiard.poincare_section(well, orbits=8, bounces=40)
    assert (verdict.regular_share, codes(verdict)) == (1, ["not-chaotic"])
    assert section.sine.std(axis=1).max() < 0.01 < section.sine[:, 0].std()
    # ⟨x²⟩ of a uniform disk.
    average = billiard.orbit_average(well, lambda x, y, vx, vy: x * x, precision=1)
    assert average.mean == pytest.approx(0.25, abs=3 * average.mean_error)


@pytest.mark.slow
def test_kappa_is_that_of_the_chaotic_sea():
    """A mushroom's cap holds the orbits with ℓ above the stem's half width, whose κ diverges."""
    mushroom = billiard.mushroom()
    flat = billiard.soft_dot(mushroom, lambda x, y: 0 * x, 2000)
    share, found = billiard.chaos(mushroom).regular_share, billiard.kappa(flat, precision=0.05)
    assert found.chaotic_share == pytest.approx(1 - share, abs=0.06)
    assert found.alpha**2 == pytest.approx(math.pi**2.5 * found.chaotic_share * found.kappa)
    assert "not-chaotic" in codes(found)


@pytest.mark.slow
def test_paths_between_the_contacts(dot, ax):
    """The mean dwell time is the phase space over the flux, and that flux is the channels'.

    By WKB, the middle of the plateau N has ∫ k ds/π = N in a parabola, and N + ½ in a box.
    """
    with task_setting(threads=1):
        found = billiard.lead_orbits(dot, trajectories=16_384)
    assert found == billiard.lead_orbits(dot, trajectories=16_384)
    reached = 1 - billiard.chaos(dot).regular_share
    assert found.dwell_time == pytest.approx(reached * found.ergodic_dwell_time, rel=0.04)
    wavenumber = math.sqrt(4 * math.pi * dot.levels / dot.area)
    assert np.array(found.widths) * wavenumber / math.pi == pytest.approx([2.25] * 2, abs=0.25)
    assert len(found.plot_beams(ax).lines) > 64
    with pytest.raises(InputError, match="come from its gates"):
        billiard.lead_orbits(dot, positions=(0.1, 0.6), widths=50)
