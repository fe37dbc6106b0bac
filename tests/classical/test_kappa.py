"""κ and the averages of other observables, against independent values and closed forms."""

import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal

import billiard
from billiard.classical import kappa, orbit_average
from billiard.classical.statistics.diffusion import kappa_limit, plateau_task
from billiard.classical.statistics.gauge import gauge_named
from billiard.classical.statistics.plateau import STEP, STEPS, find_plateau, window_moments
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.table import LANES
from billiard.shapes.named import named_shape
from rmt import InputError
from rmt.common.tasks import task_setting

# κ(∞) and its statistical error, from a separate ray tracer with 300 000 orbits a shape, by the
# slope of the swept area's variance between τ = 100 and 400. Every 0.0704 below is the fifth row.
# `python -m benchmarks.validation.references kappa` recomputes them.
INDEPENDENT = [
    ("quarter-stadium", {"straight": 0.5}, 0.000627, 3e-6),
    ("quarter-stadium", {"straight": 1}, 0.00303, 1e-5),
    ("stadium", {"straight": 1}, 0.296, 0.001),
    ("stadium", {"straight": 2}, 0.0976, 0.0003),
    ("asymmetric-stadium", {"straight": 1}, 0.0704, 0.0002),
    ("sinai", {}, 0.0523, 0.0002),
]
DOT = billiard.asymmetric_stadium()


@pytest.fixture(scope="module")
def default():
    return kappa(DOT)


@pytest.mark.parametrize("precision", [0.01, pytest.param(0.002, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "parameters", "value", "error"), INDEPENDENT)
def test_independent_values(name, parameters, value, error, precision):
    limit = kappa_limit(named_shape(name, **parameters), precision, True, 0, None)
    assert (limit.behaviour, limit.warnings) == ("settled", ())
    assert limit.error <= precision * limit.value
    assert limit.value == pytest.approx(value, abs=3 * math.hypot(error, limit.error))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "finest"), [("quarter-stadium", 2e-3), ("stadium", 1e-3), ("asymmetric-stadium", 5e-4)]
)
def test_errors_cover_over_200_seeds(name, finest):
    shape = named_shape(name)
    unit, truth = shape.normalized(), kappa_limit(shape, finest, True, 1000, None).value
    pulls = []
    for seed in range(200):
        found = find_plateau(
            lambda step, part, s=seed: plateau_task(unit, None, None, s, step, part), 0.01
        )
        pulls.append((found.means[found.window] - truth) / found.errors[found.window])
    print(name, np.mean(np.abs(pulls) < 1), np.mean(np.abs(pulls) < 2), np.mean(pulls))  # noqa: T201
    assert 0.58 < np.mean(np.abs(pulls) < 1) < 0.78
    assert np.mean(np.abs(pulls) < 2) > 0.9


@pytest.mark.parametrize("memory", [1.0, 40.0])
def test_the_plateau_of_a_process_with_a_known_limit(memory):
    """An autoregressive sum, whose steps have the summed correlator 1/(1 − r)²."""
    r = math.exp(-STEP / memory)

    def measure(step, blocks):
        total = Moments()
        for block in range(*blocks):
            noise = np.random.default_rng(block).standard_normal((STEPS + 201, LANES))
            steps = signal.lfilter([1], [1, -r], noise, axis=0)[200:]
            total += window_moments(np.ascontiguousarray(steps.cumsum(axis=0)), step)
        return total

    found = find_plateau(measure, 0.02)
    limit = 1 / (2 * STEP * (1 - r) ** 2)
    assert found.means[found.window] == pytest.approx(limit, abs=3 * found.errors[found.window])
    # The mean of exp(−τ/memory) from τ to 2τ is 0.1 at τ = 1.6 memory.
    assert found.settling_time(found.window) == pytest.approx(max(1.6 * memory, STEP), rel=0.25)


def test_k_is_near_four_at_level_175(default):
    k, error = default.k(175)
    assert k == pytest.approx(math.sqrt(math.pi**2.5 * 0.0704 * math.sqrt(175)), abs=3 * error)
    assert error / k == pytest.approx(default.kappa_error / default.kappa / 2)


