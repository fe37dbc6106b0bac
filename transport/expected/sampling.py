"""Estimate a device's curve from its waves where they are affordable, and else from its orbits."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, stdtrit

from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Floats
from rmt.common.tasks import remembered
from rmt.theory.dip import DipSize, lorentzian_profile, measure_dip
from transport.dot.device import Device, dephased
from transport.dot.gated import known_positions, possible_devices
from transport.dot.soft import sweep_places
from transport.dot.validity import is_chaotic
from transport.expected.cases import CASES, cases_of, swept_cases
from transport.expected.estimate import CurveEstimate
from transport.expected.orbit_errors import OrbitErrors
from transport.expected.orbits import orbit_curves
from transport.expected.sweep import independent_samples
from transport.expected.waves import MOST_SOFT_COPIES, copies_in_all, copies_wanted, wave_curves
from transport.universal.profile import universal_profile

# Where the curve is estimated, in half widths of the orbits' dip.
GRID = 12 * np.linspace(0, 1, 49) ** 1.5
# So many cases of orbits suffice to place the waves' fields, or to try another possible device.
# Their noise adds about 3% to the errors that such a device shows, in quadrature.
FEW_CASES = 4
# In e²/h: the error of the waves' basis, which differs from field to field but not between copies.
BASIS_ERROR = 0.003
# In h/e: the half width that places the fields of a soft dot whose orbits show no dip.
FALLBACK_HALF_FLUX = 0.2
_NO_DIP = "too few coherent orbits return with an area to form a dip"


def estimate_curves(
    device: Device, gammas: Floats, seed: int, executor: Executor | None
) -> dict[float, CurveEstimate]:
    """The curve at each of these dephasing rates that leaves a dip, and for a soft dot at all.

    If there is no such curve, an InputError gives the reason.
    """
    if device.transmissions:
        raise InputError("orbits and waves are followed through ideal contacts only")
    # What the curves do not depend on must not keep them from being found in the cache.
    plain = replace(device, temperature=None, spin_orbit=None, k=None, k_error=None)
    samples = remembered(_samples, dephased(plain, gammas.min()), gammas, seed, executor=executor)
    found = {}
    for n, gamma in enumerate(gammas.tolist()):
        estimate = _estimate(dephased(device, gamma), samples, n)
        # A soft dot's curve is of use even without a dip.
        if estimate and (isinstance(device.shape, SoftDot) or not math.isnan(estimate.dip.fwhm)):
            found[gamma] = estimate
    if not found:
        raise InputError(
            "the waves between these contacts show no dip" if "waves" in samples else _NO_DIP
        )
    return found


def _samples(
    device: Device, gammas: Floats, seed: int, executor: Executor | None
) -> dict[str, Any]:
    """Follow the orbits and solve the waves, which is all the work that is worth caching.

    "orbits" and any "waves" hold g [copy, γ, field]. For each source of error in a gated dot,
    "others" holds the changes of g in that form, for one standard error.
    """
    is_soft = isinstance(device.shape, SoftDot)
    if not (device.disorder or is_soft or is_chaotic(device, seed, executor)):
        raise InputError("the shape is not chaotic; `weakloc simulate` gives its curve")
    count, copies = MOST_SOFT_COPIES if is_soft else CASES, copies_wanted(device)
    swept = swept_cases(device, seed, count, executor)
    cases = swept or cases_of(device, seed, count)
    many = cases[: 3 * len(sweep_places(device.shape)) or CASES]
    few = cases[: len(sweep_places(device.shape)) or FEW_CASES] if copies else many
    field, orbits = orbit_curves(device, few, gammas, executor)
    pairs = zip(gammas, orbits.mean(axis=0), strict=True)
    dips = [dip for gamma, g in pairs if (dip := _orbit_dip(dephased(device, gamma), field, g))]
    if not dips:
        raise InputError(_NO_DIP)
    found: dict[str, Any] = {"field": field, "orbits": orbits, "others": {}}
    half_widths, done = np.array(dips)[:, 1] / 2, 0
    try:
        while done < copies:
            found["wave_field"], waves = wave_curves(
                device, cases[done:copies], gammas, half_widths, executor
            )
            if cases[0].arrangement.ensemble.paired:  # only the pairs are independent
                waves = (waves[::2] + waves[1::2]) / 2
            found["waves"] = np.concatenate([found["waves"], waves]) if done else waves
            so_far, done = _estimate(device, found, int(gammas.argmin())), copies
            copies = copies_in_all(device, done, so_far.dip_errors("sampling")[1] if so_far else 0)
    except InputError:  # a copy's leads do not fit its wall
        if not done:
            found["orbits"] = orbit_curves(device, many, gammas, executor)[1]

    def mean_of(other: Device) -> Floats:
        rates = gammas * other.area / device.area
        own, curves = orbit_curves(other, cases_of(other, seed, FEW_CASES), rates, executor)
        return CubicSpline(own, curves.mean(axis=0), axis=1)(np.minimum(field, own[-1]))

    middle = mean_of(device) if swept else found["orbits"].mean(axis=0)
    for source, (others, distance) in possible_devices(device, executor).items():
        found["others"][source] = np.array([mean_of(other) - middle for other in others]) / distance
    if swept:
        places, settings = sweep_places(device.shape), [case.setting for case in swept]
        found["independent"] = independent_samples(device, settings[: len(places)], places, seed)
    return found


def _orbit_dip(device: Device, field: Floats, g: Floats) -> DipSize | None:
    """The orbits' dip, if it lies well within the fields; else None or, if soft, a usual one."""
    dip = measure_dip(field, g, universal_profile(device))
    if GRID[-1] * dip.fwhm / 2 <= field[-1]:
        return dip
    usual = DipSize(max(dip.depth, 0), 2 * FALLBACK_HALF_FLUX / float(device.flux(1.0)))
    return usual if isinstance(device.shape, SoftDot) else None


