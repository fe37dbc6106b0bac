"""What `spectrum` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from billiard.figures import spectra as figures
from billiard.quantum.boundary.husimi import Husimi, husimi
from billiard.quantum.differences.parity import UNSPLIT, Parity
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.pieces import Point, length_of
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, integer
from rmt.common.result import Caveat, Floats, Ints, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Spectrum(Result):
    """Eigenvalues of (−i∇ − a)² with Dirichlet walls, in the shape's unit to the power −2.

    Attributes
    ----------
    shape : Shape
        The billiard. Its unit of length is the unit below.
    flux : ndarray
        φ/φ0 through the shape's area, with φ0 = h/e.
    index : ndarray of int
        The levels' numbers, from 1, within the class `parity`.
    eigenvalues, errors : ndarray
        Arrays [flux, level], in unit⁻². An error is an estimated bound, not a standard deviation.
    tolerance : float
        The largest error that was asked for, in mean spacings 4π/area.
    method : str
        "grid" or "boundary".
    unknowns : int
        The nodes of the finest grid, or the most sources of the boundary method.
    parity : tuple
        "even", "odd" or None under x → −x and under y → −y about the centroid.
    gauge : str
        "symmetric" or "landau": the gauge of the wavefunctions.
    origin : tuple of float
        The point from which the gauge counts, in the unit.
    wavefunctions : ndarray or None
        An array [flux, level, y, x] in unit⁻¹, with ∫|ψ|² dx dy = 1 and zeros outside the wall.
    x, y : ndarray or None
        The coordinates of the wavefunctions' columns and rows, in the unit.
    wall_slopes : ndarray or None
        With the boundary method's wavefunctions, ∂ψ/∂n in unit⁻² as [level, point], outwards, at
        the middles of equal parts of the outer wall in the order of `Shape.wall_at`.
    warnings : tuple of Caveat
        Any of "tolerance-missed" and "uncertain-index".
    """

    shape: Shape
    flux: Floats
    index: Ints
    eigenvalues: Floats
    errors: Floats
    tolerance: float
    unknowns: int
    parity: Parity = UNSPLIT
    gauge: str = "symmetric"
    origin: Point = (0.0, 0.0)
    wavefunctions: np.ndarray | None = None
    x: Floats | None = None
    y: Floats | None = None
    warnings: tuple[Caveat, ...] = ()
    method: str = "grid"
    wall_slopes: Floats | None = None

    @property
    def mean_spacing(self) -> float:
        """4π/area, the unit of `tolerance`."""
        return MEAN_SPACING / self.shape.area

    def summary(self) -> list[tuple[str, str]]:
        low, high = self.flux.min(), self.flux.max()
        flux = f"{low:g}" if low == high else f"{len(self.flux)} values from {low:g} to {high:g}"
        rows = [("shape", self.shape.name), ("flux φ/φ0", flux)]
        if self.parity != UNSPLIT:
            rows.append(("parity in x, y", ", ".join(side or "either" for side in self.parity)))
        return [
            *rows,
            ("levels", f"{self.index[0]} to {self.index[-1]}"),
            ("eigenvalues", f"{self.eigenvalues.min():.6g} to {self.eigenvalues.max():.6g}"),
            ("largest error", f"{self.errors.max() / self.mean_spacing:.2g} mean spacings"),
            ("method", f"{self.method}, {self.unknowns} unknowns"),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Up to 30 levels from the middle against flux, or at one flux the level staircase."""
        return figures.draw_levels(ax, self)

    def plot_wavefunction(self, ax: Axes, *, level: int | None = None, flux_index: int = 0) -> Axes:
        """Draw the density `|ψ|²` of a level inside the walls.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw on.
        level : int, optional
            The level's number, counted from 1; by default the highest that was solved.
        flux_index : int
            The place of the flux in `flux`, counted from 0.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.
        """
        if self.wavefunctions is None or self.x is None or self.y is None:
            raise InputError("this spectrum has no wavefunctions; pass wavefunctions=True")
        level, row = self._checked(level), integer("flux_index", flux_index, 0, len(self.flux) - 1)
        density = np.abs(self.wavefunctions[row, level - self.index[0]]) ** 2
        title = f"|ψ|² of level {level} at φ/φ₀ = {self.flux[row]:g}"
        figures.draw_density(ax, self.x, self.y, density, title)
        return self.shape.plot(ax)

    def husimi(self, level: int | None = None) -> Husimi:
        """Compute the Husimi function of a level: where it meets the outer wall, at what angle.

        Parameters
        ----------
        level : int, optional
            The level's number, counted from 1; by default the highest that was solved.

        Returns
        -------
        position, sine, density : ndarray
            The fraction of the wall's length, the sine of the angle of incidence, and a density
            [sine, position] of unit integral.
        """
        if self.wall_slopes is None:
            raise InputError(
                "this spectrum has no slopes on the wall; pass wavefunctions=True and "
                "method='boundary', at zero flux"
            )
        column = self._checked(level) - self.index[0]
        phase = math.sqrt(self.eigenvalues[0, column]) * length_of(self.shape.polylines()[0])
        return husimi(self.wall_slopes[column], phase)

    def plot_husimi(self, ax: Axes, *, level: int | None = None) -> Axes:
        """Draw the Husimi function of a level on the outer wall.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw on.
        level : int, optional
            The level's number, counted from 1; by default the highest that was solved.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.
        """
        title = f"Husimi function of level {self._checked(level)}"
        return figures.draw_husimi(ax, self.husimi(level).density, title)

    def _checked(self, level: int | None) -> int:
        first, last = int(self.index[0]), int(self.index[-1])
        return last if level is None else integer("level", level, first, last)
