"""The quantities that follow from a fit, under the names that its results give them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.constants import hbar, m_e

from rmt.common.result import Caveat, Floats
from transport.dot.device import Device
from transport.expected.result import ExpectedConductance
from transport.fitting.model import LEAST_COHERENCE
from transport.fitting.result import SpinOrbitFit
from transport.fitting.solver import COHERENCE, LOG_STRENGTH, OFFSET, Fit
from transport.spin.curves import probe_fields, rate_error, zero_field_sizes

# A γ, or a coherence, below this many errors is compatible with zero, and only bounds τ_φ.
DETECTION = 2.0
# With a larger relative error the spin-orbit length is only bounded.
_LARGEST_LENGTH_ERROR = 0.3


@dataclass(frozen=True)
class Findings:
    """What one line shape makes of the sweeps. Without a dip there is neither k nor γ.

    `area_error` is relative, and `fixed` has the values that the user held.
    """

    fit: Fit
    device: Device
    has_dip: bool
    area_error: float
    fixed: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Caveat, ...] = ()

    def k(self) -> dict[str, Any]:
        """A trace gives k times the area, so k takes on the relative error of the area."""
        return self._measured("k", self.fit.k, self.area_error) if self.has_dip else {}

    def width_ratio(self, line: ExpectedConductance) -> dict[str, Any]:
        """The fitted width over that of the device's own line, whose k is the inverse of that."""
        return self._measured(
            "width_ratio", lambda x: 1 / self.fit.k(x), line.fwhm_error / line.fwhm
        )

    def offset(self) -> dict[str, Any]:
        return self._measured("field_offset", lambda x: x[OFFSET]) if self._has_feature else {}

    def sizes(self) -> dict[str, Any]:
        """The depth and the FWHM of the first sweep."""
        fit = self.fit

        def both(x: Floats) -> Any:
            coherence, width = x[COHERENCE], fit.width(0, x)
            if fit.spin is None:
                return fit.model.dip(0.0, coherence), fit.model.fwhm(width, abs(coherence))
            probe = probe_fields(fit.spin.device.field, 2 * fit.width(0))
            return zero_field_sizes(lambda b: fit.dip(0, x, b), probe)

        width = self._measured("fwhm", lambda x: both(x)[1]) if self._has_feature else {}
        return self._measured("depth", lambda x: both(x)[0]) | width

    def coherence_shift(self, n: int) -> float:
        """What the error of the line's own depth does to the coherence of sweep n."""
        model, u = self.fit.model, min(float(self.fit.coherences[n]), 1)
        return (
            model.depth_error(u)
            * 0.01
            * u
            / float(1 - model.dip(0.0, 0.99 * u) / model.dip(0.0, u))
        )

    def dephasing(self, n: int) -> dict[str, Any]:
        """γ of sweep n, with τ_φ if both γ and the dip differ from zero, and the bounds on τ_φ."""
        u, rate = float(self.fit.coherences[n]), self.fit.model.gamma
        if not self.has_dip or u < LEAST_COHERENCE:
            return {}
        spread = math.hypot(self.fit.coherence_errors[n], self.coherence_shift(n))
        gamma, error = max(rate(u), 0.0), (self.device.openness + 1) * spread / min(u, 1) ** 2
        gamma = self.fixed.get("gamma", gamma)
        margin, heisenberg = DETECTION * spread, self.device.heisenberg_time
        time = heisenberg / gamma if margin < u < 1 - margin else None
        most, least = rate(min(u, 1) - margin) if min(u, 1) > margin else 0, rate(u + margin)
        # A trace gives τ_φ over the area.
        area_error = 0 if "dephasing_time" in self.fixed else self.area_error
        return {
            "gamma": gamma,
            "gamma_error": error,
            "dephasing_time": time,
            "dephasing_time_error": time and time * math.hypot(error / gamma, area_error),
            "least_dephasing_time": heisenberg / most if most > 0 else None,
            "most_dephasing_time": heisenberg / least if least > 0 else None,
        }

    def spin_orbit(self) -> SpinOrbitFit | None:
        fit, device = self.fit, self.device
        if not fit.free()[LOG_STRENGTH]:
            return None
        length = math.sqrt(device.area) / (2 * math.exp(fit.x[LOG_STRENGTH]))
        # The device's own line also counts the error of the flips' flux, which goes as length⁻³.
        of_rates = rate_error(device.levels) / 3 if fit.model.depth_error(1.0) else 0
        share = math.hypot(fit.error(lambda x: x[LOG_STRENGTH]), of_rates)
        if share <= _LARGEST_LENGTH_ERROR:
            coupling = hbar**2 / (2 * device.effective_mass * m_e * length)
            return SpinOrbitFit(
                length=length,
                length_error=share * length,
                coupling=coupling,
                coupling_error=share * coupling,
            )
        # A weak coupling acts as length⁻⁴, and a strong one leaves as little of the dip.
        factor = (1 + 4 * DETECTION * share) ** 0.25
        if all(fit.dip(n, fit.x, np.zeros(1))[0] > 0 for n in fit.sweeps):
            return SpinOrbitFit(least_length=length / factor)
        return SpinOrbitFit(most_length=length * factor)

    @property
    def _has_feature(self) -> bool:
        return bool(abs(self.fit.coherences[self.fit.clearest]) >= LEAST_COHERENCE)

    def _measured(
        self, name: str, quantity: Callable[[Floats], Any], share: float = 0.0
    ) -> dict[str, Any]:
        if name in self.fixed:
            return {name: self.fixed[name], f"{name}_error": 0.0}
        value = float(quantity(self.fit.x))
        return {name: value, f"{name}_error": math.hypot(self.fit.error(quantity), share * value)}
