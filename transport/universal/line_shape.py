"""A device's mean conductance against t, from the exact theory or from Monte Carlo.

Here t belongs to the device as described. A gate setting of another area A′ at the same density
has t′ = t (A′/A)^(5/2): the flux brings two powers and k² ∝ √N the rest.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebval, chebvander
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from rmt.common.result import Floats
from transport.dot.device import Device
from transport.exact.dephasing import dephased_dip
from transport.exact.dip import t_scale
from transport.sampling.batches import LEAST_SAMPLES, draw_conductances
from transport.sampling.ensemble import probe_bias

# A sampled curve is a polynomial in 1/(1 + t/t₀), in which a Lorentzian is linear. This degree
# follows the exact curve of 1 + 1 channels, the least Lorentzian one, to 3e-4.
_DEGREE = 5
_NODES = 8
# Half the depth is reached well within this multiple of √t₀, even over a wide gate sweep.
_WIDEST = 1e3


class ExactLine:
    """Ideal contacts: the dip of `dephased_dip`, below g(∞) = 2N₁N₂/M."""

    method = "exact"

    def __init__(self, device: Device) -> None:
        self._area, self._settings = device.area, device.gate_settings()
        self.limit = float(
            np.mean([2 * math.prod(s.channels) / s.openness for s in self._settings])
        )

    def dip(self, t: Floats) -> Floats:
        """δg in e²/h."""
        total = np.zeros_like(t)
        for setting in self._settings:
            own_t = t * (setting.area / self._area) ** 2.5
            total += dephased_dip(own_t, setting.channels, setting.dephasing_rate)
        return total / len(self._settings)

    def error(self, t: Floats, weights: ArrayLike) -> Floats:
        """The statistical error of the sums `g(t) @ weights`: there is none."""
        return np.zeros(t.shape[:-1])


class SampledLine:
    """Any contacts: a smooth curve through Monte Carlo means that share their random numbers."""

    method = "monte-carlo"

    def __init__(self, device: Device, samples: int, seed: int, executor: Executor | None) -> None:
        settings, nodes = device.gate_settings(), chebpts2(_NODES)
        smoother = np.linalg.pinv(chebvander(nodes, _DEGREE))
        with np.errstate(divide="ignore"):
            reduced = (1 - nodes) / (1 + nodes)
        self._area, self._settings = device.area, settings
        self._parts: list[tuple[float, Floats, Floats]] = []
        for index, setting in enumerate(settings):
            scale = t_scale(setting.openness + setting.dephasing_rate)
            g = draw_conductances(
                scale * reduced,
                setting.channels,
                setting.transmissions,
                gamma=setting.dephasing_rate,
                samples=max(samples // len(settings), LEAST_SAMPLES),
                seed=(seed, index),
                executor=executor,
            )
            fits = smoother @ g.mean(axis=2) / len(settings)
            scale /= (setting.area / device.area) ** 2.5
            self._parts.append((scale, fits.mean(axis=1), np.cov(fits) / fits.shape[1]))
        self.limit = float(self._g(np.array([np.inf]))[0])

    def dip(self, t: Floats) -> Floats:
        """δg in e²/h."""
        return self.limit - self._g(t)

    def error(self, t: Floats, weights: ArrayLike) -> Floats:
        """The error of the sums `g(t) @ weights`: sampling noise, and the probe's finite size."""
        variance, bias = np.zeros(t.shape[:-1]), np.zeros(t.shape)
        for setting, (scale, fit, covariance) in zip(self._settings, self._parts, strict=True):
            rows = np.asarray(weights) @ _basis(t, scale)
            variance += np.einsum("...j,jk,...k", rows, covariance, rows)
            bias += probe_bias(
                t * (setting.area / self._area) ** 2.5,
                float(chebval(-1, fit)),
                sum(setting.channels),
                setting.openness,
                setting.dephasing_rate,
            )
        return np.sqrt(variance + (bias @ np.asarray(weights)) ** 2)

    def _g(self, t: Floats) -> Floats:
        return np.sum([_basis(t, scale) @ fit for scale, fit, _ in self._parts], axis=0)


def _basis(t: Floats, scale: float) -> Floats:
    return np.asarray(chebvander(2 / (1 + t / scale) - 1, _DEGREE), dtype=float)


def half_width(line: ExactLine | SampledLine, scale: float) -> tuple[float, float]:
    """√t at which the dip is half gone, and its error. `scale` is t₀."""
    half = line.dip(np.zeros(1))[0] / 2

    def excess(root: float) -> float:
        return float(line.dip(np.array([root**2]))[0] - half)

    root = brentq(excess, 0, _WIDEST * math.sqrt(scale), xtol=1e-10)
    slope = (excess(1.01 * root) - excess(0.99 * root)) / (0.02 * root)
    error = line.error(np.array([0, root**2, np.inf]), [0.5, -1, 0.5])
    return root, float(error / abs(slope))