def _estimate(device: Device, samples: dict[str, Any], n: int) -> CurveEstimate | None:
    """The curve at the n-th dephasing rate, which is the device's."""
    field, orbits = samples["field"], samples["orbits"][:, n]
    if (dip := _orbit_dip(device, field, orbits.mean(axis=0))) is None:
        return None
    if has_waves := "waves" in samples:
        nodes, copies = samples["wave_field"], samples["waves"][:, n]
        grid = GRID / GRID[-1] * nodes[-1]
        # g is nearly linear in the Lorentzian, so a few fields give the whole curve.
        known, wanted = (-lorentzian_profile(2 * b / dip.fwhm) for b in (nodes, grid))
        spline = CubicSpline(known, np.eye(len(nodes)), bc_type="natural")(wanted)
        student = stdtrit(len(copies) - 1, ndtr(1))
        noise = student**2 * np.cov(copies.T) / len(copies) + BASIS_ERROR**2 * np.eye(len(nodes))
        g, covariances = spline @ copies.mean(axis=0), {"sampling": spline @ noise @ spline.T}
    else:
        grid = GRID * dip.fwhm / 2
        each = CubicSpline(field, orbits, axis=1)(grid)
        errors = OrbitErrors.of(device, dip.depth, each[:, 0].mean() + dip.depth)
        g, covariances = each.mean(axis=0) + errors.mean(GRID), errors.covariances(GRID)
        # Unknown contacts are one of the cases; known ones are the mean of all.
        covariances["contacts"] = np.cov(each.T) / (len(each) if known_positions(device) else 1)
    for source, others in samples["others"].items():
        changes = CubicSpline(field, others[:, n], axis=1)(grid)
        covariances[source] = changes.T @ changes / len(changes)
    profile = universal_profile(device)
    return CurveEstimate(grid, g, covariances, profile, has_waves, samples.get("independent"))
