"""Regenerate data/fluctuations.npz: ``python -m benchmarks.tables.fluctuations`` (5 CPU-min).

Random matrices give the covariance of g along the energy. It is averaged for each temperature
over the lags that they resolve, as is the Gaussian limit, and the polynomials of
`transport.fluctuations.variance` are fitted to the ratio.
"""

from __future__ import annotations

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander2d, chebvander3d
from scipy import fft
from scipy.interpolate import PchipInterpolator

from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.fluctuations.gaussian import term_weights
from transport.fluctuations.matrices import (
    ENERGY_STEP,
    Energies,
    conductances,
    energy_step,
    thermal_kernel,
    two_parts,
)
from transport.fluctuations.variance import TABLE, TOTALS, variables

SIZE, HAMILTONIANS, SEED = 400, 56, 1994
RATES = (0, 0.6, 2, 5, 12, 26)
# From the GOE towards the GUE; and the squares of steps in √t from one GUE matrix to another.
T = np.array([0, 0.03, 0.1, 0.25, 0.6, 1.5, 4, 12, math.inf])
STEPS = np.array([0.2, 0.5, 1.2, 3, 7, 18])
# k_B T in correlation energies.
THERMALS = np.array([0, 0.25, 0.4, 0.6, 1, 2, 5, 1000])
# Lags, in steps of the energy. The covariance is faded out over the later half.
LAGS = 32
# Dots of each Hamiltonian, for each M, and the choices of contacts in each.
DOTS, CHOICES = {2: 60, 3: 40, 4: 36, 6: 20, 10: 10}, 10
DEGREES, CORRELATION_DEGREES = (3, 4, 3), (2, 2)


