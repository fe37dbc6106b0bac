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
    """The spectral statistics of one or more lists of levels, as `level_statistics` returns them.

    The levels are compared with uncorrelated (Poisson) levels and with the Gaussian orthogonal,
    unitary and symplectic ensembles (GOE, GUE and GSE). Every error is one standard deviation.

    Attributes
    ----------
    levels : int
        The number of levels that were given.
    degeneracies : int
        How many of the analysed levels coincide with the level before.
    unfolding : str
        How the levels were unfolded: "weyl", "polynomial" or "none".
    degree : int or None
        The degree of the unfolding polynomial, if one was used.
    unfolded : ndarray
        The analysed levels in mean spacings, sorted and with the gaps closed.
    lengths : ndarray
        The window lengths L, in mean spacings.
    delta3 : ndarray
        The spectral rigidity Δ3 at each length, dimensionless.
    delta3_error : ndarray
        The standard error of `delta3`.
    number_variance : ndarray
        The number variance Σ² at each length, dimensionless.
    number_variance_error : ndarray
        The standard error of `number_variance`.
    mean_ratio : float
        The mean ratio of the smaller to the larger of two consecutive spacings. It is 0.386 for
        Poisson levels, 0.531 for the GOE, 0.600 for the GUE and 0.674 for the GSE.
    mean_ratio_error : float
        The standard error of `mean_ratio`.
    spacings : BinnedCurve
        The probability density P(s) of the spacing s, which is in mean spacings. A binned curve has
        three arrays: the centres `x` of the bins, the `value` there, and its `error`.
    ratios : BinnedCurve
        The probability density P(r) of the dimensionless spacing ratio r.
    form_factor : BinnedCurve
        The dimensionless form factor K(τ), with τ in Heisenberg times.
    t : float or None
        The best-fitting crossover parameter, dimensionless, which is 0 for the GOE and grows
        towards the GUE. None if `t_interval` has no upper limit or is itself None.
    t_interval : (float, float) or None
        The confidence interval of t. A limit of 0 or ``inf`` means that the levels bound t on the
        other side only. None if no t describes the levels.
    confidence : float
        The probability that `t_interval` holds the true t.
    seed : int
        The seed of the simulated spectra behind the errors.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    left_out : (int, int)
        How many levels were left out at the low end and at the high end.
    level_range : (float, float) or None
        The first and the last analysed level, in the list's own unit.
    gaps : tuple of LevelGap
        The gaps that were closed. Each has the levels `low` and `high` that bound it, in the list's
        own unit, and its width `spacings` in mean spacings.
    ensemble : str or None
        The nearest of "poisson", "goe", "gue" and "gse". None if the nearest ensemble does not fit,
        or if the levels cannot tell it from the next. The GSE lies outside the crossover, and has
        no `t`.
    kramers_pairs : bool
        Whether every level was doubled, so that only one of each pair was kept. `left_out` then
        counts pairs.
    spectra : int
        The number of spectra that were averaged. If there are several, `levels` and `left_out`
        count in all of them, and `unfolded` joins them end to end.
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
    spectra: int = 1

    def summary(self) -> list[tuple[str, str]]:
        shown = np.unique(
            np.linspace(0, self.lengths.size - 1, SUMMARY_LENGTHS).round().astype(int)
        )
        verdict = "does not apply to the GSE" if self.ensemble == "gse" else "not available"
        if self.t_interval is not None:
            verdict = describe_t(self.t, self.t_interval, self.confidence)
        is_whole = (count := self.unfolded.size + self.spectra - 1) == self.levels
        analysed = f" in {self.spectra} spectra" * (self.spectra > 1)
        analysed += "" if is_whole else f", of which {count} were analysed"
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
        """Draw the rigidity Δ3 against L in mean spacings on `ax`, and return `ax`."""
        data = BinnedCurve(x=self.lengths, value=self.delta3, error=self.delta3_error)
        curves = references.two_point("delta3", self.lengths.max(), self.t)
        return draw_two_point(ax, data, curves, "L (mean spacings)", "Δ₃(L)")

    def plot_number_variance(self, ax: Axes) -> Axes:
        """Draw the number variance Σ² against L in mean spacings on `ax`, and return `ax`."""
        data = BinnedCurve(
            x=self.lengths, value=self.number_variance, error=self.number_variance_error
        )
        curves = references.two_point("number_variance", self.lengths.max(), self.t)
        return draw_two_point(ax, data, curves, "L (mean spacings)", "Σ²(L)")

    def plot_form_factor(self, ax: Axes) -> Axes:
        """Draw the form factor K against τ in Heisenberg times on `ax`, and return `ax`."""
        curves = references.two_point("form_factor", self.form_factor.x.max(), self.t)
        return draw_two_point(ax, self.form_factor, curves, "τ (Heisenberg times)", "K(τ)")

    def plot_spacings(self, ax: Axes) -> Axes:
        """Draw the distribution of spacings, in mean spacings, on `ax`, and return `ax`."""
        curves = references.spacings(self.t)
        return draw_statistic(ax, self.spacings, curves, "spacing s (mean spacings)", "P(s)")

    def plot_ratios(self, ax: Axes) -> Axes:
        """Draw the distribution of spacing ratios on `ax`, and return `ax`."""
        curves = references.ratios(self.t)
        return draw_statistic(ax, self.ratios, curves, "ratio r of consecutive spacings", "P(r)")

    def plot_staircase(self, ax: Axes) -> Axes:
        """Draw the count of levels minus its smooth part on `ax`, and return `ax`.

        A missing level shows as a step down.
        """
        excess = np.arange(self.unfolded.size) - self.unfolded
        for gap in self.gaps:
            excess[gap.position :] -= gap.spacings - 1
        return draw_staircase(ax, excess - excess.mean())
