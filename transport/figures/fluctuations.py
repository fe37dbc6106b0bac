"""Single traces, the distribution of g, and measured maps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Floats
from rmt.figures.common import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.experiments.map_results import MapStatistics
    from transport.prediction.traces import Fluctuations


def draw_traces(ax: Axes, result: Fluctuations) -> Axes:
    lines = ax.plot(1e3 * result.field, result.traces.T, linewidth=0.8)
    lines[0].set_label("simulated single traces")
    ax.plot(1e3 * result.field, result.mean, color="black", linewidth=2, label="universal mean")
    ax.set(xlabel="B (mT)", ylabel="g (e²/h)")
    return legend_above(ax, fontsize="small")


def draw_distribution(ax: Axes, result: Fluctuations) -> Axes:
    for density, label in zip(result.density, ("zero field", "high field"), strict=True):
        ax.stairs(density, result.bin_edges, label=label, linewidth=1.5)
    ax.set(xlabel="g (e²/h)", ylabel="probability density")
    return legend_above(ax, fontsize="small")


def draw_variance(ax: Axes, field: Floats, variance: Floats, label: str = "universal") -> Axes:
    order = np.argsort(field)
    ax.plot(1e3 * field[order], variance[order], label=label)
    ax.set(xlabel="B (mT)", ylabel="var g ((e²/h)²)", ylim=(0, 1.05 * ax.dataLim.y1 or None))
    return legend_above(ax, fontsize="small")


def draw_measured_variance(ax: Axes, result: MapStatistics) -> Axes:
    low, high = result.variance - result.variance_error, result.variance + result.variance_error
    ax.fill_between(1e3 * result.field, low, high, color="C0", alpha=0.25, linewidth=0)
    draw_variance(ax, result.field, result.variance, "measured")
    if result.fitted_variance is None:
        return ax
    return draw_variance(ax, result.field, result.fitted_variance, "universal, with γ fitted to it")


def _rows(result: MapStatistics, label: str) -> tuple[Floats, str]:
    """With two gates the traces stand in the order of the first and then of the second."""
    if result.gates.shape[1] == 1:
        return result.gates[:, 0], label
    return np.arange(1.0, len(result.g) + 1), f"trace, in the order of {label}"


def draw_map(ax: Axes, result: MapStatistics, label: str) -> Axes:
    rows, name = _rows(result, label)
    image = ax.pcolormesh(1e3 * result.field, rows, result.g, shading="nearest", rasterized=True)
    ax.figure.colorbar(image, ax=ax, label="g (e²/h)")
    ax.set(xlabel="B (mT)", ylabel=name)
    return ax


def draw_drift(ax: Axes, result: MapStatistics, label: str) -> Axes:
    (rows, name), level = _rows(result, label), result.mean.mean()
    means = level + np.nanmean(result.g - result.mean, axis=1)
    ax.plot(rows, means, ".", label="each trace's mean")
    ax.plot(rows, level + result.drift, label="drift that was removed")
    ax.set(xlabel=name, ylabel="g (e²/h)")
    ax.locator_params("x", nbins=5)
    return legend_above(ax, fontsize="small")
