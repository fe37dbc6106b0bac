"""Disorder and the user's own potential in the waves, and disorder in predictions and fits."""

import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import billiard
import transport
import weakloc
from billiard import Disorder
from rmt import InputError
from rmt.common.tasks import task_setting
from transport.dot.validity import strong_disorder

BOX = billiard.polygon([(0, 0), (3, 0), (3, 2), (0, 2)])
ENDS = {"positions": (0.9, 0.4), "widths": 2}
# From benchmarks/peers/kwant_soft_walls.py: Kwant on five-point lattices of spacing 1/80 and 1/160,
# extrapolated to zero as the spacing squared. The extrapolation moved g by at most 0.009 e²/h.
KWANT = json.loads(Path(__file__).with_name("kwant_soft_walls.json").read_text("utf-8"))
STADIUM = billiard.stadium()
# κ of that stadium with a specularity of 0.5, and with an isotropic mean free path of 3 √area. From
# a separate ray tracer with 100 000 orbits; the standard errors are 0.55%.
# `INDEPENDENT` in tests/classical/test_disorder.py has them too, and names their script.
ROUGH_KAPPA, IMPURE_KAPPA = 0.05835, 0.12082
DOT = transport.Device(area=0.5e-12, electrons=2000)


@pytest.fixture(scope="module")
def clean():
    return billiard.calibrate(STADIUM, method="semiclassical")


def codes(result):
    return [warning.code for warning in result.warnings]


def soft_walls(x, y):
    """That of benchmarks/peers/kwant_soft_walls.py."""
    saddles = sum(
        np.exp(-(((x - at) / 0.18) ** 2)) * (15 + 700 * (y - middle) ** 2)
        for at, middle in ((0.6, 0.8), (2.4, 1.1))
    )
    return 60 * (y - 1) ** 2 + saddles + 150 * np.exp(-((x - 1.4) ** 2 + (y - 1.2) ** 2) / 0.05)


@pytest.mark.slow
def test_soft_walls_against_kwant():
    found = [
        [
            transport.smatrix(BOX, **ENDS, wavenumber=k, flux=flux, potential=soft_walls).g
            for k in KWANT["wavenumbers"]
        ]
        for flux in KWANT["flux"]
    ]
    np.testing.assert_allclose(found, KWANT["g"], atol=0.006)


def test_a_grid_and_a_turned_shape_give_what_the_function_does():
    x, y = np.linspace(3, 0, 301), np.linspace(0, 2, 201)
    options = ENDS | {"wavenumber": 9.5}
    plain = transport.smatrix(BOX, potential=soft_walls, **options).g
    grid = transport.smatrix(BOX, potential=(x, y, soft_walls(x[:, None], y)), **options).g

    def turned(x, y):
        z = (x + 1j * y - 7) * np.exp(-0.5j)
        return soft_walls(z.real, z.imag)

    moved = transport.smatrix(BOX.rotated(0.5).moved(7, 0), potential=turned, **options).g
    assert (grid, moved) == pytest.approx((plain, plain), abs=0.01)


def test_a_simulation_takes_the_potential_in_joules_and_metres(tmp_path):
    unit, k = 1e-7, np.array(KWANT["wavenumbers"])
    device = transport.Device(
        area=6 * unit**2, electrons=6 * k[1] ** 2 / (2 * math.pi), channels=(1, 1)
    )
    joules = device.level_spacing * 6 / (4 * math.pi)
    result = transport.simulate(
        device,
        BOX,
        positions=ENDS["positions"],
        widths=2 * unit,
        potential=lambda x, y: joules * soft_walls(x / unit, y / unit),
        energy_range=(1 - 1e-9, 1 + 1e-9),
        energies=1,
        field=np.array(KWANT["flux"]) / device.flux(1.0),
        samples=4,
        strain=1e-9,
        calibration=False,
    )
    weakloc.save(result, tmp_path / "waves.h5")  # a function is not stored, and stops nothing
    assert weakloc.load(tmp_path / "waves.h5") == pickle.loads(pickle.dumps(result))
    # In a field the basis leaves single values 0.03 rms.
    assert (abs(result.g - np.array(KWANT["g"])[:, 1]) < [0.01, 0.06]).all()
    assert result.device.channels == result.orbits.shape.channels
    assert result.wavenumbers * unit == pytest.approx(k[1])


@pytest.mark.parametrize(
    ("potential", "words"),
    [
        (3.0, "a function V"),
        (([0, 3], [0, 2], np.zeros((3, 2))), r"must be \(2, 2\)"),
        (([0, 3e-9], [0, 2e-9], np.zeros((2, 2))), "check its unit and origin"),
        (([0, 0], [0, 2], np.zeros((2, 2))), "none twice"),
        (lambda x, y: np.full(x.shape, np.nan), "finite"),
        (lambda x, y: 1e6, "above the Fermi energy everywhere"),
    ],
)
def test_a_bad_potential_is_refused(potential, words):
    with pytest.raises(InputError, match=words):
        transport.smatrix(BOX, **ENDS, wavenumber=9, potential=potential)


