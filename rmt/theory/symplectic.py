"""The two-point statistics of the GSE, with each Kramers pair as one level of unit mean spacing.

From Mehta's Random Matrices, with the sine and cosine integrals Si and Ci:

    K(τ)  = τ/2 − (τ/4) ln|1 − τ|  up to τ = 2, and 1 beyond,
    Σ²(L) = Σ²_GUE(2L)/2 + Si²(2πL)/4π²,
    Σ²_GUE(L) = [ln x + γ + 1 − cos x − Ci x]/π² + L (1 − 2 Si(x)/π),  x = 2πL,
    Δ3(L) = 2 ∫₀¹ (1 − 2u + u³) Σ²(uL) du.
"""

from __future__ import annotations

import numpy as np
from scipy.special import sici, xlogy

from rmt.common.result import Floats

# Beyond this L, Δ3 takes Σ² without its oscillation, which adds up to under 1/(8π² L²) = 2e-7.
PERIODS = 256
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def gse_form_factor(tau: Floats) -> Floats:
    """K(τ), which diverges at the Heisenberg time τ = 1."""
    return np.where(tau < 2, tau / 2 - xlogy(tau / 4, np.abs(1 - tau)), 1.0)


def gse_number_variance(lengths: Floats) -> Floats:
    """Σ²(L)."""
    x = 4 * np.pi * np.where(lengths > 0, lengths, 1)
    sine, cosine = sici(x)
    unitary = (np.log(x) + np.euler_gamma + 1 - np.cos(x) - cosine) / np.pi**2
    unitary += 2 * lengths * (1 - 2 * sine / np.pi)
    return np.where(lengths > 0, unitary / 2 + (sici(x / 2)[0] / (2 * np.pi)) ** 2, 0.0)


def gse_delta3(lengths: Floats) -> Floats:
    """Δ3(L)."""
    return np.array([_delta3(length) if length > 0 else 0.0 for length in lengths])


def _delta3(length: float) -> float:
    edges = np.append(np.arange(PERIODS), PERIODS * 2.0 ** np.arange(40))
    edges = np.append(edges[edges < length], length)
    half = np.diff(edges)[:, None] / 2
    r = edges[:-1, None] + half * (NODES + 1)
    smooth = (np.log(4 * np.pi * r) + np.euler_gamma + 1 + np.pi**2 / 8) / (2 * np.pi**2)
    variance, u = np.where(r < PERIODS, gse_number_variance(r), smooth), r / length
    return float(2 / length * np.sum(half * WEIGHTS * (1 - 2 * u + u**3) * variance))
