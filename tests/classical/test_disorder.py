"""Orbits among impurities and rough walls."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import billiard
from billiard import Disorder
from billiard.classical.disorder import SMALL_ANGLE_COLLISIONS
from billiard.classical.statistics.diffusion import kappa_limit
from billiard.classical.tracing.flights import records, uniform_starts
from billiard.classical.tracing.scattering import scatterer_of
from billiard.classical.tracing.table import HIT, TIME, VX, VY, X, Y, table_of
from rmt import InputError
from rmt.common.tasks import task_setting

DISK = billiard.disk().normalized()
SHAPES = {"stadium": billiard.stadium(), "asymmetric": billiard.asymmetric_stadium(), "disk": DISK}
# From a separate ray tracer with 100 000 orbits, to 0.55%. For each mean free path in √area and
# specularity, κ of the three shapes. Impurities scatter isotropically; a wall reflects like a
# mirror with the probability `specularity`, and otherwise by the cosine law.
# `python -m benchmarks.validation.references kappa` recomputes them.
INDEPENDENT = {
    (10, 1): (0.20293, 0.06651, 0.79873),
    (3, 1): (0.12082, 0.05823, 0.23949),
    (1, 1): (0.05751, 0.04127, 0.07914),
    (None, 0.9): (0.16345, 0.06483, 0.58248),
    (None, 0.5): (0.05835, 0.04234, 0.09083),
    (None, 0): (0.02603, 0.02433, 0.03052),
    (5, 0.8): (0.08704, 0.05173, 0.1602),
}


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize(("path", "specularity"), INDEPENDENT)
def test_independent_values(name, path, specularity):
    value = INDEPENDENT[path, specularity][list(SHAPES).index(name)]
    disorder = Disorder(mean_free_path=path, specularity=specularity)
    limit = kappa_limit(SHAPES[name], 0.01, True, 0, None, disorder)
    assert limit.error <= 0.01 * limit.value
    assert limit.value == pytest.approx(value, abs=3 * math.hypot(limit.error, 0.0055 * value))


@pytest.mark.parametrize("precision", [0.01, pytest.param(0.003, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("disorder", "exact"),
    [
        (Disorder(specularity=0), 8 / (15 * math.pi**2.5)),
        (Disorder(mean_free_path=0.1), 0.1 / (4 * math.pi)),
        (Disorder(mean_free_path=3), 3 / (4 * math.pi)),
        (Disorder(mean_free_path=2, scattering="small-angle"), 2 / (4 * math.pi)),
    ],
)
def test_closed_forms_of_the_disk(disorder, exact, precision):
    """A disk's wall keeps ℓ, so only impurities relax it: ⟨ℓ²⟩ = 1/4π over the transport length."""
    limit = kappa_limit(DISK, precision, True, 0, None, disorder)
    assert limit.value == pytest.approx(exact, abs=3 * limit.error)


def test_weak_disorder_gives_a_regular_shape_a_kappa():
    disk = billiard.kappa(DISK, disorder=Disorder(mean_free_path=300), precision=0.03)
    assert disk.kappa == pytest.approx(300 / (4 * math.pi), abs=3 * disk.kappa_error)
    box = billiard.kappa(billiard.rectangle(), disorder=Disorder(specularity=0.99), precision=0.03)
    assert (box.behaviour, "specularity 0.99" in repr(box)) == ("settled", True)


def test_curved_walls_give_the_same_as_arcs():
    disorder = Disorder(mean_free_path=2, specularity=0.5)
    a, b = (
        kappa_limit(shape, 0.03, True, 0, None, disorder)
        for shape in (DISK, billiard.limacon(deformation=1e-4))
    )
    assert a.value == pytest.approx(b.value, abs=3 * math.hypot(a.error, b.error))


