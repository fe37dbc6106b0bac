"""The Husimi function of a wave's normal derivative u on the wall, of length P:

    h(q, p) ∝ |∮ u(s) exp(−i k p (s − q) − (s − q)²/2w²) ds|²,    w² = P/2k.

That width resolves the position q/P and the sine p of the angle of incidence equally well.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rmt.common.result import Floats

# Points of the map in each width w, along both axes; and the fewest along either.
POINTS_PER_WIDTH, FEWEST_POINTS = 3, 64


class Husimi(NamedTuple):
    """A `density` [sine, position] of unit integral, at the middles of equal cells.

    `position` is the fraction of the outer wall's length, as in `Shape.wall_at`, and `sine` that of
    the angle of incidence.
    """

    position: Floats
    sine: Floats
    density: Floats


def husimi(slopes: Floats, phase: float) -> Husimi:
    """From u at the middles of equal parts of the wall, along which k P is the `phase`."""
    width = 1 / math.sqrt(2 * phase)
    count = max(math.ceil(POINTS_PER_WIDTH / width), FEWEST_POINTS)
    position, along = ((np.arange(n) + 0.5) / n for n in (count, len(slopes)))
    sine, reach = 2 * position - 1, math.ceil(6 * width * len(slopes))
    # A packet may run round the wall more than once; `steps` counts on, and the slopes repeat.
    steps = (position * len(slopes)).astype(int) + np.arange(-reach, reach + 1)[:, None]
    distance = along[0] + steps / len(slopes) - position
    packets = slopes[steps % len(slopes)] * np.exp(-0.5 * (distance / width) ** 2)
    waves = np.exp(-1j * phase * np.outer(sine, np.arange(len(steps)) / len(slopes)))
    density = np.abs(waves @ packets) ** 2
    return Husimi(position, sine, density / (2 * density.mean()))
