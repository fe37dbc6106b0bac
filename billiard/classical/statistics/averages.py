"""The mean of any observable along orbits, its correlator, and the limit of its integral."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.statistics import correlator
from billiard.classical.statistics.limit import Motion, find_limit
from billiard.classical.statistics.lyapunov import chaos
from billiard.classical.statistics.plateau import (
    FEWEST_BLOCKS,
    REJECTION_SIGMAS,
    STEP,
    STEPS,
    window_moments,
)
from billiard.classical.tracing import soft
from billiard.classical.tracing.flights import copy_flights, records, uniform_starts
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.streams import Blocks, Stream, generators, summed_blocks
from billiard.classical.tracing.table import LANES, SWEPT, TIME, VX, VY, X, Y, table_of
from billiard.figures import correlators as figures
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number, numbers
from rmt.common.result import Caveat, Floats, Result, with_error
from rmt.common.tasks import task_setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Observable = Callable[[Floats, Floats, Floats, Floats], ArrayLike]

# Gauss's rule along each flight, exact for a polynomial of degree 11 in the position.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# Finer would take days with an observable that Python evaluates.
FINEST_PRECISION = 1e-4


class OrbitAverage(Result):
    """The mean and the correlator of an observable a, as `orbit_average` returns them.

    Orbits move at unit speed, so times are lengths in the shape's own unit. The correlator is
    C(τ) = ⟨a(0) a(τ)⟩ − ⟨a⟩².

    Attributes
    ----------
    mean : float
        The mean ⟨a⟩ over all of phase space, in the observable's unit.
    mean_error : float
        The standard error of `mean`.
    integral : float or None
        The integral of C(τ) from 0 to ∞, in the observable's unit squared times the shape's unit.
        None if there is no limit to trust.
    integral_error : float or None
        The standard error of `integral`.
    behaviour : str
        What the integral does at long times: "settled", "unsettled", "divergent" or "zero".
    settling_time : float or None
        The time from which the integral stays near its limit, in the shape's unit. It is defined as
        in `Kappa`.
    tau : ndarray
        The times τ, in the shape's unit.
    correlator : ndarray
        C(τ) at each time, in the observable's unit squared.
    correlator_error : ndarray
        The standard error of `correlator`.
    integral_tau : ndarray
        The integral of the correlator from 0 to each τ, in the unit of `integral`.
    integral_tau_error : ndarray
        The standard error of `integral_tau`.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    mean: float
    mean_error: float
    integral: float | None
    integral_error: float | None
    behaviour: str
    settling_time: float | None
    tau: Floats
    correlator: Floats
    correlator_error: Floats
    integral_tau: Floats
    integral_tau_error: Floats
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [
            ("mean", with_error(self.mean, self.mean_error)),
            ("integrated correlator", with_error(self.integral, self.integral_error)),
            ("at long times", self.behaviour),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the integral of the correlator against τ, with its error and limit; return `ax`."""
        return figures.draw_orbit_average(ax, self)


def orbit_average(
    shape: Shape,
    observable: Observable,
    *,
    precision: float = 0.01,
    smooth: bool = True,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> OrbitAverage:
    """Average an observable and its correlator over orbits, with the error analysis of `kappa`.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    observable : callable
        A function of the arrays x, y, vx and vy that returns one real value for each point.
        Positions are in the shape's unit, and the root mean square speed is 1. At unit area, the
        integrated correlator of ``lambda x, y, vx, vy: x * vy - y * vx`` is κ.
    precision : float
        The relative statistical error to reach in the integrated correlator, from 1e-4 to 1.
    smooth : bool
        Whether to treat a run of short, gently turning sides as the curved wall that a wave would
        see there.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where batches of orbits run; local threads by default.

    Returns
    -------
    OrbitAverage
        The mean in the observable's unit, the correlator and its integral. Times are in the shape's
        unit.

    Examples
    --------
    All directions are equally likely, so the mean of vx² is ½.

    >>> import billiard
    >>> shape = billiard.sinai()
    >>> average = billiard.orbit_average(shape, lambda x, y, vx, vy: vx**2, precision=0.3)
    >>> print(f"{average.mean:.2f}")
    0.50
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    precision = number("precision", precision, FINEST_PRECISION, 1)
    if not callable(observable):
        raise InputError("observable must be a function of the arrays x, y, vx and vy")
    scale = math.sqrt(shape.area)
    verdict = chaos(shape, smooth=smooth, seed=seed, executor=executor)
    motion = Motion(verdict.chaotic, verdict.warnings)
    centred = _CentredObservable(unit, observable, complex(*shape.centroid), scale, seed)

    def total(task: Callable[..., Moments], blocks: Blocks, *arguments: float) -> Moments:
        with task_setting(store=None):  # a store cannot tell one function from another
            return summed_blocks(task, (centred, *arguments), blocks, "Orbit average", executor)

    # The error of the mean adds 3τ/(total time) to the integral, relatively; this many blocks
    # keep that below a sixth of the precision.
    means = total(_mean_task, (0, math.ceil(max(FEWEST_BLOCKS, 0.04 / precision))))
    centred = replace(centred, mean=float(means.mean[0]))
    limit = find_limit(lambda step, part: total(_plateau_task, part, step), precision, motion, "∫C")
    short = total(_correlator_task, (0, correlator.block_count(precision)))
    curves = correlator.joined_curves(short, limit.plateau, limit.window)
    rough = abs(means.mean[2]) > REJECTION_SIGMAS * means.error[2] + 1e-12 * abs(means.mean[0])
    best = 1 if rough or means.error[1] < means.error[0] else 0
    return OrbitAverage(
        mean=float(means.mean[best]),
        mean_error=float(means.error[best]),
        integral=None if limit.value is None else scale * limit.value,
        integral_error=None if limit.error is None else scale * limit.error,
        behaviour=limit.behaviour,
        settling_time=None if limit.settling_time is None else scale * limit.settling_time,
        tau=scale * curves["tau"],
        correlator=curves["correlator"],
        correlator_error=curves["correlator_error"],
        integral_tau=scale * curves["integral"],
        integral_tau_error=scale * curves["integral_error"],
        warnings=limit.warnings + (_ROUGH,) * int(rough),
    )


_ROUGH = Caveat(
    "rough-observable",
    "the observable changes too fast to be integrated along a flight, so its mean is right but "
    "its integrated correlator is biased; smooth it",
)


@dataclass(frozen=True)
class _CentredObservable:
    """The observable less its mean, on the shape of unit area."""

    unit: Shape
    observable: Observable
    centre: complex
    scale: float
    seed: int
    mean: float = 0.0

    def at(self, flights: Floats, elapsed: Floats) -> Floats:
        x = self.centre.real + self.scale * (flights[X] + flights[VX] * elapsed)
        y = self.centre.imag + self.scale * (flights[Y] + flights[VY] * elapsed)
        values = self.observable(x, y, flights[VX].copy(), flights[VY].copy())
        values = numbers("the observable's values", values)
        if values.shape not in ((), x.shape):
            raise InputError(f"observable must give one value a point, not shape {values.shape}")
        # Rounding must not turn a constant into a drift.
        constant = np.abs(values - self.mean) <= 1e-12 * abs(self.mean)
        return np.broadcast_to(np.where(constant, 0, values - self.mean), x.shape)

    def along(self, flights: Floats, length: Floats) -> Floats:
        nodes = (self.at(flights, length * (node + 1) / 2) for node in _NODES)
        return length / 2 * sum(w * values for w, values in zip(_WEIGHTS, nodes, strict=True))

    def sampled(self, rng: np.random.Generator, step: float, steps: int) -> tuple[Floats, Floats]:
        """The observable and its integral at even times, as [lane, time]."""
        if isinstance(self.unit, SoftDot):
            return self._sampled_softly(self.unit, rng, step, steps)
        table, flights = table_of(self.unit), np.empty((SWEPT + 1, LANES, steps + 1))
        for record in records(table, uniform_starts(table, rng), step * (steps + 1)):
            gains = self.along(record[:-1].swapaxes(0, 1), np.diff(record[:, TIME], axis=0))
            record[1:, SWEPT] = record[0, SWEPT] + np.cumsum(gains, axis=0)
            copy_flights(record, step, flights)
        elapsed = step * np.arange(steps + 1) - flights[TIME]
        return self.at(flights, elapsed), flights[SWEPT] + self.along(flights, elapsed)

    def _sampled_softly(
        self, unit: SoftDot, rng: np.random.Generator, step: float, steps: int
    ) -> tuple[Floats, Floats]:
        """By the trapezoidal rule, on every few steps of the leapfrog."""
        flow = soft.flow_of(unit)
        state, ticks = soft.new_state(flow, soft.uniform_starts(unit, rng)), round(step / soft.TICK)
        parts = next(n for n in range(4, 0, -1) if round(soft.TICK / flow.step) % n == 0)
        values, gains = [self.at(state, np.zeros(LANES))], [np.zeros(LANES)]
        for _ in range(steps):
            found = soft.samples(flow, state, soft.TICK / parts, ticks * parts)
            along = self.at(found, np.zeros(1))
            values.append(along[:, -1])
            gains.append(np.asarray(np.trapezoid(along, dx=soft.TICK / parts)))
        return np.transpose(values), np.cumsum(gains, axis=0).T


def _mean_task(centred: _CentredObservable, blocks: Blocks) -> Moments:
    """The mean by quadrature, by samples, which no roughness can bias, and their difference."""
    total = Moments()
    for rng in generators(centred.seed, Stream.MEAN, blocks):
        values, integral = centred.sampled(rng, STEP, STEPS)
        smooth, sampled = integral[:, -1] / (STEP * STEPS), values.mean(axis=1)
        total += Moments.of(np.column_stack([smooth, sampled, smooth - sampled]))
    return total


def _plateau_task(centred: _CentredObservable, step: float, blocks: Blocks) -> Moments:
    total = Moments()
    for rng in generators(centred.seed, Stream.PLATEAU, blocks):
        total += window_moments(centred.sampled(rng, step, STEPS)[1].T.copy(), step)
    return total


def _correlator_task(centred: _CentredObservable, blocks: Blocks) -> Moments:
    total = Moments()
    for rng in generators(centred.seed, Stream.CORRELATOR, blocks):
        samples = centred.sampled(rng, correlator.STEP, correlator.STEPS)
        total += correlator.correlator_moments(*samples)
    return total
