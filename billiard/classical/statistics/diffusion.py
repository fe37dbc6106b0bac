"""κ, the rate at which the area swept by an orbit diffuses, and the semiclassical k."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np

from billiard.classical.disorder import Disorder, unit_disorder
from billiard.classical.statistics import correlator
from billiard.classical.statistics.gauge import Gauge, gauge_named
from billiard.classical.statistics.limit import Limit, Motion, find_limit
from billiard.classical.statistics.lyapunov import chaos, chaotic_sea
from billiard.classical.statistics.plateau import STEP, STEPS, window_moments
from billiard.classical.statistics.result import Kappa
from billiard.classical.tracing import soft
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.flights import flights_at, swept_areas, swept_buffer, uniform_starts
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.scattering import scatterer_of
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.streams import Blocks, Stream, generators, summed_blocks
from billiard.classical.tracing.table import SWEPT, TIME, VX, VY, X, Y, table_of
from billiard.shapes.pieces import Point, checked_point
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, integer, number
from rmt.common.result import Complexes

PRECISION_RANGE = (1e-5, 1.0)
# Where only disorder ends a regular orbit, the first window spans this share of its memory, so that
# the seventh begins after eight. Beyond the longest step a block would take a minute.
STEP_IN_MEMORIES, LONGEST_STEP = 1 / 8, 1024.0
# A soft dot with a smaller share of chaotic orbits has no sea to speak of, and κ takes them all.
LEAST_SEA = 0.1


def kappa(
    shape: Shape,
    *,
    precision: float = 0.01,
    disorder: Disorder | None = None,
    origin: Point | None = None,
    gauge: str = "symmetric",
    smooth: bool = True,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Kappa:
    """Compute κ, the diffusion constant of the area that a classical orbit sweeps.

    κ is the plateau of the time integral of ⟨ℓ(0) ℓ(τ)⟩, with ℓ = x v_y − y v_x, at unit area and
    speed. It sets how fast a magnetic flux breaks time-reversal symmetry; see `Kappa.k`.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    precision : float
        The relative statistical error to reach in κ(∞), from 1e-5 to 1. The work grows as its
        inverse square.
    disorder : Disorder, optional
        Impurities and rough walls, with the mean free path in the shape's unit. With any disorder,
        every shape has a finite κ.
    origin : (float, float), optional
        The point (x, y) from which ℓ is measured, in the shape's unit; by default the centroid.
    gauge : {"symmetric", "landau", "tangential"}
        The gauge of the curve κ(τ); its limit does not depend on the gauge. The Landau gauge has
        ℓ = −2 y v_x. In the tangential gauge the vector potential runs along the wall, the origin
        plays no part, and κ(τ) oscillates least.
    smooth : bool
        Whether to treat a run of short, gently turning sides as the curved wall that a wave would
        see there.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where batches of orbits run; local threads by default.

    Returns
    -------
    Kappa
        The dimensionless κ(∞) with its error, and the curve κ(τ).

    Examples
    --------
    κ settles in a chaotic billiard, and k then grows as the fourth root of the level number.

    >>> import billiard
    >>> chaotic = billiard.kappa(billiard.sinai(), precision=0.1)
    >>> print(chaotic.behaviour, f"{chaotic.k(1600)[0] / chaotic.k(100)[0]:.2f}")
    settled 2.00

    A disk conserves angular momentum, so there κ(τ) grows for ever.

    >>> regular = billiard.kappa(billiard.disk(), precision=0.1)
    >>> print(regular.behaviour, regular.kappa)
    divergent None
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    precision = number("precision", precision, *PRECISION_RANGE)
    centre = shape.centroid if origin is None else checked_point("origin", origin)
    offset = (complex(*centre) - complex(*shape.centroid)) / math.sqrt(shape.area)
    potential = gauge_named(gauge, unit.walls if isinstance(unit, SoftDot) else unit, offset)
    disorder = unit_disorder(disorder, shape.area)
    limit = kappa_limit(shape, precision, smooth, seed, executor, disorder)
    blocks = (0, correlator.block_count(precision))
    arguments = (unit, disorder, _sea(unit, disorder, seed, executor), potential, seed)
    short = summed_blocks(_correlator_task, arguments, blocks, "κ(τ)", executor)
    curves = correlator.joined_curves(short, limit.plateau, limit.window)
    alpha = alpha_error = None
    if limit.value is not None and limit.error is not None:
        alpha = math.pi**1.25 * math.sqrt(limit.share * limit.value)
        alpha_error = alpha * limit.error / (2 * limit.value)
    return Kappa(
        kappa=limit.value,
        kappa_error=limit.error,
        alpha=alpha,
        alpha_error=alpha_error,
        behaviour=limit.behaviour,
        settling_time=limit.settling_time,
        tau=curves["tau"],
        kappa_tau=curves["integral"],
        kappa_tau_error=curves["integral_error"],
        correlator=curves["correlator"],
        correlator_error=curves["correlator_error"],
        gauge=gauge,
        trajectories=limit.plateau.trajectories,
        disorder=disorder,
        warnings=limit.warnings,
        chaotic_share=limit.share,
    )


