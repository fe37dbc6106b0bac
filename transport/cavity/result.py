"""What the wave simulation of a device gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from billiard.classical import LeadOrbits
from billiard.shapes.shape import Shape
from rmt.common.result import Caveat, Floats, Result, with_error
from transport.device import Device
from transport.prediction import Magnetoconductance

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
    variance, variance_error
        Of g at each field, in (e²/h)²: the conductance fluctuations at zero temperature.
    depth, fwhm
        The rise from zero field to the mean of the fields beyond half the largest, and the full
        width at half of it, in T. None if they cannot be told.
    wavenumbers, conductances
        In 1/m, and every value of g as [copy, field, wavenumber].
    method_error
        The largest difference in g between the accelerated method and its direct spot checks.
    prediction
        The universal curve for a coherent dot with ideal contacts, if the shape has a k.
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
        field, (g, error) = self._both_sides(self.g, self.g_error)
        ax.errorbar(field, g, error, fmt="o", markersize=3.5, label="wave simulation")
        if self.prediction is not None:
            ax.plot(self.prediction.field * 1e3, self.prediction.g, label="universal curve")
        ax.set(xlabel="B (mT)", ylabel="mean conductance (e²/h)")
        return _with_legend(ax)

    def plot_line_shape(self, ax: Axes) -> Axes:
        """The dip scaled to its depth, from waves, from orbits and from the universal theory."""
        if self.depth is not None and self.depth > 0:
            means = self.conductances.mean(axis=2)
            rise = (means - means[:, [np.abs(self.field).argmin()]]) / self.depth
            spread = rise.std(axis=0, ddof=1) / np.sqrt(len(rise))
            field, (line, error) = self._both_sides(1 - rise.mean(axis=0), spread)
            ax.errorbar(field, line, error, fmt="o", markersize=3.5, label="wave simulation")
        if self.prediction is not None:
            line = self.prediction.delta_g / self.prediction.depth
            ax.plot(self.prediction.field * 1e3, line, color="C1", label="universal curve")
        field, background = self.orbits.flux / self.device.flux(1e-3), self.orbits.background or 0
        line = (self.orbits.line_shape - background) / (1 - background)
        both = (np.append(-field[::-1], field), np.append(line[::-1], line))
        ax.plot(*both, "--", color="C2", label="orbits")
        reach = 1.05e3 * np.abs(self.field).max() or field.max()
        ax.set(xlabel="B (mT)", ylabel="δg / δg(0)", xlim=(-reach, reach))
        return _with_legend(ax)

    def plot_variance(self, ax: Axes) -> Axes:
        """The variance of g against the field, and its limits in random-matrix theory."""
        field, (variance, error) = self._both_sides(self.variance, self.variance_error)
        ax.errorbar(field, variance, error, fmt="o", markersize=3.5, label="wave simulation")
        for beta, style, name in ((1, "--", "orthogonal limit"), (2, ":", "unitary limit")):
            limit = _universal_variance(*self.device.channels, beta)
            ax.axhline(limit, linestyle=style, color="C1", label=name)
        ax.set(xlabel="B (mT)", ylabel="var g ((e²/h)²)", ylim=(0, None))
        return _with_legend(ax)

    def plot_outline(self, ax: Axes) -> Axes:
        """The dot with the beginnings of its leads."""
        self.outline.scaled(1e6).plot(ax).set(xlabel="x (µm)", ylabel="y (µm)")
        return ax

    def _both_sides(self, *curves: Floats) -> tuple[Floats, list[Floats]]:
        """Fields in mT of either sign, since g is even in the field, and the curves to match."""
        field, chosen = np.unique(np.append(-self.field, self.field), return_index=True)
        return field * 1e3, [np.tile(curve, 2)[chosen] for curve in curves]


def _with_legend(ax: Axes) -> Axes:
    """Above the frame, since the error bars can reach every corner."""
    ax.legend(fontsize="small", loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def _universal_variance(first: int, second: int, beta: int) -> float:
    """var g of the circular ensemble with spin, from the second moments of its S-matrix."""
    a, total = 2 / beta, first + second
    above = a * first * second * (first - 1 + a) * (second - 1 + a)
    return 4 * above / ((total - 2 + a) * (total - 1 + 2 * a) * (total - 1 + a) ** 2)
