"""What `level_statistics` returns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rmt.analysis import references
from rmt.analysis.curves import BinnedCurve
from rmt.common.result import Caveat, Floats, Result, with_error
from rmt.figures.statistics import draw_staircase, draw_statistic, draw_two_point
from rmt.fits.single import describe_t
from rmt.spectra.gaps import LevelGap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The summary shows Δ3 at no more lengths than this.
SUMMARY_LENGTHS = 5
_ENSEMBLES = {
    "poisson": "Poisson (uncorrelated)",
    "goe": "GOE (orthogonal)",
    "gue": "GUE (unitary)",
    "gse": "GSE (symplectic)",
    None: "not determined",
}


class LevelStatistics(Result):
    """The spectral statistics of one list of levels. Every error is one standard deviation.

    Attributes
    ----------
    levels, degeneracies : int
        How many levels were given, and how many of those analysed coincide with the one before.
    left_out, level_range : tuple
        How many levels were left out at the low and the high end; and the first and the last
        level analysed, in the list's own unit.
    gaps : tuple of LevelGap
        Each has the levels `low` and `high` that bound it, and its width in mean `spacings`.
    unfolding : str
        "weyl", "polynomial" (of `degree`) or "none".
    unfolded : ndarray
        The levels analysed, sorted and in mean spacings, with the gaps closed.
    lengths, delta3, delta3_error, number_variance, number_variance_error : ndarray
        L in mean spacings, and Δ3 and Σ² there.
    mean_ratio, mean_ratio_error : float
        The mean ratio of the smaller to the larger of two consecutive spacings: 0.386 for
        Poisson levels, 0.531 for the GOE, 0.600 for the GUE, 0.674 for the GSE.
    spacings, ratios, form_factor : BinnedCurve
        P(s), P(r) and K(τ), with τ in Heisenberg times.
    t, t_interval : float and tuple of float, or None
        The best crossover parameter and its limits at the level `confidence`. A limit of 0 or
        ``inf`` means a bound on the other side only. `t` is None if there is no upper limit, and
        both are None if no t describes the levels.
    ensemble : str or None
        The nearest of "poisson", "goe", "gue" and "gse"; None if it does not fit, or if the levels
        cannot tell it from the next. The GSE lies outside the crossover, and has no `t`.
    kramers_pairs : bool
        Every level was doubled, and one of each pair was kept. `left_out` then counts pairs.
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
    left_out: tuple[int, int] = (0, 0)
    level_range: tuple[float, float] | None = None
    gaps: tuple[LevelGap, ...] = ()
    ensemble: str | None = None
    kramers_pairs: bool = False

    def summary(self) -> list[tuple[str, str]]:
        shown = np.unique(
            np.linspace(0, self.lengths.size - 1, SUMMARY_LENGTHS).round().astype(int)
        )
        verdict = "does not apply to the GSE" if self.ensemble == "gse" else "not available"
        if self.t_interval is not None:
            verdict = describe_t(self.t, self.t_interval, self.confidence)
        is_whole = self.unfolded.size == self.levels
        analysed = "" if is_whole else f", of which {self.unfolded.size} were analysed"
        return [
            ("levels", f"{self.levels}{analysed}"),
            *self._omissions(),
            ("unfolding", self.unfolding + (f" of degree {self.degree}" if self.degree else "")),
            *(
                (f"Δ3({self.lengths[i]:g})", with_error(self.delta3[i], self.delta3_error[i]))
                for i in map(int, shown)
            ),
            ("mean spacing ratio", with_error(self.mean_ratio, self.mean_ratio_error)),
            ("nearest ensemble", _ENSEMBLES[self.ensemble]),
            ("t", verdict),
        ]

    def _omissions(self) -> Iterator[tuple[str, str]]:
        if self.kramers_pairs:
            yield "Kramers pairs", "every level is doubled; one of each pair was kept"
        if any(self.left_out) and self.level_range:
            (low, high), (first, last) = self.left_out, self.level_range
            yield "left out", f"{low} below {first:.8g} and {high} above {last:.8g}"
        if self.gaps:
            width = sum(gap.spacings for gap in self.gaps)
            yield "gaps closed", f"{len(self.gaps)}, of {width:.0f} mean spacings in all"

    def plot(self, ax: Axes) -> Axes:
        """Draw Δ3(L)."""
        data = BinnedCurve(x=self.lengths, value=self.delta3, error=self.delta3_error)
        curves = references.two_point("delta3", self.lengths.max(), self.t)
        return draw_two_point(ax, data, curves, "L (mean spacings)", "Δ₃(L)")

    def plot_number_variance(self, ax: Axes) -> Axes:
        """Draw Σ²(L)."""
        data = BinnedCurve(
            x=self.lengths, value=self.number_variance, error=self.number_variance_error
        )
        curves = references.two_point("number_variance", self.lengths.max(), self.t)
        return draw_two_point(ax, data, curves, "L (mean spacings)", "Σ²(L)")

    def plot_form_factor(self, ax: Axes) -> Axes:
        """Draw K(τ)."""
        curves = references.two_point("form_factor", self.form_factor.x.max(), self.t)
        return draw_two_point(ax, self.form_factor, curves, "τ (Heisenberg times)", "K(τ)")

    def plot_spacings(self, ax: Axes) -> Axes:
        """Draw the distribution of spacings."""
        curves = references.spacings(self.t)
        return draw_statistic(ax, self.spacings, curves, "spacing s (mean spacings)", "P(s)")

    def plot_ratios(self, ax: Axes) -> Axes:
        """Draw the distribution of spacing ratios."""
        curves = references.ratios(self.t)
        return draw_statistic(ax, self.ratios, curves, "ratio r of consecutive spacings", "P(r)")

    def plot_staircase(self, ax: Axes) -> Axes:
        """Draw the count of levels less its mean; a missing level is a step down."""
        excess = np.arange(self.unfolded.size) - self.unfolded
        for gap in self.gaps:
            excess[gap.position :] -= gap.spacings - 1
        return draw_staircase(ax, excess - excess.mean())
