"""The universal and the expected curve with spin-orbit coupling."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from billiard.classical.statistics.spin import SpinFluxes
from rmt.common.result import Caveat, Floats
from transport.expected.estimate import CurveEstimate
from transport.expected.result import ExpectedConductance
from transport.spin.rates import DeviceSpin
from transport.universal.line_shape import ExactLine

# In e²/h: the rms distance of the line from random matrices with spin, once flips matter.
LINE_ERROR = 0.008
# Of the spin-orbit fluxes: 3% from the orbits, and the finite-size error of a stadium's k.
SAMPLING_ERROR, FINITE_SIZE = 0.03, 3.6
# A curve that turns back by this share of its range is no single dip or peak.
_TURNS_BACK = 0.05

Line = Callable[[Floats], Floats]


def probe_fields(spin_field: float, fwhm: float) -> Floats:
    """Fields that resolve every feature of a line with this B_so and spinless width."""
    return fwhm / 8 * np.sinh(np.linspace(0, math.asinh(80 + 16 * spin_field / fwhm), 400))


def zero_field_sizes(dip: Line, probe: Floats) -> Floats:
    """δg(0), and twice the least field at which it has halved."""
    values = dip(probe)
    shares = np.minimum.accumulate(values / values[0]) if values[0] else np.zeros_like(values)
    return np.array([values[0], 2 * np.interp(-0.5, -shares, probe)])


def _structure(dip: Line, probe: Floats) -> tuple[Caveat, ...]:
    values = dip(probe)
    if np.abs(np.diff(values)).sum() - abs(values[0] - values[-1]) < 2 * _TURNS_BACK * np.ptp(
        values
    ):
        return ()
    message = (
        f"Spin-orbit coupling splits the dip: g is lowest at ±{1e3 * probe[values.argmax()]:.3g} "
        "mT. The depth and width describe only zero field, so use the curve itself."
    )
    return (Caveat("no-single-dip", message),)


def _line_error(spin: DeviceSpin, spinless: Line) -> float:
    depth, flipped = spinless(np.array([0, spin.fluxes.flip_flux / spin.per_tesla]))
    return LINE_ERROR * float(1 - flipped / depth)


def universal_fields(
    spin: DeviceSpin, line: ExactLine, k: float, k_error: float, fwhm: float, field: Floats
) -> tuple[dict[str, Any], tuple[Caveat, ...]]:
    """What changes in a `Magnetoconductance` whose spinless width is `fwhm`, and its warnings."""

    def spinless(each: float) -> Line:
        return lambda b: line.dip((each * spin.per_tesla * b) ** 2)

    probe, ks = probe_fields(spin.field, fwhm), (k, max(k - k_error, k / 10), k + k_error)
    lines = [partial(spin.dip, spinless(each)) for each in ks]
    (depth, width), low, high = (zero_field_sizes(each, probe) for each in lines)
    dips, (depth_error, width_error) = (
        np.array([each(field) for each in lines]),
        abs(high - low) / 2,
    )
    changed = {
        "g": line.limit - dips[0],
        "delta_g": dips[0],
        "g_low": line.limit - dips.max(axis=0),
        "g_high": line.limit - dips.min(axis=0),
        "depth": float(depth),
        "depth_error": math.hypot(depth_error, _line_error(spin, spinless(k))),
        "fwhm": float(width),
        "fwhm_error": float(width_error),
        "spin_orbit_field": spin.field,
    }
    return changed, _structure(lines[0], probe)


def rate_error(levels: float) -> float:
    """The relative error of the flux that stands for spin flips."""
    return math.hypot(SAMPLING_ERROR, FINITE_SIZE / math.sqrt(levels))


def expected_with_spin(
    spinless: ExpectedConductance, estimate: CurveEstimate, spin: DeviceSpin, levels: float
) -> ExpectedConductance:
    """Every source of error is carried through, and that of the spin-orbit rates is added."""
    probe = probe_fields(spin.field, spinless.fwhm)

    def dip_of(each: CurveEstimate) -> tuple[float, Line]:
        far = float(each.g[0] + each.dip.depth)
        return far, lambda b: far - each.at(b)

    def values(step: Floats | float = 0.0, fluxes: SpinFluxes | None = None) -> Floats:
        """The far level, depth and width, and then g and g − g(0) at each field."""
        far, plain = dip_of(replace(estimate, g=estimate.g + step))
        dip = partial(spin.dip, plain, fluxes=fluxes)
        sizes, at_fields = zero_field_sizes(dip, probe), dip(spinless.field)
        return np.concatenate([[far], sizes, far - at_fields, sizes[0] - at_fields])

    best = values()
    errors = {
        source: _rms([values(step) - values(-step) for step in estimate.steps(source)], best)
        for source in estimate.covariances
    }
    # The orbits' c is exact in a small dot, and only its departure from that is uncertain.
    share, (c, flips) = rate_error(levels), spin.fluxes
    shift = share * (1 - min(np.linalg.norm(c) / (spin.leading_flux or 1), 1))
    pairs = [[SpinFluxes(c, flips * (1 + s * share) ** 2) for s in (1, -1)]]
    pairs.append([SpinFluxes(c * (1 + s * shift), flips) for s in (1, -1)])
    rates = _rms([values(0.0, more) - values(0.0, less) for more, less in pairs], best)
    model = np.append([0, 1, 0], np.ones(len(best) - 3)) * _line_error(spin, dip_of(estimate)[1])
    errors["spin_orbit"] = np.hypot(rates, model)
    total, count = np.linalg.norm(list(errors.values()), axis=0), len(spinless.field)
    named = zip(("g_far", "depth", "fwhm"), best.tolist(), total.tolist(), strict=False)
    sizes: dict[str, Any] = {}
    for name, value, error in named:
        sizes |= {name: value, f"{name}_error": error}
    return replace(
        spinless,
        **sizes,
        g=best[3 : 3 + count],
        g_error=total[3 : 3 + count],
        rise_error=total[3 + count :],
        error_sources=spinless.error_sources
        | {source: tuple(each[:3].tolist()) for source, each in errors.items()},
        warnings=_structure(partial(spin.dip, dip_of(estimate)[1]), probe) + spinless.warnings,
    )


def _rms(differences: list[Floats], best: Floats) -> Floats:
    """Of half the differences, in quadrature. A step that leaves no dip leaves all open."""
    return np.linalg.norm(np.where(np.isnan(differences), 2 * best, differences), axis=0) / 2
