"""A device's predicted conductance against the field."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Caveat, Floats, Result, with_error
from transport.dot.device import CONDUCTANCE_QUANTUM, Device
from transport.dot.validity import SHORT_ORBITS
from transport.expected.result import ExpectedConductance
from transport.figures import prediction as figures
from transport.figures.fluctuations import draw_variance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Magnetoconductance(Result):
    """A device's mean conductance against the field, as `magnetoconductance` returns it.

    The arrays describe the universal curve of random-matrix theory, and have one entry for each
    field. The curve of the device's own shape and contacts is in `expected`.

    Attributes
    ----------
    device : Device
        The dot.
    field : ndarray
        The magnetic fields, in T.
    g : ndarray
        The mean conductance, in e²/h with spin included.
    delta_g : ndarray
        How far `g` lies below its high-field limit, in e²/h.
    g_low : ndarray
        The lower edge of the band that one standard error of k implies, in e²/h.
    g_high : ndarray
        The upper edge of that band, in e²/h.
    g_error : ndarray
        The statistical error of a Monte Carlo curve, in e²/h; zero for an exact curve.
    depth : float
        δg at zero field, in e²/h. It is negative if spin-orbit coupling turns the dip into a peak.
    depth_error : float
        The standard error of `depth`, in e²/h. It includes that of a gated dot's depletion.
    fwhm : float
        The full width of the dip at half its depth, in T. With spin-orbit coupling it is twice the
        least field at which δg has halved.
    fwhm_error : float
        The standard error of `fwhm`, in T. It includes those of k and of a gated dot's depletion.
    k : float
        The dimensionless coefficient of √t = k × flux, at the device's Fermi energy.
    k_error : float
        The standard error of `k`.
    crossover_field : float
        The field at which states mix as fast as they decay, in T. There the crossover parameter t
        obeys 8t = ΣT_c + γ, with the transmissions T_c and the dephasing rate γ.
    method : str
        "exact" for ideal contacts, and "monte-carlo" for tunnel contacts.
    note : str
        Why the expected curve differs from the universal one, or why there is none.
    expected : ExpectedConductance or None
        The curve of the device's own shape and contacts, at the same fields.
    variance : ndarray or None
        The variance of single traces in the universal theory, at the device's temperature, in
        (e²/h)². None with tunnel contacts or spin-orbit coupling.
    correlation_field : float or None
        The step in field, in T, over which the correlation of a single trace falls to one half, far
        from zero field. None whenever `variance` is None.
    spin_orbit_field : float or None
        The spin-orbit field B_so, in T. None without spin-orbit coupling.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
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
        """The device's mean level spacing, in J."""
        return self.device.level_spacing

    @property
    def dwell_time(self) -> float:
        """The mean time before an electron leaves the device through a contact, in s."""
        return self.device.dwell_time

    @property
    def cyclotron_radius(self) -> float:
        """The cyclotron radius at the crossover field, in m."""
        return float(self.device.cyclotron_radius(self.crossover_field))

    def summary(self) -> list[tuple[str, str]]:
        limit = float((self.g + self.delta_g)[0])
        bottom, kilohms = limit - self.depth, 1e-3 / CONDUCTANCE_QUANTUM
        spin = self.spin_orbit_field
        return [
            ("k at the Fermi energy", with_error(self.k, self.k_error)),
            ("universal depth", f"{with_error(self.depth, self.depth_error)} e²/h"),
            ("universal FWHM", f"{with_error(self.fwhm * 1e3, self.fwhm_error * 1e3)} mT"),
            ("universal g at zero field", f"{bottom:.4g} e²/h ({kilohms / bottom:.4g} kΩ)"),
            ("universal g beyond the dip", f"{limit:.4g} e²/h ({kilohms / limit:.4g} kΩ)"),
            *(self.expected.summary() if self.expected else ()),
            *self.device.summary(),
            *([] if spin is None else [("spin-orbit field", f"{spin * 1e3:.3g} mT")]),
            ("crossover field", f"{self.crossover_field * 1e3:.3g} mT"),
            ("cyclotron radius there", f"{self.cyclotron_radius * 1e6:.3g} µm"),
            ("method", self.method),
            ("note", self.note),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the universal conductance in e²/h against B in mT on `ax`, and return `ax`.

        Any expected curve is drawn too. Each curve has its error band.
        """
        if self.expected:
            self.expected.plot(ax)
        return figures.draw_curve(ax, self, self.g, *self._band(), "mean conductance (e²/h)")

    def plot_resistance(self, ax: Axes) -> Axes:
        """Draw the universal 1/g in kΩ against B in mT, with its error band; return `ax`."""
        middle, low, high = (1e-3 / (g * CONDUCTANCE_QUANTUM) for g in (self.g, *self._band()))
        return figures.draw_curve(ax, self, middle, low, high, "1 / mean conductance (kΩ)")

    def plot_variance(self, ax: Axes) -> Axes:
        """Draw the variance of g in (e²/h)² against B in mT, if there is one; return `ax`."""
        return ax if self.variance is None else draw_variance(ax, self.field, self.variance)

    def _band(self) -> tuple[Floats, Floats]:
        below, above = (np.hypot(g - self.g, self.g_error) for g in (self.g_low, self.g_high))
        return self.g - below, self.g + above
