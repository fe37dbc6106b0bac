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

from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.streams import Blocks
from billiard.classical.tracing.table import LANES
from rmt.common.checks import InputError
from rmt.common.jit import kernel
from rmt.common.result import Floats

# Times are at unit area and speed. An orbit is four times as long as the longest lag.
STEP, STEPS, WINDOWS = 4.0, 2048, 9
# Each window is compared with this many later ones.
COMPARED = 3
# In standard errors of the difference between two windows. The plateau begins where none reaches
# the first, and is rejected if a later one reaches the second, as noise does once in 10 000 runs.
ACCEPTANCE_SIGMAS, REJECTION_SIGMAS = 3.0, 4.5
# A difference below this share of the requested precision does not count.
NEGLIGIBLE = 0.5
# The value is read this many doublings after the first window that differs from no later one.
# Even a tail that decays as 1/τ then leaves a bias of about a third of the error.
MARGIN = 2
# With 256 orbits the errors are themselves good to 5%.
FEWEST_BLOCKS = 4
# Some 10¹² bounces, which take an hour or two.
MOST_TRAJECTORIES = 10**8
# The settling time is that from which the window means stay this near the limit, relatively.
SETTLED_WITHIN = 0.1


def window_moments(integral: Floats, step: float) -> Moments:
    """From integrals [time, lane]: each window's mean, its changes to later ones, and V(2τ)."""
    variance = np.zeros((WINDOWS + 1, LANES))
    _mean_squares(integral, variance)
    means = np.diff(variance, axis=0).T / (2 * step * 2.0 ** np.arange(WINDOWS))
    values = np.zeros((LANES, COMPARED + 2, WINDOWS))
    values[:, 0], values[:, -1] = means, variance[1:].T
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
    """The windows' `starts`, `means` and `errors`, and the `window` to read, if they level off."""

    starts: Floats
    means: Floats
    errors: Floats
    variances: Floats
    window: int | None
    trajectories: int

    @classmethod
    def of(cls, moments: Moments, step: float, precision: float) -> Plateau:
        mean, error = moments.mean, moments.error
        excess = np.abs(mean[1:-1])
        excess[excess < NEGLIGIBLE * min(precision, 0.01) * np.abs(mean[0])] = 0
        broken = (excess > REJECTION_SIGMAS * error[1:-1]).any(axis=0)
        level = np.asarray((excess <= ACCEPTANCE_SIGMAS * error[1:-1]).all(axis=0))
        level[: np.flatnonzero(broken).max(initial=-1) + 1] = False
        window = int(level.argmax()) + MARGIN
        starts = step * 2.0 ** np.arange(WINDOWS)
        found = window if window < WINDOWS else None
        return cls(starts, mean[0], error[0], mean[-1], found, moments.count)

    def settling_time(self, window: int) -> float:
        """When the means come within `SETTLED_WITHIN` of this window's, to stay."""
        excess = np.abs(self.means[: window + 1] / self.means[window] - 1) / SETTLED_WITHIN
        if not (excess > 1).any():
            return float(self.starts[0])
        last = np.flatnonzero(excess > 1)[-1]
        share = (excess[last] - 1) / (excess[last] - excess[last + 1])
        return float(self.starts[last] * 2**share)

    @property
    def vanishes(self) -> bool:
        """Whether V is bounded: diffusion would raise it eightfold over the last three windows."""
        no_slope = (np.abs(self.means[-3:]) <= REJECTION_SIGMAS * self.errors[-3:]).all()
        return bool(no_slope and self.variances[-1] <= 1.5 * self.variances[-4])

    @property
    def diverges(self) -> bool:
        """Whether the means grow nearly as τ, fourfold in two windows, as circling orbits make."""
        return bool(self.means[-1] > 3 * max(self.means[-3], self.errors[-1]))


def find_plateau(
    measure: Callable[[float, Blocks], Moments], precision: float, step: float = STEP
) -> Plateau:
    """Add orbits, by `measure(step, blocks)`, until the limit has this relative error."""
    blocks, moments = FEWEST_BLOCKS, measure(step, (0, FEWEST_BLOCKS))
    while True:
        plateau = Plateau.of(moments, step, precision)
        window = plateau.window
        if window is None or plateau.vanishes:
            return plateau
        value, error = abs(plateau.means[window]), plateau.errors[window]
        if error <= precision * value:
            return plateau
        # A tenth more than the estimate, so that another round is seldom needed.
        needed = 1.1 * blocks * (error / (precision * max(value, error))) ** 2
        _check_size(needed * LANES, precision)
        # More orbits may move the window, so the estimate is not trusted far.
        more = math.ceil(min(needed, 4 * blocks))
        blocks, moments = more, moments + measure(step, (blocks, more))


def _check_size(trajectories: float, precision: float) -> None:
    if trajectories > MOST_TRAJECTORIES:
        within_reach = precision * math.sqrt(4 * trajectories / MOST_TRAJECTORIES)
        raise InputError(
            f"precision {precision:g} needs about {trajectories:.0e} trajectories and the limit "
            f"is {MOST_TRAJECTORIES:.0e}; ask for {within_reach:.1g} or more"
        )
