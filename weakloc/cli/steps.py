"""Steps and JSON objects that several commands share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.constants import e

import transport
from billiard.classical.disorder import Disorder, checked_disorder
from rmt import InputError
from rmt.common.checks import integer, number, positive
from rmt.common.result import with_error
from transport.prediction.magnetoconductance import DEFAULT_SAMPLES
from weakloc.cli.values import level_range
from weakloc.files.devices.gates import gate_rows
from weakloc.files.units import quantity

if TYPE_CHECKING:
    from billiard import Calibration
    from weakloc import DeviceFile
    from weakloc.cli.job import Job

ESTIMATES = ("delta3", "semiclassical", "matrix_elements")
# Checked here, before the fields are made; and more than a figure or a table can use.
_MAX_POINTS = 100_000
_DEFAULT_POINTS = 201
_UNITS = {"dephasing_time": ("_ns", 1e9), "fwhm": ("_mT", 1e3), "field_offset": ("_mT", 1e3)}


def attributes(result: Any, names: Iterable[str]) -> dict[str, Any]:
    """Some fields of a result, by name."""
    return {name: getattr(result, name) for name in names}


def measured(result: Any, names: Iterable[str]) -> dict[str, Any]:
    """Some fields of a result and their errors, with times in ns and fields in mT."""
    data = {}
    for name in names:
        unit, scale = _UNITS.get(name, ("", 1))
        for key in (name, f"{name}_error"):
            value = getattr(result, key)
            data[key + unit] = None if value is None else value * scale
    return data


def geometry(job: Job, described: DeviceFile, seed: int) -> dict[str, Any]:
    """The keywords that describe the device's shape and contacts to the library."""
    known = attributes(described, ("shape", "positions", "widths"))
    return known | {"seed": seed, "executor": job.executor}


def shape_rows(described: DeviceFile) -> list[tuple[str, str]]:
    return [("shape", described.shape.name), *gate_rows(described.shape, described.length_unit)]


def calibration_options(
    described: DeviceFile | None = None, *, levels: str | None = None, **others: Any
) -> dict[str, Any]:
    """What the command line says, or else the device file; the library's defaults fill the rest."""
    typed = {"levels": None if levels is None else level_range(levels), **others}
    filed = attributes(described, ("levels", "precision")) if described else {}
    return {name: x for given in (filed, typed) for name, x in given.items() if x is not None}


def cached_calibration(job: Job, shape: Any, seed: int, options: dict[str, Any]) -> Calibration:
    """Devices with the same shape and disorder share it."""
    from billiard import calibrate

    given = {name: value for name, value in options.items() if value is not None}
    return job.cached("calibration", calibrate, shape, seed=seed, **given)


def device_disorder(described: DeviceFile) -> Disorder | None:
    """In the shape's unit."""
    disorder = described.device.disorder
    return disorder and disorder.scaled(1 / described.length_unit)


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


def device_calibration(job: Job, described: DeviceFile, seed: int) -> Calibration:
    """With disorder no levels are solved, since they would describe the clean dot."""
    how = calibration_options(described)
    if disorder := device_disorder(described):
        how |= {"disorder": disorder, "method": "semiclassical"}
    return cached_calibration(job, described.shape, seed, how)


def calibration_data(calibration: Calibration) -> dict[str, Any]:
    estimates = {name: calibration.estimates.get(name) for name in ESTIMATES}
    return {
        **attributes(calibration, ("k", "k_error", "method", "reason", "mean_level")),
        "estimates": {n: x and attributes(x, ("k", "k_error")) for n, x in estimates.items()},
        **attributes(calibration.kappa, ("kappa", "kappa_error", "disorder")),
        "warnings": calibration.warnings,
    }


def given_calibration_data(described: DeviceFile) -> dict[str, Any]:
    """The same keys for a k that the device file gives."""
    return {
        **attributes(described, ("k", "k_error")),
        "method": "given",
        "reason": "The device file gives k.",
        "mean_level": described.device.levels,
        "estimates": dict.fromkeys(ESTIMATES),
        **dict.fromkeys(("kappa", "kappa_error", "disorder")),
        "warnings": (),
    }


def field_range(
    described: DeviceFile, field_max: str | None, points: int | None
) -> tuple[float | None, int | None]:
    """The largest field in T and the number of fields, from the command line or else the file."""
    largest, points = described.field_max, points or described.field_points
    if field_max is not None:
        largest = positive("--field-max", quantity("--field-max", field_max, "field"))
    return largest, points and integer("the number of fields", points, 2, _MAX_POINTS)


