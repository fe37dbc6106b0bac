"""How far the waves may lie from the orbits' curve, and what a few simulated copies say of it.

The difference is a Gaussian process in x = B/h, with h and D the orbits' half width and depth:

    g_waves − g_orbits = c + D [a L(x) + b x L′(x) + s(x)],    L = 1/(1 + x²),

where c shifts the curve, a and b change its depth and width, and s is a smooth, even function.
Simulated copies measure it with the noise of conductance fluctuations. The estimate is the
conditional mean (kriging), whose error is split by its sources.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from rmt.common.result import Floats
from rmt.theory.dip import lorentzian_profile
from transport.dot.device import Device
from transport.dot.validity import coherent_lifetime

# A few dots lie much further off than the rest. The chance of each multiple of the deviations:
SCALES, CHANCES = np.array([1.0, 3.0]), np.array([0.9, 0.1])
# In half widths: fluctuations are correlated over about twice the dip's width, and finer ones over
# less where short orbits have widened it.
NOISE_LENGTHS = (2.0, 0.7)
# In e²/h: the error of the waves' basis, which differs from field to field but not between copies.
LEAST_NOISE = 0.003
_ITERATIONS = 100


class Constants(NamedTuple):
    """From simulated dots: `python -m benchmarks.validation.constants`."""

    # Standard deviations of c/g, a and s in a dot whose electrons stay coherent for a length of
    # 10 √area. They fall as its square root.
    offset: float = 0.026
    depth: float = 0.21
    structure: float = 0.14
    # The correlation length of s in half widths.
    structure_length: float = 2.6
    # The standard deviation of b times √N, which is the finite-size error of k in an open dot.
    width: float = 1.5
    # A wave needs this length in √area to part from an orbit and join its time reverse. Those
    # that leave or dephase sooner add nothing to the dip, which sets the mean of a.
    encounter: float = 0.9

    def surviving(self, lifetime: float) -> float:
        """The share of the orbits' depth that the waves keep, on average."""
        return math.exp(-self.encounter / lifetime)


class Prior(NamedTuple):
    """The orbits' depth and far level in e²/h, the coherent length in √area, and N."""

    depth: float
    level: float
    lifetime: float
    levels: float
    constants: Constants = Constants()

    @classmethod
    def of(cls, device: Device, depth: float, level: float) -> Prior:
        return cls(depth, level, coherent_lifetime(device), device.levels)

    def mean(self, x: Floats) -> Floats:
        """Of the difference at the fields x."""
        return self.depth * (1 - self.constants.surviving(self.lifetime)) * lorentzian_profile(x)

    def covariances(self, x: Floats) -> dict[str, Floats]:
        """Of the difference at the fields x, by source."""
        line, sizes = lorentzian_profile(x), self.constants
        stretch = 2 * x * x * line**2
        smooth = _even(x, lambda distance: np.exp(-((distance / sizes.structure_length) ** 2) / 2))
        # s(0) = 0, and it grows as the paths' areas come to matter.
        shape = (
            sizes.depth**2 * np.outer(line, line)
            + sizes.structure**2 * np.outer(1 - line, 1 - line) * smooth
        )
        short = (sizes.offset * self.level) ** 2 + self.depth**2 * shape
        return {
            "k": (sizes.width * self.depth) ** 2 / self.levels * np.outer(stretch, stretch),
            "short_orbits": 10 / self.lifetime * short,
        }


def corrected(
    prior: Prior, x: Floats, measured_at: Floats, differences: Floats
) -> tuple[Floats, dict[str, Floats]]:
    """The difference at x and its covariances, from `differences` [copy, field] at other fields."""
    here, there = slice(len(x)), slice(len(x), None)
    parts = prior.covariances(np.append(x, measured_at))
    total, mean, noise = (
        np.sum([*parts.values()], axis=0),
        differences.mean(axis=0),
        _noise(measured_at, differences),
    )
    evidence = [_log_density(mean, scale**2 * total[there, there] + noise) for scale in SCALES]
    square = softmax(np.log(CHANCES) + evidence) @ SCALES**2
    gain = np.linalg.solve(total[there, there] + noise / square, total[there, here]).T
    rest = np.hstack([np.eye(len(x)), -gain])
    covariances = {name: square * rest @ part @ rest.T for name, part in parts.items()}
    covariances["short_orbits"] += gain @ noise @ gain.T
    return gain @ mean, covariances


def _noise(x: Floats, differences: Floats) -> Floats:
    """The covariance of the copies' mean, as the likeliest sum of a few fixed forms.

    They are a common shift, fluctuations that are correlated as Lorentzians, and white noise. The
    rough ones keep a ripple in the mean from being taken for the flank of a large difference.
    """
    smooth = [_even(x / length, lorentzian_profile) for length in NOISE_LENGTHS]
    forms = np.array([np.ones((len(x), len(x))), *smooth, np.eye(len(x))])
    sample = np.cov(differences.T)
    scales = np.full(len(forms), sample.diagonal().mean() / len(forms))
    for _ in range(_ITERATIONS):  # each raises the likelihood, and keeps the scales positive
        inverse = np.linalg.inv(np.tensordot(scales, forms, 1) + LEAST_NOISE**2 * forms[-1])
        seen, expected = (np.tensordot(forms, m, 2) for m in (inverse @ sample @ inverse, inverse))
        scales *= np.sqrt(seen / expected)
    return np.tensordot(scales, forms, 1) / len(differences) + LEAST_NOISE**2 * forms[-1]


def _even(x: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
    """The covariance of a stationary process after it is made even in x."""
    return kernel(x[:, None] - x) + kernel(x[:, None] + x)


def _log_density(values: Floats, covariance: Floats) -> float:
    return (
        -float(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1]) / 2
    )