def test_the_curves_fit_together(default):
    early = default.tau <= 10
    integral = np.trapezoid(default.correlator[early], default.tau[early])
    assert integral == pytest.approx(default.kappa_tau[early][-1], abs=1e-3)
    assert default.kappa_tau[0] == 0
    assert default.kappa_tau[-1] == pytest.approx(default.kappa, abs=3 * default.kappa_error)


def test_the_power_spectrum_holds_the_limit_and_the_variance(default):
    assert default.power_spectrum(0.0) == pytest.approx(2 * default.kappa, rel=0.03)
    omega = np.linspace(0, 20, 2001)
    power = default.power_spectrum(omega)
    # Jumps of ℓ at the walls leave a tail in 1/ω².
    tail = np.mean((power * omega**2)[-500:]) / omega[-1]
    total = (np.trapezoid(power, omega) + tail) / math.pi
    assert total == pytest.approx(default.correlator[0], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "variance"),
    [
        ({}, (4 + 0.25) / 24),
        ({"origin": (0, 0)}, (4 + 0.25) / 6),
        ({"gauge": "landau"}, 0.25 / 6),
        ({"gauge": "landau", "origin": (5, 0)}, 2 * 0.25 / 3),
        # Half the torsion constant of a 4:1 bar, 0.2808 a b³ by Saint-Venant's series.
        ({"gauge": "tangential"}, 0.2808 * 2 * 0.125 / 2),
    ],
)
def test_the_variance_in_each_gauge(options, variance):
    result = kappa(billiard.rectangle(width=6, height=1.5), **options)
    assert result.correlator[0] == pytest.approx(variance, abs=4 * result.correlator_error[0])
    assert result.correlator_error[0] < 0.04 * variance


@pytest.mark.parametrize(
    "options", [{"origin": (1.5, -1)}, {"gauge": "landau"}, {"gauge": "tangential"}]
)
def test_every_gauge_and_origin_reaches_the_same_limit(options, default):
    other = kappa(DOT, precision=0.02, **options)
    late = (other.tau > 20) & (other.tau <= 48)
    assert abs(other.correlator[0] - default.correlator[0]) > 0.01
    error = other.kappa_tau_error[late].mean()
    assert other.kappa_tau[late].mean() == pytest.approx(0.0704, abs=3 * error)


def test_the_tangential_gauge_rings_least():
    def ringing(**options):
        result = kappa(billiard.sinai(), precision=0.02, **options)
        return np.std(result.kappa_tau[(result.tau > 2) & (result.tau < 10)])

    others = [ringing(), ringing(gauge="landau"), ringing(origin=(0, 0))]
    assert ringing(gauge="tangential") < 0.8 * min(others)


def test_the_tangential_gauge_runs_along_the_wall_of_a_hole():
    unit = billiard.sinai().normalized()
    hole, u = unit.loops[1][0], np.linspace(0, 1, 20)
    z, normal = hole.path(u), -1j * hole.path(u, 1) / np.abs(hole.path(u, 1))
    slope = gauge_named("tangential", unit, 0).at(z)[1]
    across, before = (((f - 1j * z.conj()) * normal).real for f in (slope, 0))
    assert np.abs(across).max() < 0.2 * np.abs(before).max()


def test_the_disk_diverges_as_its_mean_square_angular_momentum():
    result = kappa(billiard.disk(), precision=0.02)
    assert (result.behaviour, result.kappa, result.alpha) == ("divergent", None, None)
    assert [warning.code for warning in result.warnings] == ["not-chaotic", "no-limit"]
    np.testing.assert_allclose(result.kappa_tau, result.tau / (4 * math.pi), rtol=0.2)
    with pytest.raises(InputError, match="divergent"):
        result.k(100)


@pytest.mark.parametrize("name", ["rectangle", "mushroom"])
def test_other_shapes_that_are_not_chaotic_get_no_number(name):
    result = kappa(named_shape(name), precision=0.05)
    assert (result.behaviour, result.kappa) == ("unsettled", None)
    assert "none, since" in repr(result)


