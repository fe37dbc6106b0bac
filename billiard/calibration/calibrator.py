"""From a shape to k, by three routes."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from billiard.calibration import plan, verdict
from billiard.calibration.band import band_factor
from billiard.calibration.disordered import disordered_calibration
from billiard.calibration.estimate import Estimate
from billiard.calibration.result import Calibration
from billiard.calibration.windows import Levels, LevelWindow, solve_windows
from billiard.classical import Kappa, kappa
from billiard.classical.disorder import Disorder, unit_disorder
from billiard.classical.statistics.diffusion import PRECISION_RANGE
from billiard.quantum.spectrum import checked_levels
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer, number
from rmt.common.result import Caveat

METHODS = ("auto", "semiclassical")
DEFAULT_LEVELS = (51, 300)
# As many, and as precise as the default levels together with the window that is added to them.
SOFT_LEVELS = (701, 950)
# Of κ, and so 0.5% or 1% of k: far below the error of Δ3, for about two seconds.
KAPPA_PRECISION, SOFT_KAPPA_PRECISION = 0.01, 0.02


def calibrate(
    shape: Shape,
    *,
    levels: tuple[int, int] | None = None,
    precision: float | None = None,
    method: str = "auto",
    disorder: Disorder | None = None,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Calibration:
    """Find the coefficient k that says how fast a flux breaks a billiard's time-reversal symmetry.

    k links the crossover parameter t to the flux f, in units of h/e, by √t = k f. It is estimated
    in three ways: from the change of the spectral rigidity Δ3 with flux, from the κ of classical
    orbits, and from matrix elements. The result's `k` is the Δ3 estimate where that is valid and
    informative, and otherwise the semiclassical one from κ. `Calibration.at` scales k to any number
    of electrons.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    levels : (int, int), optional
        The numbers of the first and the last level to solve, counted from 1. Every k is quoted at
        the level midway between them. The default is 51 to 300, and for a `SoftDot` 701 to 950. A
        soft dot's potential is scaled to put the Fermi energy amid each window that is solved.
    precision : float, optional
        The relative error of k to reach, by adding windows of higher levels. By default one such
        window is added if `levels` lie too low to give 15%, as the default levels do.
        ``precision=1`` adds none.
    method : {"auto", "semiclassical"}
        "auto" makes all three estimates. "semiclassical" follows orbits only, and solves no levels.
    disorder : Disorder, optional
        Impurities and rough walls, with the mean free path in the shape's unit. Only the orbits
        feel the disorder, so `k` and `precision` are then those of the semiclassical estimate, and
        the two other estimates describe the clean dot.
    seed : int
        The seed of the orbits. Solving the levels draws no random numbers.
    executor : concurrent.futures.Executor, optional
        Where windows of levels and batches of orbits run; local threads by default.

    Returns
    -------
    Calibration
        The dimensionless k at the middle level, with its error and all the estimates.

    Warnings
    --------
    `levels` and `Kappa.k` count levels, whereas `Calibration.at` takes a number of electrons, which
    is twice the level.

    Examples
    --------
    The middle level is 100, which 200 electrons fill. Sixteen times as many electrons double k.

    >>> import billiard
    >>> calibration = billiard.calibrate(billiard.sinai(), levels=(50, 150), method="semiclassical")
    >>> print(f"{calibration.at(electrons=200).k / calibration.k:.2f}")
    1.00
    >>> print(f"{calibration.at(electrons=3200).k / calibration.k:.2f}")
    2.00
    """
    shape, seed = checked_shape(shape), integer("seed", seed)
    disorder, is_soft = unit_disorder(disorder, shape.area), isinstance(shape, SoftDot)
    if levels is None:
        levels = SOFT_LEVELS if is_soft else DEFAULT_LEVELS
    levels, precision = checked_options(levels, precision, "semiclassical" if disorder else method)
    level = sum(levels) / 2
    wanted = min(SOFT_KAPPA_PRECISION if is_soft else KAPPA_PRECISION, 2 * (precision or 1))
    if disorder:
        work: dict[str, Any] = {"seed": seed, "executor": executor}
        clean = None
        if method != "semiclassical":
            clean = calibrate(shape, levels=levels, precision=1, method=method, **work)
        return disordered_calibration(
            shape, disorder, levels, clean=clean, precision=wanted, **work
        )
    classical = kappa(shape, precision=wanted, gauge="tangential", seed=seed, executor=executor)
    obstacles = verdict.obstacles(shape, classical)
    windows: tuple[LevelWindow, ...] = ()
    if method == "auto" and obstacles:  # only for the figures
        windows = solve_windows(
            shape, plan.split(levels)[:1], classical, fit=False, executor=executor
        )
    elif method == "auto":
        windows = _solve_enough(shape, plan.split(levels), precision, classical, executor)
    estimates: dict[str, Estimate | None] = dict.fromkeys(verdict.LABELS)
    estimates |= verdict.quantum_estimates(windows, level)
    if classical.alpha is not None:
        k, k_error = classical.k(level)
        estimates["semiclassical"] = Estimate(k=k, k_error=k_error)
    used, reason, weak = _choose(estimates, windows, obstacles, precision)
    chosen = estimates[used]
    inherited = tuple(caveat for caveat in classical.warnings if caveat not in obstacles)
    return Calibration(
        shape=shape,
        k=chosen.k if chosen else None,
        k_error=chosen.k_error if chosen else None,
        method=used if chosen else None,
        reason=reason,
        levels=levels,
        mean_level=level,
        estimates=estimates,
        windows=windows,
        kappa=classical,
        seed=seed,
        warnings=obstacles + weak + verdict.disagreement(estimates) + inherited,
    )


def checked_options(levels: Any, precision: Any, method: Any) -> tuple[Levels, float | None]:
    """The levels and precision, refused before any work if they are out of reach."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    first, last = checked_levels(levels)
    if precision is not None:
        precision = number("precision", precision, *PRECISION_RANGE)
    if method == "auto":
        if first == last:
            raise InputError(
                f"one level has no statistics; give a range such as {first}:{first + 249}"
            )
        plan.require_reachable(plan.split((first, last)), precision or 1)
    return (first, last), precision


