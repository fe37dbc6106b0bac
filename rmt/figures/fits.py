"""Fits of the crossover to Δ3."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.common.result import with_error
from rmt.figures.common import Curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rmt.fits.joint import SweepFit
    from rmt.fits.single import CrossoverFit


def draw_crossover_fit(ax: Axes, result: CrossoverFit, curves: Curves) -> Axes:
    ax.errorbar(result.lengths, result.delta3, result.delta3_error, fmt="o", label="levels")
    for (label, curve), style in zip(curves.items(), (":", "--", "-"), strict=True):
        ax.plot(*curve, style, label=label)
    ax.set(xlabel="L (mean spacings)", ylabel="Δ₃(L)")
    ax.legend()
    return ax


def draw_sweep_fit(ax: Axes, result: SweepFit) -> Axes:
    for column, length in enumerate(result.lengths):
        change, error = result.change[:, column], result.change_error[:, column]
        bars = ax.errorbar(result.flux, change, error, fmt="o", ms=4, label=f"L = {length:g}")
        ax.plot(result.flux, result.fitted[:, column], color=bars[0].get_color())
    ax.set(xlabel="flux (h/e)", ylabel="Δ₃(L, flux) − Δ₃(L, 0)")
    ax.legend(title=f"lines: k = {with_error(result.k, result.k_error)}")
    return ax
