"""Which estimate of k to trust, why, and what to warn of."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from billiard.calibration.estimate import Estimate
from billiard.calibration.plan import LARGEST_USEFUL_ERROR
from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.windows import LevelWindow
from billiard.classical import Kappa
from billiard.shapes.shape import Shape
from rmt.common.result import Caveat, with_error

LABELS = {"delta3": "Δ3", "semiclassical": "semiclassical", "matrix_elements": "matrix elements"}
# A band that slopes by this factor would put k outside the finite-size allowance of the default
# levels. The paper's quarter stadium has 2.5.
FLAT_BAND = 1.3
# Estimates disagree beyond this many combined errors, or beyond this factor whatever the errors.
DISAGREEING_SIGMAS, DISAGREEING_FACTOR = 3.0, 1.5

Estimates = Mapping[str, Estimate | None]


def obstacles(shape: Shape, classical: Kappa) -> tuple[Caveat, ...]:
    """What keeps the spectrum of this shape from crossing over from the GOE to the GUE."""
    found = [caveat for caveat in classical.warnings if caveat.code == "not-chaotic"]
    if shape.symmetry:
        message = (
            f"The shape is symmetric ({shape.symmetry}), so its levels never cross over to the GUE "
            "and Δ3 cannot calibrate it. A semiclassical k describes the dot only if the contacts "
            "break the symmetry; to check it with Δ3, break the symmetry of the wall."
        )
        found.append(Caveat("symmetric-shape", message))
    return tuple(found)


def is_flat(band_factor: float | None) -> bool:
    """Whether the levels feel one k. With no classical k to tell, the fit alone must decide."""
    return band_factor is None or 1 / FLAT_BAND <= band_factor <= FLAT_BAND


def follows_crossover(window: LevelWindow) -> bool:
    """Whether the crossover ensemble describes this window."""
    return window.delta3 is not None and not window.delta3.warnings and is_flat(window.band_factor)


def quantum_estimates(windows: Sequence[LevelWindow], level: float) -> dict[str, Estimate | None]:
    """Δ3 and matrix elements at `level`, from windows that follow the crossover, or else all."""
    chosen = [window for window in windows if follows_crossover(window)] or windows

    def pooled(name: str) -> Estimate | None:
        found = [(window.mean_level, getattr(window, name)) for window in chosen]
        return FINITE_SIZE[name].pool([(n, x.k, x.k_error) for n, x in found if x and x.k], level)

    return {name: pooled(name) for name in FINITE_SIZE}


def weakness(windows: Sequence[LevelWindow], delta3: Estimate | None) -> tuple[str, str] | None:
    """Why the Δ3 estimate cannot serve and what to do, or None if it can."""
    more = "Use 250 levels or more, or ask for a precision."
    higher = "Higher levels come closer to the universal limit."
    if all(window.delta3 is None for window in windows):
        return "there are too few levels to fit Δ3", more
    if not any(is_flat(window.band_factor) for window in windows):
        return (
            "orbits of this shape take longer to forget their swept area than these levels can "
            f"resolve, so they feel about {windows[-1].band_factor:.2g} times the long-time k",
            f"{higher} A dot with a short dwell time needs a simulation of the open cavity.",
        )
    if delta3 is None or not any(map(follows_crossover, windows)):
        return (
            "Δ3 does not change with flux as the crossover ensemble does",
            f"Look for a near symmetry or a narrow neck in the shape. {higher}",
        )
    if delta3.k_error > LARGEST_USEFUL_ERROR * delta3.k:
        return f"Δ3 gives k only to {delta3.k_error / delta3.k:.0%}", more
    return None


def disagreement(estimates: Estimates) -> tuple[Caveat, ...]:
    """A caveat that names the two estimates furthest apart, if they are too far."""
    found = [(LABELS[name], x) for name, x in estimates.items() if x is not None]
    apart = [
        (abs(math.log(a.k / b.k)), first, a, second, b)
        for (first, a), (second, b) in combinations(found, 2)
        if _disagree(a, b)
    ]
    if not apart:
        return ()
    _, first, a, second, b = max(apart, key=lambda pair: pair[0])
    message = (
        f"The estimates of k disagree: {with_error(a.k, a.k_error)} ({first}) against "
        f"{with_error(b.k, b.k_error)} ({second}). Look at the band profile, and calibrate with "
        "levels near the device's Fermi energy; until then take the spread as the error."
    )
    return (Caveat("estimates-disagree", message),)


def _disagree(a: Estimate, b: Estimate) -> bool:
    allowed = DISAGREEING_SIGMAS * math.hypot(a.k_error / a.k, b.k_error / b.k)
    return abs(math.log(a.k / b.k)) > min(allowed, math.log(DISAGREEING_FACTOR))
