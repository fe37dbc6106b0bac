"""What users' files hold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from weakloc.files.tables.levels import LevelList
    from weakloc.files.tables.trace import Trace


def draw_trace(ax: Axes, result: Trace) -> Axes:
    ax.plot(1e3 * result.field, result.g, ".", markersize=3)
    ax.set(xlabel="B (mT)", ylabel="g (e²/h)")
    return ax


def draw_levels(ax: Axes, result: LevelList) -> Axes:
    ax.step(result.values, np.arange(1, len(result.values) + 1), where="post")
    ax.set(xlabel="level", ylabel="number of levels up to it")
    return ax


def in_microns(ax: Axes) -> Axes:
    ax.set(xlabel="x (µm)", ylabel="y (µm)")
    return ax
