"""What the wave simulation of a device gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from billiard.classical import LeadOrbits
from billiard.shapes.shape import Shape
from rmt.common.result import Caveat, Floats, Result, with_error
from transport.curve import Magnetoconductance
from transport.device import Device
from transport.figures import simulation as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Simulation(Result):
    """The simulated mean conductance of a device, over energies and slightly changed copies.

    Errors are standard errors from the scatter between the copies.

    Attributes
    ----------
    positions, widths
        Of the contacts: fractions of the outer wall, and m.
    outline
        The shape with the first stretch of its leads, in m, turned as it lay on the lattice.
    field, g, g_error
        In T and in e²/h. Most of the error is common to neighbouring fields, so the depth is
        known better than these suggest.
    rise_error
        The error of g − g(0).
    variance, variance_error
        Of g at each field, in (e²/h)²: the conductance fluctuations at the device's temperature.
    depth, fwhm
        In e²/h and T, as defined for every curve: from the level between four and eight half
        widths. None if they cannot be told.
    wavenumbers, conductances
        In 1/m, and every value of g at zero temperature as [copy, field, wavenumber].
    distortions
        How many weak potentials each copy took in turn along its wavenumbers.
    method_error
        How far the mean g at the strongest field moves with a smaller basis, in e²/h.
    prediction
        The universal curve with ideal contacts, if the shape has a k.
    orbits
        The classical paths between the same contacts, with the semiclassical line shape.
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
        """The simulated g(B) over the universal curve."""
        return figures.draw_conductance(ax, self)

    def plot_points(self, ax: Axes) -> Axes:
        """The simulated g(B) alone, to lay over a prediction."""
        return figures.draw_points(ax, self)

    def plot_line_shape(self, ax: Axes) -> Axes:
        """The dip scaled to its depth, from waves, from orbits and from the universal theory."""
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
        curves["orbits"] = (self.orbits.flux / self.device.flux(1.0), line)
        return figures.draw_line_shape(ax, self, waves, curves)

    def plot_variance(self, ax: Axes) -> Axes:
        """The variance of g against the field, and its limits in random-matrix theory."""
        limits = {
            f"{name} limit": _universal_variance(*self.device.channels, beta)
            for name, beta in (("orthogonal", 1), ("unitary", 2))
        }
        return figures.draw_variance(ax, self, limits)

    def plot_outline(self, ax: Axes) -> Axes:
        """The dot with the beginnings of its leads."""
        return figures.draw_outline(ax, self)


def _universal_variance(first: int, second: int, beta: int) -> float:
    """var g of the circular ensemble with spin, from the second moments of its S-matrix."""
    a, total = 2 / beta, first + second
    above = a * first * second * (first - 1 + a) * (second - 1 + a)
    return 4 * above / ((total - 2 + a) * (total - 1 + 2 * a) * (total - 1 + a) ** 2)
