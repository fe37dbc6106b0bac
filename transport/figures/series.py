"""The sweeps of a series, and their dephasing times."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.figures.common import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.experiments.series_results import SeriesFit

# More sweeps than this would hide each other.
_MOST_SHOWN = 12
_MARKS = {"dephasing_time": "o", "least_dephasing_time": "^", "most_dephasing_time": "v"}


def draw_sweeps(ax: Axes, result: SeriesFit) -> Axes:
    from matplotlib import colormaps

    shown = result.points[:: -(-len(result.points) // _MOST_SHOWN)]
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
    for point, colour in zip(shown, colours, strict=True):
        ax.plot(1e3 * point.field, point.g, ".", markersize=2, color=colour, alpha=0.5)
        label = f"{point.value:.3g}{' K' * result.are_temperatures}"
        ax.plot(1e3 * point.field, point.fitted, color=colour, linewidth=1, label=label)
    ax.set(xlabel="B (mT)", ylabel="g (e²/h)")
    ax.legend(fontsize="x-small", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return ax


def draw_times(ax: Axes, result: SeriesFit, label: str, colour: str, axis: str) -> Axes:
    """Triangles mark bounds, and point to where the time lies."""
    longest = 0.0
    for point in result.points:
        if name := next((name for name in _MARKS if getattr(point, name)), None):
            time, error = 1e9 * getattr(point, name), 1e9 * (point.dephasing_time_error or 0)
            ax.errorbar(point.value, time, error, fmt=_MARKS[name], color=colour, markersize=4)
            longest = max(longest, time)
    ax.plot([], [], "o", color=colour, markersize=4, label=label)
    if result.law:
        temperatures = np.geomspace(result.points[0].value, result.points[-1].value, 200)
        rates = result.law.rate(temperatures)
        shown = 3 * longest * rates > 1e9
        ax.plot(temperatures[shown], 1e9 / rates[shown], color=colour, linewidth=1)
    scale = "log" if result.are_temperatures else "linear"
    ax.set(xlabel=axis, ylabel="τ_φ (ns)", xscale=scale if longest else "linear")
    ax.set_yscale("log" if longest else "linear")  # empty axes cannot be logarithmic
    return legend_above(ax, fontsize="small")
