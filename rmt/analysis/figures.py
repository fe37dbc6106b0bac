"""Measured statistics drawn against Poisson, GOE, GUE and the fitted crossover."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rmt.analysis.curves import LONGEST_SPACING, BinnedCurve, histogram
from rmt.common.result import Floats
from rmt.spectra.ensembles import MAX_T, crossover_ensemble
from rmt.spectra.ratios import spacing_ratios

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The crossover has no closed form for spacings or ratios; this many spectra give them to 3%.
SIMULATED_SPECTRA, SIMULATED_SIZE = 200, 100


def draw_two_point(
    ax: Axes,
    data: BinnedCurve,
    poisson: Callable[[Floats], Floats],
    crossover: Callable[[Floats, float], Floats],
    t: float | None,
) -> Axes:
    """A statistic that the crossover gives exactly. Poisson may leave the frame."""
    x = np.linspace(0, 1.02 * data.x.max(), 121)
    orthogonal = crossover(x, 0)
    _draw(ax, data, x, poisson(x), orthogonal, crossover(x, np.inf))
    if t is not None and 0 < t < np.inf:
        ax.plot(x, crossover(x, t), label=f"crossover, t = {t:.2g}")
    ax.set_ylim(0, 1.1 * max((data.value + data.error).max(), orthogonal.max()))
    _legend(ax)
    return ax


def draw_spacings(ax: Axes, data: BinnedCurve, t: float | None) -> Axes:
    """The spacing distribution, with Wigner's surmises."""
    s = np.linspace(0, LONGEST_SPACING, 161)
    orthogonal = np.pi / 2 * s * np.exp(-np.pi * s**2 / 4)
    unitary = 32 / np.pi**2 * s**2 * np.exp(-4 * s**2 / np.pi)
    _draw(ax, data, s, np.exp(-s), orthogonal, unitary)
    _draw_simulated(ax, t, lambda spectra: histogram(np.diff(spectra).ravel(), LONGEST_SPACING))
    ax.set(xlabel="spacing s (mean spacings)", ylabel="P(s)", ylim=(0, None))
    _legend(ax)
    return ax


def draw_ratios(ax: Axes, data: BinnedCurve, t: float | None) -> Axes:
    """The distribution of spacing ratios, with the 3 × 3 surmises of Atas et al."""
    r = np.linspace(0, 1, 101)
    orthogonal = 27 / 4 * (r + r**2) / (1 + r + r**2) ** 2.5
    unitary = 81 * np.sqrt(3) / (2 * np.pi) * (r + r**2) ** 2 / (1 + r + r**2) ** 4
    _draw(ax, data, r, 2 / (1 + r) ** 2, orthogonal, unitary)
    _draw_simulated(ax, t, lambda spectra: histogram(spacing_ratios(spectra), 1, 12))
    ax.set(xlabel="ratio r of consecutive spacings", ylabel="P(r)", ylim=(0, None))
    _legend(ax)
    return ax


def _legend(ax: Axes) -> None:
    """Above the frame, since a short list's error bars can reach every corner."""
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=entries if entries <= 4 else 3,
        frameon=False,
        columnspacing=1,
    )


def _draw(ax: Axes, data: BinnedCurve, x: Floats, *curves: Floats) -> None:
    ax.errorbar(data.x, data.value, data.error, fmt="o", ms=4, label="levels", zorder=3)
    for curve, style, label in zip(
        curves, ("-.", ":", "--"), ("Poisson", "GOE", "GUE"), strict=True
    ):
        ax.plot(x, curve, style, label=label)


def _draw_simulated(ax: Axes, t: float | None, statistic: Callable[[Floats], BinnedCurve]) -> None:
    if t is not None and 0 < t <= MAX_T:
        curve = statistic(crossover_ensemble(t, size=SIMULATED_SIZE, samples=SIMULATED_SPECTRA))
        ax.plot(curve.x, curve.value, label=f"crossover, t = {t:.2g} (simulated)")
