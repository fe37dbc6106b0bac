"""The limit of an integrated correlator, its error, and the warnings where it has none."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from billiard.classical.statistics.plateau import STEP, WINDOWS, Plateau, find_plateau
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.streams import Blocks
from rmt.common.result import Caveat

# τ from 128 to 256. The Heisenberg time √(4πN), beyond which waves resolve no orbits, reaches it
# at N = 1300.
HEISENBERG_WINDOW = 5
# A curve that drifts by more than this share of its value there is given no number.
MOST_DRIFT = 0.5
# Such a curve is followed once more, with windows this many times as long, if that is cheap.
STRETCH = 16

_LONG_TIME_BEHAVIOUR = {
    "divergent": "grows in proportion to τ, since some orbits keep their own mean for ever",
    "zero": "falls to zero, since nothing builds up along an orbit",
    "unsettled": "does not settle on a value that all orbits share",
}


class Motion(NamedTuple):
    """Whether orbits reach everywhere, its warnings, and the length of the first window.

    A soft dot has a Heisenberg time, its `horizon`, and its orbits may be only a `share` of all.
    """

    ergodic: bool
    warnings: tuple[Caveat, ...]
    step: float = STEP
    horizon: float | None = None
    share: float = 1.0


@dataclass(frozen=True)
class Limit:
    plateau: Plateau
    behaviour: str
    window: int
    warnings: tuple[Caveat, ...] = ()
    value: float | None = None
    error: float | None = None
    settling_time: float | None = None
    share: float = 1.0


def find_limit(
    measure: Callable[[float, Blocks], Moments],
    precision: float,
    motion: Motion,
    symbol: str,
    *,
    cheap: bool = False,
) -> Limit:
    """Search for the plateau; motion that is not ergodic gets only the first batch of orbits."""
    plateau = find_plateau(measure, precision if motion.ergodic else math.inf, motion.step)
    limit = _limit_of(plateau, motion, symbol)
    if cheap and motion.ergodic and limit.value is None and limit.behaviour != "zero":
        later = _limit_of(find_plateau(measure, precision, STRETCH * motion.step), motion, symbol)
        if later.behaviour == "settled":
            limit = later
    return replace(limit, warnings=motion.warnings + limit.warnings, share=motion.share)


def _limit_of(plateau: Plateau, motion: Motion, symbol: str) -> Limit:
    """A settled value; a drifting one, with a wider error and a warning; or none."""
    window = plateau.window
    if motion.ergodic and not plateau.vanishes and not plateau.diverges:
        if window is not None and plateau.means[window] > 0:
            value, error = float(plateau.means[window]), float(plateau.errors[window])
            time = plateau.settling_time(window)
            return Limit(
                plateau, "settled", window, _slow_settling(time, symbol), value, error, time
            )
        if not motion.horizon and (drifting := _drifting(plateau, symbol)):
            return drifting
    if motion.horizon and (drifting := _drifting(plateau, symbol, motion.horizon)):
        return drifting
    behaviour = "divergent" if plateau.diverges else "zero" if plateau.vanishes else "unsettled"
    warning = Caveat(
        "no-limit",
        f"{symbol}(τ) {_LONG_TIME_BEHAVIOUR[behaviour]}, so no limit is given. The result still "
        "holds the whole curve; read it at the time that matters to you, such as the dwell time.",
    )
    return Limit(plateau, behaviour, WINDOWS - 1, (warning,))


def _slow_settling(time: float, symbol: str) -> tuple[Caveat, ...]:
    message = (
        f"{symbol}(τ) settles only at τ = {time:.0f}, which is the Heisenberg time of level "
        f"{time**2 / (4 * math.pi):.0f}. The limit does not describe lower levels. For level N, "
        "read the curve at τ = √(4πN)."
    )
    return (Caveat("slow-settling", message),) if time > STEP * 2**HEISENBERG_WINDOW else ()


def _drifting(plateau: Plateau, symbol: str, horizon: float | None = None) -> Limit | None:
    """With a known `horizon`, only a drift within a factor of four of it counts, however large."""
    window, last, most = HEISENBERG_WINDOW, WINDOWS, MOST_DRIFT
    if horizon:
        window = int(np.clip(np.searchsorted(plateau.starts, horizon) - 1, 1, WINDOWS - 1))
        last, most = window + 3, math.inf
    value = float(plateau.means[window])
    drift = float(np.abs(plateau.means[window - 1 : last] - value).max())
    if not (value > 0 and drift < most * value):
        return None
    start = plateau.starts[window]
    warning = Caveat(
        "slow-settling",
        f"{symbol}(τ) still drifts at τ = {plateau.starts[-1]:g}, as it does where orbits linger "
        f"near a regular family; the value is that for τ = {start:g} to {2 * start:g}, and its "
        "error includes the drift",
    )
    error = math.hypot(plateau.errors[window], drift)
    time = plateau.settling_time(window)
    return Limit(plateau, "unsettled", WINDOWS - 1, (warning,), value, error, time)
