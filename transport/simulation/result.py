"""What the wave simulation of a device gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from billiard.classical import LeadOrbits
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.result import Caveat, Floats, Result, with_error
from transport.dot.device import Device
from transport.figures import simulation as figures
from transport.prediction.result import Magnetoconductance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation(Result):
    """The simulated mean conductance of a device, as `simulate` returns it.

    The mean runs over energies and over slightly changed copies of the device. Errors are standard
    errors from the scatter between the copies.

    Attributes
    ----------
    shape : billiard.Shape
        The shape as it was given, in its own unit.
    device : Device
        The dot.
    positions : (float, float)
        The centres of the contacts, as fractions of the outer wall.
    widths : (float, float)
        The widths of the contacts, in m.
    outline : billiard.Shape
        The shape with the first stretch of its leads, in m, turned as it lay on the lattice.
    field : ndarray
        The magnetic fields, in T.
    g : ndarray
        The mean conductance at each field, in e²/h with spin included.
    g_error : ndarray
        The error of `g`, in e²/h. Most of it is common to neighbouring fields, so the depth is
        known better than these errors suggest.
    variance : ndarray
        The variance of the conductance at each field, in (e²/h)². It measures the conductance
        fluctuations at the device's temperature.
    variance_error : ndarray
        The standard error of `variance`, in (e²/h)².
    depth : float or None
        The depth of the dip, in e²/h. As for every curve, it is measured from the level between
        four and eight half widths. None if it cannot be determined.
    depth_error : float or None
        The standard error of `depth`, in e²/h.
    fwhm : float or None
        The full width of the dip at half that depth, in T. None if it cannot be determined.
    fwhm_error : float or None
        The standard error of `fwhm`, in T.
    wavenumbers : ndarray
        The wavenumbers of the energies that were averaged over, in 1/m.
    conductances : ndarray
        Every simulated conductance, at zero temperature, in e²/h. The array has the shape (copies,
        fields, wavenumbers).
    unknowns : int
        The number of lattice nodes in the largest copy.
    method_error : float
        How far the mean conductance at the strongest field moves with a smaller basis, in e²/h.
    prediction : Magnetoconductance or None
        The universal curve for ideal contacts. None if the shape has no k, or it was skipped.
    orbits : billiard.LeadOrbits
        The classical paths between the same contacts, with the semiclassical line shape.
    rise_error : ndarray or None
        The error of the rise g − g(0) at each field, in e²/h.
    distortions : int
        The number of weak random potentials that each copy took in turn along its wavenumbers.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    shape: Shape
    device: Device
    positions: tuple[float, float]
    widths: tuple[float, float]
    outline: Shape
    field: Floats
    g: Floats
    g_error: Floats
    variance: Floats
    variance_error: Floats
    depth: float | None
    depth_error: float | None
    fwhm: float | None
    fwhm_error: float | None
    wavenumbers: Floats
    conductances: Floats
    unknowns: int
    method_error: float
    prediction: Magnetoconductance | None
    orbits: LeadOrbits
    rise_error: Floats | None = None
    distortions: int = 0
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        lowest, highest = np.abs(self.field).argmin(), np.abs(self.field).argmax()
        copies, _, energies = self.conductances.shape
        depth = with_error(self.depth, self.depth_error)
        width = with_error(self.fwhm and self.fwhm * 1e3, self.fwhm_error and self.fwhm_error * 1e3)
        if self.prediction is not None:
            depth += f" (universal {self.prediction.depth:.3f})"
            width += f" (universal {self.prediction.fwhm * 1e3:.3g})"
        rows = [
            (
                f"contact {n + 1}",
                f"{count} channel{'s' * (count > 1)}, {width * 1e9:.4g} nm wide, "
                f"at {at:.4f} of the wall",
            )
            for n, (count, width, at) in enumerate(
                zip(self.device.channels, self.widths, self.positions, strict=True)
            )
        ]
        rows.append(("averaged over", f"{copies} copies × {energies} energies"))
        for n in (lowest, highest):
            where = f"at {self.field[n] * 1e3:.3g} mT"
            rows.append((f"g {where} (e²/h)", with_error(self.g[n], self.g_error[n])))
            rows.append((f"var g {where}", with_error(self.variance[n], self.variance_error[n])))
        return [*rows, ("depth (e²/h)", depth), ("FWHM (mT)", width)]

    def plot(self, ax: Axes) -> Axes:
        """Draw the simulated g in e²/h against B in mT, over any universal curve; return `ax`."""
        return figures.draw_conductance(ax, self)

    def plot_points(self, ax: Axes) -> Axes:
        """Draw the simulated g in e²/h alone, to lay over a prediction; return `ax`."""
        return figures.draw_points(ax, self)

    def plot_line_shape(self, ax: Axes) -> Axes:
        """Draw the dip divided by its depth against B in mT on `ax`, and return `ax`.

        The simulated waves, the classical orbits and any universal curve are all shown.
        """
        waves, curves = None, {}
        if self.depth is not None and self.depth > 0:
            means = self.conductances.mean(axis=2)
            rise = (means - means[:, [np.abs(self.field).argmin()]]) / self.depth
            waves = (1 - rise.mean(axis=0), rise.std(axis=0, ddof=1) / np.sqrt(len(rise)))
        if self.prediction is not None:
            line = self.prediction.delta_g / self.prediction.depth
            curves["universal curve"] = (self.prediction.field, line)
        background = self.orbits.background or 0
        line = (self.orbits.line_shape - background) / (1 - background)
        # With a potential, the orbits' flux is that through the Fermi contour.
        is_soft = isinstance(self.orbits.shape, SoftDot)
        wetted = self.orbits.shape.area / self.shape.area if is_soft else 1.0
        curves["orbits"] = (self.orbits.flux / self.device.flux(wetted), line)
        return figures.draw_line_shape(ax, self, waves, curves)

    def plot_variance(self, ax: Axes) -> Axes:
        """Draw the variance of g in (e²/h)² against B in mT on `ax`, and return `ax`.

        Its zero-field and high-field limits in random-matrix theory are drawn beside it.
        """
        limits = {
            f"{name} limit": _universal_variance(*self.device.channels, beta)
            for name, beta in (("orthogonal", 1), ("unitary", 2))
        }
        return figures.draw_variance(ax, self, limits)

    def plot_outline(self, ax: Axes) -> Axes:
        """Draw the dot with the beginnings of its leads, in µm, on `ax`, and return `ax`."""
        return figures.draw_outline(ax, self)


def _universal_variance(first: int, second: int, beta: int) -> float:
    """var g of the circular ensemble with spin, from the second moments of its S-matrix."""
    a, total = 2 / beta, first + second
    above = a * first * second * (first - 1 + a) * (second - 1 + a)
    return 4 * above / ((total - 2 + a) * (total - 1 + 2 * a) * (total - 1 + a) ** 2)
