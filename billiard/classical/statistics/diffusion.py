"""κ, the rate at which the area swept by an orbit diffuses, and the semiclassical k."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.disorder import Disorder, unit_disorder
from billiard.classical.statistics import correlator
from billiard.classical.statistics.gauge import Gauge, gauge_named
from billiard.classical.statistics.limit import Limit, Motion, find_limit
from billiard.classical.statistics.lyapunov import chaos
from billiard.classical.statistics.plateau import STEP, STEPS, window_moments
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.flights import flights_at, swept_areas, swept_buffer, uniform_starts
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.scattering import scatterer_of
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.streams import Blocks, Stream, generators, summed_blocks
from billiard.classical.tracing.table import SWEPT, TIME, VX, VY, X, Y, table_of
from billiard.figures import correlators as figures
from billiard.shapes.pieces import Point, checked_point
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, numbers, positive
from rmt.common.result import Caveat, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRECISION_RANGE = (1e-5, 1.0)
# Where only disorder ends a regular orbit, the first window spans this share of its memory, so that
# the seventh begins after eight. Beyond the longest step a block would take a minute.
STEP_IN_MEMORIES, LONGEST_STEP = 1 / 8, 1024.0


class Kappa(Result):
    """κ(τ) = ∫ ⟨ℓ(0) ℓ(τ′)⟩ dτ′ with ℓ = x v_y − y v_x, at unit area and speed, and its limit.

    Attributes
    ----------
    kappa, kappa_error
        κ(∞), which depends on neither origin nor gauge. None if there is no limit to trust.
    alpha, alpha_error
        k/N^¼ = π^(5/4) √κ(∞), or None.
    behaviour
        What κ(τ) does at long times: "settled", "unsettled", "divergent" or "zero".
    settling_time
        From when κ(τ), averaged from τ to 2τ, stays within 10% of its limit; at least 4, or None.
    tau, kappa_tau, kappa_tau_error, correlator, correlator_error
        κ(τ) and ⟨ℓ(0) ℓ(τ)⟩ in the chosen `gauge`. Beyond τ = 48 they are means over windows
        that double in length, in the symmetric gauge about the centroid.
    trajectories
        The number of orbits behind κ(∞).
    disorder
        At unit area, or None for a clean dot.
    """

    kappa: float | None
    kappa_error: float | None
    alpha: float | None
    alpha_error: float | None
    behaviour: str
    settling_time: float | None
    tau: Floats
    kappa_tau: Floats
    kappa_tau_error: Floats
    correlator: Floats
    correlator_error: Floats
    gauge: str
    trajectories: int
    disorder: Disorder | None = None
    warnings: tuple[Caveat, ...] = ()

    def k(self, level: float) -> tuple[float, float]:
        """The semiclassical k = α N^¼ and its statistical error, with N = `level`."""
        scale = positive("level", level) ** 0.25
        if self.alpha is None or self.alpha_error is None:
            raise InputError(
                f"κ is {self.behaviour} on this shape and gives no k; use a chaotic shape"
            )
        return self.alpha * scale, self.alpha_error * scale

    def power_spectrum(self, omega: ArrayLike) -> Floats:
        """∫ ⟨ℓ(0) ℓ(τ)⟩ exp(iωτ) dτ over all τ, which is 2κ(∞) at ω = 0.

        ω is a difference of wavenumbers at unit area, up to ±10π, resolved to about 0.1.
        """
        highest = math.pi / correlator.STEP
        frequencies = numbers("omega", omega, -highest, highest)
        return correlator.cosine_transform(self.tau, self.kappa_tau, frequencies)

    def summary(self) -> list[tuple[str, str]]:
        disorder = [("disorder", self.disorder.in_words(" √area"))] if self.disorder else []
        if self.kappa is None:
            return [("κ(∞)", f"no value: {self.behaviour}"), *disorder]
        return [
            ("κ(∞)", with_error(self.kappa, self.kappa_error)),
            ("α = k/N^¼", with_error(self.alpha, self.alpha_error)),
            ("settling time", f"{self.settling_time:.3g} √area"),
            ("trajectories", str(self.trajectories)),
            *disorder,
        ]

    def plot(self, ax: Axes) -> Axes:
        """κ(τ) with its error, and its limit."""
        return figures.draw_kappa(ax, self)

    def plot_correlator(self, ax: Axes) -> Axes:
        """⟨ℓ(0) ℓ(τ)⟩ at short times."""
        return figures.draw_correlator(ax, self)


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
    """Average the flux correlator over orbits, and find the plateau of its integral.

    Parameters
    ----------
    precision
        The relative statistical error of κ(∞). The work grows as its inverse square.
    disorder
        Impurities and rough walls, in the shape's unit. With any, every shape has a finite κ.
    origin
        The point (x, y) from which ℓ is measured, in the shape's unit; by default the centroid.
    gauge
        "symmetric", "landau" (ℓ = −2 y v_x), or "tangential", in which the vector potential runs
        along the wall, the origin plays no part and κ(τ) rings least.
    smooth
        Take runs of short, gently turning sides for the curved wall that waves see in them.
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    precision = number("precision", precision, *PRECISION_RANGE)
    centre = shape.centroid if origin is None else checked_point("origin", origin)
    offset = (complex(*centre) - complex(*shape.centroid)) / math.sqrt(shape.area)
    potential = gauge_named(gauge, unit, offset)
    disorder = unit_disorder(disorder, shape.area)
    limit = kappa_limit(shape, precision, smooth, seed, executor, disorder)
    blocks = (0, correlator.block_count(precision))
    arguments = (unit, disorder, potential, seed)
    short = summed_blocks(_correlator_task, arguments, blocks, "κ(τ)", executor)
    curves = correlator.joined_curves(short, limit.plateau, limit.window)
    alpha = alpha_error = None
    if limit.value is not None and limit.error is not None:
        alpha = math.pi**1.25 * math.sqrt(limit.value)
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

    def measure(step: float, blocks: Blocks) -> Moments:
        return summed_blocks(plateau_task, (unit, disorder, seed, step), blocks, "κ(∞)", executor)

    motion = _motion(shape, disorder, smooth, seed, executor)
    return find_limit(measure, precision, motion, "κ", cheap=table_of(unit).lockstep)


