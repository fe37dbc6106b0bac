"""How far the waves may lie from the orbits' curve, in a dot for which no waves are solved.

The difference is a Gaussian process in x = B/h, with h and D the orbits' half width and depth:

    g_waves − g_orbits = c + D [a L(x) + b x L′(x) + s(x)],    L = 1/(1 + x²),

where c shifts the curve, a and b change its depth and width, and s is a smooth, even function.
Its mean corrects the orbits' curve, and its covariance is that curve's error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from billiard.shapes.soft import SoftDot
from rmt.common.result import Floats
from rmt.theory.dip import lorentzian_profile
from transport.dot.device import Device
from transport.dot.validity import coherent_lifetime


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


# Soft contacts send out beams, and the orbits then miss the depth by more, and more often make it
# too shallow than too deep. From `python -m benchmarks.validation.soft_dots develop`.
SOFT_WALLS = Constants(depth=0.55, encounter=0.0)


class OrbitErrors(NamedTuple):
    """The orbits' depth and far level in e²/h, the coherent length in √area, and N."""

    depth: float
    level: float
    lifetime: float
    levels: float
    constants: Constants = Constants()

    @classmethod
    def of(cls, device: Device, depth: float, level: float) -> OrbitErrors:
        constants = SOFT_WALLS if isinstance(device.shape, SoftDot) else Constants()
        return cls(depth, level, coherent_lifetime(device), device.levels, constants)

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


def _even(x: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
    """The covariance of a stationary process after it is made even in x."""
    return kernel(x[:, None] - x) + kernel(x[:, None] + x)