def _solve_enough(
    shape: Shape,
    spans: list[Levels],
    precision: float | None,
    classical: Kappa,
    executor: Executor | None,
) -> tuple[LevelWindow, ...]:
    """The windows asked for, and higher ones until the Δ3 estimate has the precision."""

    def useful(added: list[Levels] | None) -> list[Levels]:
        flat = added and verdict.is_flat(band_factor(classical, sum(added[0]) / 2))
        return added if added and flat else []

    if precision is None:
        spans = spans + useful(plan.default_addition(spans))
        return solve_windows(shape, spans, classical, executor=executor)
    highest = plan.highest_added(shape)
    plan.require_reachable(spans, precision, highest)
    spans = spans + useful(plan.additions(plan.expected(spans), spans[-1][1], precision, highest))
    windows: tuple[LevelWindow, ...] = ()
    while spans:
        solved = solve_windows(shape, spans, classical, executor=executor)
        windows += solved
        if not any(map(verdict.follows_crossover, solved)):
            break
        fits = [window.delta3 for window in windows if verdict.follows_crossover(window)]
        measured = [(x.mean_level, x.k_error / x.k) for x in fits if x and x.k and x.k_error]
        spans = useful(plan.additions(measured, spans[-1][1], precision, highest))
    return windows


def _choose(
    estimates: verdict.Estimates,
    windows: tuple[LevelWindow, ...],
    obstacles: tuple[Caveat, ...],
    precision: float | None,
) -> tuple[str, str, tuple[Caveat, ...]]:
    """The name of the estimate to use, the reason, and a caveat if the calibration is weak."""
    fallback = "Semiclassical" if estimates["semiclassical"] else "No k: κ has no limit to trust"
    link = f"{fallback}, {'because' if estimates['semiclassical'] else 'and'}"
    delta3 = estimates["delta3"]
    if not windows:
        return (
            "semiclassical",
            f"{fallback}{', as asked' if estimates['semiclassical'] else ''}.",
            (),
        )
    if obstacles:
        fault = "not chaotic" if obstacles[0].code == "not-chaotic" else "symmetric"
        return "semiclassical", f"{link} Δ3 cannot calibrate a shape that is {fault}.", ()
    if weakness := verdict.weakness(windows, delta3):
        reason = f"{link} {weakness[0]}."
        message = f"The spectrum does not confirm k: {weakness[0]}. {weakness[1]}"
        return "semiclassical", reason, (Caveat("weak-calibration", message),)
    short: tuple[Caveat, ...] = ()
    if precision and delta3 and delta3.k_error > precision * delta3.k:
        message = (
            f"Δ3 reached {delta3.k_error / delta3.k:.1%}, not the {precision:.1%} asked for, since "
            "the crossover does not describe every window; the semiclassical k is more precise."
        )
        short = (Caveat("weak-calibration", message),)
    return "delta3", "Δ3, whose change with flux follows the crossover.", short
