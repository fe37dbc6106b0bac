"""The covariance of g if the elements of S are Gaussian, as they are when M + γ is large.

Between the fields √t and √t′, and energies ε spacings apart, with p = N₁N₂,

    cov g = 4 (p/M)² (|D|² + |C|²) + 8 p (M² − 3p)/M³ Re D C*,
    1/D, 1/C = M + γ + 2(√t ∓ √t′)² − 2πiε.

The last term comes from the diagonal of S, and matters when a contact has few channels. A
temperature averages over ε with the self-convolution of −∂f/∂E.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from rmt.common.result import Floats

# In the time domain that average is ∫ ds exp(−s) (x/sinh x)² with x = 2π² kT s/rate. The nodes are
# even in log s, since the temperature may cut the integral off anywhere.
_TIMES = np.exp(np.linspace(-19, 3.5, 76))
_WEIGHTS = 0.3 * _TIMES * np.exp(-_TIMES)


def thermal_share(rate: ArrayLike, thermal: float) -> Floats:
    """The thermal average of rate/(rate − 2πiε), for k_B T = `thermal` spacings."""
    x = np.clip(2 * math.pi**2 * thermal * _TIMES / np.asarray(rate)[..., None], 1e-9, 300)
    return (x / np.sinh(x)) ** 2 @ _WEIGHTS


def mode_product(first: ArrayLike, second: ArrayLike, thermal: float) -> Floats:
    """The thermal average of Re D C* for modes that decay at these rates."""
    a, b = np.asarray(first), np.asarray(second)
    return (thermal_share(a, thermal) / a + thermal_share(b, thermal) / b) / (a + b)


def term_weights(product: ArrayLike, total: float) -> tuple[Floats, Floats]:
    """Of |D|² + |C|² and of Re D C*, for N₁N₂ = `product` and M = `total`."""
    p = np.asarray(product)
    return 4 * (p / total) ** 2, 8 * p * (total**2 - 3 * p) / total**3


def gaussian_variance(
    t: ArrayLike, product: float, total: float, gamma: float, thermal: float
) -> Floats:
    """In (e²/h)², spin included."""
    diffuson, (main, diagonal) = total + gamma, term_weights(product, total)
    cooperon = diffuson + 8 * np.minimum(t, 1e30)
    both = mode_product(diffuson, diffuson, thermal) + mode_product(cooperon, cooperon, thermal)
    return main * both + diagonal * mode_product(diffuson, cooperon, thermal)


def gaussian_correlation(rate: float, thermal: float) -> float:
    """The step in √t at which g at high field is half correlated; `rate` is M + γ."""

    def covariance(step: float) -> float:
        diffuson = rate + 2 * step * step
        return float(mode_product(diffuson, diffuson, thermal))

    return brentq(lambda step: covariance(step) - covariance(0) / 2, 0, math.sqrt(rate))
