"""Random dots whose conductance is followed along the energy, at a few fields.

The model is that of `transport.exact.absorption`: one diagonalisation serves every energy and
every choice of M states as the contacts, which are ideal at each energy. Here the energies are
evenly spaced in the local level spacing, and each has the same γ.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rmt.common.result import Complexes, Floats
from transport.exact.absorption import scattering_matrices, self_energy

# In a spectrum from −2 to 2. Over this range t varies by 6%.
BAND = 0.5
# In the correlation energy (M + γ) d/2π.
ENERGY_STEP = 0.5
# Keeps a level that meets an energy within single precision; it is a γ of 10⁻⁴.
_LEAST_WIDTH = 1e-7


class Energies(NamedTuple):
    """z = η + iE and the self-energy there, and the factor by which t falls short of n α²."""

    z: Complexes
    sigma: Complexes
    shrinkage: float

    @classmethod
    def across(cls, size: int, channels: int, gamma: float) -> Energies:
        z: np.ndarray = 1j * np.linspace(-BAND, BAND, 41)
        for _ in range(4):
            sigma = self_energy(z, np.array(channels / size))
            scale = 4 * (size - channels) * sigma.real / np.abs(sigma + z) ** 2  # γ/η
            z = gamma / scale + 1j * z.imag
        # An energy is an imaginary rate, so the same scale turns it into 4π level spacings.
        levels = np.append(0, np.cumsum((scale[1:] + scale[:-1]) * np.diff(z.imag))) / (8 * math.pi)
        z = np.interp(np.arange(0, levels[-1], energy_step(channels + gamma)), levels, z)
        sigma = self_energy(z, np.array(channels / size))
        return cls(z, sigma, float(np.mean(sigma.real**2)))


def energy_step(rate: float) -> float:
    """In level spacings."""
    return ENERGY_STEP * rate / (2 * math.pi)


def two_parts(size: int, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
    """H_S and iH_A. Then H = cos φ H_S + sin φ iH_A has t = `size` tan²φ/(1 − tan²φ)."""
    normal = rng.standard_normal((size, size)) / math.sqrt(2 * size)
    return normal + normal.T, 1j * (normal - normal.T)


def conductances(
    spectrum: tuple[Floats, Complexes], energies: Energies, left: np.ndarray, dots: int
) -> Floats:
    """g [choice, dot, energy] in e²/h, with the absorbed current fed back.

    `spectrum` is that of `eigh`. The mask `left` [choice, channel] says which of the M channels
    make up the first contact, and each of the `dots` has its contacts on other states.
    """
    (levels, states), channels = spectrum, left.shape[1]
    poles: np.ndarray = (1 / (energies.z + _LEAST_WIDTH - 1j * levels[:, None])).astype(
        np.complex64
    )
    s = scattering_matrices(states[: dots * channels], poles, channels, *energies[:2])
    chances, first = s.real**2 + s.imag**2, left.astype(np.float32)
    pairs = ((1 - first)[:, :, None] * first[:, None, :]).reshape(len(left), -1)
    through = np.tensordot(pairs, chances.reshape(-1, *s.shape[2:]), 1)
    if not energies.z.real.any():
        return 2 * through
    taken, returned = 1 - chances.sum(axis=0), 1 - chances.sum(axis=1)
    fed = np.tensordot(first, taken, 1) * np.tensordot(1 - first, returned, 1)
    return 2 * (through + fed / np.maximum(taken.sum(axis=0), 1e-6))


def thermal_kernel(steps: np.ndarray, thermal: float) -> Floats:
    """The self-convolution of −∂f/∂E at whole `steps`, for k_B T = `thermal` steps; 1 at 0."""
    x = np.clip(np.abs(steps) / max(2 * thermal, 1e-9), 1e-3, 300)
    return 3 * (x / np.tanh(x) - 1) / np.sinh(x) ** 2
