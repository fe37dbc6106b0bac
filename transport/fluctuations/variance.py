"""The variance of g and its correlation field, for any ideal contacts, dephasing and temperature.

Each is its Gaussian limit times a factor 1 + (1 − u) P, where P is a polynomial that
benchmarks/tables/fluctuations.py fits to random matrices. Its variables all lie between 0 and 1:

    u = γ/(M + 1 + γ),   z = 1/(1 + 8t/(M + 1 + γ)),   and θ, the share of the variance at high
    field that the temperature takes away in the Gaussian limit.

S and VSVᵀ are equally likely for every unitary V, and the probe's total current does not change
with V. So at a given M the variance is a p + b p² in p = N₁N₂, and two cases give all others: a
contact of one channel, and equal contacts. Between the tabulated M, and beyond them, P is
interpolated in 1/M.
"""

from __future__ import annotations

import math
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.polynomial.chebyshev import chebval2d, chebval3d
from numpy.typing import ArrayLike
from scipy.interpolate import BarycentricInterpolator

from rmt.common.result import Floats
from transport.dot.device import Device
from transport.fluctuations.gaussian import gaussian_correlation, gaussian_variance, thermal_share

TABLE = files("weakloc_data") / "fluctuations.npz"
TOTALS = (2, 3, 4, 6, 10)
# Relative: the rms distance to other Monte Carlo runs and to exact values is below this.
ACCURACY = 0.015


def variables(t: ArrayLike, total: float, gamma: float, thermal: float) -> tuple[Floats, ...]:
    """u, z and θ, each mapped onto [−1, 1]."""
    scale = total + 1 + gamma
    shares = (
        gamma / scale,
        scale / (scale + 8 * np.asarray(t)),
        1 - thermal_share(total + gamma, thermal),
    )
    return np.broadcast_arrays(*(2 * share - 1 for share in shares))


def conductance_variance(
    t: ArrayLike, channels: tuple[int, int], gamma: float, thermal: float
) -> Floats:
    """In (e²/h)², spin included, for k_B T = `thermal` level spacings."""
    total, product = sum(channels), math.prod(channels)
    u, z, theta = variables(t, total, gamma, thermal)
    per_product = [
        gaussian_variance(t, p, total, gamma, thermal)
        / p
        * (1 + (1 - u) / 2 * chebval3d(u, z, theta, c))
        for p, c in zip(_products(total), _coefficients("variance", total), strict=True)
    ]
    return product * _between(per_product, product, total)


def correlation_step(channels: tuple[int, int], gamma: float, thermal: float) -> float:
    """The step in √t at which g at high field is half correlated."""
    total = sum(channels)
    u, _, theta = variables(0, total, gamma, thermal)
    factors = [
        1 + (1 - u) / 2 * chebval2d(u, theta, c) for c in _coefficients("correlation", total)
    ]
    factor = _between(factors, math.prod(channels), total)
    return gaussian_correlation(total + gamma, thermal) * float(factor)


def device_variance(device: Device, t: ArrayLike) -> Floats:
    """The mean over a gate sweep of the variance at each of its settings."""
    return np.mean(
        [
            conductance_variance(
                np.multiply(t, (s.area / device.area) ** 2.5),
                s.channels,
                s.dephasing_rate,
                s.thermal_energy,
            )
            for s in device.gate_settings()
        ],
        axis=0,
    )


def device_correlation_step(device: Device) -> float:
    """In the device's own √t; over a gate sweep, the mean of its settings'."""
    steps = [
        correlation_step(s.channels, s.dephasing_rate, s.thermal_energy)
        * (device.area / s.area) ** 1.25
        for s in device.gate_settings()
    ]
    return float(np.mean(steps))


def _products(total: int) -> tuple[float, float]:
    return total - 1, total * total / 4


def _between(cases: list[Floats], product: int, total: int) -> Floats:
    (thin, even), (low, high) = cases, _products(total)
    return thin if product == low else thin + (even - thin) * (product - low) / (high - low)


@cache
def _coefficients(name: str, total: int) -> Floats:
    """[thin or even, ...]."""
    with TABLE.open("rb") as file, np.load(file) as table:
        known = table[name]
    if total in TOTALS:
        return known[TOTALS.index(total)]
    # M P tends to a constant. Only from M = 4 on do the two cases differ.
    totals = np.array(TOTALS[2:])
    scaled = known[2:] * totals.reshape(-1, *[1] * (known.ndim - 1))
    return BarycentricInterpolator(1 / totals, scaled)(1 / min(total, TOTALS[-1])) / total
