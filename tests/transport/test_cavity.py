import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2, unitary_group

import billiard
import transport
from benchmarks.validation import kwant_copies
from billiard.quantum.differences.hamiltonian import Field
from rmt import InputError
from rmt.theory.dip import measure_dip
from transport.cavity import reduced
from transport.cavity.geometry import alignment
from transport.cavity.interior import Interior
from transport.cavity.leads import LeadModes
from transport.cavity.resolvent import resolvent
from transport.dot.coefficient import Coefficient
from transport.simulation import validity
from transport.simulation.result import _universal_variance
from transport.simulation.simulate import FIELD_GRID, _fields_and_prediction
from transport.simulation.statistics import jackknife, thermal_square

STADIUM = billiard.asymmetric_stadium()
# The middles of the left and of the top wall, as fractions of the whole.
LEFT, TOP = kwant_copies.POSITIONS
SMALL = transport.Device(area=0.1e-12, electrons=160, channels=(1, 2))


def interior():
    widths = np.array([0.2, 0.16])
    return Interior.between(STADIUM.normalized(), np.array([LEFT, 0.2]), widths, 45, 1 / 60)


@settings(max_examples=8)
@given(
    first=st.floats(0.02, 0.4),
    wavenumber=st.floats(7, 20),
    flux=st.floats(-3, 3),
    angle=st.floats(0, 7),
)
def test_unitarity_and_reciprocity(first, wavenumber, flux, angle):
    options = {"positions": (first, LEFT), "widths": (0.5, 0.6), "wavenumber": wavenumber}
    s = transport.smatrix(STADIUM, flux=flux, **options)
    back = transport.smatrix(STADIUM.rotated(angle), flux=-flux, **options)
    np.testing.assert_allclose(
        s.matrix @ s.matrix.conj().T, np.eye(sum(s.channels)), rtol=0, atol=1e-10
    )
    # A turned shape may lie on the lattice another way up, which is a slightly different lattice.
    assert back.g == pytest.approx(s.g, abs=0.1)
    mirrored = transport.smatrix(STADIUM, flux=-flux, **options)
    np.testing.assert_allclose(abs(mirrored.matrix), abs(s.matrix.T), rtol=0, atol=1e-10)