def prediction(
    job: Job,
    described: DeviceFile,
    calibration: Calibration | None,
    fields: tuple[float | None, int | None],
    samples: int | None,
    seed: int,
) -> transport.Magnetoconductance:
    """g(B) from the calibration, or without one from the device file's k."""
    known = described.k if calibration is None else calibration
    if known is None:
        raise InputError("the device has no k; give one under [calibration]")

    curve = partial(
        transport.magnetoconductance,
        described.device,
        known,
        k_error=described.k_error,
        samples=samples or DEFAULT_SAMPLES,
    )
    (largest, points), field = fields, None
    if largest is None and points is not None:
        largest = float(curve(seed=seed, executor=job.executor).field.max())
    if largest is not None:
        field = np.linspace(-1, 1, points or _DEFAULT_POINTS) * largest
    return curve(field=field, **geometry(job, described, seed))


def prediction_data(curve: transport.Magnetoconductance) -> dict[str, Any]:
    return {
        "field_mT": 1e3 * curve.field,
        **attributes(curve, ("g", "delta_g", "g_low", "g_high", "g_error", "depth", "depth_error")),
        "resistance_ohm": curve.resistance,
        "fwhm_mT": 1e3 * curve.fwhm,
        "fwhm_error_mT": 1e3 * curve.fwhm_error,
        **attributes(curve, ("k", "k_error", "method", "note")),
        "channels": curve.device.channels,
        "gamma": curve.device.dephasing_rate,
        "level_spacing_ueV": curve.level_spacing / e * 1e6,
        "dwell_time_ps": 1e12 * curve.dwell_time,
        "crossover_field_mT": 1e3 * curve.crossover_field,
        "cyclotron_radius_um": 1e6 * curve.cyclotron_radius,
        "variance": curve.variance,
        "correlation_field_mT": curve.correlation_field and 1e3 * curve.correlation_field,
        "spin_orbit_field_mT": curve.spin_orbit_field and 1e3 * curve.spin_orbit_field,
        "expected": curve.expected and _expected_data(curve.expected),
        "warnings": curve.warnings,
    }


def fluctuations(curve: transport.Magnetoconductance, seed: int) -> transport.Fluctuations | None:
    if curve.correlation_field is None:
        return None
    return transport.conductance_fluctuations(curve, seed=seed)


def fluctuation_data(found: transport.Fluctuations | None) -> dict[str, Any]:
    distribution = found and {
        "bin_edges": found.bin_edges,
        "zero_field": found.density[0],
        "high_field": found.density[1],
    }
    return {"distribution": distribution, "settings_needed": found and found.settings_needed}


def fluctuation_rows(found: transport.Fluctuations | None) -> list[tuple[str, str]]:
    lacking = ("fluctuations", "not given with tunnel contacts or spin-orbit coupling")
    return found.summary() if found else [lacking]


def _expected_data(curve: transport.ExpectedConductance) -> dict[str, Any]:
    sources = {
        source: {"g_far": level, "depth": depth, "fwhm_mT": 1e3 * fwhm}
        for source, (level, depth, fwhm) in curve.error_sources.items()
    }
    return {
        **measured(curve, ("g", "g_far", "depth", "fwhm")),
        **attributes(curve, ("rise_error", "method", "positions", "warnings")),
        "error_sources": sources,
    }


def prediction_columns(curve: transport.Magnetoconductance) -> dict[str, Any]:
    """Conductances are in e²/h."""
    own = curve.expected
    return {
        "B (mT)": 1e3 * curve.field,
        "g (e^2/h)": curve.g,
        **attributes(curve, ("delta_g", "g_low", "g_high", "g_error")),
        "resistance_ohm": curve.resistance,
        **({} if curve.variance is None else {"variance": curve.variance}),
        **({"expected_g": own.g, "expected_g_error": own.g_error} if own else {}),
    }


def prediction_highlights(curve: transport.Magnetoconductance) -> list[tuple[str, str]]:
    if curve.expected:
        return [
            *curve.expected.summary()[:3],
            ("k at the Fermi energy", with_error(curve.k, curve.k_error)),
        ]
    return [
        ("universal depth", f"{with_error(curve.depth, curve.depth_error)} e²/h"),
        ("universal FWHM", f"{with_error(1e3 * curve.fwhm, 1e3 * curve.fwhm_error)} mT"),
        ("k at the Fermi energy", with_error(curve.k, curve.k_error)),
    ]
