"""How often the errors of maps and series hold the truth.

    python -m benchmarks.validation.experiments KIND [COUNT]

KIND is a key of `KINDS`, and the output is a row of the table in docs/validation.md. Each takes
one to four CPU minutes for 100.

A map is simulated as the waves of random matrices, which share nothing with the fit but the table
of the variance. A gate turns the Hamiltonian, a drift and noise are added, and cells go missing.
A series is the exact mean, with noise and with fluctuations that all its sweeps share, or with a
drift of each sweep's own.
"""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.constants import hbar, m_e
from scipy.interpolate import CubicSpline

import billiard
import transport
from transport.fitting.model import DipModel
from transport.fitting.solver import LOG_STRENGTH, Fit, Held, SpinModel
from transport.fitting.traces import averaged
from transport.fluctuations.matrices import Energies, conductances, energy_step, two_parts
from transport.spin.rates import DeviceSpin

DEVICE, K = transport.Device(area=0.5e-12, electrons=2000, channels=(2, 2)), 5.8
FIELD, OFFSET = np.linspace(-8e-3, 8e-3, 81), 2e-4
TEMPERATURES, LAW = np.array([0.05, 0.15, 0.4, 0.7, 1.0]), np.array([2e9, 12e9, 14e9])
# The error models of maps and of series were fixed on the experiments before these.
FIRST_MAP, FIRST_SERIES = 200, 3000
SIZE, GATES, MAP_GAMMA = 150, 150, 2.0


