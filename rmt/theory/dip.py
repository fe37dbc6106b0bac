"""The one definition of a dip's depth and width, for theory, orbits, waves and measured traces.

The half width h is the least field at which g has risen by half the depth. The depth is the rise
from g(0) to the mean of g between 4h and 8h, plus the wing that the universal line still has
there. Each fixes the other, so neither depends on fields beyond 8h, and the universal line gets
its exact depth and width.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from rmt.common.result import Caveat, Floats

# In half widths: near enough to keep clear of what stronger fields do to short orbits, and far
# enough that the wing is only 3% of the depth.
NEAR, FAR = 4.0, 8.0
# A curve that leaves the universal line of its own depth and width by this share of the depth,
# and by two errors more, shows something besides one dip.
MOST_DEPARTURE = 0.2
_TRIALS = 200

# δg/δg(0) against the field in half widths.
Profile = Callable[[Floats], Floats]


class DipSize(NamedTuple):
    """The depth, and the full width in the unit of the fields. NaN for what cannot be told."""

    depth: float
    fwhm: float


def lorentzian_profile(x: Floats) -> Floats:
    """The universal line for many channels."""
    return 1 / (1 + x * x)


def measure_dip(fields: Floats, g: Floats, profile: Profile = lorentzian_profile) -> DipSize:
    """The dip of g at `fields` that rise from 0; `profile` is the device's universal line.

    If the fields end before 8h, the outer half of them stands in for the range from 4h to 8h.
    """
    if len(fields) < 3:
        return DipSize(float(g[-1] - g[0]) if len(fields) > 1 else math.nan, math.nan)
    # Mirrored, so that the interpolation has no slope at zero field.
    both = np.append(-fields[:0:-1], fields), np.append(g[:0:-1], g) - g[0]
    rise, across = PchipInterpolator(*both), (np.arange(32) + 0.5) / 32

    def depth(half: Floats) -> Floats:
        end = np.minimum(FAR * half, fields[-1])[..., None]
        window = end * (NEAR + (FAR - NEAR) * across) / FAR
        return rise(window).mean(axis=-1) / (1 - profile(window / half[..., None]).mean(axis=-1))

    def excess(half: Floats | float) -> Floats:
        return rise(half) - depth(np.asarray(half)) / 2

    trials = np.geomspace(fields[1] / (2 * FAR), fields[-1] * NEAR / FAR, _TRIALS)
    above = excess(trials) >= 0
    found = np.flatnonzero(~above[:-1] & above[1:] & (depth(trials[1:]) > 0))
    if found.size == 0:
        return DipSize(float(rise(fields[fields >= fields[-1] / 2]).mean()), math.nan)
    half = brentq(excess, *trials[found[0] : found[0] + 2], rtol=1e-10, xtol=1e-12 * fields[1])
    return DipSize(float(depth(np.asarray(half))), 2 * half)


def no_single_dip(
    fields: Floats, rise: Floats, error: Floats | float, dip: DipSize, profile: Profile
) -> tuple[Caveat, ...]:
    """A warning if `rise`, which is g − g(0), has more structure than one dip within 8h."""
    x = 2 * np.abs(fields) / dip.fwhm
    departure = np.abs(rise - dip.depth * (1 - profile(x))) * (x <= FAR)
    if not (departure - 2 * error > MOST_DEPARTURE * dip.depth).any():
        return ()
    message = (
        f"The curve is no single dip: {x[departure.argmax()]:.1f} half widths out it leaves the "
        f"line shape by {departure.max() / dip.depth:.0%} of the depth, as short orbits or the "
        "flux through a hole can make it. Use the curve itself rather than its depth and width."
    )
    return (Caveat("no-single-dip", message),)
