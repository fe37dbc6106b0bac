"""Whether a shape is chaotic: its Lyapunov exponent and the regular share of its phase space.

A neighbouring orbit lies δ to the side and heads off at the angle δ′. A flight of length t adds
t δ′ to δ, and a wall of curvature k, met at the angle φ from its normal, takes 2 k δ/cos φ from
δ′. On a regular orbit (δ, δ′) grows as the time, and on a chaotic one exponentially.
In a potential, the neighbour is a second orbit that is followed beside the first.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from billiard.classical.tracing import soft
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.flights import records, uniform_starts
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.streams import Blocks, Stream, block_ranges, generators
from billiard.classical.tracing.table import CURVATURE, LANES, TIME, VX, VY, table_of
from billiard.figures import orbits as figures
from billiard.shapes.pieces import Segment
from billiard.shapes.rounding import SIDES_ON_GRID
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, integer
from rmt.common.jit import kernel
from rmt.common.result import Caveat, Complexes, Floats, Result, with_error
from rmt.common.tasks import run_tasks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# 1024 orbits give the regular share to 0.007 where it decides the verdict. A soft dot gets half as
# many, since each has a twin.
BLOCKS = 16
# At unit area and speed. Growth is measured after the warm-up, once (δ, δ′) has turned to the
# unstable direction. Bouncing-ball orbits hold under 1% of a stadium's orbits for so long.
WARM_UP, DURATION = 100.0, 1000.0
# A regular orbit grows by about 0.003 in a unit of time, and by up to 0.01 near a separatrix.
LEAST_CHAOTIC_RATE = 0.02
# Regular levels in this share raise Δ3(10) by a tenth, half of the whole change from GOE to GUE.
MOST_REGULAR_SHARE = 0.05
# Waves resolve orbits only up to the Heisenberg time, so one that has not grown by exp(10) in the
# warm-up is as good as regular; linear growth reaches about exp(7). A stadium has 1% of these,
# near its bouncing-ball orbits, and a box with a tiny obstacle many more.
LEAST_EARLY_GROWTH, MOST_SLOW_SHARE = 10.0, 0.12


class Chaos(Result):
    """How chaotic the orbits of a shape are, as `chaos` returns it.

    Attributes
    ----------
    lyapunov : float
        The mean Lyapunov exponent of the chaotic orbits, in speed / √area; zero if there are none.
    lyapunov_error : float
        The standard error of `lyapunov`.
    regular_share : float
        The fraction of the volume of phase space in which neighbouring orbits do not part
        exponentially.
    regular_share_error : float
        The standard error of `regular_share`.
    sticky_share : float
        The further fraction that is chaotic in the end, but looks regular up to the time 100
        √area / speed.
    chaotic : bool
        Whether `regular_share` is at most 5% and the two fractions together at most 12%, so that
        random-matrix theory applies.
    smoothed : bool
        Whether many-sided stretches of wall were treated as the curves that they approximate.
    rates : ndarray
        The rate at which each orbit parts from its neighbours, in speed / √area.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    lyapunov: float
    lyapunov_error: float
    regular_share: float
    regular_share_error: float
    sticky_share: float
    chaotic: bool
    smoothed: bool
    rates: Floats
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        verdict = "yes" if self.chaotic else "no"
        return [
            ("chaotic", verdict + " (sides taken as a curved wall)" * self.smoothed),
            ("Lyapunov exponent", with_error(self.lyapunov, self.lyapunov_error) + " per √area"),
            ("regular share", with_error(self.regular_share, self.regular_share_error)),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the distribution of `rates`, in speed / √area, on `ax`, and return `ax`."""
        return figures.draw_growth_rates(ax, self, LEAST_CHAOTIC_RATE)


def chaos(
    shape: Shape,
    *,
    smooth: bool = True,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Chaos:
    """Measure a billiard's Lyapunov exponent and the regular fraction of its phase space.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    smooth : bool
        Whether to treat a run of short, gently turning sides as the curved wall that a wave would
        see there. Without smoothing no polygon is chaotic.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where batches of orbits run; local threads by default.

    Returns
    -------
    Chaos
        The exponent in speed / √area, the regular fraction, and the verdict `chaotic`.

    Examples
    --------
    Every orbit of a rectangle is regular, and a circular obstacle makes the orbits chaotic.

    >>> import billiard
    >>> box = billiard.chaos(billiard.rectangle())
    >>> print(box.chaotic, f"{box.regular_share:.2f}")
    False 1.00
    >>> print(billiard.chaos(billiard.sinai()).chaotic)
    True
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    rates, early = _survey(unit, seed, executor)[:2].real
    fast = rates[rates > LEAST_CHAOTIC_RATE]
    share = 1 - len(fast) / len(rates)
    # Laplace's estimate keeps the error from vanishing when every orbit is of one kind.
    laplace_share = (share * len(rates) + 1) / (len(rates) + 2)
    sticky = float(np.mean((rates > LEAST_CHAOTIC_RATE) & (early < LEAST_EARLY_GROWTH)))
    chaotic = share <= MOST_REGULAR_SHARE and share + sticky <= MOST_SLOW_SHARE
    regular: tuple[Caveat, ...] = () if chaotic else (_not_chaotic(share + sticky, unit),)
    if isinstance(unit, SoftDot):
        regular += soft.rough_potential(unit)
    return Chaos(
        lyapunov=float(fast.mean()) if len(fast) > 1 else 0.0,
        lyapunov_error=float(fast.std(ddof=1) / math.sqrt(len(fast))) if len(fast) > 1 else 0.0,
        regular_share=share,
        regular_share_error=math.sqrt(laplace_share * (1 - laplace_share) / len(rates)),
        sticky_share=sticky,
        chaotic=chaotic,
        smoothed=_curved_pieces(unit) > _curved_pieces(shape),
        rates=rates,
        warnings=regular + smoothed_wall(shape, smooth),
    )


def chaotic_sea(unit: SoftDot, seed: int, executor: Executor | None) -> tuple[Complexes, float]:
    """States [point or heading, orbit] spread evenly over the chaotic orbits, and their share."""
    found = _survey(unit, seed, executor)
    is_chaotic = found[0].real > LEAST_CHAOTIC_RATE
    return found[2:, is_chaotic], float(is_chaotic.mean())


def _survey(unit: Shape, seed: int, executor: Executor | None) -> np.ndarray:
    task = _twin_rates if isinstance(unit, SoftDot) else _growth_rates
    tasks = [(unit, seed, blocks) for blocks in block_ranges(0, BLOCKS)]
    return np.hstack(run_tasks(task, tasks, label="Chaos", executor=executor))


@lru_cache(maxsize=2 * BLOCKS)  # κ asks for them again, and they take seconds
def _twin_rates(unit: SoftDot, seed: int, blocks: Blocks) -> Complexes:
    """The rows of `_growth_rates`, and the point and the heading at which each orbit ends."""
    found = []
    for rng in generators(seed, Stream.CHAOS, blocks):
        (early, late), ends = soft.twin_growth(unit, rng, (WARM_UP, DURATION))
        found.append(np.vstack([late / DURATION, early, ends]))
    return np.hstack(found)


def _curved_pieces(shape: Shape) -> int:
    return sum(not isinstance(piece, Segment) for loop in shape.loops for piece in loop)


def _not_chaotic(share: float, unit: Shape) -> Caveat:
    if isinstance(unit, SoftDot):
        return Caveat(
            "not-chaotic",
            f"{share:.0%} of this dot's orbits are regular or nearly so. Δ3 cannot calibrate "
            "it, κ is that of the chaotic orbits alone, and the universal curve is only a guide. "
            "A gate that bulges into the dot breaks regular orbits up.",
        )
    sides = max(sum(isinstance(piece, Segment) for piece in loop) for loop in unit.loops)
    staircase = (
        f". Orbits meet {sides} straight sides of one wall; if these stand for a curve, draw it "
        "with arcs or on a finer grid"
    )
    return Caveat(
        "not-chaotic",
        f"{share:.0%} of this shape's orbits are regular or nearly so, and the universal theory "
        "does not apply; add a curved wall, an obstacle or disorder to break them up, or simulate "
        f"the open device{staircase if sides >= SIDES_ON_GRID else ''}",
    )


def _growth_rates(unit: Shape, seed: int, blocks: Blocks) -> Floats:
    """Each orbit's rate after the warm-up, and its growth within it, as [2, orbit]."""
    table, rates = table_of(unit), []
    for rng in generators(seed, Stream.CHAOS, blocks):
        starts = uniform_starts(table, rng)
        tangent, growth = np.ones((2, LANES)), np.zeros((3, LANES))
        for record in records(table, starts, WARM_UP + DURATION):
            _grow(record, tangent, growth)
        rates.append([growth[0] / growth[1], growth[2]])
    return np.hstack(rates)


@kernel()
def _grow(record: Floats, tangent: Floats, growth: Floats) -> None:
    """Carry (δ, δ′) through the record, adding up the late growth, its time, and the early."""
    for n in range(1, len(record)):
        for i in range(LANES):
            now, flight = record[n, TIME, i], record[n, TIME, i] - record[n - 1, TIME, i]
            kick_x = record[n, VX, i] - record[n - 1, VX, i]
            kick_y = record[n, VY, i] - record[n - 1, VY, i]
            cosine = max(math.sqrt(kick_x**2 + kick_y**2) / 2, 1e-12)
            offset = tangent[0, i] + flight * tangent[1, i]
            angle = tangent[1, i] - 2 * record[n, CURVATURE, i] * offset / cosine
            size = abs(offset) + abs(angle)
            tangent[0, i], tangent[1, i] = offset / size, angle / size
            if now <= WARM_UP:
                growth[2, i] += math.log(size)
            elif now <= WARM_UP + DURATION:
                growth[0, i] += math.log(size)
                growth[1, i] += flight
