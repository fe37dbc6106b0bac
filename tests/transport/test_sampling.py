from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import transport
from rmt import InputError
from transport import conductance_statistics
from transport.sampling.ensemble import add_barriers, landauer


def within(value, expected, error, sigmas=3):
    return np.all(np.abs(value - expected) < sigmas * error)


def test_moments_of_the_circular_ensembles():
    n1, n2, m, beta = 2, 3, 5, np.array([1, 2])
    result = conductance_statistics([0, np.inf], (n1, n2), samples=20_000)
    x = m - 1 + 2 / beta
    variance = 8 / beta * n1 * n2 * (n1 - 1 + 2 / beta) * (n2 - 1 + 2 / beta)
    variance /= (x - 1) * x**2 * (m - 1 + 4 / beta)
    assert within(result.mean, 2 * n1 * n2 / x, result.mean_error)
    assert within(result.variance, variance, result.variance_error)


def test_distribution_of_one_channel_a_side(ax):
    """The transmission has the cumulative distribution T^(β/2)."""
    result = conductance_statistics([0, np.inf], (1, 1), samples=20_000, bins=8)
    edges = result.bin_edges
    expected = np.diff((edges / 2) ** np.array([[0.5], [1]])) / np.diff(edges)
    assert within(result.density, expected, result.density_error, 3.5)
    assert [text.get_text() for text in result.plot(ax).get_legend().texts] == ["t = 0", "t = inf"]


def test_the_crossover_follows_the_triple_integral():
    t = np.array([0.2, 1, 5])
    result = conductance_statistics(t, (2, 2), samples=20_000)
    assert within(result.mean, 2 - transport.delta_g(t, 4), result.mean_error)


@pytest.mark.slow
def test_tunnel_contacts_give_the_means_of_isolated_resonances():
    """Hauser-Feshbach with width fluctuations: g → T/2 (GOE) and 2T/3 (GUE) as T → 0."""
    result = conductance_statistics([0, np.inf], (1, 1), transmissions=0.02, samples=60_000)
    assert within(result.mean, 0.02 * np.array([1 / 2, 2 / 3]), result.mean_error)


@pytest.mark.parametrize("probe", ["lead", "uniform"])
def test_strong_dephasing_gives_the_classical_dot(probe):
    result = conductance_statistics([0, np.inf], (1, 2), gamma=24.5, probe=probe, samples=8000)
    assert within(result.mean, [4 / 3 - 4 / 3 / 28.5, 4 / 3], result.mean_error + 1e-3)


@pytest.mark.slow
def test_errors_match_the_scatter_between_seeds():
    runs = [conductance_statistics(0.4, (1, 1), samples=400, seed=seed) for seed in range(100)]
    for name in ("mean", "variance"):
        values, errors = ([getattr(r, n)[0] for r in runs] for n in (name, f"{name}_error"))
        assert np.std(values) == pytest.approx(np.mean(errors), rel=0.21)


@given(st.lists(st.floats(0.001, 1), min_size=2, max_size=5), st.integers(0, 99))
def test_barriers_keep_the_matrix_unitary(transmissions, seed):
    size = len(transmissions)
    s = add_barriers(unitary_group.rvs(size, random_state=seed), np.array(transmissions))
    assert s @ s.conj().T == pytest.approx(np.eye(size), abs=1e-10)


def test_the_probe_obeys_kirchhoff():
    s = unitary_group.rvs(7, random_state=1)
    terminals = np.repeat(np.eye(3), [2, 3, 2], axis=1)
    currents = 2 * terminals @ (np.eye(7) - np.abs(s) ** 2) @ terminals.T
    voltages = np.array([1, 0, -currents[2, 0] / currents[2, 2]])
    assert landauer(s[:5, :5], 2, probed=True) == pytest.approx(currents[0] @ voltages)


def test_the_seed_alone_decides():
    options = {"samples": 4400, "gamma": 0.5, "size": 12}
    with ThreadPoolExecutor(3) as pool:
        pooled = conductance_statistics(1, (1, 2), executor=pool, **options)
    assert pooled == conductance_statistics(1, (1, 2), **options)
    assert pooled.mean != conductance_statistics(1, (1, 2), seed=1, **options).mean


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"t": -1}, "at least 0"),
        ({"t": np.ones(201)}, "at most 200"),
        ({"channels": 4}, "pair"),
        ({"channels": (900, 900)}, "CPU hours"),
        ({"samples": 10**12}, "CPU hours"),
        ({"samples": 5}, "samples must be at least"),
        ({"size": 3}, "size must be at least"),
        ({"probe": "both"}, "uniform, lead"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        conductance_statistics(**{"t": 1, "channels": (1, 1), **changes})
