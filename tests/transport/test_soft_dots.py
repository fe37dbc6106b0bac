"""The conductance of dots with soft walls."""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import shapely

import billiard
import transport
import weakloc
from benchmarks.validation import kwant_gated, soft_dots
from benchmarks.validation.soft_layouts import drawn_layout
from billiard.gates.saddles import open_channels
from billiard.gates.variants import fillings_of
from billiard.shapes.landscape import Landscape
from rmt import InputError
from rmt.common.tasks import task_setting
from transport.dot.soft import swept_devices
from transport.expected import waves
from transport.expected.comparison import no_dip
from transport.expected.sweep import samples_from
from weakloc.jobs.store import FolderStore

SMALL = drawn_layout(7, kind="strips", area=0.2, depth=70, density=2e15, channels=(2, 2))


@pytest.fixture(scope="module")
def device():
    return transport.Device.from_gates(SMALL.dot())


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_saddle_transmits_as_its_closed_form_says():
    """V = −a x² + b y² has T = Σ 1/(1 + exp(−2π (E − E_n)/ω_x)), with ω_x = 2√a and ω_y = 2√b."""
    box, a, b = billiard.polygon([(-2.5, -1), (2.5, -1), (2.5, 1), (-2.5, 1)]), 100, 900

    def saddle(x, y):
        """The slope levels off beyond the saddle, without changing it to order x⁶."""
        return 400 - a * x**2 / (1 + (x / 1.5) ** 8) ** 0.25 + b * y**2

    for energy in 425, 432, 460, 488, 495:
        found = transport.smatrix(
            box, positions=(13 / 14, 6 / 14), widths=2, wavenumber=energy**0.5, potential=saddle
        )
        exact = np.sum(1 / (1 + np.exp(-np.pi * (energy - 400 - 30 * (2 * np.arange(4) + 1)) / 10)))
        assert found.g / 2 == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("change", [1, 30, 1000])
def test_a_sweep_of_the_energy_holds_the_samples_of_a_lorentzian(change):
    """A uniform shift has C = 1/(1 + (δE τ)²), whose mean over pairs is known."""
    time = (np.arange(4000) + 0.5) / 400
    phases, weights = np.broadcast_to(change * time, (1, 2, len(time))), np.exp(-time)
    mean = 2 * math.atan(change) / change - math.log1p(change**2) / change**2
    assert samples_from(phases, weights, np.random.default_rng(0)) == pytest.approx(
        1 / mean, rel=0.05
    )


def test_the_open_channels_of_a_saddle_are_those_of_its_closed_form():
    """The same saddle, without its levelling off."""
    saddle = Landscape.sampled(
        lambda z: 400 - 100 * z.real**2 + 900 * z.imag**2, (-1, -1, 1, 1), 0.01
    )
    for energy in 425, 432, 460, 488, 495:
        exact = np.sum(1 / (1 + np.exp(-np.pi * (energy - 400 - 30 * (2 * np.arange(4) + 1)) / 10)))
        found = open_channels(saddle, energy, np.array([-0.9j, 0.9j]))
        assert found == pytest.approx(exact, abs=0.002)


