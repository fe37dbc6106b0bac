"""What users' files hold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.figures.common import as_written

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from weakloc.files.tables.levels import LevelList
    from weakloc.files.tables.trace import Sweeps, Trace

# More readings than this hide each other, and only slow the drawing.
_MOST_POINTS = 200_000


def draw_trace(ax: Axes, result: Trace) -> Axes:
    ax.plot(1e3 * result.field, result.g, ".", markersize=3)
    ax.set(xlabel="B (mT)", ylabel="g (e²/h)")
    return ax


def draw_sweeps(ax: Axes, result: Sweeps) -> Axes:
    """Every reading as a point, so that a missing one stays blank."""
    rows = np.arange(len(result.g))
    if len(rows) > _MOST_POINTS:  # a fixed stride would beat against the length of a sweep
        rows = np.random.default_rng(0).choice(rows, _MOST_POINTS, replace=False)
    field, g = 1e3 * result.field[rows], result.g[rows]
    if result.gates is not None:
        size = np.clip(4e4 / len(rows), 1, 36)
        points = ax.scatter(field, result.gates[rows, 0], size, g, marker="s", linewidths=0)
        ylabel, colour = result.gate_labels[0], "g (e²/h)"
    else:
        value = None if result.value is None else result.value[rows]
        points = ax.scatter(field, g, 6, value, linewidths=0)
        ylabel, colour = "g (e²/h)", result.series_label
    points.set_rasterized(True)
    if colour:
        as_written(ax.figure.colorbar(points, ax=ax, label=colour).ax)
    ax.set(xlabel="B (mT)", ylabel=ylabel)
    as_written(ax)
    return ax


def draw_levels(ax: Axes, result: LevelList) -> Axes:
    ax.step(result.values.T, np.arange(1, result.values.shape[-1] + 1), where="post")
    ax.set(xlabel="level", ylabel="number of levels up to it")
    return ax


def in_microns(ax: Axes) -> Axes:
    ax.set(xlabel="x (µm)", ylabel="y (µm)")
    return ax
