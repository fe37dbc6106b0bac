"""What `calibrate` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from billiard.calibration import curves, finite_size
from billiard.calibration.estimate import Estimate
from billiard.calibration.verdict import LABELS, follows_crossover
from billiard.calibration.windows import LevelWindow, weyl_unfolded
from billiard.classical import Kappa
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.figures import calibration as figures
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, positive
from rmt.common.result import Caveat, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Calibration(Result):
    """The coefficient k of one shape, as `calibrate` returns it.

    k links the crossover parameter t to the flux f, in units of h/e, by √t = k f. It grows with the
    level number N by the law k ∝ N^¼.

    Attributes
    ----------
    shape : Shape
        The billiard.
    k : float or None
        The chosen estimate of the dimensionless k at `mean_level`. None if the shape has none.
    k_error : float or None
        The standard error of `k`. For a quantum estimate it is the statistical error plus an
        allowance for how far real billiards depart from the law at the levels solved. For the
        semiclassical estimate it comes from the error of κ(∞) alone. Both are errors of the law;
        for the error in a given dot, use `at`.
    method : str or None
        Which estimate was chosen: "delta3" or "semiclassical". None if there is no k.
    reason : str
        Why that estimate was chosen, in words.
    levels : (int, int)
        The numbers of the first and the last level that were asked for.
    mean_level : float
        The level number midway between those two.
    estimates : dict
        For each of "delta3", "semiclassical" and "matrix_elements", an `Estimate` at `mean_level`,
        or None.
    windows : tuple of LevelWindow
        Every window of levels that was solved, lowest first, each with its own k and statistical
        error.
    kappa : Kappa
        The classical result, in the tangential gauge and with any disorder.
    seed : int
        The seed of the orbits.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    clean_kappa : Kappa or None
        With disorder, the classical result for the clean dot, to which the windows belong.
    """

    shape: Shape
    k: float | None
    k_error: float | None
    method: str | None
    reason: str
    levels: tuple[int, int]
    mean_level: float
    estimates: dict[str, Estimate | None]
    windows: tuple[LevelWindow, ...]
    kappa: Kappa
    seed: int
    warnings: tuple[Caveat, ...]
    clean_kappa: Kappa | None = None

    @property
    def flux(self) -> Floats:
        """The fluxes of the first window of levels, in h/e; empty if no levels were solved."""
        return self.windows[0].flux if self.windows else np.empty(0)

    @property
    def eigenvalues(self) -> Floats:
        """The first window's eigenvalues, indexed by [flux, level], and good for statistics only.

        They are squared wavenumbers, in the inverse square of the shape's unit. The array is empty
        if no levels were solved.
        """
        return self.windows[0].eigenvalues if self.windows else np.empty((0, 0))

    def at(self, electrons: float) -> Estimate:
        """Scale k to the Fermi energy of a dot with a given number of electrons.

        Parameters
        ----------
        electrons : float
            The number of electrons in the dot, two to a level.

        Returns
        -------
        Estimate
            The dimensionless k. Its error is the distance to the k of the dot's own levels near the
            Fermi energy, and so includes their departure from the law k ∝ N^¼. Its warnings are
            those of the calibration, and `small-dot` where that departure is large.

        Raises
        ------
        InputError
            If the shape has no k.

        Warnings
        --------
        This method takes a number of electrons, whereas `Kappa.k` takes a level number, which is
        half as large. For level 1000, pass 2000 here.
        """
        level = positive("electrons", electrons) / 2
        if self.k is None or self.k_error is None:
            raise InputError(f"{self.shape.name} has no k; use a chaotic shape. {self.reason}")
        model = finite_size.allowance_of(self.shape)
        classical = self.kappa if self.estimates.get("semiclassical") else None
        band = finite_size.own_band_factor(classical, level)
        departure = finite_size.own_error(level, model, band)
        if measured := self._measurements():
            relative = finite_size.own_error(level, model, band, measured)
        else:
            relative = math.hypot(self.k_error / self.k, departure)
        k = self.k * (level / self.mean_level) ** 0.25
        # A calibration from an older file does not say that its wall was smoothed.
        inherited = dict.fromkeys((*self.warnings, *smoothed_wall(self.shape)))
        warnings = (*inherited, *finite_size.small_dot(level, departure))
        return Estimate(k=k, k_error=relative * k, warnings=warnings)

    def _measurements(self) -> list[finite_size.Measurement]:
        """The windows of which `k` is the mean; none for the semiclassical k."""
        used = filter(follows_crossover, self.windows if self.method == "delta3" else ())
        return [
            finite_size.Measurement(window.levels, fit.k_error / fit.k, window.band_factor or 1.0)
            for window in used
            if (fit := window.delta3) and fit.k and fit.k_error
        ]

    def summary(self) -> list[tuple[str, str]]:
        rows = [
            ("shape", self.shape.name),
            (f"k at N = {self.mean_level:g}", with_error(self.k, self.k_error)),
            ("method", self.reason),
        ]
        for name, x in self.estimates.items():
            clean = ", clean dot" * bool(self.kappa.disorder and name != "semiclassical")
            rows.append(
                (f"k ({LABELS[name]}{clean})", with_error(x.k, x.k_error) if x else "not available")
            )
        if self.windows:
            rows.append(("levels solved", _ranges([window.levels for window in self.windows])))
        return rows

    def plot(self, ax: Axes) -> Axes:
        """Draw Δ3(L) of the first window at several fluxes, with the fit; return `ax`."""
        found = curves.delta3_curves(self.shape, self.windows[0]) if self.windows else None
        if found is None:
            return figures.draw_nothing(ax)
        return figures.draw_delta3(ax, self.windows[0], found)

    def plot_levels(self, ax: Axes) -> Axes:
        """Draw the first window's middle levels, unfolded, against flux in h/e; return `ax`."""
        if not self.windows:
            return figures.draw_nothing(ax)
        return figures.draw_levels(
            ax, self.flux, weyl_unfolded(self.shape, self.windows[0].levels, self.eigenvalues)
        )

    def plot_band_profile(self, ax: Axes) -> Axes:
        """Draw the band profiles of the lowest and the highest window on `ax`, and return `ax`.

        A band profile is the mean square matrix element of the flux against the distance between
        two levels, in mean spacings. The classical power spectrum is drawn beside it.
        """
        if not self.windows:
            return figures.draw_nothing(ax)
        shown = self.windows[:1] + self.windows[1:][-1:]
        classical = [
            curves.classical_band(window, self.clean_kappa or self.kappa) for window in shown
        ]
        return figures.draw_band_profile(ax, shown, classical)

    def plot_scaling(self, ax: Axes) -> Axes:
        """Draw each window's k against its level, with the semiclassical α N^¼; return `ax`."""
        if not self.windows:
            return figures.draw_nothing(ax)
        law = curves.scaling_law(self.windows, self.clean_kappa or self.kappa)
        return figures.draw_scaling(ax, self.windows, law, LABELS)


def _ranges(spans: list[tuple[int, int]]) -> str:
    """The spans in words, with adjoining ones joined."""
    joined = spans[:1]
    for first, last in spans[1:]:
        if first == joined[-1][1] + 1:
            first = joined.pop()[0]
        joined.append((first, last))
    return ", ".join(f"{first} to {last}" for first, last in joined)
