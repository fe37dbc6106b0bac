"""The semiclassical line shape of weak localization, from the areas of returning paths.

A path that returns to its own contact interferes with its time reverse. The two enclose the area
a in opposite senses, so a flux f through the dot's area A parts their phases by 4π f a/A, and

    L(f) = δg(f)/δg(0) = ⟨cos(4π f a/A)⟩.

Where the area diffuses at the rate κ and dwell times are exponential with the mean τ, this is the
Lorentzian 1/(1 + 4π² κ τ f²), which is the exact theory's 1/(1 + 8t/M) for many channels.

Short paths that nearly retrace themselves enclose almost nothing and leave a background b under
the dip. A measurement sees only what lies above it, so the half width h is where L = (1 + b)/2.
The background is the mean of L from 4h to 8h, less the wing that a Lorentzian would have there.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.classical.tracing.moments import Moments
from rmt.common.result import Floats

NEAR, FAR = 4.0, 8.0
_WING = (math.atan(FAR) - math.atan(NEAR)) / (FAR - NEAR)
# A narrow spike on the line that holds less of it than this is not taken for the dip.
LEAST_DEPTH = 0.3
# With fewer returning paths no line shape is given.
FEWEST_RETURNS = 10


def cosines(areas: Floats, flux: Floats) -> Floats:
    """Each path's term of L, as [path, flux], for areas in units of the dot's."""
    return np.cos(4 * np.pi * np.outer(areas, flux))


def width_moments(areas: Floats, trials: Floats) -> Moments:
    """For each trial h, the background b and L − (1 + b)/2. Both are means over paths."""
    turns = 4 * np.outer(areas, trials)
    wing = (FAR * np.sinc(FAR * turns) - NEAR * np.sinc(NEAR * turns)) / (FAR - NEAR)
    background = (wing - _WING) / (1 - _WING)
    excess = cosines(areas, trials) - (1 + background) / 2
    return Moments.of(np.stack([background, excess], axis=1))


def half_width(moments: Moments, trials: Floats) -> dict[str, float | None]:
    """The least h that is consistent with its own background, and that background."""
    names = ("half_flux", "half_flux_error", "background", "background_error")
    if moments.count < FEWEST_RETURNS:
        return dict.fromkeys(names)
    (background, excess), (background_error, excess_error) = moments.mean, moments.error
    falls = (excess[:-1] > 0) & (excess[1:] <= 0) & (background[1:] < 1 - LEAST_DEPTH)
    if not falls.any():
        return dict.fromkeys(names)
    n = int(falls.argmax())
    half = trials[n] + (trials[n + 1] - trials[n]) * excess[n] / (excess[n] - excess[n + 1])
    # One interval's slope is too noisy to convert the error with.
    ends = [max(n - 2, 0), min(n + 3, len(trials) - 1)]
    slope, drift = (np.diff(y[ends])[0] / np.diff(trials[ends])[0] for y in (excess, background))
    error = excess_error[n] / abs(slope)
    level = np.interp(half, trials, background)
    values = (half, error, level, math.hypot(background_error[n], drift * error))
    return dict(zip(names, map(float, values), strict=True))