def test_gauge_invariance():
    cavity = interior()
    energies, modes = cavity.modes(np.array([44.0]))
    fields = (Field(2 * math.pi * 0.6), Field(2 * math.pi * 0.6, "landau", 3 - 2j))
    expected = abs(cavity.scattering(energies, modes, cavity.phases(0.6)))
    for field in fields:
        found = cavity.scattering(energies, modes, cavity.hamiltonian.phases(field))
        np.testing.assert_allclose(abs(found), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("modes", [0.5, 0.99, 1.01, 1.99, 2.01, 3.5, 4.98, 5.02])
def test_a_straight_wire_has_conductance_steps(modes, ax):
    wire = billiard.rectangle(width=2, height=1).rotated(0.7)
    s = transport.smatrix(
        wire, positions=(5 / 12, 11 / 12), widths=(1, 1), wavenumber=modes * np.pi
    )
    assert s.g == pytest.approx(2 * math.floor(modes), abs=1e-9)
    assert s.channels == (math.floor(modes),) * 2
    assert s.plot(ax).get_xlabel() == "incoming channel"


@pytest.mark.parametrize("gamma", [0.0, 2.0])
def test_reduced_method_matches_the_direct_one(gamma):
    cavity, wavenumbers = interior(), np.linspace(41, 48, 11)
    fluxes = np.array([0, -0.3, 1.5, 3.0, 5.0])
    g, _ = reduced.conductances(cavity, wavenumbers, fluxes, gamma=gamma)
    direct = [reduced.direct_conductance(cavity, wavenumbers, flux, gamma) for flux in fluxes]
    assert abs(g - direct)[:2].max() < 0.02
    assert abs((g - direct).mean()) < validity.BASIS_ACCURACY
    assert (g - direct).std() < 0.03


def test_the_resolvent_against_a_dense_inverse():
    rng = np.random.default_rng(0)
    a, ports = (rng.normal(size=(n, 40)) + 1j * rng.normal(size=(n, 40)) for n in (40, 3))
    matrix, energies = a + a.conj().T, np.linspace(-9, 9, 37) + 0.1j
    expected = [ports @ np.linalg.solve(z * np.eye(40) - matrix, ports.conj().T) for z in energies]
    np.testing.assert_allclose(resolvent(matrix, ports, energies), expected, atol=5e-3)


def test_a_constant_potential_shifts_the_energy_and_a_barrier_closes_the_dot():
    options = (STADIUM.normalized(), np.array([LEFT, 0.2]), np.array([0.2, 0.16]), 45, 1 / 60)
    plain, raised = (
        interior(),
        Interior.between(*options, potential=lambda z: np.full(len(z), 300.0)),
    )
    energies, modes = plain.modes(np.array([44.0]))
    # On the lattice it is the step that leaves a wave of k = 45 its true local wavenumber.
    step = plain.stencil.to_lattice(45**2) - plain.stencil.to_lattice(45**2 - 300)
    shifted = LeadModes.of(raised.leads, energies + step)
    expected = plain.scattering(energies, modes, plain.phases(0.3))
    found = raised.scattering(energies + step, shifted, raised.phases(0.3))
    np.testing.assert_allclose(abs(found), abs(expected), atol=1e-9)
    walled = Interior.between(*options, potential=lambda z: 1e5 * (abs(z.real + 0.2) < 0.1))
    assert reduced.direct_conductance(walled, np.array([44.0]), 0.0) < 1e-6


def test_dephasing_absorbs_at_its_rate():
    """In a wire, a mode of longitudinal wavenumber q keeps exp(−γ L/q A) of its current."""
    wire = billiard.rectangle(width=2, height=0.5)
    cavity = Interior.between(
        wire.normalized(), np.array([0.45, 0.95]), np.full(2, 0.5), 10, 1 / 60
    )
    wavenumber, length = np.array([10.0]), np.ptp(cavity.lattice.points.real) + 1 / 60
    modes = cavity.modes(wavenumber)[1]
    s = cavity.scattering(cavity.energies(wavenumber, 1.5), modes, cavity.phases(0))[0]
    passed = (abs(s[modes.first :, : modes.first]) ** 2).sum()
    assert passed == pytest.approx(
        math.exp(-1.5 * length / math.sqrt(100 - 4 * math.pi**2)), rel=0.01
    )


@pytest.mark.parametrize("thermal", [0.3, 2.0, 8.0])
def test_the_thermal_variance_is_that_of_the_smoothed_trace(thermal):
    """Simulated fluctuations, smoothed with −∂f/∂E on a grid eight times finer."""
    rng, fine = np.random.default_rng(1), np.arange(8 * 400)
    times = 2 * np.pi * np.fft.rfftfreq(len(fine), 1 / 8)
    amplitudes = np.exp(-times) * (rng.normal(size=(60, len(times), 2)) @ [1, 1j])
    g = 3 + 100 * np.fft.irfft(amplitudes)
    kernel = np.cosh(np.clip((fine - 1600) / (16 * thermal), -50, 50)) ** -2
    smoothed = np.fft.irfft(np.fft.rfft(g) * np.fft.rfft(kernel / kernel.sum()))
    found = thermal_square(g[:, ::8], thermal).mean() - g[:, ::8].mean() ** 2
    assert found == pytest.approx(smoothed.var(), rel=0.03)


@pytest.mark.slow
def test_every_copy_differs_even_where_the_leads_nearly_touch():
    device = transport.Device(area=0.1e-12, electrons=160, channels=(1, 1))
    options = {"positions": (0.2, 0.242), "samples": 12, "energies": 10, "field": [0.01, 0.03]}
    result = transport.simulate(device, STADIUM, calibration=False, **options)
    assert result.conductances.shape == (12, 3, 10)
    assert len(np.unique(result.conductances, axis=0)) == 12


@pytest.mark.slow
def test_temperature_lowers_the_variance_and_leaves_the_mean():
    options = {"positions": (LEFT, TOP), "samples": 4, "energies": 200, "field": [0.02]}
    options["calibration"] = False
    cold = transport.simulate(SMALL, STADIUM, **options)
    warm = transport.simulate(replace(SMALL, temperature=1.0), STADIUM, **options)
    np.testing.assert_array_equal(warm.g, cold.g)
    assert (warm.variance < 0.5 * cold.variance).all()
    assert "thermal-range" not in [warning.code for warning in warm.warnings]
    hot = validity.thermal_range(replace(SMALL, temperature=10.0), 25, 0.1)
    assert [warning.code for warning in hot] == ["thermal-range"]


def test_distortions_give_nearly_independent_traces():
    """At 1000 electrons. In smaller dots the limit on their strength leaves traces more alike."""
    cavity = Interior.between(
        STADIUM.normalized(), np.array([LEFT, 0.2]), np.full(2, 0.1), 80, 1 / 85
    )
    g, _ = reduced.conductances(cavity, np.linspace(76, 84, 8 * 200), np.zeros(1), distortions=8)
    correlations = np.corrcoef(g.reshape(-1, 8).T)[np.triu_indices(8, 1)]
    assert correlations.mean() < 0.3


@pytest.mark.slow
def test_errors_of_measure_dip_cover_with_correlated_fields():
    """Simulated copies: a Lorentzian dip, and noise that is correlated over the dip's width."""
    fields = np.array([0, 0.25, 0.5, 0.75, 1, 1.4, 2, 3, 4.5, 6.5, 8.5, 10.5])
    line = 3 - 0.4 / (1 + fields**2)
    apart, together = fields[:, None] - fields, fields[:, None] + fields
    covariance = 0.05**2 * ((1 + apart**2 / 4) ** -2 + (1 + together**2 / 4) ** -2)
    truth, generator = measure_dip(fields, line), np.random.default_rng(0)
    assert truth == pytest.approx([0.4, 2], rel=0.01)
    covered = []
    for _ in range(200):
        copies = generator.multivariate_normal(line, covariance, 20)
        found, errors = jackknife(lambda mean: measure_dip(fields, mean), copies)
        covered.append(abs(found - truth) < errors)
    assert np.mean(covered, axis=0) == pytest.approx(0.68, abs=0.09)


@pytest.mark.parametrize("beta", [1, 2])
def test_universal_variance_against_circular_ensembles(beta):
    u = unitary_group.rvs(5, size=4000, random_state=0)
    g = 2 * (abs((u @ u.mT if beta == 1 else u)[:, :2, 2:]) ** 2).sum(axis=(1, 2))
    assert _universal_variance(2, 3, beta) == pytest.approx(g.var(), rel=0.07)


def test_a_small_device_end_to_end(ax):
    device = transport.Device(
        area=0.1e-12, electrons=160, channels=(1, 2), gamma=1, transmissions=0.9
    )
    result = transport.simulate(device, STADIUM, calibration=3.3, samples=4, field=[-0.02, 0.02])
    assert result.field.tolist() == [0, -0.02, 0.02]
    assert result.g[1] == result.g[2]
    assert 0 <= result.conductances.min() < result.conductances.max() <= 2 + 1e-9
    half_waves = np.outer(result.wavenumbers, result.widths) / math.pi
    assert (np.floor(half_waves) == (1, 2)).all()
    assert result.fwhm is None
    assert {"ideal-cavity", "few-samples"} <= {warning.code for warning in result.warnings}
    assert "contact 2" in str(result)
    for plot in (result.plot, result.plot_line_shape, result.plot_variance, result.plot_outline):
        assert plot(ax.figure.add_subplot()).lines


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"widths": (10e-9, 80e-9)}, "gives 0 channels and not 1"),
        ({"positions": (0.2, 0.21)}, "run into each other"),
        ({"positions": (0.2, 1.5)}, "between 0 and 1"),
        ({"positions": (0.2,)}, "two numbers"),
        ({"energy_range": (0.2, 3)}, "keep their channels"),
        ({"field": [math.nan]}, "finite"),
        ({"field": np.zeros(900)}, "limits"),
        ({"field": [100]}, "degenerate states"),
        ({"samples": 1}, "samples must be"),
        ({"strain": 0, "shifts": (0, 0)}, "alike"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        transport.simulate(SMALL, STADIUM, **options)


def test_a_lead_follows_the_wall_and_not_its_rounded_vertices():
    disk, pitch = billiard.disk(), 0.004
    points = disk.wall_at(np.arange(2000) / 2000)[0]
    layout = billiard.polygon(np.round(np.column_stack([points.real, points.imag]) / pitch) * pitch)
    for first in np.linspace(0.02, 0.2, 10):
        positions = (first, first + 0.5)
        spoke = layout.wall_at(first)[0] * np.exp(1j * alignment(layout, positions))
        assert abs(np.angle(spoke**4) / 4) < 0.01


def test_one_width_serves_both_leads():
    options = {"positions": (0.1, LEFT), "wavenumber": 8}
    one, both = (transport.smatrix(STADIUM, widths=w, **options) for w in (0.5, (0.5, 0.5)))
    assert one == both


def test_a_flux_that_the_lattice_would_alias_is_refused():
    with pytest.raises(InputError, match="GB"):
        transport.smatrix(STADIUM, positions=(0.1, LEFT), widths=0.5, wavenumber=8, flux=1e6)


def test_a_simulation_warns_of_bent_orbits_and_passes_on_its_calibration_s_warnings():
    shape = billiard.stadium()
    calibration = billiard.calibrate(shape, method="semiclassical")
    result = transport.simulate(
        SMALL, shape, calibration=calibration, field=[0.08], samples=4, energies=1
    )
    codes = [warning.code for warning in result.warnings]
    assert codes.count("symmetric-shape") == codes.count("strong-field") == 1


def test_a_dot_too_large_is_refused_at_once():
    with pytest.raises(InputError, match="GB"):
        transport.simulate(transport.Device(area=1e-10, electrons=1e6), STADIUM)


@pytest.fixture(scope="module")
def kwant():
    """Kwant's g for the copies that `simulate` draws, from benchmarks/peers/kwant_ensemble.py."""
    table = json.loads(Path(__file__).with_name("kwant_ensemble.json").read_text("utf-8"))
    g = np.array([copy.pop("g") for copy in table["copies"]])
    return table, g


@pytest.mark.slow
def test_against_an_independent_kwant_calculation(kwant):
    """The default simulation, whose distortions and energies make it a separate sample."""
    result, theirs = kwant_copies.simulation(), kwant[1].mean(axis=2)
    g, error = jackknife(lambda mean: mean, theirs)
    assert (abs(result.g - g) < 2 * np.hypot(result.g_error, error)).all()
    rise, rise_error = jackknife(lambda mean: mean - mean[0], theirs)
    assert (abs(result.g - result.g[0] - rise) <= 2 * np.hypot(result.rise_error, rise_error)).all()


@pytest.mark.slow
def test_against_kwant_copy_by_copy(kwant):
    """The same copies at the same energies, so that most of the fluctuations cancel."""
    (table, theirs), count = kwant, kwant_copies.ENERGIES
    result = kwant_copies.simulation(energies=count)
    assert table["copies"] == kwant_copies.copies()
    assert result.wavenumbers * 1e-7 == pytest.approx(table["wavenumbers"])
    gaps = (result.conductances - theirs).mean(axis=2)
    gap, covariance = gaps.mean(axis=0), np.cov(gaps.T) / len(gaps)
    assert chi2.sf(gap @ np.linalg.solve(covariance, gap), len(gap)) > 0.01
    assert abs(gap).max() < 0.02  # 1% of g; the errors of the gaps are up to 0.007


@pytest.mark.slow
def test_distortions_leave_the_mean_as_it_is():
    device = transport.Device(area=0.5e-12, electrons=500, channels=(2, 2))
    options = {"positions": (LEFT, TOP), "field": [1e-3, 6e-3], "samples": 80, "calibration": False}
    plain = transport.simulate(device, STADIUM, distortions=0, **options)
    distorted = transport.simulate(device, STADIUM, **options)
    means = distorted.conductances.mean(axis=2) - plain.conductances.mean(axis=2)
    change, error = jackknife(lambda mean: mean, means)
    assert (abs(change) < 2.5 * error).all()
    assert error.max() < 0.012


def test_default_fields_stop_before_orbits_bend():
    fields, _ = _fields_and_prediction(SMALL, Coefficient(), None, 5.0)
    assert SMALL.cyclotron_radius(fields[-1]) == pytest.approx(3 * math.sqrt(SMALL.area))
    assert validity.bent_orbits(SMALL, fields) == ()


def test_errors_from_few_copies_are_flagged():
    codes = [[w.code for w in validity.unresolved(FIELD_GRID, 2.0, n)] for n in (4, 16)]
    assert codes == [["few-samples"], []]
