"""The mean magnetoconductance of a device."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from billiard.calibration import Calibration
from billiard.classical.contacts.dwell import short_dwell
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers
from rmt.common.result import Caveat, Floats, with_error
from transport.dot.device import Device, require_device
from transport.dot.gated import other_depletions, universal_errors
from transport.dot.validity import (
    SHORT_ORBITS,
    coefficient,
    coherent_lifetime,
    strong_disorder,
    strong_field,
)
from transport.expected.comparison import difference, short_orbits
from transport.expected.conductance import Geometry, expected_conductance
from transport.fluctuations.variance import device_correlation_step, device_variance
from transport.prediction.result import Magnetoconductance
from transport.sampling.batches import LEAST_SAMPLES
from transport.spin.curves import expected_with_spin, universal_fields
from transport.spin.rates import DeviceSpin
from transport.universal.line_shape import ExactLine, SampledLine, half_width, t_scale

# The default fields reach this many full widths on each side, where 3% of the dip is left.
_DEFAULT_REACH = 3.0
_DEFAULT_FIELDS = 201
_MAX_FIELDS = 1_000_000
# With tunnel contacts this many S-matrices give the depth to about 0.003 e²/h.
DEFAULT_SAMPLES = 50_000
# A sampled dip shallower than this many errors has a width that is uncertain by over a third.
_LEAST_DEPTH_IN_ERRORS = 5.0


def magnetoconductance(
    device: Device,
    calibration: Calibration | float,
    *,
    field: ArrayLike | None = None,
    k_error: float | None = None,
    shape: Shape | None = None,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Magnetoconductance:
    """Predict a device's mean conductance against the magnetic field.

    Ideal contacts use the exact triple integral of random-matrix theory, and tunnel contacts a
    Monte Carlo average over random S-matrices.

    Parameters
    ----------
    device : Device
        The dot and its contacts.
    calibration : billiard.Calibration or float
        A calibration of the dot's shape, which is scaled to the device's electrons and passes on
        its warnings. A number is taken as the dimensionless coefficient k of √t = k × flux at the
        device's Fermi energy, and is not scaled.
    field : array_like, optional
        The magnetic fields, in T. By default 201 fields span the dip.
    k_error : float, optional
        The standard error of a k that is given as a number, dimensionless.
    shape : billiard.Shape, optional
        The dot's shape, in any unit; it is scaled to the device's area. With a shape the result
        also holds the `expected` curve, which takes some seconds. That curve follows from the shape
        and the contacts alone, and not from `calibration`.
    positions : (float, float), optional
        The centres of the contacts, as fractions of the outer wall; see `billiard.Shape.wall_at`.
        Without positions the expected curve is a mean over plausible ones, unless the shape is a
        `billiard.GatedDot`, whose openings are then the contacts.
    widths : float or (float, float), optional
        The widths of the contacts, in m. By default they suit the device's channels.
    samples : int
        For tunnel contacts, the number of S-matrices drawn at each of eight values of the crossover
        parameter t.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where batches of S-matrices, orbits and waves run; local threads by default.

    Returns
    -------
    Magnetoconductance
        The conductance in e²/h at each field in T, with the depth and the width of the dip.

    Warnings
    --------
    If you compute k yourself, `billiard.Kappa.k` takes ``device.levels``, whereas
    `billiard.Calibration.at` takes ``device.electrons``, which is twice as large.

    Examples
    --------
    With one channel in each contact, g rises from 2/3 at zero field towards 1, so the dip is 1/3
    deep.

    >>> import transport
    >>> dot = transport.Device(area=0.5e-12, electrons=2000, channels=(1, 1))
    >>> curve = transport.magnetoconductance(dot, 5.0, field=[0, 0.02])
    >>> print(f"{curve.g[0]:.2f} {curve.g[1]:.2f} {curve.depth:.2f}")
    0.67 1.00 0.33
    """
    known = coefficient(require_device(device), calibration, k_error)
    fields = None if field is None else _fields(field)
    samples, seed = integer("samples", samples, LEAST_SAMPLES), integer("seed", seed)
    geometry = Geometry.checked(shape, positions, widths, seed)
    walls = shape or getattr(calibration, "shape", None)
    spin = DeviceSpin(device, walls, seed) if device.spin_orbit else None
    line = (
        SampledLine(device, samples, seed, executor) if device.transmissions else ExactLine(device)
    )
    depth = float(line.dip(np.zeros(1))[0])
    depth_error = float(line.error(np.array([0, np.inf]), [1, -1]))
    channels, per_tesla = device.openness + device.dephasing_rate, float(device.flux(1.0))
    root, root_error = half_width(line, t_scale(channels))
    fwhm = 2 * root / (known.k * per_tesla)
    if fields is None:
        reach = _DEFAULT_REACH * fwhm + (spin.field if spin else 0)
        fields = np.linspace(-1, 1, _DEFAULT_FIELDS) * reach
    ks = (known.k, max(known.k - known.k_error, 0), known.k + known.k_error)
    with np.errstate(over="ignore"):
        t = np.outer(ks, fields * per_tesla) ** 2
    dip, wider, narrower = line.dip(t)
    universal = Magnetoconductance(
        device=device,
        field=fields,
        g=line.limit - dip,
        delta_g=dip,
        g_low=line.limit - np.maximum(wider, dip),
        g_high=line.limit - np.minimum(narrower, dip),
        g_error=line.error(t[0, :, None], [1]),
        depth=depth,
        depth_error=depth_error,
        fwhm=fwhm,
        fwhm_error=fwhm * math.hypot(known.k_error / known.k, root_error / root),
        k=known.k,
        k_error=known.k_error,
        crossover_field=math.sqrt(channels / 8) / (known.k * per_tesla),
        method=line.method,
        warnings=(
            *known.warnings,
            *short_dwell(coherent_lifetime(device), known.settling_time),
            *strong_field(device, np.abs(fields).max()),
            *strong_disorder(device),
            *_unresolved(depth, depth_error),
        ),
    )
    spinless = universal
    if spin and isinstance(line, ExactLine):
        changed, split = universal_fields(spin, line, known.k, known.k_error, fwhm, fields)
        universal = replace(universal, **changed, warnings=split + universal.warnings)
    elif not device.transmissions:
        step = device_correlation_step(device) / (known.k * per_tesla)
        universal = replace(
            universal, variance=device_variance(device, t[0]), correlation_field=step
        )
    if geometry is None:
        return universal
    others = other_depletions(device, geometry.gated, widths)
    depth_share, fwhm_share = universal_errors(device, others, seed, executor)
    universal = replace(
        universal,
        depth_error=math.hypot(universal.depth_error, depth_share * universal.depth),
        fwhm_error=math.hypot(universal.fwhm_error, fwhm_share * universal.fwhm),
        warnings=universal.warnings + geometry.warnings(device, executor),
    )
    return _with_expected(
        universal, spinless, geometry, spin, isinstance(calibration, Calibration), executor
    )


def _with_expected(
    universal: Magnetoconductance,
    spinless: Magnetoconductance,
    geometry: Geometry,
    spin: DeviceSpin | None,
    calibrated: bool,
    executor: Executor | None,
) -> Magnetoconductance:
    try:
        estimate = geometry.estimate(universal.device, executor)
    except InputError as reason:
        note = f"There is no expected curve: {reason}. {SHORT_ORBITS}"
        warning = Caveat("no-expected-curve", note)
        return replace(universal, note=note, warnings=(*universal.warnings, warning))
    expected = expected_conductance(geometry, estimate, universal.field)
    depth, fwhm, limit = spinless.depth, spinless.fwhm, spinless.g[0] + spinless.delta_g[0]
    note = difference(expected, depth, fwhm, limit)
    if not calibrated:
        note += " Its width follows from the given k, and the expected one from the shape."
    misses = short_orbits(expected, depth, fwhm if calibrated else None)
    if spin:
        expected = expected_with_spin(expected, estimate, spin, universal.device.levels)
        note += " These figures are those of the dip before spin-orbit coupling changes it."
    warnings = expected.warnings + misses
    said = {warning.code for warning in warnings}
    return replace(
        universal,
        expected=expected,
        note=note,
        warnings=warnings + tuple(w for w in universal.warnings if w.code not in said),
    )


def _fields(field: ArrayLike) -> Floats:
    fields = np.atleast_1d(numbers("field", field))
    if fields.ndim > 1 or fields.size > _MAX_FIELDS:
        raise InputError(
            f"field has the shape {fields.shape}; give a flat list of at most {_MAX_FIELDS} values"
        )
    return fields


def _unresolved(depth: float, error: float) -> tuple[Caveat, ...]:
    if depth >= _LEAST_DEPTH_IN_ERRORS * error:
        return ()
    message = (
        f"The Monte Carlo gives a depth of {with_error(depth, error)} e²/h, which hardly resolves "
        "the dip or its width. Raise `samples`; four times as many halve the error."
    )
    return (Caveat("few-samples", message),)