def dots(seed: int, device: transport.Device) -> np.ndarray:
    """g [dot, gate, field]. The gate turns one Hamiltonian slowly into others."""
    rng, total, nodes = (
        np.random.default_rng(seed),
        sum(DEVICE.channels),
        np.linspace(0, 8.5e-3, 13),
    )
    energies = Energies.across(SIZE, total, MAP_GAMMA)
    # −∂f/∂E about the middles of the lower and the upper half of the energies.
    steps = np.arange(len(energies.z))[:, None] - len(energies.z) * np.array([1, 3]) // 4
    width = max(device.thermal_energy / energy_step(total + MAP_GAMMA), 0.01)
    window = np.cosh(np.clip(steps / (2 * width), -99, 99)) ** -2
    window /= window.sum(axis=0)
    angles = K * DEVICE.flux(nodes) / math.sqrt(SIZE * energies.shrinkage)
    real, imaginary = two_parts(SIZE, rng)
    left, g = (np.arange(total) < DEVICE.channels[0])[None], []
    for _ in range(GATES):
        turn = 0.11
        real = math.cos(turn) * real + math.sin(turn) * two_parts(SIZE, rng)[0]
        matrices = (math.cos(a) * real + math.sin(a) * imaginary for a in angles)
        spectra = (np.linalg.eigh(matrix.astype(np.complex64)) for matrix in matrices)
        g.append(
            [(conductances(s, energies, left, SIZE // total) @ window).ravel() for s in spectra]
        )
    return CubicSpline(nodes, np.transpose(g, (2, 0, 1)), axis=2, bc_type="clamped")(
        abs(FIELD - OFFSET)
    )


@cache
def _pool(seed: int, temperature: float) -> np.ndarray:
    return dots(seed, replace(DEVICE, temperature=temperature))


def simulated_map(number: int, device: transport.Device) -> tuple[np.ndarray, np.ndarray]:
    """The gate in V, and g. Each Hamiltonian serves 50 maps, with other contacts and energies."""
    rng, pool = np.random.default_rng(number), _pool(number // 50, device.temperature)
    gate = np.linspace(-0.6, -0.3, GATES)
    g = pool[number % 50 * (len(pool) // 50)] + 0.3 * np.linspace(0, 1, GATES)[:, None] ** 2 - 0.1
    g = g + rng.normal(0, 0.03, g.shape)
    g[rng.random(g.shape) < 0.02] = g[-1, 50:] = np.nan
    return gate, g


def map_pulls(number: int, temperature: float = 0.1) -> dict[str, Any]:
    device = replace(DEVICE, temperature=temperature)
    gate, g = simulated_map(number, device)
    found = transport.fit_map(device, gate[:, None], FIELD, g, background="constant")
    fit, scatter = found.fit, found.statistics
    truth = transport.magnetoconductance(replace(device, gamma=MAP_GAMMA), K, field=FIELD - OFFSET)
    pairs = {
        "k": (fit.k, fit.k_error, K),
        "γ": (fit.gamma, fit.gamma_error, MAP_GAMMA),
        "γ from the variance": (scatter.gamma, scatter.gamma_error, MAP_GAMMA),
        "correlation field": (
            scatter.correlation_field,
            scatter.correlation_field_error,
            truth.correlation_field,
        ),
        "mean": (scatter.mean[60], scatter.mean_error[60], truth.g[60]),
    }
    pulls = {
        name: (x - true) / error if error else math.inf for name, (x, error, true) in pairs.items()
    }
    return pulls | {"warned": bool(found.warnings)}


def fluctuations(rng: np.random.Generator, size: float) -> np.ndarray:
    """Even in the field, and correlated as a squared Lorentzian."""
    x = (FIELD - OFFSET) / 2.5e-3
    covariance = sum((1 + np.add.outer(x, sign * x) ** 2) ** -2 for sign in (1, -1))
    return size * rng.multivariate_normal(0 * x, covariance, method="eigh", check_valid="ignore")


def with_noise(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Half of the fluctuations' variance is common to all sweeps. It falls with the temperature."""
    shared = fluctuations(rng, 0.006)
    wiggles = np.array([(shared + fluctuations(rng, 0.006)) / (1 + 3 * t) for t in TEMPERATURES])
    return means + wiggles + rng.normal(0, 0.004, means.shape)


def with_drift(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each sweep wanders by itself as a random walk, which is not among the noise models."""
    walks = rng.normal(0, 0.0015, means.shape).cumsum(axis=1)
    return means + walks + rng.normal(0, 0.004, means.shape)


def gammas() -> np.ndarray:
    return DEVICE.heisenberg_time * np.polyval(LAW[::-1], TEMPERATURES)


def series_pulls(number: int, noisy: Any = with_noise) -> dict[str, Any]:
    devices = (replace(DEVICE, gamma=gamma) for gamma in gammas())
    means = np.array([transport.magnetoconductance(d, K, field=FIELD - OFFSET).g for d in devices])
    g = noisy(means, np.random.default_rng(number))
    fit = transport.fit_series(DEVICE, TEMPERATURES[:, None], FIELD, g)
    terms = ("saturation", "linear", "quadratic")
    return {
        "k": (fit.k - K) / fit.k_error,
        "γ": [
            (p.gamma - true) / p.gamma_error for p, true in zip(fit.points, gammas(), strict=True)
        ],
        "law": [
            (getattr(fit.law, n) - x) / getattr(fit.law, f"{n}_error")
            for n, x in zip(terms, LAW, strict=True)
        ],
        "warned": bool(fit.warnings),
    }


@cache
def spin_setting(strength: float) -> tuple[DipModel, SpinModel, float, np.ndarray]:
    """The fit's models, which take seconds to prepare, the true k, and the true means."""
    known = billiard.calibrate(billiard.asymmetric_stadium(), method="semiclassical")
    rashba = strength / math.sqrt(DEVICE.area) * hbar**2 / (DEVICE.effective_mass * m_e)
    coupled = replace(DEVICE, spin_orbit=transport.SpinOrbit(rashba=rashba))
    curves = (
        transport.magnetoconductance(replace(coupled, gamma=gamma), known, field=FIELD - OFFSET)
        for gamma in gammas()
    )
    coupling = DeviceSpin(DEVICE, known.shape, 0)
    spin, k = SpinModel(coupling, coupling.by_strength()), known.at(DEVICE.electrons).k
    return DipModel(DEVICE), spin, k, np.array([curve.g for curve in curves])


def spin_pulls(number: int, sweeps: int = len(TEMPERATURES)) -> dict[str, Any]:
    """A split dip, a flat top and a peak in turn."""
    strength = (0.8, 1.1, 1.5)[number % 3]
    model, spin, k, means = spin_setting(strength)
    traces = [averaged([(FIELD, g)]) for g in with_noise(means, np.random.default_rng(number))]
    fit = Fit(model, traces[:sweeps], 1, Held(), spin)
    coherences = [model.coherence(gamma) for gamma in gammas()[:sweeps]]
    return {
        "k": math.log(fit.k(fit.x) / k) / fit.error(lambda x: math.log(fit.k(x))),
        "γ": (fit.coherences - coherences) / fit.coherence_errors,
        "spin-orbit length": (fit.x[LOG_STRENGTH] - math.log(strength))
        / fit.error(lambda x: x[LOG_STRENGTH]),
    }


def map_series_pulls(number: int) -> dict[str, Any]:
    """Two maps of one dot at the same gates, which share their fluctuations but not their noise."""
    device = replace(DEVICE, temperature=0.1)
    gate, g = simulated_map(number, device)
    maps = g + np.random.default_rng([number, 1]).normal(0, 0.03, (2, *g.shape))
    fit = transport.fit_series(
        device,
        [[[1]], [[2]]],
        FIELD,
        maps,
        gate=gate[:, None],
        are_temperatures=False,
        background="constant",
    )
    if fit.k is None:
        return {"k": math.inf, "γ": [math.inf] * 2}
    return {
        "k": (fit.k - K) / fit.k_error,
        "γ": [(p.gamma - MAP_GAMMA) / p.gamma_error for p in fit.points],
    }


KINDS = {
    "maps": map_pulls,
    "cold-maps": partial(map_pulls, temperature=0),
    "series-of-maps": map_series_pulls,
    "series": series_pulls,
    "drifting-series": partial(series_pulls, noisy=with_drift),
    "spin-series": spin_pulls,
    "spin-trace": partial(spin_pulls, sweeps=1),
}


def coverage(kind: str, count: int) -> dict[str, tuple[float, float]]:
    """The shares within one and two errors; for "warned", the share without a warning."""
    first = FIRST_MAP if kind.endswith("maps") else FIRST_SERIES
    rows = [KINDS[kind](number) for number in range(first, first + count)]
    pulls = {name: np.abs([row[name] for row in rows]) for name in rows[0]}
    return {name: (np.mean(each < 1), np.mean(each < 2)) for name, each in pulls.items()}


if __name__ == "__main__":
    for name, shares in coverage(sys.argv[1], int(*sys.argv[2:] or [100])).items():
        print("{}: {:.0%} within 1σ, {:.0%} within 2σ".format(name, *shares))
