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
    """The coefficient k of √t = k f for one shape, on the law k ∝ N^¼.

    Attributes
    ----------
    k, k_error : float or None
        The chosen estimate at `mean_level`; None if the shape has none. The error of a quantum
        estimate is statistical plus an allowance for the distance of real billiards from the law
        at the levels solved. That of the semiclassical one is the error of κ(∞) alone. Both are
        errors of the law; for a dot, use `at`.
    method : str or None
        "delta3" or "semiclassical", for the `reason` given in words.
    levels, mean_level
        The levels asked for, and their middle.
    estimates : dict
        "delta3", "semiclassical" and "matrix_elements": an `Estimate` at `mean_level`, or None.
    windows : tuple of LevelWindow
        Every window solved, lowest first, each with its own k and statistical error.
    kappa : Kappa
        The classical result, in the tangential gauge, with its `disorder`.
    clean_kappa : Kappa or None
        With disorder, that of the clean dot, to which the windows belong.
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
        """The fluxes of the first window, in h/e."""
        return self.windows[0].flux if self.windows else np.empty(0)

    @property
    def eigenvalues(self) -> Floats:
        """The first window's eigenvalues as [flux, level], good for statistics only."""
        return self.windows[0].eigenvalues if self.windows else np.empty((0, 0))

    def at(self, electrons: float) -> Estimate:
        """k for a dot with this many electrons, two to a level.

        The error is the distance to the k of the dot's own levels near its Fermi energy, and so
        includes their departure from the law. The warnings are those of the calibration, and
        `small-dot` where that departure is large.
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
        """Draw Δ3(L) of the first window at several fluxes, with the fit."""
        found = curves.delta3_curves(self.shape, self.windows[0]) if self.windows else None
        if found is None:
            return figures.draw_nothing(ax)
        return figures.draw_delta3(ax, self.windows[0], found)

    def plot_levels(self, ax: Axes) -> Axes:
        """Draw the middle levels of the first window against flux."""
        if not self.windows:
            return figures.draw_nothing(ax)
        return figures.draw_levels(ax, self.flux, weyl_unfolded(self.shape, self.eigenvalues))

    def plot_band_profile(self, ax: Axes) -> Axes:
        """Draw the lowest and highest band profile against the classical power spectrum."""
        if not self.windows:
            return figures.draw_nothing(ax)
        shown = self.windows[:1] + self.windows[1:][-1:]
        classical = [
            curves.classical_band(window, self.clean_kappa or self.kappa) for window in shown
        ]
        return figures.draw_band_profile(ax, shown, classical)

    def plot_scaling(self, ax: Axes) -> Axes:
        """Draw each window's k against its level, over the semiclassical α N^¼."""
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
