"""The mean magnetoconductance of a device."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from billiard.calibration import Calibration
from billiard.classical.contacts.dwell import short_dwell
from billiard.shapes.shape import Shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers
from rmt.common.result import Caveat, Floats, Result, with_error
from transport.device import CONDUCTANCE_QUANTUM, Device, require_device
from transport.expected.comparison import difference, short_orbits
from transport.expected.conductance import Geometry, expected_conductance
from transport.expected.result import ExpectedConductance
from transport.figures import prediction as figures
from transport.gated import other_depletions, universal_errors
from transport.line_shape import ExactLine, SampledLine, half_width, t_scale
from transport.sampling.batches import LEAST_SAMPLES
from transport.validity import (
    SHORT_ORBITS,
    coefficient,
    coherent_lifetime,
    strong_disorder,
    strong_field,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The default fields reach this many full widths on each side, where 3% of the dip is left.
_DEFAULT_REACH = 3.0
_DEFAULT_FIELDS = 201
_MAX_FIELDS = 1_000_000
# With tunnel contacts this many S-matrices give the depth to about 0.003 e²/h.
DEFAULT_SAMPLES = 50_000
# A sampled dip shallower than this many errors has a width that is uncertain by over a third.
_LEAST_DEPTH_IN_ERRORS = 5.0


class Magnetoconductance(Result):
    """A device's mean conductance against the field in the universal theory, and as expected.

    Attributes
    ----------
    field : array
        In T.
    g, delta_g : array
        The conductance, and how far it lies below its high-field limit, in e²/h.
    g_low, g_high : array
        The band that one standard error of k implies.
    g_error : array
        The statistical error of a Monte Carlo curve; zero for an exact one.
    depth, depth_error : float
        δg at zero field, in e²/h.
    fwhm, fwhm_error : float
        Full width at half depth, in T. The error includes that of k, and this one and the depth's
        that of a gated dot's depletion.
    k, k_error : float
        At the device's Fermi energy.
    crossover_field : float
        In T. There the field mixes states as fast as they decay: 8t = ΣT + γ.
    method : {"exact", "monte-carlo"}
    note : str
        Why the expected curve differs from this universal one, or why there is none.
    expected : ExpectedConductance or None
        The curve of the device's own shape and contacts, at the same fields.
    """

    device: Device
    field: Floats
    g: Floats
    delta_g: Floats
    g_low: Floats
    g_high: Floats
    g_error: Floats
    depth: float
    depth_error: float
    fwhm: float
    fwhm_error: float
    k: float
    k_error: float
    crossover_field: float
    method: str
    note: str = SHORT_ORBITS
    expected: ExpectedConductance | None = None
    warnings: tuple[Caveat, ...] = ()

    @property
    def resistance(self) -> Floats:
        """The reciprocal of the mean conductance, in Ω. It is not the mean of the resistance."""
        return 1 / (self.g * CONDUCTANCE_QUANTUM)

    @property
    def level_spacing(self) -> float:
        """In J."""
        return self.device.level_spacing

    @property
    def dwell_time(self) -> float:
        """In s."""
        return self.device.dwell_time

    @property
    def cyclotron_radius(self) -> float:
        """At the crossover field, in m."""
        return float(self.device.cyclotron_radius(self.crossover_field))

    def summary(self) -> list[tuple[str, str]]:
        limit = float((self.g + self.delta_g)[0])
        bottom, kilohms = limit - self.depth, 1e-3 / CONDUCTANCE_QUANTUM
        return [
            *(self.expected.summary() if self.expected else ()),
            *self.device.summary(),
            ("k at the Fermi energy", with_error(self.k, self.k_error)),
            ("universal g at zero field", f"{bottom:.4g} e²/h ({kilohms / bottom:.4g} kΩ)"),
            ("universal g beyond the dip", f"{limit:.4g} e²/h ({kilohms / limit:.4g} kΩ)"),
            ("universal depth", f"{with_error(self.depth, self.depth_error)} e²/h"),
            ("universal FWHM", f"{with_error(self.fwhm * 1e3, self.fwhm_error * 1e3)} mT"),
            ("crossover field", f"{self.crossover_field * 1e3:.3g} mT"),
            ("cyclotron radius there", f"{self.cyclotron_radius * 1e6:.3g} µm"),
            ("method", self.method),
            ("note", self.note),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the expected g(B) with its error band, and the universal one."""
        if self.expected:
            self.expected.plot(ax)
        return figures.draw_curve(ax, self, self.g, *self._band(), "mean conductance (e²/h)")

    def plot_resistance(self, ax: Axes) -> Axes:
        """Draw the universal 1/g against the field, with its error band."""
        middle, low, high = (1e-3 / (g * CONDUCTANCE_QUANTUM) for g in (self.g, *self._band()))
        return figures.draw_curve(ax, self, middle, low, high, "1 / mean conductance (kΩ)")

    def _band(self) -> tuple[Floats, Floats]:
        below, above = (np.hypot(g - self.g, self.g_error) for g in (self.g_low, self.g_high))
        return self.g - below, self.g + above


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
    """Predict the mean g(B) of a device.

    Ideal contacts use the exact triple integral, and tunnel contacts a Monte Carlo of S-matrices.

    Parameters
    ----------
    device : Device
    calibration : Calibration or float
        A calibration of the shape, which is scaled to the device's electrons and passes on its
        warnings; or k itself, at the device's Fermi energy.
    field : sequence of float, optional
        In T. By default 201 fields that span the dip.
    k_error : float, optional
        The standard error of a k that is given as a number.
    shape : Shape, optional
        With it the result also holds the `expected` curve, which takes some seconds. That curve
        follows from the shape and the contacts alone, and not from `calibration`.
    positions, widths : optional
        Of the contacts: fractions of the outer wall (see `Shape.wall_at`), and m. Without
        positions the expected curve is a mean over plausible ones, unless the shape is a
        `billiard.GatedDot`, whose openings are then the contacts.
    samples, seed, executor
        For tunnel contacts `samples` S-matrices are drawn at each of eight values of t.
    """
    known = coefficient(require_device(device), calibration, k_error)
    fields = None if field is None else _fields(field)
    samples, seed = integer("samples", samples, LEAST_SAMPLES), integer("seed", seed)
    geometry = Geometry.checked(shape, positions, widths, seed)
    line = (
        SampledLine(device, samples, seed, executor) if device.transmissions else ExactLine(device)
    )
    depth = float(line.dip(np.zeros(1))[0])
    depth_error = float(line.error(np.array([0, np.inf]), [1, -1]))
    channels, per_tesla = device.openness + device.dephasing_rate, float(device.flux(1.0))
    root, root_error = half_width(line, t_scale(channels))
    fwhm = 2 * root / (known.k * per_tesla)
    if fields is None:
        fields = np.linspace(-1, 1, _DEFAULT_FIELDS) * (_DEFAULT_REACH * fwhm)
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
    if geometry is None:
        return universal
    others = other_depletions(device, geometry.gated, widths)
    depth_share, fwhm_share = universal_errors(device, others, seed, executor)
    universal = replace(
        universal,
        depth_error=math.hypot(depth_error, depth_share * depth),
        fwhm_error=math.hypot(universal.fwhm_error, fwhm_share * fwhm),
        warnings=universal.warnings + geometry.warnings(device, executor),
    )
    return _with_expected(universal, geometry, isinstance(calibration, Calibration), executor)


def _with_expected(
    universal: Magnetoconductance, geometry: Geometry, calibrated: bool, executor: Executor | None
) -> Magnetoconductance:
    try:
        estimate = geometry.estimate(universal.device, executor)
    except InputError as reason:
        note = f"There is no expected curve: {reason}. {SHORT_ORBITS}"
        warning = Caveat("no-expected-curve", note)
        return replace(universal, note=note, warnings=(*universal.warnings, warning))
    expected = expected_conductance(geometry, estimate, universal.field)
    depth, fwhm, limit = universal.depth, universal.fwhm, universal.g[0] + universal.delta_g[0]
    note = difference(expected, depth, fwhm, limit)
    if not calibrated:
        note += " Its width follows from the given k, and the expected one from the shape."
    warnings = (*expected.warnings, *short_orbits(expected, depth, fwhm if calibrated else None))
    return replace(
        universal,
        expected=expected,
        note=note,
        warnings=tuple(dict.fromkeys(warnings + universal.warnings)),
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
        "the dip or its width. Raise `samples`; the error falls as its square root."
    )
    return (Caveat("few-samples", message),)