def test_a_device_cannot_contradict_its_soft_dot(device):
    for wrong in {"electrons": 2 * device.electrons}, {"channels": (3, 3)}:
        with pytest.raises(InputError, match="which the device contradicts"):
            transport.magnetoconductance(replace(device, **wrong), 3.0)
    with pytest.raises(InputError, match="leave out `positions`"):
        transport.simulate(device, positions=(0.1, 0.6))
    with pytest.raises(InputError, match="set `area`"):
        transport.Device.from_gates(device.shape, area=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", kwant_gated.DOTS)
def test_the_mean_conductance_against_kwant(seed):
    kwant = json.loads(Path(__file__).with_name("kwant_gated.json").read_text("utf-8"))[str(seed)]
    change = (kwant_gated.simulated(kwant_gated.device_of(seed)).conductances - kwant).mean(axis=2)
    errors = change.std(axis=0, ddof=1) / math.sqrt(len(change))
    assert (np.abs(change.mean(axis=0)) < 2.5 * errors).all()
    assert errors.max() < 0.02


@pytest.mark.slow
def test_the_prediction_against_an_independent_simulation(device, tmp_path):
    unnamed = SMALL._replace(wafer=replace(SMALL.wafer, surface=None))
    found = transport.simulate(replace(device, gamma=1), calibration=False, samples=32)
    dephased = transport.Device.from_gates(unnamed.dot(), gamma=1)
    curve = transport.magnetoconductance(dephased, 3.0, field=found.field)
    expected = curve.expected
    assert expected.g[0] == pytest.approx(found.g[0], abs=0.1)
    assert np.sqrt(np.mean((expected.g - expected.g[0] - found.g + found.g[0]) ** 2)) < 0.035
    assert all(
        expected.error_sources[name][0] > 0 for name in ("surface", "plateau", "depth", "density")
    )
    weakloc.save(curve, tmp_path / "curve.h5")
    assert weakloc.load(tmp_path / "curve.h5") == curve

    faint = replace(expected, depth=0.01)
    assert "almost no dip" in no_dip(device, device.shape, faint)[0].message
    assert (
        "does not level off"
        in no_dip(device, device.shape, replace(expected, depth=0.3, fwhm=math.nan))[0].message
    )


@pytest.mark.slow
def test_a_swept_gate_makes_the_ensemble(device, tmp_path, monkeypatch):
    monkeypatch.setattr(waves, "SOFT_COPIES", (8, 8))
    swept = transport.Device.from_gates(SMALL.dot(sweep=0.3))
    with task_setting(results=FolderStore(tmp_path)):
        settings, expected = swept_devices(swept, None), soft_dots.expected(swept)
        found = transport.simulate(swept, calibration=False, field=[0], samples=16, seed=1)
    assert np.array([fillings_of(s.shape) for s in settings]) == pytest.approx(2.5, abs=0.01)
    volts, electrons = np.array([(s.shape.gates.voltages[2], s.electrons) for s in settings]).T
    assert volts == pytest.approx(SMALL.plunger + 0.3 * (np.arange(8) - 3.5) / 8)
    assert (np.diff(electrons) > 0).all()
    assert expected.g[0] == pytest.approx(
        found.g[0], abs=2.5 * math.hypot(expected.g_error[0], found.g_error[0])
    )
    # By the Lorentzian, each level that the sweep adds is 2/M of a sample. A new shape adds more.
    shifted = np.ptp(electrons) * 8 / 7 / 2 * 2 / 4
    print(f"\n{expected.independent_samples:.1f} samples, {shifted:.1f} from the shift alone")  # noqa: T201
    assert shifted < expected.independent_samples < 5 * shifted


@pytest.mark.slow
def test_a_large_dot_takes_the_orbits_and_a_direct_beam_is_mentioned(monkeypatch):
    monkeypatch.setattr(waves, "MOST_ELECTRONS", 0)
    dot = drawn_layout(1, area=0.3, depth=80, channels=(2, 2)).dot()
    clean = transport.magnetoconductance(transport.Device.from_gates(dot), 3.0)
    donors = billiard.Disorder(mean_free_path=2e-6, scattering="small-angle")
    real = transport.magnetoconductance(transport.Device.from_gates(dot, disorder=donors), 3.0)
    assert (clean.expected.method, real.expected.method) == ("orbits", "orbits")
    assert ("direct-beam" in codes(clean), "direct-beam" in codes(real)) == (True, False)
    assert "uncertain-dip" in codes(real.expected)
    assert real.expected.g_far < clean.expected.g_far - 0.1


@pytest.mark.slow
@pytest.mark.parametrize("length", [3, 6])
def test_a_potential_of_one_s_own_has_its_contacts_at_its_saddles(length):
    """Two saddles with the subbands 15 + √760 (2n + 1), between leads as wide as the box. In the
    longer box one reservoir is larger than the dot."""
    box = billiard.polygon([(0, 0), (length, 0), (length, 2), (0, 2)])

    def potential(x, y):
        saddles = np.exp(-(((x - 0.6) / 0.18) ** 2)) + np.exp(-(((x - 2.4) / 0.18) ** 2))
        return 60 * (y - 1) ** 2 + saddles * (15 + 700 * (y - 1) ** 2)

    positions = np.array([2 * length + 3, length + 1]) / (2 * length + 4)
    dot = billiard.soft_dot(box, potential, 125, positions=tuple(positions), widths=2)
    assert dot.mouths.mean(axis=1) == pytest.approx([0.6 + 1j, 2.4 + 1j], abs=0.02)
    assert np.array(dot.subbands) == pytest.approx(
        15 + np.outer([1, 1], [1, 3, 5, 7]) * 760**0.5, rel=2e-3
    )
    assert billiard.lead_orbits(dot, trajectories=4096).direct_share > 0.1


@pytest.mark.slow
def test_contacts_side_by_side_get_leads_that_keep_apart():
    left = shapely.LineString([(-290, 400), (-500, 400), (-500, -400), (-150, -400)])
    left = left.buffer(40, cap_style="flat", join_style="mitre")
    gates = [
        billiard.Gate(name="left", metal=[left], tunes=1),
        billiard.Gate(
            name="right", metal=[shapely.transform(left, lambda p: p * [-1, 1])], tunes=2
        ),
        billiard.Gate(name="nose", metal=[shapely.box(-40, 360, 40, 3000)], voltage=-0.9),
        billiard.Gate(name="plunger", metal=[shapely.box(-90, -3000, 90, -360)], voltage=-0.9),
    ]
    wafer = billiard.Wafer(depth=90e-9, density=2e15, surface="pinned")
    dot = billiard.screened_dot(gates, wafer, inside=(0, 0), channels=(2, 2))
    found = transport.simulate(
        transport.Device.from_gates(dot), calibration=False, field=[0, 0.02], samples=4
    )
    classical = 4 * billiard.lead_orbits(dot, trajectories=4096).transmission
    assert found.g[1] == pytest.approx(classical, abs=0.25)


@pytest.mark.slow
def test_a_soft_dot_runs_in_other_processes(device):
    options = {"calibration": False, "field": [0], "samples": 4, "energies": 4}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert transport.simulate(device, executor=pool, **options) == transport.simulate(
            device, **options
        )
