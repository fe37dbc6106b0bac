"""A device's k at its Fermi energy: as it was given, or from a calibration of its shape."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any, NamedTuple

from billiard.calibration import Calibration, calibrate
from billiard.calibration.disordered import CLEAN_LEVELS, disordered_calibration
from billiard.classical.disorder import Disorder
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, number
from rmt.common.result import Caveat
from rmt.common.tasks import remembered
from transport.dot.device import Device, checked_k, walls_of

# What the keyword `calibration` takes. None leaves k to the device, and False does without it.
KnownK = Calibration | float | bool | None
_HARD_WALLS = Caveat(
    "hard-wall-theory",
    "The calibration is that of hard walls, but the device has soft ones, which can double the "
    "width of the dip. Leave the calibration out, and the device's own will be made.",
)


class Coefficient(NamedTuple):
    """k, which is None if there is none, and what its calibration knows besides.

    `walls` is the device's shape, or else the calibrated one.
    """

    k: float | None = None
    k_error: float | None = None
    walls: Shape | None = None
    settling_time: float | None = None
    warnings: tuple[Caveat, ...] = ()
    is_calibrated: bool = False


def coefficient(
    device: Device,
    given: KnownK,
    seed: int,
    executor: Executor | None,
    *,
    k_error: float | None = None,
    needed: bool = True,
) -> Coefficient:
    """Take k from what is `given`, or else from the device, or else if `needed` from its shape.

    The error from a calibration includes the finite-size error at the device's own level.
    """
    if given is None and device.k is not None:
        given, k_error = device.k, device.k_error if k_error is None else k_error
    if given is not None and given is not False and not isinstance(given, Calibration):
        error = number("k_error", 0.0 if k_error is None else k_error, 0)
        return Coefficient(checked_k(given), error, device.shape)
    if k_error is not None:
        raise InputError("k_error goes with a plain k; a calibration brings its own error")
    if given is None and device.shape is not None and needed:
        given = calibration_of(device, seed, executor)
    if not isinstance(given, Calibration):
        return Coefficient(walls=device.shape)
    calibration = _with_own_disorder(given, device)
    walls = device.shape or calibration.shape
    if calibration.k is None:
        return Coefficient(walls=walls, warnings=calibration.warnings, is_calibrated=True)
    estimate = calibration.at(device.electrons)
    warnings = tuple(w for w in estimate.warnings if w.code != CLEAN_LEVELS)
    if isinstance(device.shape, SoftDot) and not isinstance(calibration.shape, SoftDot):
        warnings += (_HARD_WALLS,)
    settling_time = calibration.kappa.settling_time
    return Coefficient(estimate.k, estimate.k_error, walls, settling_time, warnings, True)


def calibration_of(
    device: Device, seed: int, executor: Executor | None, **options: Any
) -> Calibration:
    """Calibrate the device's shape, with any `options` of `billiard.calibrate`.

    With disorder no levels are solved by default, since they would describe the clean dot.
    """
    shape = walls_of(device)
    if device.disorder:
        disorder = device.disorder.scaled(math.sqrt(shape.area / device.area))
        options = {"method": "semiclassical", **options, "disorder": disorder}
    elif options.get("method") == "auto":  # the default, which must not make another cache key
        del options["method"]
    return remembered(calibrate, shape, seed=seed, executor=executor, **options)


def _with_own_disorder(calibration: Calibration, device: Device) -> Calibration:
    """The calibration, made anew from the orbits if the device has another disorder."""
    own, known = device.relative_disorder, calibration.kappa.disorder
    if own is None and known is not None:
        raise InputError(
            "the calibration has disorder and the device has none; give the Device its "
            "`disorder`, or calibrate the clean shape"
        )
    if own is None or (known is not None and _alike(own, known)):
        return calibration
    return disordered_calibration(calibration.shape, own, calibration.levels, seed=calibration.seed)


def _alike(a: Disorder, b: Disorder) -> bool:
    same_path = math.isclose(a.collision_length, b.collision_length, rel_tol=1e-6)
    return same_path and (a.scattering, a.specularity) == (b.scattering, b.specularity)
