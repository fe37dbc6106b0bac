"""The mean magnetoconductance of a device."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.dwell import short_dwell
from billiard.classical.tracing.displacement import SMOOTHED_WALL
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers
from rmt.common.result import Caveat, Floats, with_error
from transport.dot.coefficient import Coefficient, KnownK, coefficient
from transport.dot.device import Device
from transport.dot.validity import SHORT_ORBITS, coherent_lifetime, dot_warnings, strong_field
from transport.dot.whole import whole_dot
from transport.exact.dip import t_scale
from transport.expected.comparison import difference, short_orbits
from transport.expected.conductance import expected_conductance
from transport.expected.sampling import estimate_curves
from transport.fluctuations.variance import device_correlation_step, device_variance
from transport.prediction.depletion import depletion_errors, with_device_errors
from transport.prediction.result import Magnetoconductance
from transport.sampling.batches import LEAST_SAMPLES
from transport.spin.curves import expected_with_spin, universal_fields
from transport.spin.rates import DeviceSpin
from transport.universal.line_shape import ExactLine, SampledLine, half_width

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
    calibration: KnownK = None,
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
        The dot. If it has a shape, the result also holds the `expected` curve, which takes some
        seconds. That curve follows from the shape and the contacts alone, and not from k.
    calibration : billiard.Calibration or float, optional
        A calibration of the dot's shape, which is scaled to the device's electrons and passes on
        its warnings. A number is taken as the dimensionless coefficient k of √t = k × flux at the
        device's Fermi energy, and is not scaled. By default k is the device's own, and if it has
        none its shape is calibrated, which takes some seconds.
    field : array_like, optional
        The magnetic fields, in T. By default 201 fields span the dip.
    k_error : float, optional
        The standard error of a k that is given as a number, dimensionless.
    shape, positions, widths : optional
        These replace the device's own; see `Device`. A `shape` also drops the device's contacts.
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
    dot = whole_dot(device, shape, positions=positions, widths=widths)
    fields = None if field is None else _fields(field)
    samples, seed = integer("samples", samples, LEAST_SAMPLES), integer("seed", seed)
    known = coefficient(dot, calibration, seed, executor, k_error=k_error)
    _require_k(known)
    spin = DeviceSpin(dot, known.walls, seed) if dot.spin_orbit else None
    line = SampledLine(dot, samples, seed, executor) if dot.transmissions else ExactLine(dot)
    curve = spinless = universal_curve(dot, known, line, fields, spin.field if spin else 0.0)
    if spin and isinstance(line, ExactLine):
        changed, split = universal_fields(
            spin, line, curve.k, curve.k_error, curve.fwhm, curve.field
        )
        no_scatter: dict[str, Any] = {"variance": None, "correlation_field": None}
        curve = replace(curve, **changed, **no_scatter, warnings=split + curve.warnings)
    depth_share, fwhm_share = depletion_errors(dot, seed, executor)
    curve = replace(
        curve,
        depth_error=math.hypot(curve.depth_error, depth_share * curve.depth),
        fwhm_error=math.hypot(curve.fwhm_error, fwhm_share * curve.fwhm),
        warnings=curve.warnings + dot_warnings(dot, seed, executor),
    )
    if dot.shape is None:
        return curve
    try:
        (estimate,) = estimate_curves(dot, np.array([dot.dephasing_rate]), seed, executor).values()
    except InputError as reason:
        note = f"There is no expected curve: {reason}. {SHORT_ORBITS}"
        return replace(
            curve, note=note, warnings=(*curve.warnings, Caveat("no-expected-curve", note))
        )
    expected = expected_conductance(dot, estimate, curve.field)
    curve = with_device_errors(curve, expected)
    note = difference(expected, spinless.depth, spinless.fwhm, line.limit)
    if not known.is_calibrated:
        note += " Its width follows from the given k, and the expected one from the shape."
    misses = short_orbits(expected, spinless.depth, spinless.fwhm if known.is_calibrated else None)
    if spin and expected.fwhm > 0:
        expected = expected_with_spin(expected, estimate, spin, dot.levels)
        note += " These figures are those of the dip before spin-orbit coupling changes it."
    warnings = expected.warnings + misses
    said = {warning.code for warning in warnings}
    warnings += tuple(w for w in curve.warnings if w.code not in said)
    return replace(curve, expected=expected, note=note, warnings=warnings)


def universal_curve(
    device: Device,
    known: Coefficient,
    line: ExactLine | SampledLine,
    fields: Floats | None,
    beyond: float = 0.0,
) -> Magnetoconductance:
    """The spinless curve of random-matrix theory. Default fields reach `beyond` the dip, in T."""
    k, k_error = _require_k(known)
    depth = float(line.dip(np.zeros(1))[0])
    depth_error = float(line.error(np.array([0, np.inf]), [1, -1]))
    channels, per_tesla = device.openness + device.dephasing_rate, float(device.flux(1.0))
    root, root_error = half_width(line, t_scale(channels))
    fwhm = 2 * root / (k * per_tesla)
    if fields is None:
        reach = _DEFAULT_REACH * fwhm + beyond
        fields = np.linspace(-1, 1, _DEFAULT_FIELDS) * reach
    ks = (k, max(k - k_error, 0), k + k_error)
    with np.errstate(over="ignore"):
        t = np.outer(ks, fields * per_tesla) ** 2
    dip, wider, narrower = line.dip(t)
    is_exact = isinstance(line, ExactLine)
    return Magnetoconductance(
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
        fwhm_error=fwhm * math.hypot(k_error / k, root_error / root),
        k=k,
        k_error=k_error,
        crossover_field=math.sqrt(channels / 8) / (k * per_tesla),
        method=line.method,
        variance=device_variance(device, t[0]) if is_exact else None,
        correlation_field=device_correlation_step(device) / (k * per_tesla) if is_exact else None,
        warnings=(
            *known.warnings,
            *short_dwell(coherent_lifetime(device), known.settling_time),
            *strong_field(device, np.abs(fields).max()),
            *_unresolved(depth, depth_error),
        ),
    )


def _require_k(known: Coefficient) -> tuple[float, float]:
    if known.k is not None:
        return known.k, known.k_error or 0.0
    if not known.is_calibrated:
        raise InputError("the curve needs k; give the device a `shape` to calibrate, or give k")
    reasons = ", ".join(w.code for w in known.warnings if w.code != SMOOTHED_WALL)
    raise InputError(
        f"this shape has no k ({reasons}), so the universal curve does not apply; "
        "use a chaotic shape, or give k yourself"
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