def _motion(
    shape: Shape, disorder: Disorder | None, smooth: bool, seed: int, executor: Executor | None
) -> Motion:
    if disorder is None:
        verdict = chaos(shape, smooth=smooth, seed=seed, executor=executor)
        return Motion(verdict.chaotic, verdict.warnings)
    step = STEP_IN_MEMORIES * disorder.memory(shape.normalized())
    if step <= STEP or chaos(shape, smooth=smooth, seed=seed, executor=executor).chaotic:
        step = STEP
    return Motion(True, smoothed_wall(shape, smooth), min(step, LONGEST_STEP))


def plateau_task(
    unit: Shape, disorder: Disorder | None, seed: int, step: float, blocks: Blocks
) -> Moments:
    table, total, swept = table_of(unit), Moments(), swept_buffer(STEPS)
    for rng in generators(seed, Stream.PLATEAU, blocks):
        starts, scatterer = uniform_starts(table, rng), scatterer_of(disorder, rng)
        total += window_moments(swept_areas(table, starts, step, swept, scatterer), step)
    return total


def _correlator_task(
    unit: Shape, disorder: Disorder | None, gauge: Gauge, seed: int, blocks: Blocks
) -> Moments:
    table, total = table_of(unit), Moments()
    for rng in generators(seed, Stream.CORRELATOR, blocks):
        starts, scatterer = uniform_starts(table, rng), scatterer_of(disorder, rng)
        flights = flights_at(table, starts, correlator.STEP, correlator.STEPS, scatterer)
        elapsed = correlator.STEP * np.arange(correlator.STEPS + 1) - flights[TIME]
        v = flights[VX] + 1j * flights[VY]
        chi, slope = gauge.at(flights[X] + 1j * flights[Y] + v * elapsed)
        momentum = flights[X] * flights[VY] - flights[Y] * flights[VX]
        swept = flights[SWEPT] + momentum * elapsed + chi
        total += correlator.correlator_moments(momentum + (slope * v).real, swept)
    return total
