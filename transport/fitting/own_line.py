"""The device's own line shape, whose depth without dephasing is that of its short orbits.

It is the expected curve, found at a few dephasing rates and interpolated between them. It does not
depend on the data, so one set of orbits and waves serves every trace of a dot. The width is left
free in a fit, so γ rests on the depth alone, and the error of the expected depth is a part of its
error.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from rmt.common.checks import InputError
from rmt.common.result import Floats
from transport.dot.device import Device
from transport.expected.conductance import expected_conductance
from transport.expected.estimate import CurveEstimate
from transport.expected.result import ExpectedConductance
from transport.expected.sampling import estimate_curves
from transport.fitting.model import LEAST_COHERENCE

# The coherences u = (M + 1)/(M + 1 + γ) at which the curve is found.
_COHERENCES = np.array([0.12, 0.25, 0.45, 0.7, 1.0])
# The fields, in half widths, at which its shape is tabulated.
_X = np.sinh(np.linspace(0, 8, 400))


def _is_lost(curve: CurveEstimate) -> bool:
    """Whether the dip lies within two sampling errors of zero."""
    return bool(curve.dip.depth < 2 * curve.dip_errors("sampling")[1])


class OwnLine:
    """A `LineModel` of the expected curve. Its k is the expected width over the fitted one."""

    def __init__(self, device: Device, seed: int, executor: Executor | None) -> None:
        self._channels = device.openness
        found = estimate_curves(device, np.array([*map(self.gamma, _COHERENCES)]), seed, executor)
        # From the coherent dot down to where the dip is lost in the noise.
        nodes: list[float] = []
        estimates: list[CurveEstimate] = []
        for u in _COHERENCES[::-1]:
            each = found.get(self.gamma(u))
            if each is None or not each.dip.fwhm > 0:
                break
            if estimates and each.dip.depth >= estimates[0].dip.depth:
                break
            # The shape of such a dip is noise, and the interpolation would spread it to the others.
            if len(nodes) > 1 and each.has_waves and _is_lost(each):
                break
            nodes, estimates = [u, *nodes], [each, *estimates]
        if len(nodes) < 2:
            raise InputError("too few coherent orbits return with an area to form a dip")
        self._nodes = np.array(nodes)
        self._curves = [expected_conductance(device, each, np.zeros(1)) for each in estimates]
        self.limit = self._curves[-1].g_far
        depths, widths = np.array([each.dip for each in estimates]).T
        self._depths = PchipInterpolator(np.append(0, nodes), np.append(0, depths))
        self._widths = PchipInterpolator(nodes, widths / 2 * np.sqrt(nodes))
        shapes = [
            (c.g_far - e.at(_X * c.fwhm / 2)) / c.depth
            for c, e in zip(self._curves, estimates, strict=True)
        ]
        self._shapes = CubicSpline(_X, np.transpose(shapes), bc_type="clamped")
        self._shares = CubicSpline(nodes, np.eye(len(nodes)), bc_type="natural")

    def curve_near(self, coherence: float) -> ExpectedConductance:
        return self._curves[np.abs(self._nodes - coherence).argmin()]

    def depth_error(self, coherence: float) -> float:
        shares = [curve.depth_error / curve.depth for curve in self._curves]
        return float(np.interp(coherence, self._nodes, shares))

    def dip(self, x: Floats | float, coherence: float) -> Floats:
        """The depth goes on in proportion beyond the coherent dot's, and to a peak."""
        size = abs(coherence)
        depth = math.copysign(float(self._depths(min(size, 1))) * max(size, 1), coherence)
        return (
            depth * self._shapes(np.minimum(np.abs(x), _X[-1])) @ self._shares(self._within(size))
        )

    def fwhm(self, width: float, coherence: float) -> float:
        return 2 * width

    def gamma(self, coherence: float) -> float:
        return (self._channels + 1) * (1 / coherence - 1)

    def k_times_width(self, coherence: float) -> float:
        u = min(max(coherence, LEAST_COHERENCE), 1.0)
        return float(self._widths(self._within(u))) / math.sqrt(u)

    def _within(self, coherence: float) -> float:
        return min(max(coherence, self._nodes[0]), 1.0)
