"""Maps and series, from a simulated file to the report."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e
from scipy.ndimage import gaussian_filter

import transport
import weakloc
from benchmarks.validation import experiments
from rmt import InputError
from weakloc.files.units import quantity

DOT = transport.Device(area=0.5e-12, electrons=2000)
FIELD, GATE = np.linspace(-0.01, 0.01, 81), np.linspace(-0.6, -0.3, 120)
TEMPERATURES = np.array([0.05, 0.2, 0.5, 1.0])
GAMMAS = DOT.heisenberg_time * (10e9 * TEMPERATURES + 20e9 * TEMPERATURES**2 - 0.55e9)


def codes(result):
    return [warning.code for warning in result.warnings]


def mean(gamma):
    return transport.magnetoconductance(
        replace(DOT, gamma=max(gamma, 0)), 5.8, field=FIELD - 2e-4
    ).g


def gaussian_map(shape=(120,), widths=(1.5,), size=0.1):
    """Fluctuations of the variance size², correlated as exp(−d²/4w²) over d steps."""
    noise = np.random.default_rng(0).standard_normal((*shape, FIELD.size))
    wiggles = gaussian_filter(noise, (*widths, 4), mode="wrap")
    return mean(2) + size * wiggles / wiggles.std()


@pytest.fixture(scope="module")
def series():
    return np.array([mean(g) for g in GAMMAS]) + np.random.default_rng(0).normal(0, 0.003, (4, 81))


@pytest.fixture
def disk(write, regular_text):
    return write(regular_text, "disk.toml")


def long_table(heading, *columns):
    rows = np.column_stack([each.ravel() for each in np.broadcast_arrays(*columns)])
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def test_a_map_s_statistics_are_those_that_were_put_in():
    rng, drift = np.random.default_rng(1), 4 * (GATE + 0.45) ** 2 + GATE + 0.42
    g = gaussian_map() + drift[:, None] + rng.normal(0, 0.05, (120, 81))
    found = transport.fit_map(DOT, GATE[:, None], FIELD, g).statistics
    assert found.variance.mean() == pytest.approx(0.01, rel=0.08)
    assert found.noise == pytest.approx(0.0025, rel=0.1)
    assert found.independent_traces == pytest.approx(120 / (3 * np.pi**0.5), rel=0.3)
    assert found.correlation_field == pytest.approx(2e-3 * np.log(2) ** 0.5, rel=0.12)
    # Three terms, from 22 independent levels that scatter by 0.04, are uncertain by 0.015.
    assert np.std(found.drift - drift) < 0.03


def test_two_gates_count_their_independent_traces(ax):
    first, second = np.meshgrid(np.arange(40.0), np.arange(12.0), indexing="ij")
    g = gaussian_map((40, 12), (2, 0.01)) + 0.01 * second[..., None]
    found = transport.fit_map(DOT, (first[..., None], second[..., None]), FIELD, g)
    assert found.statistics.independent_traces == pytest.approx(480 / (4 * np.pi**0.5), rel=0.3)
    assert found.fit.gamma == pytest.approx(2, abs=3 * found.fit.gamma_error)
    assert found.plot(ax).collections


def test_missing_cells_and_unequal_grids_change_little():
    rng, g = np.random.default_rng(2), gaussian_map()
    whole = transport.fit_map(DOT, GATE[:, None], FIELD, g).fit
    holed = np.where(rng.random(g.shape) < 0.2, np.nan, g)
    holed[-1, 30:] = holed[7] = np.nan
    grids = [np.sort(rng.uniform(-0.01, 0.01, rng.integers(150, 200))) for _ in GATE]
    values = [np.interp(grid, FIELD, row) for grid, row in zip(grids, g, strict=True)]
    ragged = np.repeat(GATE, [*map(len, grids)]), np.concatenate(grids), np.concatenate(values)
    for readings in (GATE[:, None], FIELD, holed), ragged:
        fit = transport.fit_map(DOT, *readings).fit
        assert fit.gamma == pytest.approx(whole.gamma, abs=0.5 * whole.gamma_error)
        assert fit.gamma_error == pytest.approx(whole.gamma_error, rel=0.25)


def test_the_two_rates_are_said_to_disagree():
    """At γ = 2 and no temperature the variance would be 0.17 (e²/h)², not 0.01."""
    found = transport.fit_map(DOT, GATE[:, None], FIELD, gaussian_map())
    (warning,) = found.statistics.warnings
    assert (warning.code, "temperature" in warning.message) == ("rates-disagree", True)
    warm = transport.fit_map(replace(DOT, temperature=1.9), GATE[:, None], FIELD, gaussian_map())
    assert not warm.statistics.warnings


def test_few_traces_and_a_large_drift_get_warnings():
    g = gaussian_map(widths=(12,)) + 5 * (GATE[:, None] + 0.45)
    assert {"few-traces", "large-drift"} <= set(
        codes(transport.fit_map(DOT, GATE[:, None], FIELD, g))
    )


def test_identical_traces_give_their_own_fit():
    found = transport.fit_map(DOT, GATE[:8, None], FIELD, mean(2))
    assert (found.fit.gamma, found.statistics.correlation_field) == (
        pytest.approx(2, rel=1e-3),
        None,
    )


def test_a_series_gives_its_law_and_only_a_bound_at_zero(series, ax):
    fit = transport.fit_series(DOT, TEMPERATURES[::-1, None], FIELD, series[::-1])
    assert [point.value for point in fit.points] == TEMPERATURES.tolist()
    assert fit.k == pytest.approx(5.8, abs=3 * fit.k_error)
    assert fit.field_offset == pytest.approx(2e-4, abs=3 * fit.field_offset_error)
    for point, gamma in zip(fit.points, GAMMAS, strict=True):
        assert point.gamma == pytest.approx(gamma, abs=3 * point.gamma_error)
    assert fit.points[0].dephasing_time is None
    most = fit.points[0].gamma + 2 * fit.points[0].gamma_error
    assert DOT.heisenberg_time / fit.points[0].least_dephasing_time == pytest.approx(most, rel=0.05)
    assert fit.law.quadratic == pytest.approx(20e9, abs=3 * fit.law.quadratic_error)
    assert fit.law.covariance[1, 2] < -0.8 * fit.law.linear_error * fit.law.quadratic_error
    assert (fit.warnings, fit.plot(ax).get_xlabel()) == ((), "T (K)")


def test_a_short_sweep_a_flat_one_and_a_broken_law(series):
    g = np.vstack([series[[2, 0, 3, 1]], np.full((2, 81), 3.0)])
    g[4] += np.random.default_rng(0).normal(0, 0.003, 81)
    g[5, 6:] = g[1, 60:] = np.nan
    fit = transport.fit_series(DOT, np.append(TEMPERATURES, [4, 5])[:, None], FIELD, g)
    assert codes(fit) == ["short-sweep", "off-law"]
    flat = fit.points[-1]
    assert (flat.value, flat.dephasing_time, flat.least_dephasing_time) == (4, None, None)
    assert flat.most_dephasing_time < DOT.heisenberg_time / 100


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda: transport.fit_map(DOT, -0.4, FIELD, mean(2)), "has 1 gate value"),
        (lambda: transport.fit_map(DOT, GATE, FIELD, gaussian_map()), r"gate\[:, None\]"),
        (lambda: transport.fit_map(DOT, GATE[:, None], FIELD, np.nan), "no reading"),
        (lambda: transport.fit_map(DOT, GATE[:, None], FIELD[:5], 3.0), "share 5 fields"),
        (lambda: transport.fit_series(DOT, 0.1, FIELD, mean(2)), "two or more sweeps"),
        (
            lambda: transport.fit_series(DOT, [[0], [1]], FIELD, mean(2)),
            "must be positive, not 0 K",
        ),
        (
            lambda: transport.fit_series(DOT, [[1], [2]], FIELD, mean(2), fixed={"gamma": 1}),
            "fix k",
        ),
    ],
)
def test_what_is_no_map_or_series_is_refused(fit, words):
    with pytest.raises(InputError, match=words):
        fit()


def test_fit_takes_a_map_as_a_table_or_a_matrix(command, write, disk):
    g, words = gaussian_map(), ("--device", disk, "--no-compare", "--gate", "Vg", "--json")
    table = write(long_table("Vg (V),B (T),g (e^2/h)", GATE[:, None], FIELD, g))
    data = command("fit", table, *words, "--out", "out").json
    assert data["gamma"] == pytest.approx(2, abs=3 * data["gamma_error"])
    assert len(data["variance"]) == len(data["field_mT"]) == 81
    assert data["correlation_field_mT"] == pytest.approx(1.665, rel=0.12)
    assert Path("out/fit-map.png").exists()
    assert weakloc.load("out/fit.h5").fit.k == data["k"]
    matrix = write(long_table(",".join(["B (T)", *map(str, GATE)]), FIELD, *g), "matrix.csv")
    assert command("fit", matrix, *words, "--signal-unit", "e^2/h").json["k"] == pytest.approx(
        data["k"]
    )
    assert "has 1 gate value" in command("fit", table, *words, "--where", "Vg=-0.6").error


def test_fit_takes_a_series_as_one_file_or_several(command, write, disk, series):
    words = ("--device", disk, "--no-compare", "--json")
    table = write(long_table("T (mK),B (T),g (e^2/h)", 1e3 * TEMPERATURES[:, None], FIELD, series))
    data = command("fit", table, "--series", "T", *words, "--out", "out").json
    assert [point["value"] for point in data["series"]] == [50, 200, 500, 1000]
    assert data["series"][0]["dephasing_time_ns"] is None
    law = data["law"]
    assert law["linear_per_ns_K"] == pytest.approx(10, abs=3 * law["linear_error_per_ns_K"])
    assert len(weakloc.load("out/fit.h5").points) == 4
    files = [
        write(long_table("B (T),g (e^2/h)", FIELD, g), f"{n}.csv") for n, g in enumerate(series)
    ]
    apart = command("fit", *files, "--temperatures", "50 mK, 0,2 K, 0.5 K,1 K", *words).json
    assert apart["law"] == pytest.approx(law)
    assert (
        "2 entries for 4 files" in command("fit", *files, "--temperatures", "1 K,2 K", *words).error
    )


def test_a_series_of_maps():
    g = np.array([gaussian_map(size=0.05) - mean(2) + mean(gamma) for gamma in (1, 6)])
    fit = transport.fit_series(DOT, [[[0.1]], [[0.6]]], FIELD, g, gate=GATE[:, None])
    assert fit.points[1].gamma == pytest.approx(6, abs=3 * fit.points[1].gamma_error)
    assert fit.points[0].statistics.gamma > fit.points[1].statistics.gamma
    assert fit.law is None


@pytest.mark.slow
def test_short_orbits_are_no_saturation(command, write, device_text):
    """The universal fit takes a coherent dot's shallow dip for a finite τ₀."""
    dot = weakloc.read_device(device := write(device_text, "dot.toml"))
    curves = [
        transport.magnetoconductance(
            replace(DOT, gamma=max(g, 0)), 5.8, field=FIELD, shape=dot.shape
        )
        for g in GAMMAS
    ]
    g = np.array([c.expected.g for c in curves]) + np.random.default_rng(0).normal(
        0, 0.001, (4, 81)
    )
    table = write(long_table("T (K),B (T),g (e^2/h)", TEMPERATURES[:, None], FIELD, g))
    data = command("fit", table, "--series", "T", "--device", device, "--no-compare", "--json").json
    assert data["series"][0]["dephasing_time_ns"] < 1
    own = data["expected"]["series"]
    assert own[0]["dephasing_time_ns"] is None
    for point, gamma in zip(own, GAMMAS, strict=True):
        assert point["gamma"] == pytest.approx(gamma, abs=point["gamma_error"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["maps", "series", "spin-series"])
def test_errors_cover_the_truth(kind):
    """The first 30 of the documented cases, which know 68% to ±9% and 90% to ±5%."""
    for name, (one, two) in experiments.coverage(kind, 30).items():
        assert name == "warned" or (0.42 < one < 0.94 and two > 0.75), name


@pytest.mark.parametrize(
    "text", ["0.7 meV nm", "0.007 eV Å", "7e-13 eV m", "7 meV·Å", "7e-13 eVm", "7 meV A"]
)
def test_couplings(text):
    assert quantity("rashba", text, "spin-orbit coupling") / e == pytest.approx(7e-13, abs=1e-20)


def test_predict_gives_fluctuations_or_spin_orbit_coupling(command, write, disk):
    words = ("--k", 5.8, "--json")
    data = command("predict", disk, *words).json
    assert len(data["variance"]) == len(data["field_mT"])
    assert data["variance"][100] == pytest.approx(4 * 288 / (6 * 49 * 9), rel=0.01)
    assert data["settings_needed"] == pytest.approx(377, rel=0.02)
    assert data["correlation_field_mT"] == pytest.approx(1.115 / 5.8 / 0.1209, rel=0.02)
    text = Path(disk).read_text("utf-8") + '[spin_orbit]\nrashba = "-0.2 meV nm"\n'
    data = command("predict", write(text, "spin.toml"), *words).json
    assert data["variance"] is None
    assert data["spin_orbit_field_mT"] == pytest.approx(0.0407, rel=0.02)
