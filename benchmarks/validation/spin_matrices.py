"""Random matrices with spin: python -m benchmarks.validation.spin_matrices, in 3 CPU minutes.

It fits the constants of transport/spin/line.py to one set of cases, and tests the line on
another. The Hamiltonian has a real symmetric part and independent real antisymmetric A:

    H = H_S + i [√t A + √t_so A σ_z + √(t_flip/2) (A′ σ_x + A″ σ_y)]/√n.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from billiard.classical.statistics.spin import SpinFluxes
from transport.exact.dephasing import dephased_dip
from transport.fluctuations.matrices import Energies, conductances, two_parts
from transport.spin.line import SymplecticConstants, with_spin

SIZE, HAMILTONIANS = 120, 12
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


class SpinCase(NamedTuple):
    channels: tuple[int, int]
    gamma: float
    t: float
    t_so: float
    t_flip: float


def cases(seed: int, count: int) -> list[SpinCase]:
    """Half have 1 + 1 channels, where the line is furthest from a sum of Lorentzians."""
    rng, found = np.random.default_rng(seed), []
    for n in range(count):
        channels = [(1, 1), (1, 2), (1, 1), (2, 2), (1, 1), (2, 4)][n % 6]
        gamma = float(rng.choice([0, 0, 1, 4]))
        scale = (sum(channels) + gamma) / 8
        t, t_so = scale * 10 ** rng.uniform(-1, 0.7, 2) * (rng.random(2) < 0.6)
        found.append(SpinCase(channels, gamma, t, t_so, scale * 10 ** rng.uniform(-1, 1.3)))
    return found


def sampled(case: SpinCase, seed: int, hamiltonians: int = HAMILTONIANS) -> np.ndarray:
    """The mean g, its error, and the variance of g."""
    total, rng, moments = sum(case.channels), np.random.default_rng(seed), []
    energies, dots = Energies.across(SIZE, total, case.gamma), SIZE // total
    left = np.repeat([rng.permutation(total) < case.channels[0] for _ in range(total)], 2, axis=1)
    x, a, b = np.sqrt(np.array([case.t, case.t_so, case.t_flip / 2]) / SIZE / energies.shrinkage)
    # The contacts of a dot must hold both spins of each of their states.
    rows = np.arange(2 * dots * total).reshape(total, dots, 2).swapaxes(1, 2).ravel()
    for _ in range(hamiltonians):
        (real, imaginary), (_, first), (_, second) = (two_parts(SIZE, rng) for _ in range(3))
        h = np.kron(real, np.eye(2)) + np.kron(imaginary, x * np.eye(2) + a * PAULI[2])
        h += b * (np.kron(first, PAULI[0]) + np.kron(second, PAULI[1]))
        h /= math.sqrt(1 + x * x + a * a + 2 * b * b)
        levels, states = np.linalg.eigh(h.astype(np.complex64))
        g = conductances((levels, states[rows]), energies, left, dots).astype(float) / 2
        moments.append([g.mean(), np.mean(g * g)])
    mean, square = np.mean(moments, axis=0)
    return np.array(
        [mean, np.std(moments, axis=0, ddof=1)[0] / hamiltonians**0.5, square - mean**2]
    )


def fluxes_of(case: SpinCase) -> SpinFluxes:
    """With k = 1."""
    return SpinFluxes(np.array([0, 0, case.t_so**0.5]), np.diag([1, 1, 0]) * case.t_flip / 2)


def predicted(case: SpinCase, constants: SymplecticConstants | None = None) -> float:
    def dip(flux: np.ndarray) -> np.ndarray:
        return dephased_dip(flux**2, case.channels, case.gamma)

    contacts = [(case.channels, case.gamma)]
    flux, chosen = np.array(case.t**0.5), constants or SymplecticConstants()
    return 2 * math.prod(case.channels) / sum(case.channels) - float(
        with_spin(dip, flux, fluxes_of(case), contacts, chosen)
    )


def main() -> None:
    training, test = cases(1, 48), cases(2, 48)
    means = [sampled(case, n)[0] for n, case in enumerate(training)]
    fit = least_squares(
        lambda x: [
            predicted(c, SymplecticConstants(*x)) - g for c, g in zip(training, means, strict=True)
        ],
        SymplecticConstants(),
    )
    print("fitted:", SymplecticConstants(*fit.x.round(2).tolist()))
    g, error, _ = np.array([sampled(case, 100 + n) for n, case in enumerate(test)]).T
    misses = np.array([predicted(case, SymplecticConstants(*fit.x.round(2))) for case in test]) - g
    print(f"test: largest miss {abs(misses).max():.3f}, rms {np.sqrt(np.mean(misses**2)):.4f}")
    print(f"the matrices' own error is {np.sqrt(np.mean(error**2)):.4f} rms")


if __name__ == "__main__":
    main()
