"""The exact line shape, in parameters that stay well behaved when there is no dip.

The coherence u = (M + 1)/(M + 1 + γ) is, to 10%, the depth over that of a dot without dephasing,
and the width B_w is the field at which t = t₀ = (M + 1 + γ)/8. Then

    δg = u F(u, z),   z = 1/(1 + (B/B_w)²),

where F is nearly proportional to z and hardly depends on u. A fit may thus pass through u = 0
to a peak, or beyond u = 1 to a dip that is too deep, and report either for what it is.
"""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts1, chebval
from scipy.optimize import brentq

from rmt.common.result import Floats
from transport.dot.device import Device, dephased
from transport.exact.dip import t_scale
from transport.universal.line_shape import ExactLine

# Chebyshev nodes in u and z; they reproduce δg to 1e-6 even for 1 + 1 channels.
_COHERENCE_NODES = 10
_FIELD_NODES = 40
# Below this coherence γ is in the tens of thousands: the trace has no dip to speak of.
LEAST_COHERENCE = 1e-4
# A dip this many times too deep is no weak localization, and has no k.
MOST_COHERENCE = 3.0
# F is constant beyond this u, just past 1 so that derivatives at γ = 0 meet no kink.
_LAST_COHERENCE = 1.001


class LineModel(Protocol):
    """All that the solver and the diagnosis ask of a line shape; `DipModel` describes each."""

    limit: float

    def depth_error(self, coherence: float) -> float: ...

    def dip(self, x: Floats | float, coherence: float) -> Floats: ...

    def fwhm(self, width: float, coherence: float) -> float: ...

    def gamma(self, coherence: float) -> float: ...

    def k_times_width(self, coherence: float) -> float: ...


class DipModel:
    """δg(B) of a device with ideal contacts, at any width and dephasing."""

    def __init__(self, device: Device) -> None:
        self._channels, self._per_tesla = device.openness, float(device.flux(1.0))
        self.limit = ExactLine(device).limit
        across, along = chebpts1(_COHERENCE_NODES), chebpts1(_FIELD_NODES)
        table = []
        for coherence in (across + 1) / 2:
            gamma = self.gamma(coherence)
            line = ExactLine(dephased(device, gamma))
            t = t_scale(self._channels + gamma) * (1 - along) / (1 + along)
            table.append(chebfit(along, line.dip(t) / coherence, _FIELD_NODES - 1))
        self._table = chebfit(across, table, _COHERENCE_NODES - 1)

    def depth_error(self, coherence: float) -> float:
        """The relative error of the line's own depth."""
        return 0.0

    def dip(self, x: Floats | float, coherence: float) -> Floats:
        """δg in e²/h at the fields x = B/B_w."""
        return coherence * self._profile(x, coherence)

    def _profile(self, x: Floats | float, coherence: float) -> Floats:
        """F, that is δg/u."""
        series = chebval(2 * min(max(coherence, 0), _LAST_COHERENCE) - 1, self._table)
        return chebval(2 / (1 + np.square(x)) - 1, series)

    def fwhm(self, width: float, coherence: float) -> float:
        """The full width at half depth, in the unit of `width`."""
        half = self._profile(0.0, coherence) / 2
        return 2 * width * brentq(lambda x: self._profile(x, coherence) - half, 0, 1e3)

    def gamma(self, coherence: float) -> float:
        return (self._channels + 1) * (1 / coherence - 1)

    def coherence(self, gamma: float) -> float:
        return (self._channels + 1) / (self._channels + 1 + gamma)

    def k_times_width(self, coherence: float) -> float:
        """k B_w in T, which gives either from the other."""
        return (
            math.sqrt(t_scale(self._channels) / max(coherence, LEAST_COHERENCE)) / self._per_tesla
        )
