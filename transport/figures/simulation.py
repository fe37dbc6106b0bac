"""The wave simulation beside the theories."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Floats
from rmt.figures.common import Curves, legend_above, mirrored

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.simulation.result import Simulation

_STYLES = {"universal curve": "C1-", "orbits": "C2--"}


def draw_conductance(ax: Axes, result: Simulation) -> Axes:
    _draw_waves(ax, result, result.g, result.g_error)
    if result.prediction is not None:
        ax.plot(result.prediction.field * 1e3, result.prediction.g, label="universal curve")
    ax.set(xlabel="B (mT)", ylabel="mean conductance (e²/h)")
    return legend_above(ax, fontsize="small")


def draw_points(ax: Axes, result: Simulation) -> Axes:
    limits = ax.get_xlim() if ax.lines else None
    _draw_waves(ax, result, result.g, result.g_error)
    ax.set(xlabel="B (mT)", xlim=limits)
    return legend_above(ax, fontsize="small")


def draw_line_shape(
    ax: Axes, result: Simulation, waves: tuple[Floats, Floats] | None, curves: Curves
) -> Axes:
    """`waves` holds the scaled dip and its error; `curves` are against the field in T."""
    if waves is not None:
        _draw_waves(ax, result, *waves)
    for label, (field, line) in curves.items():
        ax.plot(*mirrored(1e3 * field, line), _STYLES[label], label=label)
    reach = 1.05e3 * np.abs(result.field).max() or 1e3 * field.max()
    ax.set(xlabel="B (mT)", ylabel="δg / δg(0)", xlim=(-reach, reach))
    return legend_above(ax, fontsize="small")


def _draw_waves(ax: Axes, result: Simulation, values: Floats, errors: Floats) -> None:
    field, values, errors = mirrored(1e3 * result.field, values, errors)
    ax.errorbar(field, values, errors, fmt="o", markersize=3.5, label="wave simulation")


def draw_variance(ax: Axes, result: Simulation, limits: dict[str, float]) -> Axes:
    _draw_waves(ax, result, result.variance, result.variance_error)
    for (name, limit), style in zip(limits.items(), ("--", ":"), strict=True):
        ax.axhline(limit, linestyle=style, color="C1", label=name)
    ax.set(xlabel="B (mT)", ylabel="var g ((e²/h)²)", ylim=(0, None))
    return legend_above(ax, fontsize="small")


def draw_outline(ax: Axes, result: Simulation) -> Axes:
    result.outline.scaled(1e6).plot(ax).set(xlabel="x (µm)", ylabel="y (µm)")
    return ax
