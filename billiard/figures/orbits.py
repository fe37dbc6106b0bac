"""Walls, orbits, and how fast neighbouring orbits part."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Complexes
from rmt.figures.common import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.classical.statistics.lyapunov import Chaos
    from billiard.classical.tracing.paths import Trajectory
    from billiard.classical.tracing.sections import PoincareSection
    from billiard.shapes.shape import Shape


def draw_walls(ax: Axes, result: Shape) -> Axes:
    for z in result.polylines(1e-4):
        ax.plot(z.real, z.imag, color="black", linewidth=1.2)
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    return ax


def draw_trajectory(ax: Axes, result: Trajectory, z: Complexes) -> Axes:
    ax.plot(z.real, z.imag, linewidth=0.7, label="orbit")
    ax.plot(*result.points[0], marker="o", markersize=4, linestyle="none", label="start")
    result.shape.plot(ax)
    return legend_above(ax)


def draw_section(ax: Axes, result: PoincareSection) -> Axes:
    ax.plot(result.position.T, result.sine.T, ".", ms=1.5, markeredgewidth=0, rasterized=True)
    ax.set(xlabel="position on the wall", ylabel="sine of the angle of reflection")
    ax.set(xlim=(0, np.nanmax(result.position, initial=1)), ylim=(-1, 1))
    return ax


def draw_growth_rates(ax: Axes, result: Chaos, threshold: float) -> Axes:
    span = (min(result.rates.min(), 0), max(result.rates.max(), 2 * threshold))
    ax.hist(result.rates, bins=60, range=span, label="orbits")
    ax.axvline(threshold, color="black", linestyle=":", label="regular below this")
    ax.set(xlabel="rate of growth (per √area)", ylabel="orbits")
    ax.legend()
    return ax
