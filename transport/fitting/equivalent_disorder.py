"""The impurities or the roughness that would lower a shape's k to a fitted one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from billiard.calibration.finite_size import finite_size_error
from billiard.classical.disorder import Disorder, checked_disorder
from billiard.classical.statistics.diffusion import kappa_limit
from billiard.shapes.shape import Shape
from rmt.common.result import Floats
from rmt.common.tasks import remembered
from transport.dot.device import Device
from transport.fitting.result import EquivalentDisorder

# Where κ is measured: √area over the mean free path, and 1 − specularity. 1/κ is nearly linear in
# both.
RATES = (0, 0.03, 0.1, 0.3, 1, 2, 5, 15, 50)
ROUGHNESSES = (0, 0.03, 0.1, 0.25, 0.5, 0.75, 1)
# Of κ. The k that it stands for is uncertain by over 5% in any dot.
PRECISION = 0.04


def equivalent_disorder(
    device: Device, shape: Shape, k: float, k_error: float, seed: int, executor: Executor | None
) -> EquivalentDisorder:
    """Each kind is varied alone, while the other stays as the device has it."""
    own = device.relative_disorder or Disorder()
    error = math.hypot(k_error / k, finite_size_error(device.levels, shape), PRECISION / 2)
    ks = k * np.exp(error * np.array([1, 0, -1]))
    wanted = math.pi**2.5 * math.sqrt(device.levels) / ks**2

    def solve(grid: Sequence[float], disorder_at: Callable[[float], Disorder]) -> Floats:
        """Where 1/κ first reaches the wanted values; 0 if it needs none, NaN if it never does."""
        inverse: list[float] = []
        for x in grid:
            disorder = checked_disorder(disorder_at(x))
            inverse.append(remembered(_inverse_kappa, shape, disorder, seed, executor=executor))
            if inverse[-1] > wanted[-1]:
                break
        rising = np.maximum.accumulate(inverse)
        return np.interp(wanted, rising, grid[: len(rising)], left=0, right=math.nan)

    rates = solve(RATES, lambda x: replace(own, mean_free_path=1 / x if x else None))
    with np.errstate(divide="ignore"):
        longest, path, shortest = (math.sqrt(device.area) / rates).tolist()
    most, share, least = (
        1 - solve(ROUGHNESSES, lambda x: replace(own, specularity=1 - x))
    ).tolist()
    return EquivalentDisorder(
        mean_free_path=path,
        mean_free_path_range=(0.0 if math.isnan(shortest) else shortest, longest),
        specularity=share,
        specularity_range=(0.0 if math.isnan(least) else least, most),
    )


def _inverse_kappa(
    shape: Shape, disorder: Disorder | None, seed: int, executor: Executor | None
) -> float:
    return 1 / (kappa_limit(shape, PRECISION, True, seed, executor, disorder).value or math.inf)
