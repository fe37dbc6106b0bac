"""What `level_statistics` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.analysis.curves import BinnedCurve
from rmt.analysis.figures import draw_ratios, draw_spacings, draw_two_point
from rmt.common.result import Caveat, Floats, Result, with_error
from rmt.fits.single import describe_t
from rmt.theory.form_factor import crossover_form_factor
from rmt.theory.long_range import crossover_delta3, crossover_number_variance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The summary shows Δ3 at no more lengths than this.
SUMMARY_LENGTHS = 5


class LevelStatistics(Result):
    """The spectral statistics of one list of levels. Every error is one standard deviation.

    Attributes
    ----------
    levels, degeneracies : int
        How many levels there are, and how many of them coincide with the one before.
    unfolding : str
        "weyl", "polynomial" (of `degree`) or "none".
    unfolded : ndarray
        The sorted levels in mean spacings.
    lengths, delta3, delta3_error, number_variance, number_variance_error : ndarray
        L in mean spacings, and Δ3 and Σ² there.
    mean_ratio, mean_ratio_error : float
        The mean ratio of the smaller to the larger of two consecutive spacings: 0.386 for
        Poisson levels, 0.531 for the GOE, 0.600 for the GUE.
    spacings, ratios, form_factor : BinnedCurve
        P(s), P(r) and K(τ), with τ in Heisenberg times.
    t, t_interval : float and tuple of float, or None
        The best crossover parameter and its limits at the level `confidence`. A limit of 0 or
        ``inf`` means a bound on the other side only. `t` is None if there is no upper limit, and
        both are None if no t describes the levels.
    """

    levels: int
    degeneracies: int
    unfolding: str
    degree: int | None
    unfolded: Floats
    lengths: Floats
    delta3: Floats
    delta3_error: Floats
    number_variance: Floats
    number_variance_error: Floats
    mean_ratio: float
    mean_ratio_error: float
    spacings: BinnedCurve
    ratios: BinnedCurve
    form_factor: BinnedCurve
    t: float | None
    t_interval: tuple[float, float] | None
    confidence: float
    seed: int
    warnings: tuple[Caveat, ...]

    def summary(self) -> list[tuple[str, str]]:
        shown = np.unique(
            np.linspace(0, self.lengths.size - 1, SUMMARY_LENGTHS).round().astype(int)
        )
        verdict = "not available"
        if self.t_interval is not None:
            verdict = describe_t(self.t, self.t_interval, self.confidence)
        return [
            ("levels", str(self.levels)),
            ("unfolding", self.unfolding + (f" of degree {self.degree}" if self.degree else "")),
            *(
                (f"Δ3({self.lengths[i]:g})", with_error(self.delta3[i], self.delta3_error[i]))
                for i in map(int, shown)
            ),
            ("mean spacing ratio", with_error(self.mean_ratio, self.mean_ratio_error)),
            ("t", verdict),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw Δ3(L)."""
        data = BinnedCurve(x=self.lengths, value=self.delta3, error=self.delta3_error)
        ax.set(xlabel="L (mean spacings)", ylabel="Δ₃(L)")
        return draw_two_point(ax, data, lambda x: x / 15, crossover_delta3, self.t)

    def plot_number_variance(self, ax: Axes) -> Axes:
        """Draw Σ²(L)."""
        data = BinnedCurve(
            x=self.lengths, value=self.number_variance, error=self.number_variance_error
        )
        ax.set(xlabel="L (mean spacings)", ylabel="Σ²(L)")
        return draw_two_point(ax, data, np.asarray, crossover_number_variance, self.t)

    def plot_form_factor(self, ax: Axes) -> Axes:
        """Draw K(τ)."""
        ax.set(xlabel="τ (Heisenberg times)", ylabel="K(τ)")
        return draw_two_point(ax, self.form_factor, np.ones_like, crossover_form_factor, self.t)

    def plot_spacings(self, ax: Axes) -> Axes:
        """Draw the distribution of spacings."""
        return draw_spacings(ax, self.spacings, self.t)

    def plot_ratios(self, ax: Axes) -> Axes:
        """Draw the distribution of spacing ratios."""
        return draw_ratios(ax, self.ratios, self.t)

    def plot_staircase(self, ax: Axes) -> Axes:
        """Draw the count of levels less its mean; a missing level is a step down."""
        excess = np.arange(self.levels) - self.unfolded
        ax.plot(np.arange(1, self.levels + 1), excess - excess.mean(), linewidth=0.7)
        ax.set(xlabel="level in the list", ylabel="count − mean count")
        return ax