@settings(max_examples=10)
@given(
    shape=st.sampled_from([billiard.sinai(), billiard.mushroom(), billiard.africa()]),
    path=st.floats(0.5, 5),
    scattering=st.sampled_from(["isotropic", "small-angle"]),
    specularity=st.floats(0, 1),
)
def test_orbits_stay_inside_and_collide_at_the_stated_rates(shape, path, scattering, specularity):
    unit, rng = shape.normalized(), np.random.default_rng(0)
    disorder = Disorder(mean_free_path=path, scattering=scattering, specularity=specularity)
    table = table_of(unit)
    flown = records(table, uniform_starts(table, rng), 600.0, scatterer_of(disorder, rng))
    rows = np.concatenate([record[1:].copy() for record in flown])
    at_impurity, length = rows[1:, HIT] < 0, (rows[-1, TIME] - rows[0, TIME]).sum()
    v = rows[:, VX] + 1j * rows[:, VY]
    assert abs(v) == pytest.approx(1, abs=1e-9)
    assert unit.contains(*(rows[1:, f][at_impurity][:2000] for f in (X, Y))).all()
    assert (~at_impurity).sum() / length == pytest.approx(unit.perimeter / math.pi, rel=0.02)
    turns = (1 - (v[1:] / v[:-1]).real)[at_impurity]
    assert turns.sum() / length == pytest.approx(1 / path, rel=0.05)
    collisions = 1 if scattering == "isotropic" else SMALL_ANGLE_COLLISIONS
    assert len(turns) / length == pytest.approx(collisions / path, rel=0.04)


@pytest.mark.slow
def test_a_long_wire_obeys_drude():
    """T = 1/(1 + 2L/πl), but for a contact term that does not grow with the length."""

    def resistance(length):
        wire, wall = billiard.rectangle(width=length, height=1), 2 * length + 2
        ends = (length + 0.5) / wall, (2 * length + 1.5) / wall
        disorder = Disorder(mean_free_path=1)
        return (
            1 / billiard.lead_orbits(wire, positions=ends, widths=1, disorder=disorder).transmission
        )

    assert (resistance(8) - resistance(3)) / 5 == pytest.approx(2 / math.pi, rel=0.04)


def test_lengths_are_in_the_shape_s_unit_and_threads_do_not_matter():
    options = {"precision": 0.05}
    small = billiard.kappa(DISK, disorder=Disorder(mean_free_path=2), **options)
    with task_setting(threads=1):
        again = billiard.kappa(DISK, disorder=Disorder(mean_free_path=2), **options)
    large = billiard.kappa(DISK.scaled(500), disorder=Disorder(mean_free_path=1000), **options)
    assert small == again
    assert large.kappa == pytest.approx(small.kappa, abs=4 * small.kappa_error)


def test_the_levels_of_a_calibration_are_said_to_be_clean(ax):
    shape = billiard.asymmetric_stadium()
    result = billiard.calibrate(shape, levels=(21, 90), disorder=Disorder(specularity=0))
    assert result.method == "semiclassical"
    # κ = 0.02433 is the entry of `INDEPENDENT` for fully diffuse walls.
    assert result.k**2 == pytest.approx(math.pi**2.5 * 0.02433 * 55.5**0.5, rel=0.04)
    assert result.estimates["matrix_elements"].k > 1.3 * result.k
    assert "matrix elements, clean dot" in repr(result)
    assert [warning.code for warning in result.warnings] == ["clean-levels"]
    assert result.plot_band_profile(ax).lines


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Disorder(mean_free_path=0), "mean_free_path must be positive"),
        (lambda: Disorder(specularity=1.2), "between 0 and 1"),
        (lambda: Disorder(scattering="forward"), "isotropic or small-angle"),
        (lambda: billiard.kappa(DISK, disorder=0.5), "billiard.Disorder"),
        (lambda: billiard.kappa(DISK, disorder=Disorder(mean_free_path=5e-6)), "check its unit"),
    ],
)
def test_bad_disorder_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_clean_dot_never_forgets_a_direction():
    assert billiard.Disorder().memory(billiard.disk()) == math.inf
