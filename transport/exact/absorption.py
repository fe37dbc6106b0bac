"""Monte Carlo of the dip with evenly spread dephasing, to which the correction is fitted.

Between ideal contacts S and VSVᵀ are equally likely for every unitary V. The mean over V of the
conductance with a voltage probe is 2N₁N₂/M - δg, where

    δg = 2N₁N₂ (X - 1) / M(M² - 1),   X = ⟨tr SS* + tr(Q₁ᵀQ₂) / tr Q₁⟩,

Q₁ = 1 - S†S and Q₂ = 1 - SS†. X knows only M = N₁ + N₂, and scatters far less than g.

The model is that of `transport.sampling.ensemble`, solved so that one diagonalisation of H serves
every γ, every energy E and every choice of M states as the contacts. With z = η + iE, the block G
of (z - iH)⁻¹ on the contacts, and the self-energy Σ = [(N - M)/(Σ + z) + M/(2 Re Σ)]/N,

    S = 1 - 2 Re Σ (G⁻¹ - z + Σ*)⁻¹,
    γ = 4(N - M) η Re Σ / |Σ + z|²,   t = N (Re Σ)² α²/(1 - α²).
"""

from __future__ import annotations

import math

import numpy as np

from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned

# In a spectrum from -2 to 2. Over this range γ and t vary by under 10%, and X is linear in them.
_ENERGIES = np.linspace(-0.6, 0.6, 24)
# Damped iteration finds Σ to rounding error in half as many steps.
_ITERATIONS = 100
# Without dephasing Q is rounding error, and must not be divided by its own trace.
_LEAST_ABSORBED = 1e-3


def sample_excess(
    channels: tuple[int, ...],
    rates: Floats,
    t: Floats,
    size: int,
    hamiltonians: int,
    seed: tuple[int, ...],
) -> tuple[Floats, Floats, Floats]:
    """The actual γ[M, γ, 1], the actual t[M, γ, t], and X - 1 as [hamiltonian, M, γ, t].

    `rates` and `t` are the values aimed at, which a matrix of infinite `size` would meet.
    """
    rng = np.random.default_rng(seed)
    z = rates[:, None] / (4 * size) + 1j * _ENERGIES
    total = np.array(channels)[:, None, None]
    sigma = self_energy(z, total / size)
    gamma = 4 * (size - total) * z.real * sigma.real / np.abs(sigma + z) ** 2
    excess = np.empty((hamiltonians, len(channels), rates.size, t.size))
    for each in excess:
        stop_if_abandoned()
        for j, alpha_squared in enumerate(t / (t + size)):
            normal = rng.standard_normal((size, size)) / math.sqrt(2 * size * (1 + alpha_squared))
            h = normal + normal.T + 1j * math.sqrt(alpha_squared) * (normal - normal.T)
            levels, states = np.linalg.eigh(h if alpha_squared else h.real)
            poles = (1 / (z.ravel() - 1j * levels[:, None])).astype(np.complex64)
            for i, m in enumerate(channels):
                s = scattering_matrices(states, poles, m, z.ravel(), sigma[i].ravel())
                each[i, :, j] = _excess(s).reshape(-1, *z.shape).mean(axis=(0, 2), dtype=float)
    shrinkage = np.mean(sigma.real**2, axis=2, keepdims=True)
    return gamma.mean(axis=2, keepdims=True), shrinkage * t, excess


def self_energy(z: Complexes, contact_share: Floats) -> Complexes:
    sigma = np.ones_like(z)
    for _ in range(_ITERATIONS):
        sigma = (sigma + (1 - contact_share) / (sigma + z) + contact_share / (2 * sigma.real)) / 2
    return sigma


def scattering_matrices(
    states: Complexes, poles: Complexes, channels: int, z: Complexes, sigma: Complexes
) -> Complexes:
    """S[a, b, contacts, z], for each run of `channels` states as the contacts.

    The matrix indices come first, and single precision is used, since both are several times
    faster for many small matrices.
    """
    count, size = states.shape
    rows = states[: count - count % channels].astype(np.complex64).reshape(channels, -1, size)
    products = (rows[:, None] * rows.conj()).reshape(-1, size)
    coupling = (sigma.conj() - z).astype(np.complex64)
    green = (products @ poles).reshape(channels, channels, -1, z.size)
    unit = np.eye(channels, dtype=np.float32)[..., None, None]
    inverse = _invert(unit + coupling * green)
    return unit - (2 * sigma.real / coupling).astype(np.complex64) * (unit - inverse)


def _invert(matrices: np.ndarray) -> Complexes:
    """Gauss-Jordan in place. The Hermitian parts are positive, so no pivot is small."""
    for k in range(len(matrices)):
        pivot, column = 1 / matrices[k, k], matrices[:, k].copy()
        matrices[:, k], matrices[k, k], column[k] = 0, 1, 0
        matrices[k] *= pivot
        matrices -= column[:, None] * matrices[k]
    return matrices


def _excess(s: Complexes) -> Floats:
    """X - 1 of each matrix S[a, b, ...]."""
    conjugate, unit = s.conj(), np.eye(len(s), dtype=np.float32)[..., None, None]
    taken = unit - sum(conjugate[k][:, None] * s[k] for k in range(len(s)))
    returned = unit - sum(s[:, k][:, None] * conjugate[:, k] for k in range(len(s)))
    direct = (s * conjugate.swapaxes(0, 1)).real.sum(axis=(0, 1))
    absorbed = np.maximum(np.trace(taken).real, _LEAST_ABSORBED)
    return direct + (taken * returned).real.sum(axis=(0, 1)) / absorbed - 1
