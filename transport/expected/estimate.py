"""The best estimate of a device's mean g(B), with the covariance of each source of error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rmt.common.checks import InputError
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from rmt.theory.dip import DipSize, Profile, measure_dip
from transport.dot.device import Device
from transport.expected.cases import Case
from transport.expected.correction import Prior, corrected
from transport.expected.orbits import FLUXES, orbit_conductance
from transport.expected.waves import wave_cases, wave_conductances, wave_fields
from transport.universal.line_shape import ExactLine
from transport.universal.profile import universal_profile

# Where the curve is estimated, in half widths of the orbits' dip.
GRID = 12 * np.linspace(0, 1, 49) ** 1.5
# The leading directions of a covariance; the rest hold under a thousandth of its variance.
_DIRECTIONS = 10


@dataclass(frozen=True)
class CurveEstimate:
    """g in e²/h at `field` in T, which rises from 0, and its covariance for each source."""

    field: Floats
    g: Floats
    covariances: dict[str, Floats]
    profile: Profile
    has_waves: bool

    @property
    def dip(self) -> DipSize:
        return measure_dip(self.field, self.g, self.profile)

    def at(self, field: Floats) -> Floats:
        """g at any fields. Beyond the last one estimated it levels off as a Lorentzian does."""
        inside = np.minimum(np.abs(field), self.field[-1])
        g = CubicSpline(self.field, self.g, bc_type="clamped")(inside)
        far = self.g[0] + self.dip.depth
        return far + (g - far) * (self.field[-1] / np.maximum(np.abs(field), self.field[-1])) ** 2

    def errors_at(self, field: Floats) -> tuple[Floats, Floats]:
        """Those of g and of g − g(0)."""
        total = np.sum(list(self.covariances.values()), axis=0)
        variances = total.diagonal(), total.diagonal() - 2 * total[0] + total[0, 0]
        whole, rise = (np.interp(np.abs(field), self.field, np.sqrt(np.abs(v))) for v in variances)
        return whole, rise

    def steps(self, source: str) -> Floats:
        """Independent changes of g, of one standard error each, that one source causes."""
        variances, directions = np.linalg.eigh(self.covariances[source])
        return (directions * np.sqrt(np.abs(variances))).T[-_DIRECTIONS:]

    def dip_errors(self, source: str) -> Floats:
        """The errors of the far level, the depth and the FWHM that one source causes."""

        def sizes(g: Floats) -> Floats:
            depth, fwhm = measure_dip(self.field, g, self.profile)
            return np.array([g[0] + depth, depth, fwhm])

        halves = [(sizes(self.g + step) - sizes(self.g - step)) / 2 for step in self.steps(source)]
        # A step that leaves no dip leaves its width open.
        return np.linalg.norm(np.where(np.isnan(halves), sizes(self.g), halves), axis=0)


def orbit_curves(
    device: Device, cases: list[Case], gammas: Floats, executor: Executor | None
) -> tuple[Floats, Floats]:
    """Fields in T, and the orbits' g [case, γ, field] for these dephasing rates of the device.

    Each case is shifted from its own gate setting's universal limit to that of the whole sweep.
    """
    tasks = [(case, gammas * (case.setting.area / device.area)) for case in cases]
    found = run_tasks(orbit_conductance, tasks, label="Orbits between contacts", executor=executor)
    field, limit = FLUXES / device.flux(1.0), ExactLine(device).limit
    curves = []
    for case, g in zip(cases, found, strict=True):
        flux = np.minimum(case.setting.flux(field), FLUXES[-1])
        curves.append(CubicSpline(FLUXES, g, axis=1)(flux) + limit - ExactLine(case.setting).limit)
    return field, np.array(curves)


def estimate_curve(
    device: Device,
    cases: list[Case],
    known_contacts: bool,
    executor: Executor | None,
    other_depletions: Sequence[tuple[Device, list[Case]]] = (),
) -> CurveEstimate:
    """The orbits' curve, corrected by a few simulated copies where the contacts are known."""
    field, curves = orbit_curves(device, cases, np.array([device.dephasing_rate]), executor)
    orbits, profile = CubicSpline(field, curves[:, 0], axis=1), universal_profile(device)
    depth, fwhm = measure_dip(field, curves.mean(axis=(0, 1)), profile)
    if math.isnan(fwhm) or GRID[-1] * fwhm / 2 > field[-1]:
        raise InputError("too few coherent orbits return with an area to form a dip")
    grid = GRID * fwhm / 2
    each = orbits(grid)
    prior = Prior.of(device, depth, each[:, 0].mean() + depth)
    g = each.mean(axis=0) + prior.mean(GRID)
    covariances, chosen = prior.covariances(GRID), wave_cases(cases)
    if chosen:
        simulated = wave_fields(chosen, fwhm / 2)
        shifts = [ExactLine(device).limit - ExactLine(case.setting).limit for case in chosen]
        waves = wave_conductances(chosen, simulated, executor) + np.array(shifts)[:, None]
        x = 2 * simulated / fwhm
        differences = waves - orbits(simulated)[: len(chosen)] - prior.mean(x)
        change, covariances = corrected(prior, GRID, x, differences)
        g = g + change
    # Unknown contacts are one of the cases; known ones are the mean of all.
    covariances["contacts"] = np.cov(each.T) / (len(cases) if known_contacts else 1)
    if other_depletions:
        means = [_mean_orbits(*other, grid, executor) for other in other_depletions]
        changes = np.array(means) - each.mean(axis=0)
        covariances["depletion"] = changes.T @ changes / len(changes)
    estimate = CurveEstimate(grid, g, covariances, profile, bool(chosen))
    if math.isnan(estimate.dip.fwhm):
        raise InputError("the waves between these contacts show no dip")
    return estimate


def _mean_orbits(
    device: Device, cases: list[Case], at: Floats, executor: Executor | None
) -> Floats:
    field, curves = orbit_curves(device, cases, np.array([device.dephasing_rate]), executor)
    return CubicSpline(field, curves.mean(axis=(0, 1)))(np.minimum(at, field[-1]))
