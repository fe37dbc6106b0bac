"""Measured statistics drawn against Poisson, GOE, GUE, GSE and the fitted crossover."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rmt.common.result import Floats
from rmt.figures.common import Curves, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rmt.analysis.curves import BinnedCurve

_STYLES: dict[str, Any] = {"Poisson": "-.", "GOE": ":", "GUE": "--", "GSE": (0, (5, 1, 1, 1, 1, 1))}


def draw_statistic(ax: Axes, data: BinnedCurve, curves: Curves, xlabel: str, ylabel: str) -> Axes:
    ax.errorbar(data.x, data.value, data.error, fmt="o", ms=4, label="levels", zorder=3)
    for label, curve in curves.items():
        ax.plot(*curve, linestyle=_STYLES.get(label, "-"), label=label)
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
    return legend_above(ax)


def draw_two_point(ax: Axes, data: BinnedCurve, curves: Curves, xlabel: str, ylabel: str) -> Axes:
    """As `draw_statistic`, but Poisson may leave the frame."""
    draw_statistic(ax, data, curves, xlabel, ylabel)
    ax.set_ylim(0, 1.1 * max((data.value + data.error).max(), curves["GOE"][1].max()))
    return ax


def draw_staircase(ax: Axes, excess: Floats) -> Axes:
    ax.plot(np.arange(1, len(excess) + 1), excess, linewidth=0.7)
    ax.set(xlabel="level in the list", ylabel="count − mean count")
    return ax
