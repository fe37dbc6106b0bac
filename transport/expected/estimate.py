"""The best estimate of a device's mean g(B), with the covariance of each source of error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from rmt.common.result import Floats
from rmt.theory.dip import DipSize, Profile, measure_dip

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
    independent_samples: float | None = None

    @cached_property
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
