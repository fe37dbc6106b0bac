"""A device's universal line on the scale of its own depth and width."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from rmt.common.result import Floats
from rmt.theory.dip import Profile
from transport.dot.device import Device
from transport.exact.dip import t_scale
from transport.universal.line_shape import ExactLine, half_width

# Values of the Lorentzian 1/(1 + x²), against which the line is nearly straight.
_NODES = np.linspace(0, 1, 33)[1:] ** 2


def universal_profile(device: Device) -> Profile:
    """δg/δg(0) against the field in half widths, for ideal contacts."""
    line = ExactLine(device)
    root = half_width(line, t_scale(device.openness + device.dephasing_rate))[0]
    dip = line.dip(root**2 * (1 / _NODES - 1))
    spline = CubicSpline(np.append(0, _NODES), np.append(0, dip / dip[-1]))

    def profile(x: Floats) -> Floats:
        return spline(1 / (1 + x * x))

    return profile