@pytest.mark.slow
def test_a_family_of_circling_orbits_keeps_kappa_from_settling():
    result = kappa(billiard.sinai(radius=0.15))
    assert [warning.code for warning in result.warnings] == ["slow-settling"]
    assert result.kappa_error > 0.05 * result.kappa


@pytest.mark.slow
def test_a_nearly_circular_stadium_is_followed_until_it_settles():
    result = kappa(billiard.stadium(straight=0.1), precision=0.03)
    assert result.behaviour == "settled"
    assert result.settling_time > 128
    assert [warning.code for warning in result.warnings] == ["slow-settling"]


def test_curves_and_arcs_give_the_same_kappa_wherever_the_shape_lies():
    shape = DOT.stretched(1e-9).moved(300, -20).rotated(1.0).scaled(1e-7)
    limit = kappa_limit(shape, 0.02, True, 0, None)
    assert limit.value == pytest.approx(0.0704, abs=3 * limit.error)


def test_threads_and_executors_do_not_change_the_result():
    with task_setting(threads=1):
        serial = kappa(DOT, precision=0.03, seed=5)
    with ThreadPoolExecutor(3) as pool:
        assert kappa(DOT, precision=0.03, seed=5, executor=pool) == serial
    assert kappa(DOT, precision=0.03, seed=6).kappa != serial.kappa


def test_memory_does_not_grow_with_the_number_of_trajectories():
    unit, peaks = DOT.normalized(), []
    for blocks in (2, 4, 40):
        tracemalloc.start()
        plateau_task(unit, None, None, 0, STEP, (0, blocks))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_angular_momentum_as_an_observable_gives_kappa(ax):
    result = orbit_average(DOT, lambda x, y, vx, vy: x * vy - y * vx + 3, precision=0.02)
    assert result.mean == pytest.approx(3, abs=4 * result.mean_error)
    assert result.integral == pytest.approx(0.0704 * DOT.area**1.5, abs=3 * result.integral_error)
    assert result.plot(ax).get_legend() is not None


@pytest.mark.slow
@pytest.mark.parametrize("observable", [lambda x, y, vx, vy: vx, lambda x, y, vx, vy: 0.1])
def test_a_velocity_or_a_constant_does_not_diffuse(observable):
    result = orbit_average(DOT, observable, precision=0.05)
    assert (result.behaviour, result.integral) == ("zero", None)


@pytest.mark.slow
def test_the_time_in_a_region_is_its_share_of_the_area():
    result = orbit_average(DOT, lambda x, y, vx, vy: (x > 0.5) * 1.0, precision=0.05)
    share = math.pi / 2 / DOT.area
    assert result.mean == pytest.approx(share, abs=4 * result.mean_error)
    variance = pytest.approx(share * (1 - share), abs=4 * result.correlator_error[0])
    assert result.correlator[0] == variance
    assert result.warnings[-1].code == "rough-observable"
    # Bouncing-ball orbits stay outside the region, and give its correlator a tail in 1/τ.
    assert result.behaviour == "unsettled"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kappa("stadium"), "Shape"),
        (lambda: kappa(DOT, precision=0), "precision"),
        (lambda: kappa(DOT, precision=1e-5), "trajectories"),
        (lambda: kappa(DOT, gauge="coulomb"), "tangential"),
        (lambda: kappa(DOT, origin=(0, math.nan)), "origin"),
        (lambda: kappa(DOT, seed=-1), "seed"),
        (lambda: orbit_average(DOT, 3), "function"),
        (lambda: orbit_average(DOT, lambda x, y, vx, vy: x * math.nan), "finite"),
        (lambda: orbit_average(DOT, lambda x, y, vx, vy: x[0]), "one value a point"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_plots(default, ax):
    assert default.plot(ax).lines[1].get_ydata()[0] == default.kappa
    assert default.plot_correlator(ax).lines[2].get_ydata()[0] == default.correlator[0]
