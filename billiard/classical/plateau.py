"""The long-time limit of an integrated correlator, and the time from which it holds.

With I(τ) the integral of an observable over a stretch τ of an orbit, and V(τ) its variance, the
integrated correlator is V′/2. Its mean over the window from τ to 2τ is

    [V(2τ) − V(τ)] / 2τ,

and averages out the ringing that bouncing-ball orbits and the gauge leave in V′. The windows
double in length. Each orbit gives all of them, so their errors, and those of their differences,
come from the scatter between independent orbits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from billiard.classical.moments import Moments
from billiard.classical.table import LANES
from rmt.common.checks import InputError
from rmt.common.jit import kernel
from rmt.common.result import Floats

# Times are at unit area and speed. An orbit is four times as long as the longest lag.
STEP, STEPS = 4.0, 2048
WINDOW_STARTS = STEP * 2.0 ** np.arange(9)
# Two windows differ if they are this many errors apart. Each is compared with the next three.
SIGNIFICANCE, COMPARED = 3.0, 3
# The value is read this many doublings after the first window that differs from no later one.
# Even a tail that decays as 1/τ then leaves a bias of about a third of the error.
MARGIN = 2
# With 256 orbits the errors are themselves good to 5%.
FEWEST_BLOCKS = 4
# Some 10¹² bounces, which take an hour or two.
MOST_TRAJECTORIES = 10**8
# The settling time is that from which the window means stay this near the limit, relatively.
SETTLED_WITHIN = 0.1


def window_moments(integral: Floats) -> Moments:
    """From integrals [time, lane]: each window's mean, and its changes to the next three."""
    variance = np.zeros((len(WINDOW_STARTS) + 1, LANES))
    _mean_squares(integral, variance)
    means = np.diff(variance, axis=0).T / (2 * WINDOW_STARTS)
    values = np.zeros((LANES, COMPARED + 1, len(WINDOW_STARTS)))
    values[:, 0] = means
    for later in range(1, COMPARED + 1):
        values[:, later, :-later] = means[:, later:] - means[:, :-later]
    return Moments.of(values)


@kernel()
def _mean_squares(integral: Floats, variance: Floats) -> None:
    """V at the lags 1, 2, 4, ... steps. Stretches that overlap by more than 7/8 add nothing."""
    for power in range(len(variance)):
        lag, total = 1 << power, variance[power]
        starts = range(0, len(integral) - lag, max(lag // 8, 1))
        for start in starts:
            before, after = integral[start], integral[start + lag]
            for i in range(LANES):
                total[i] += (after[i] - before[i]) ** 2
        for i in range(LANES):
            total[i] /= len(starts)


@dataclass(frozen=True)
class Plateau:
    """Window means with their errors, and the window to read, or None if they never level off."""

    means: Floats
    errors: Floats
    window: int | None
    trajectories: int

    @classmethod
    def of(cls, moments: Moments) -> Plateau:
        mean, error = moments.mean, moments.error
        differs = (np.abs(mean[1:]) > SIGNIFICANCE * error[1:]).any(axis=0)
        # A drift may begin late, so the level stretch must last to the longest window.
        window = int(np.flatnonzero(differs).max(initial=-1)) + 1 + MARGIN
        settled = window < len(WINDOW_STARTS)
        return cls(mean[0], error[0], window if settled else None, moments.count)

    def settling_time(self, window: int) -> float:
        """When the means come within `SETTLED_WITHIN` of this window's, to stay."""
        excess = np.abs(self.means[: window + 1] / self.means[window] - 1) / SETTLED_WITHIN
        if not (excess > 1).any():
            return STEP
        last = np.flatnonzero(excess > 1)[-1]
        share = (excess[last] - 1) / (excess[last] - excess[last + 1])
        return float(WINDOW_STARTS[last] * 2**share)

    @property
    def vanishes(self) -> bool:
        """Whether V stays bounded: late means are within their errors of 0, and far below V/τ."""
        late = np.abs(self.means[-3:])
        return bool((late <= 1e-4 * np.abs(self.means).max() + 3 * self.errors[-3:]).all()) and (
            bool(late.max() <= 0.01 * np.abs(self.means).max())
        )

    @property
    def diverges(self) -> bool:
        """Whether the means grow nearly as τ, as they do for orbits that circle for ever."""
        return bool(self.means[-1] > max(3 * self.means[-3], 3 * self.errors[-1]))


def find_plateau(measure: Callable[[int, int], Moments], precision: float) -> Plateau:
    """Add blocks of orbits, by `measure(first, last)`, until the limit has this relative error."""
    blocks, moments = FEWEST_BLOCKS, measure(0, FEWEST_BLOCKS)
    while True:
        plateau = Plateau.of(moments)
        window = plateau.window
        if window is None or plateau.vanishes:
            return plateau
        value, error = abs(plateau.means[window]), plateau.errors[window]
        if error <= precision * value:
            return plateau
        # A tenth more than the estimate, so that another round is seldom needed.
        needed = 1.1 * blocks * (error / (precision * max(value, error))) ** 2
        if needed * LANES > MOST_TRAJECTORIES:
            raise InputError(
                f"precision {precision:g} needs about {needed * LANES:.0e} trajectories and the "
                f"limit is {MOST_TRAJECTORIES:.0e}; ask for "
                f"{precision * math.sqrt(2 * needed * LANES / MOST_TRAJECTORIES):.1g} or more"
            )
        more = math.ceil(min(needed, 16 * blocks))
        blocks, moments = more, moments + measure(blocks, more)
