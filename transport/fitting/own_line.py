"""Fit the device's own line shape, whose depth without dephasing is that of its short orbits.

The shape is that of the expected curve at one γ, near the trace's. The orbits give how its depth
and width change with γ. The width is left free, so γ rests on the depth alone, and the error of
the expected depth is a part of its error.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from rmt.theory.dip import measure_dip
from transport.dot.device import Device
from transport.dot.validity import coherent_lifetime
from transport.expected.conductance import Geometry, expected_conductance
from transport.expected.correction import Constants
from transport.expected.estimate import CurveEstimate, orbit_curves
from transport.fitting.alternatives import SIGNIFICANT, judge, stands_out
from transport.fitting.diagnosis import poor_fit
from transport.fitting.model import LEAST_COHERENCE
from transport.fitting.result import ExpectedFit
from transport.fitting.solver import Dip, Held, Solution
from transport.universal.profile import universal_profile

# The coherences u = (M + 1)/(M + 1 + γ) at which the orbits' dip is measured.
_COHERENCES = np.array([0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0])
# A γ below this many errors is compatible with zero, and gives only a bound on τ_φ.
_DETECTION = 2.0


class OwnLine:
    """A `LineModel` of the expected curve. Its "k" is the expected width over the fitted one."""

    def __init__(
        self, geometry: Geometry, device: Device, depth: float, executor: Executor | None
    ) -> None:
        """`depth` is roughly that of the trace."""
        self._channels, cases = device.openness, geometry.cases(device, executor)
        gammas = np.array([self.gamma(u) for u in _COHERENCES])
        field, curves = orbit_curves(device, cases, gammas, executor)
        devices = [replace(device, dephasing_time=None, gamma=gamma) for gamma in gammas]
        pairs = zip(curves.mean(axis=0), devices, strict=True)
        sizes = np.array([measure_dip(field, g, universal_profile(each)) for g, each in pairs])
        sizes[:, 0] *= [Constants().surviving(coherent_lifetime(each)) for each in devices]
        # From the coherent dot down to where the orbits' dip is lost in their noise.
        rising = np.isfinite(sizes[:, 1]) & (np.diff(sizes[:, 0], prepend=0) > 0)
        kept = slice(np.flatnonzero(~rising).max(initial=-1) + 1, None)
        nodes, (depths, widths) = _COHERENCES[kept], sizes[kept].T
        if len(nodes) < 2:
            raise InputError("too few coherent orbits return with an area to form a dip")
        self._depths = PchipInterpolator(np.append(0, nodes), np.append(0, depths))
        self._widths, self._least = PchipInterpolator(nodes, widths * np.sqrt(nodes)), nodes[0]
        self._anchor = float(np.interp(depth, depths, nodes))
        near = replace(device, dephasing_time=None, gamma=self.gamma(self._anchor))
        self.estimate: CurveEstimate = geometry.estimate(near, executor)
        self._dip = dip = self.estimate.dip
        self.limit = float(self.estimate.g[0] + dip.depth)
        x = np.sinh(np.linspace(0, 8, 400))
        self._shape = CubicSpline(
            x, (self.limit - self.estimate.at(x * dip.fwhm / 2)) / dip.depth, bc_type="clamped"
        )

    def depth(self, coherence: float) -> float:
        """In e²/h. It goes on in proportion beyond the coherent dot's, and to a peak."""
        within = min(abs(coherence), 1.0)
        orbits = self._depths(within) * max(abs(coherence), 1) / self._depths(self._anchor)
        return math.copysign(self._dip.depth * float(orbits), coherence)

    def dip(self, x: Floats | float, coherence: float) -> Floats:
        return self.depth(coherence) * self._shape(np.minimum(np.abs(x), self._shape.x[-1]))

    def profile(self, x: Floats | float, coherence: float) -> Floats:
        coherence = max(coherence, LEAST_COHERENCE)
        return self.dip(x, coherence) / coherence

    def fwhm(self, width: float, coherence: float) -> float:
        return 2 * width

    def gamma(self, coherence: float) -> float:
        return (self._channels + 1) * (1 / coherence - 1)

    def k_times_width(self, coherence: float) -> float:
        u = min(max(coherence, LEAST_COHERENCE), 1.0)
        orbits = self._widths(max(u, self._least)) / self._widths(self._anchor)
        return self._dip.fwhm / 2 * float(orbits) * math.sqrt(self._anchor / u)


def fit_own_line(
    geometry: Geometry, device: Device, universal: Solution, executor: Executor | None
) -> ExpectedFit:
    """With the options of the free `universal` fit. Raises InputError if that cannot be done."""
    start, model = universal.dip, OwnLine(geometry, device, universal.depth()[0], executor)
    half = universal.model.fwhm(start.width, start.coherence) / 2
    held = Held(offset=universal.held.offset)
    fit = Solution(model, universal.trace, universal.degree, held, start._replace(width=half))
    fit.estimate_errors(held)
    if fit.dip.coherence < LEAST_COHERENCE or not stands_out(fit):
        raise InputError("no dip of that shape stands out in the trace")
    # `_too_deep` judges the depth, since it knows the error of the expected one.
    verdict = poor_fit(judge(fit), held, slack=math.inf)
    expected = expected_conductance(geometry, model.estimate, np.zeros(1))
    (depth, noise), u = fit.depth(), min(fit.dip.coherence, 1.0)
    coherent, share = model.depth(1.0), expected.depth_error / expected.depth
    error = math.hypot(noise, share * min(depth, coherent))
    slope = (model.depth(u) - model.depth(0.99 * u)) / (0.01 * u)
    gamma, gamma_error = model.gamma(u), (device.openness + 1) / u**2 * error / slope
    time = device.heisenberg_time / gamma if gamma > _DETECTION * gamma_error else None

    def stretch(dip: Dip) -> float:
        return dip.width / model.k_times_width(dip.coherence)

    ratio = stretch(fit.dip)
    return ExpectedFit(
        fitted=fit.fitted,
        gamma=gamma,
        gamma_error=gamma_error,
        dephasing_time=time,
        dephasing_time_error=time and time * gamma_error / gamma,
        least_dephasing_time=device.heisenberg_time / (gamma + _DETECTION * gamma_error),
        depth=depth,
        depth_error=noise,
        coherent_depth=coherent,
        coherent_depth_error=share * coherent,
        fwhm=2 * fit.dip.width,
        fwhm_error=fit.error(lambda dip: 2 * dip.width),
        width_ratio=ratio,
        width_ratio_error=math.hypot(
            fit.error(stretch), ratio * expected.fwhm_error / expected.fwhm
        ),
        method=expected.method,
        warnings=verdict + expected.warnings + _too_deep(depth, coherent, error),
    )


def _too_deep(depth: float, coherent: float, error: float) -> tuple[Caveat, ...]:
    message = (
        f"The dip of {depth:.3g} e²/h is deeper than the {coherent:.3g} e²/h that this shape and "
        "these contacts give without dephasing. Check them, the channels and the series "
        "resistance; disorder also ends short orbits, and the universal fit then applies."
    )
    return (
        (Caveat("estimates-disagree", message),) if depth - coherent > SIGNIFICANT * error else ()
    )