def wire_resistances(length, disorder, samples, channels=20):
    """N/T of the waves and 1/T of the orbits. A weak field takes away weak localization.

    The energies span a plateau, on which a wire's density of states swings about that of a plane.
    """
    wire, wall = billiard.rectangle(width=length, height=1), 2 * length + 2
    options = {"positions": ((length + 0.5) / wall, (2 * length + 1.5) / wall), "widths": 1}
    options["disorder"] = disorder
    g = [
        transport.smatrix(wire, wavenumber=k, flux=length, seed=n, step=1, **options).g
        for n, k in enumerate(math.pi * (channels + (np.arange(samples) + 0.5) / samples))
    ]
    return np.array(
        [2 * channels / np.mean(g), 1 / billiard.lead_orbits(wire, **options).transmission]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("disorder", "accuracy", "ratio"),
    [
        (Disorder(mean_free_path=4), 0.05, 1.00),
        (Disorder(mean_free_path=8, scattering="small-angle"), 0.12, 1.08),
        (Disorder(specularity=0.8), 0.08, 1.02),
        (Disorder(specularity=0.4), 0.17, 1.13),
        (Disorder(specularity=0), 0.25, 1.21),
    ],
)
def test_a_wire_s_resistance_grows_as_the_orbits_say(disorder, accuracy, ratio):
    """`ratio` is this test's own result, as the manual quotes it."""
    waves, orbits = (wire_resistances(4, disorder, 24) - wire_resistances(1, disorder, 24)) / 3
    print(f"\n{disorder.in_words()}: waves over orbits {waves / orbits:.3f}")  # noqa: T201
    assert waves == pytest.approx(orbits, rel=accuracy)
    assert waves / orbits == pytest.approx(ratio, abs=0.03)
    if disorder.mean_free_path:
        assert waves == pytest.approx(2 / (math.pi * disorder.mean_free_path), rel=accuracy + 0.1)


@pytest.mark.slow
def test_each_copy_has_its_own_impurities(tmp_path):
    device = transport.Device(
        area=0.1e-12, electrons=160, channels=(1, 2), disorder=Disorder(mean_free_path=1e-6)
    )
    options = {"strain": 0, "shifts": (0, 0), "samples": 4, "energies": 3, "field": [0]}
    options["calibration"] = False
    result = transport.simulate(device, billiard.disk(), **options)
    assert result.conductances.std(axis=0).min() > 0.03
    with task_setting(threads=1):
        assert transport.simulate(device, billiard.disk(), **options) == result
    weakloc.save(result, tmp_path / "waves.h5")
    assert weakloc.load(tmp_path / "waves.h5").device.disorder == device.disorder


@pytest.mark.slow
def test_a_prediction_takes_the_device_s_disorder_whatever_the_calibration(clean):
    rough = replace(DOT, disorder=Disorder(specularity=0.5))
    curve = transport.magnetoconductance(rough, clean)
    assert curve.k**2 == pytest.approx(math.pi**2.5 * ROUGH_KAPPA * 1000**0.5, rel=0.04)
    assert "symmetric-shape" not in codes(curve)
    disordered = billiard.calibrate(STADIUM, method="semiclassical", disorder=rough.disorder)
    assert transport.magnetoconductance(rough, disordered).k == curve.k
    with pytest.raises(InputError, match="the device has none"):
        transport.magnetoconductance(DOT, disordered)


@pytest.mark.parametrize(
    ("disorder", "expected"),
    [
        (Disorder(mean_free_path=2e-6, specularity=0), []),
        (Disorder(mean_free_path=1.5e-7), ["strong-disorder", "diffusive-dot"]),
        (Disorder(mean_free_path=3e-7, scattering="small-angle"), ["strong-disorder"]),
    ],
)
def test_a_mean_free_path_near_the_wavelength_gets_a_warning(disorder, expected):
    """The wavelength is 40 nm."""
    assert [w.code for w in strong_disorder(replace(DOT, disorder=disorder))] == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kappa", "name", "value"),
    [(ROUGH_KAPPA, "specularity", 0.5), (IMPURE_KAPPA, "mean_free_path", 3 * 0.5e-12**0.5)],
)
def test_the_fit_names_the_disorder_behind_a_low_k(kappa, name, value, clean):
    field = np.linspace(-0.01, 0.01, 101)
    k = math.sqrt(math.pi**2.5 * kappa * 1000**0.5)
    g = transport.magnetoconductance(replace(DOT, gamma=2), k, field=field).g
    fit = transport.fit_trace(DOT, field, g, calibration=clean)
    low, high = getattr(fit.equivalent_disorder, f"{name}_range")
    assert getattr(fit.equivalent_disorder, name) == pytest.approx(value, rel=0.1)
    assert low < value < high
    assert "a specularity of" in repr(fit)
    narrow = transport.magnetoconductance(DOT, 20, field=field).g
    assert transport.fit_trace(DOT, field, narrow, calibration=clean).equivalent_disorder is None
