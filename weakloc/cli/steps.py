"""Steps that several commands share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import transport
from billiard.classical.disorder import Disorder, checked_disorder
from rmt import InputError
from rmt.common.checks import integer, number, positive
from rmt.common.tasks import remembered
from transport.dot.coefficient import calibration_of
from transport.prediction.traces import conductance_fluctuations
from weakloc.cli.values import level_range
from weakloc.files.units import quantity

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from billiard import Calibration
    from weakloc import DeviceFile

# Checked here, before the fields are made; and more than a figure or a table can use.
_MAX_POINTS = 100_000
_DEFAULT_POINTS = 201


def calibration_options(
    described: DeviceFile | None = None, *, levels: str | None = None, **others: Any
) -> dict[str, Any]:
    """What the command line says, or else the device file; the library's defaults fill the rest."""
    typed = {"levels": None if levels is None else level_range(levels), **others}
    filed = {"levels": described.levels, "precision": described.precision} if described else {}
    return {name: x for given in (filed, typed) for name, x in given.items() if x is not None}


def device_calibration(
    described: DeviceFile, seed: int, executor: Executor | None
) -> Calibration | None:
    """The calibration that the device file asks for; None if it gives k."""
    if described.k is not None:
        return None
    return calibration_of(described.device, seed, executor, **calibration_options(described))


def shape_disorder(
    source: str, shape: Any, path: float | None, scattering: str | None, specularity: float | None
) -> Disorder | None:
    """What the flags say, or else the device file that the shape came from."""
    from weakloc.files.devices.reader import stated_disorder
    from weakloc.files.devices.schema import scattering_named

    typed = {
        "mean_free_path": path and positive("--mean-free-path", path),
        "scattering": scattering and scattering_named(scattering),
        "specularity": specularity and number("--specularity", specularity, 0, 1),
    }
    given: dict[str, Any] = {name: x for name, x in typed.items() if x is not None}
    disorder = replace(stated_disorder(source, shape), **given)
    if scattering and not disorder.mean_free_path:
        raise InputError("--scattering is that of impurities; give --mean-free-path too")
    return checked_disorder(disorder)


def field_range(
    described: DeviceFile, field_max: str | None, points: int | None
) -> tuple[float | None, int | None]:
    """The largest field in T and the number of fields, from the command line or else the file."""
    largest, points = described.field_max, points or described.field_points
    if field_max is not None:
        largest = positive("--field-max", quantity("--field-max", field_max, "field"))
    return largest, points and integer("the number of fields", points, 2, _MAX_POINTS)


def prediction(
    device: transport.Device,
    calibration: Calibration | None,
    fields: tuple[float | None, int | None],
    samples: int | None,
    seed: int,
    executor: Executor | None,
) -> tuple[transport.Magnetoconductance, transport.Fluctuations | None]:
    """The mean g(B), and the fluctuations about it where the theory gives them."""
    how: dict[str, Any] = {"seed": seed, "executor": executor}
    how |= {"samples": samples} if samples else {}
    largest, points = fields
    coupling = device.spin_orbit if calibration else None
    bare = replace(
        device, shape=None, positions=None, widths=None, potential=None, spin_orbit=coupling
    )
    if largest is None and points is not None:  # the usual range needs no orbits and no waves
        largest = float(transport.magnetoconductance(bare, calibration, **how).field.max())
    if largest is not None:
        how["field"] = np.linspace(-1, 1, points or _DEFAULT_POINTS) * largest
    curve = transport.magnetoconductance(device, calibration, **how)
    if curve.correlation_field is None:
        return curve, None
    return curve, remembered(_fluctuations, bare, curve.k, seed)


def _fluctuations(device: transport.Device, k: float, seed: int) -> transport.Fluctuations:
    return conductance_fluctuations(transport.magnetoconductance(device, k, field=[0]), seed=seed)