def _choices(total: int) -> np.ndarray:
    """[thin or even, choice, channel]."""
    rng = np.random.default_rng(total)
    even = [rng.permutation(total) < total // 2 for _ in range(CHOICES)]
    return np.array([np.eye(total, dtype=bool)[np.arange(CHOICES) % total], even])


def sample(number: int) -> tuple[Floats, Floats]:
    """The means of g and of its products with a later g, as [M, γ, field, case, (lag)].

    The fields are `T`, and then the `STEPS`, whose g is multiplied by that of the last of `T`.
    """
    rng = np.random.default_rng([SEED, number])
    (real, imaginary), other = two_parts(SIZE, rng), sum(two_parts(SIZE, rng)) / math.sqrt(2)
    alphas = np.sqrt(1 - SIZE / (T + SIZE))
    matrices = [(real + alpha * imaginary) / math.hypot(1, alpha) for alpha in alphas]
    unitary = matrices[-1]
    matrices += [
        (1 - (c := step / SIZE / 2)) * unitary + math.sqrt(c * (2 - c)) * other for step in STEPS
    ]
    spectra = [np.linalg.eigh(matrix.astype(np.complex64)) for matrix in matrices]
    means = np.empty((len(TOTALS), len(RATES), len(spectra), 2))
    products = np.empty((*means.shape, LAGS))
    for (i, total), (j, gamma) in product(enumerate(TOTALS), enumerate(RATES)):
        energies, left = Energies.across(SIZE, total, gamma), _choices(total)
        left = left[:, : {2: 1, 3: 3}.get(total, CHOICES)]
        count = len(energies.z)
        # A higher γ leaves fewer energies, so it gets more dots.
        dots = min(round(DOTS[total] * math.sqrt(1 + gamma / total)), SIZE // total)
        for n, spectrum in enumerate(spectra):
            g = conductances(spectrum, energies, left.reshape(-1, total), dots).reshape(
                2, -1, count
            )
            g -= 2 / total * np.array([total - 1, total * total // 4])[:, None, None]
            transform = fft.rfft(g, fft.next_fast_len(count + LAGS))
            if n < len(T):
                partner = transform
            power = (transform * partner.conj()).real.mean(axis=1, dtype=float)
            lagged = fft.irfft(power, fft.next_fast_len(count + LAGS))[:, :LAGS]
            means[i, j, n], products[i, j, n] = (
                g.mean(axis=(1, 2), dtype=float),
                lagged / (count - np.arange(LAGS)),
            )
    return means, products


def _averaged(covariance: Floats) -> Floats:
    """Over the last axis, which is the lag, for each of `THERMALS`."""
    lags = np.arange(LAGS)
    fade = np.where(lags, 2, 1) * np.clip(2 - 2 * lags / LAGS, 0, 1)
    return covariance @ np.array([fade * thermal_kernel(lags, x / ENERGY_STEP) for x in THERMALS]).T


def _equations(total: int, gamma: float, covariance: Floats) -> tuple[Floats, Floats]:
    """From covariances [field, case, lag]: rows of the two fits, as [case, row, term]."""
    rate, shrinkage = total + gamma, Energies.across(SIZE, total, gamma).shrinkage
    decay = rate - 2j * math.pi * energy_step(rate) * np.arange(LAGS)
    diffuson, cooperon = 1 / decay, 1 / (decay + 8 * np.minimum(shrinkage * T, 1e30)[:, None, None])
    main, diagonal = term_weights(np.array([[total - 1], [total * total // 4]]), total)
    limit = (
        main * (abs(diffuson) ** 2 + abs(cooperon) ** 2)
        + diagonal * (diffuson * cooperon.conj()).real
    )
    measured = _averaged(covariance)
    ratios = measured[: len(T)] / _averaged(limit)
    steps = np.append(0, shrinkage * STEPS)
    gaussian = _averaged(np.abs(1 / (decay + 2 * steps[:, None])) ** 2)
    variance, correlation = [], []
    for n, thermal in enumerate(THERMALS * rate / (2 * math.pi)):
        u, z, theta = variables(shrinkage * T, total, gamma, thermal)
        terms = (1 - u[:, None]) / 2 * chebvander3d(u, z, theta, DEGREES)
        variance.append([np.column_stack([terms, r - 1]) / r[:, None] for r in ratios[..., n].T])
        terms = (1 - u[:1, None]) / 2 * chebvander2d(u[:1], theta[:1], CORRELATION_DEGREES)
        halves = [_half_step(steps, c) for c in (*measured[len(T) - 1 :, :, n].T, gaussian[:, n])]
        correlation.append([np.append(terms, half / halves[-1] - 1)[None] for half in halves[:2]])
    return np.concatenate(variance, axis=1), np.concatenate(correlation, axis=1)


def _half_step(squares: Floats, covariance: Floats) -> float:
    """The inverse of the covariance is nearly a parabola in the square of the step."""
    inverse = covariance[0] / covariance
    used = slice(int(np.searchsorted(np.maximum.accumulate(np.abs(inverse)), 2)) + 1)
    return math.sqrt(PchipInterpolator(np.sqrt(inverse[used]), squares[used])(math.sqrt(2)))


def tabulate(means: Floats, products: Floats) -> dict[str, Any]:
    """The coefficients [M, case, ...] of both polynomials, from the mean of all `sample`s."""
    partners = np.minimum(np.arange(means.shape[2]), len(T) - 1)
    covariances = products - (means * means[:, :, partners])[..., None]
    table: dict[str, list[Floats]] = {"variance": [], "correlation": []}
    for total, each in zip(TOTALS, covariances, strict=True):
        parts = zip(*map(_equations, [total] * len(RATES), RATES, each), strict=True)
        for name, rows, degrees in zip(table, parts, (DEGREES, CORRELATION_DEGREES), strict=True):
            fits = [np.linalg.lstsq(a[:, :-1], a[:, -1])[0] for a in np.concatenate(rows, axis=1)]
            table[name].append(np.reshape(fits, (2, *np.add(degrees, 1))))
    return {name: np.array(values) for name, values in table.items()}


if __name__ == "__main__":
    found = run_tasks(sample, [(n,) for n in range(HAMILTONIANS)], label="S-matrices")
    with open(str(TABLE), "wb") as file:
        np.savez(file, **tabulate(*(np.mean(part, axis=0) for part in zip(*found, strict=True))))
