"""The predicted magnetoconductance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rmt.common.result import Floats, with_error
from rmt.figures.common import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.expected.result import ExpectedConductance
    from transport.prediction.result import Magnetoconductance


def draw_curve(
    ax: Axes, result: Magnetoconductance, middle: Floats, low: Floats, high: Floats, quantity: str
) -> Axes:
    """The universal curve: dashed, if the expected one is there already."""
    label = f"universal, k = {with_error(result.k, result.k_error)}"
    _draw_band(ax, result.field, middle, low, high, label, "--" if ax.lines else "-")
    ax.set(xlabel="B (mT)", ylabel=quantity)
    return legend_above(ax, fontsize="small")


def draw_expected(ax: Axes, result: ExpectedConductance) -> Axes:
    g, error = result.g, result.g_error
    _draw_band(ax, result.field, g, g - error, g + error, "expected, ±1σ", "-")
    ax.set(xlabel="B (mT)", ylabel="mean conductance (e²/h)")
    return legend_above(ax, fontsize="small")


def draw_error_sources(ax: Axes, shares: dict[str, list[float]]) -> Axes:
    names = ["g beyond the dip", "depth", "FWHM"]
    width = 0.8 / len(shares)
    for n, (source, values) in enumerate(shares.items()):
        ax.bar(np.arange(3) + (n + 0.5) * width - 0.4, 100 * np.array(values), width, label=source)
    ax.set(xticks=range(3), xticklabels=names, ylabel="standard error (%)")
    return legend_above(ax, fontsize="small", ncols=min(len(shares), 2))


def _draw_band(
    ax: Axes, field: Floats, middle: Floats, low: Floats, high: Floats, label: str, style: str
) -> None:
    order = np.argsort(field)
    (line,) = ax.plot(1e3 * field[order], middle[order], style, label=label)
    if np.any(low != high):
        fill: dict[str, Any] = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(1e3 * field[order], low[order], high[order], **fill)
