"""A measured trace and its fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.figures.common import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.fitting.result import TraceFit


def draw_fit(ax: Axes, result: TraceFit, k: str) -> Axes:
    field = result.field * 1e3
    data = "data" if result.traces == 1 else f"mean of {result.traces} traces"
    fit = "best fit, which gives no k" if result.k is None else f"universal fit, k = {k}"
    ax.plot(field, result.g, ".", markersize=3, label=data)
    ax.plot(field, result.fitted, label=fit)
    if result.expected:
        ax.plot(field, result.expected.fitted, color="C3", label="the device's own line shape")
    ax.plot(field, result.background, "--", label="background")
    ax.set(xlabel="B (mT)", ylabel="g (e²/h)")
    return legend_above(ax, fontsize="small", ncols=2)


def draw_residuals(ax: Axes, result: TraceFit) -> Axes:
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.plot(result.field * 1e3, result.residuals, ".", markersize=3, label="data − fit")
    ax.set(xlabel="B (mT)", ylabel="residual (e²/h)")
    return legend_above(ax, fontsize="small")
