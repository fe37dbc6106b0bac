"""The k of a dot with impurities or rough walls, which only its orbits give."""

from __future__ import annotations

import math
from concurrent.futures import Executor

from billiard.calibration.estimate import Estimate
from billiard.calibration.result import Calibration
from billiard.calibration.verdict import LABELS
from billiard.classical import Disorder, kappa
from billiard.shapes.shape import Shape
from rmt.common.result import Caveat

CLEAN_LEVELS = "clean-levels"


def disordered_calibration(
    shape: Shape,
    disorder: Disorder,
    levels: tuple[int, int],
    *,
    clean: Calibration | None = None,
    precision: float = 0.01,
    seed: int,
    executor: Executor | None = None,
) -> Calibration:
    """For a `disorder` at unit area. The levels of a `clean` calibration are kept beside it."""
    level, own = sum(levels) / 2, disorder.scaled(math.sqrt(shape.area))
    classical = kappa(
        shape, precision=precision, disorder=own, gauge="tangential", seed=seed, executor=executor
    )
    k, k_error = classical.k(level) if classical.alpha else (None, None)
    estimates = dict(clean.estimates) if clean else dict.fromkeys(LABELS)
    estimates["semiclassical"] = Estimate(k=k, k_error=k_error) if k and k_error else None
    message = (
        "The levels, and the estimates of k from Δ3 and from matrix elements, describe the clean "
        "dot. Only the semiclassical k includes the disorder, so use that one."
    )
    solved = (Caveat(CLEAN_LEVELS, message),) if clean else ()
    return Calibration(
        shape=shape,
        k=k,
        k_error=k_error,
        method="semiclassical" if k else None,
        reason=(
            "Semiclassical, because only the orbits feel the disorder."
            if k
            else "No k: κ has no limit to trust, since the disorder is too weak to mix the orbits."
        ),
        levels=levels,
        mean_level=level,
        estimates=estimates,
        windows=clean.windows if clean else (),
        kappa=classical,
        clean_kappa=clean.kappa if clean else None,
        seed=seed,
        warnings=solved + classical.warnings,
    )