def kappa_limit(
    shape: Shape,
    precision: float,
    smooth: bool,
    seed: int,
    executor: Executor | None,
    disorder: Disorder | None = None,
) -> Limit:
    """κ(∞) without its curve, for a `disorder` at unit area."""
    unit = unit_shape(shape, bool(smooth))
    sea = _sea(unit, disorder, seed, executor)

    def measure(step: float, blocks: Blocks) -> Moments:
        task = (unit, disorder, sea, seed, step)
        return summed_blocks(plateau_task, task, blocks, "κ(∞)", executor)

    motion = _motion(shape, disorder, smooth, seed, executor)
    cheap = not isinstance(unit, SoftDot) and table_of(unit).lockstep
    return find_limit(measure, precision, motion, "κ", cheap=cheap)


def _sea(
    unit: Shape, disorder: Disorder | None, seed: int, executor: Executor | None
) -> Complexes | None:
    """The states that orbits start from; None if they start anywhere."""
    if disorder or not isinstance(unit, SoftDot):
        return None
    sea, share = chaotic_sea(unit, seed, executor)
    return sea if LEAST_SEA <= share < 1 else None


def _motion(
    shape: Shape, disorder: Disorder | None, smooth: bool, seed: int, executor: Executor | None
) -> Motion:
    if isinstance(shape, SoftDot):
        horizon = math.sqrt(4 * math.pi * shape.levels)
        if disorder:
            return Motion(True, smoothed_wall(shape, smooth), horizon=horizon)
        verdict = chaos(shape, smooth=smooth, seed=seed, executor=executor)
        has_sea = (share := 1 - verdict.regular_share) >= LEAST_SEA
        return Motion(has_sea, verdict.warnings, horizon=horizon, share=share if has_sea else 1.0)
    if disorder is None:
        verdict = chaos(shape, smooth=smooth, seed=seed, executor=executor)
        return Motion(verdict.chaotic, verdict.warnings)
    step = STEP_IN_MEMORIES * disorder.memory(shape.normalized())
    if step <= STEP or chaos(shape, smooth=smooth, seed=seed, executor=executor).chaotic:
        step = STEP
    return Motion(True, smoothed_wall(shape, smooth), min(step, LONGEST_STEP))


def plateau_task(
    unit: Shape,
    disorder: Disorder | None,
    sea: Complexes | None,
    seed: int,
    step: float,
    blocks: Blocks,
) -> Moments:
    total, room = Moments(), swept_buffer(STEPS)
    for rng in generators(seed, Stream.PLATEAU, blocks):
        if isinstance(unit, SoftDot):
            swept = soft.block_of_samples(unit, disorder, sea, rng, step, STEPS)[SWEPT].T.copy()
        else:
            table = table_of(unit)
            swept = swept_areas(
                table, uniform_starts(table, rng), step, room, scatterer_of(disorder, rng)
            )
        total += window_moments(swept, step)
    return total


def _correlator_task(
    unit: Shape,
    disorder: Disorder | None,
    sea: Complexes | None,
    gauge: Gauge,
    seed: int,
    blocks: Blocks,
) -> Moments:
    total, times = Moments(), (correlator.STEP, correlator.STEPS)
    for rng in generators(seed, Stream.CORRELATOR, blocks):
        if isinstance(unit, SoftDot):
            flights = soft.block_of_samples(unit, disorder, sea, rng, *times)
        else:
            table = table_of(unit)
            flights = flights_at(
                table, uniform_starts(table, rng), *times, scatterer_of(disorder, rng)
            )
        elapsed = correlator.STEP * np.arange(correlator.STEPS + 1) - flights[TIME]
        v = flights[VX] + 1j * flights[VY]
        chi, slope = gauge.at(flights[X] + 1j * flights[Y] + v * elapsed)
        momentum = flights[X] * flights[VY] - flights[Y] * flights[VX]
        swept = flights[SWEPT] + momentum * elapsed + chi
        total += correlator.correlator_moments(momentum + (slope * v).real, swept)
    return total
