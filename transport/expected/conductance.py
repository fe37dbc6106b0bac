"""The expected curve at the user's fields, with its errors and warnings."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from billiard.classical.tracing.displacement import smoothed_wall
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat, Floats
from rmt.theory.dip import no_single_dip
from transport.dot.device import Device, walls_of
from transport.dot.gated import known_positions
from transport.expected.comparison import no_dip
from transport.expected.estimate import CurveEstimate
from transport.expected.result import SOURCES, ExpectedConductance

# With a larger relative error, the depth or the width may well be off by a quarter.
LARGEST_TRUSTED_ERROR = 0.125
_REMEDIES = {
    "surface": "Find the wafer's surface from a pinch-off voltage, and name it,",
    **dict.fromkeys(("plateau", "depth", "density"), "Choose a less sensitive layout"),
}


def expected_conductance(
    device: Device, estimate: CurveEstimate, field: Floats
) -> ExpectedConductance:
    sources: dict[str, Any] = dict.fromkeys(("k", "short_orbits", "contacts"), np.zeros(3))
    sources |= {source: estimate.dip_errors(source) for source in estimate.covariances}
    level_error, depth_error, fwhm_error = np.linalg.norm(list(sources.values()), axis=0).tolist()
    dip, (g_error, rise_error) = estimate.dip, estimate.errors_at(field)
    result = ExpectedConductance(
        field=field,
        g=estimate.at(field),
        g_error=g_error,
        rise_error=rise_error,
        g_far=float(estimate.g[0] + dip.depth),
        g_far_error=level_error,
        depth=dip.depth,
        depth_error=depth_error,
        fwhm=dip.fwhm,
        fwhm_error=fwhm_error,
        error_sources={source: tuple(errors.tolist()) for source, errors in sources.items()},
        method="orbits and waves" if estimate.has_waves else "orbits",
        positions=known_positions(device),
        independent_samples=estimate.independent_samples,
    )
    if isinstance(device.shape, SoftDot) and (missing := no_dip(device, device.shape, result)):
        return replace(result, warnings=missing)
    structure = no_single_dip(estimate.field, estimate.g - estimate.g[0], 0, dip, estimate.profile)
    warnings = structure + _uncertain(result) + smoothed_wall(walls_of(device))
    return replace(result, warnings=warnings)


def _largest_source(result: ExpectedConductance) -> str:
    sizes = np.array([np.inf, result.depth, result.fwhm])
    return max(result.error_sources, key=lambda name: max(result.error_sources[name] / sizes))


def _uncertain(result: ExpectedConductance) -> tuple[Caveat, ...]:
    depth, width = result.depth_error / result.depth, result.fwhm_error / result.fwhm
    if max(depth, width) <= LARGEST_TRUSTED_ERROR:
        return ()
    remedy = "Give the contacts' positions" if result.positions is None else "Simulate the device"
    largest = _largest_source(result)
    if result.error_sources.get("depletion", (0, 0, 0))[2] > result.fwhm_error / math.sqrt(2):
        remedy = "Give the measured channels, or a better depletion,"
    elif largest in _REMEDIES:
        remedy = _REMEDIES[largest]
    message = (
        f"The expected depth is known only to {depth:.0%} and the width to {width:.0%}, so the "
        f"{'depth' if depth > width else 'width'} may be off by a quarter or more. The largest "
        f"error comes from {SOURCES[largest]}. {remedy} to do better."
    )
    return (Caveat("uncertain-dip", message),)
