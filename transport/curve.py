"""A device's predicted conductance against the field."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.device import CONDUCTANCE_QUANTUM, Device
from transport.expected.result import ExpectedConductance
from transport.figures import prediction as figures
from transport.figures.fluctuations import draw_variance
from transport.validity import SHORT_ORBITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Magnetoconductance(Result):
    """A device's mean conductance against the field in the universal theory, and as expected.

    Attributes
    ----------
    field : array
        In T.
    g, delta_g : array
        The conductance, and how far it lies below its high-field limit, in e²/h.
    g_low, g_high : array
        The band that one standard error of k implies.
    g_error : array
        The statistical error of a Monte Carlo curve; zero for an exact one.
    depth, depth_error : float
        δg at zero field, in e²/h.
    fwhm, fwhm_error : float
        Full width at half depth, in T. The error includes that of k, and this one and the depth's
        that of a gated dot's depletion.
    k, k_error : float
        At the device's Fermi energy.
    crossover_field : float
        In T. There the field mixes states as fast as they decay: 8t = ΣT + γ.
    method : {"exact", "monte-carlo"}
    note : str
        Why the expected curve differs from this universal one, or why there is none.
    expected : ExpectedConductance or None
        The curve of the device's own shape and contacts, at the same fields.
    variance, correlation_field : array and float, or None
        Of single traces in the universal theory, at the device's temperature: the variance in
        (e²/h)², and the step in T at which g far from zero field is half correlated. None with
        tunnel contacts or spin-orbit coupling.
    spin_orbit_field : float or None
        B_so in T. With spin-orbit coupling `depth` is negative for a peak, and `fwhm` is twice the
        least field at which δg has halved.
    """

    device: Device
    field: Floats
    g: Floats
    delta_g: Floats
    g_low: Floats
    g_high: Floats
    g_error: Floats
    depth: float
    depth_error: float
    fwhm: float
    fwhm_error: float
    k: float
    k_error: float
    crossover_field: float
    method: str
    note: str = SHORT_ORBITS
    expected: ExpectedConductance | None = None
    variance: Floats | None = None
    correlation_field: float | None = None
    spin_orbit_field: float | None = None
    warnings: tuple[Caveat, ...] = ()

    @property
    def resistance(self) -> Floats:
        """The reciprocal of the mean conductance, in Ω. It is not the mean of the resistance."""
        return 1 / (self.g * CONDUCTANCE_QUANTUM)

    @property
    def level_spacing(self) -> float:
        """In J."""
        return self.device.level_spacing

    @property
    def dwell_time(self) -> float:
        """In s."""
        return self.device.dwell_time

    @property
    def cyclotron_radius(self) -> float:
        """At the crossover field, in m."""
        return float(self.device.cyclotron_radius(self.crossover_field))

    def summary(self) -> list[tuple[str, str]]:
        limit = float((self.g + self.delta_g)[0])
        bottom, kilohms = limit - self.depth, 1e-3 / CONDUCTANCE_QUANTUM
        spin = self.spin_orbit_field
        return [
            *(self.expected.summary() if self.expected else ()),
            *self.device.summary(),
            ("k at the Fermi energy", with_error(self.k, self.k_error)),
            ("universal g at zero field", f"{bottom:.4g} e²/h ({kilohms / bottom:.4g} kΩ)"),
            ("universal g beyond the dip", f"{limit:.4g} e²/h ({kilohms / limit:.4g} kΩ)"),
            ("universal depth", f"{with_error(self.depth, self.depth_error)} e²/h"),
            ("universal FWHM", f"{with_error(self.fwhm * 1e3, self.fwhm_error * 1e3)} mT"),
            *([] if spin is None else [("spin-orbit field", f"{spin * 1e3:.3g} mT")]),
            ("crossover field", f"{self.crossover_field * 1e3:.3g} mT"),
            ("cyclotron radius there", f"{self.cyclotron_radius * 1e6:.3g} µm"),
            ("method", self.method),
            ("note", self.note),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the expected g(B) with its error band, and the universal one."""
        if self.expected:
            self.expected.plot(ax)
        return figures.draw_curve(ax, self, self.g, *self._band(), "mean conductance (e²/h)")

    def plot_resistance(self, ax: Axes) -> Axes:
        """Draw the universal 1/g against the field, with its error band."""
        middle, low, high = (1e-3 / (g * CONDUCTANCE_QUANTUM) for g in (self.g, *self._band()))
        return figures.draw_curve(ax, self, middle, low, high, "1 / mean conductance (kΩ)")

    def plot_variance(self, ax: Axes) -> Axes:
        """Draw the variance of g against the field, if there is one."""
        return ax if self.variance is None else draw_variance(ax, self.field, self.variance)

    def _band(self) -> tuple[Floats, Floats]:
        below, above = (np.hypot(g - self.g, self.g_error) for g in (self.g_low, self.g_high))
        return self.g - below, self.g + above
