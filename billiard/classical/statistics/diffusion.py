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
from billiard.classical.statistics.lyapunov import chaos, chaotic_sea
from billiard.classical.statistics.plateau import STEP, STEPS, window_moments
from billiard.classical.tracing import soft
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
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, numbers, positive
from rmt.common.result import Caveat, Complexes, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRECISION_RANGE = (1e-5, 1.0)
# Where only disorder ends a regular orbit, the first window spans this share of its memory, so that
# the seventh begins after eight. Beyond the longest step a block would take a minute.
STEP_IN_MEMORIES, LONGEST_STEP = 1 / 8, 1024.0
# A soft dot with a smaller share of chaotic orbits has no sea to speak of, and κ takes them all.
LEAST_SEA = 0.1


class Kappa(Result):
    """The diffusion constant κ of the area that an orbit sweeps, as `kappa` returns it.

    κ(τ) is the integral of ⟨ℓ(0) ℓ(τ′)⟩ over τ′ from 0 to τ, where ℓ = x v_y − y v_x. The shape is
    scaled to unit area and the speed is 1, so κ and ℓ are dimensionless, and times are in units of
    √area / speed. In a `SoftDot` the speed is the root mean square over the area, and the orbits
    are those of the chaotic sea.

    Attributes
    ----------
    kappa : float or None
        The dimensionless limit κ(∞), which depends on neither origin nor gauge. None if there is no
        limit to trust.
    kappa_error : float or None
        The standard error of `kappa`.
    alpha : float or None
        The dimensionless α = k/N^¼ = π^(5/4) √(κ(∞) × `chaotic_share`), which gives the
        coefficient k at any level number N. None if `kappa` is None.
    alpha_error : float or None
        The standard error of `alpha`.
    behaviour : str
        What κ(τ) does at long times: "settled", "unsettled", "divergent" or "zero".
    settling_time : float or None
        The time from which κ(τ), averaged from τ to 2τ, stays within 10% of its limit, in
        √area / speed. It is at least 4, or None if `kappa` is None.
    tau : ndarray
        The times τ, in √area / speed.
    kappa_tau : ndarray
        The dimensionless κ(τ) at each time, in the chosen `gauge`. Beyond τ = 48 the values are
        means over windows that double in length, in the symmetric gauge about the centroid.
    kappa_tau_error : ndarray
        The standard error of `kappa_tau`.
    correlator : ndarray
        The dimensionless ⟨ℓ(0) ℓ(τ)⟩ at each time, with the gauge and windows of `kappa_tau`.
    correlator_error : ndarray
        The standard error of `correlator`.
    gauge : str
        "symmetric", "landau" or "tangential".
    trajectories : int
        The number of orbits behind κ(∞).
    disorder : Disorder or None
        The disorder, with its mean free path in units of √area. None for a clean dot.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    chaotic_share : float
        The fraction of phase space over which κ is taken. It is below 1 only in a clean `SoftDot`
        with regular islands.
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
    chaotic_share: float = 1.0

    def k(self, level: float) -> tuple[float, float]:
        """Compute the semiclassical coefficient k = α N^¼ at the level number N.

        k links the crossover parameter t to the flux f, in units of h/e, by √t = k f.

        Parameters
        ----------
        level : float
            The number N of levels below the Fermi energy, spin not counted.

        Returns
        -------
        k : float
            The dimensionless coefficient.
        k_error : float
            Its statistical standard error.

        Raises
        ------
        InputError
            If κ has no limit on this shape.

        Warnings
        --------
        This method takes a level number, whereas `Calibration.at` takes a number of electrons,
        which is twice the level. For 2000 electrons, pass 1000 here.
        """
        scale = positive("level", level) ** 0.25
        if self.alpha is None or self.alpha_error is None:
            raise InputError(
                f"κ is {self.behaviour} on this shape and gives no k; use a chaotic shape"
            )
        return self.alpha * scale, self.alpha_error * scale

    def power_spectrum(self, omega: ArrayLike) -> Floats:
        """Compute the power spectrum of ℓ, the integral of ⟨ℓ(0) ℓ(τ)⟩ exp(iωτ) over all τ.

        Parameters
        ----------
        omega : float or array_like
            The frequencies ω in speed / √area, up to ±10π. For waves, ω is a difference of
            wavenumbers at unit area. The spectrum is resolved to about 0.1 in ω.

        Returns
        -------
        float or ndarray
            The dimensionless spectrum, with the shape of `omega`. At ω = 0 it is 2κ(∞).
        """
        highest = math.pi / correlator.STEP
        frequencies = numbers("omega", omega, -highest, highest)
        return correlator.cosine_transform(self.tau, self.kappa_tau, frequencies)

    def summary(self) -> list[tuple[str, str]]:
        disorder = [("disorder", self.disorder.in_words(" √area"))] if self.disorder else []
        share = self.chaotic_share
        if self.kappa is None:
            return [("κ(∞)", f"none, since κ(τ) is {self.behaviour}"), *disorder]
        return [
            ("κ(∞)", with_error(self.kappa, self.kappa_error)),
            ("α = k/N^¼", with_error(self.alpha, self.alpha_error)),
            ("settling time", f"{self.settling_time:.3g} √area / speed"),
            ("trajectories", str(self.trajectories)),
            *([("taken over", f"{share:.0%} of the orbits")] if share < 1 else []),
            *disorder,
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw κ against τ in √area / speed, with its error and its limit; return `ax`."""
        return figures.draw_kappa(ax, self)

    def plot_correlator(self, ax: Axes) -> Axes:
        """Draw ⟨ℓ(0) ℓ(τ)⟩ for τ up to 20 √area / speed on `ax`, and return `ax`."""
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
