"""Levels and wavefunctions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

    from billiard.quantum.result import Spectrum

_PLOTTED_LEVELS = 30


def draw_levels(ax: Axes, result: Spectrum) -> Axes:
    if len(result.flux) == 1:
        ax.step(result.eigenvalues[0], result.index, where="post")
        ax.set(xlabel="eigenvalue", ylabel="level")
        return ax
    start = max(0, (len(result.index) - _PLOTTED_LEVELS) // 2)
    shown, order = slice(start, start + _PLOTTED_LEVELS), np.argsort(result.flux)
    ax.plot(result.flux[order], result.eigenvalues[order, shown], color="C0", linewidth=1)
    first, last = result.index[shown][[0, -1]]
    ax.set(xlabel="flux φ/φ₀", ylabel=f"eigenvalue (levels {first}–{last})")
    return ax


def draw_density(ax: Axes, x: Floats, y: Floats, density: Floats, title: str) -> None:
    half = (x[1] - x[0]) / 2
    extent = (x[0] - half, x[-1] + half, y[0] - half, y[-1] + half)
    ax.imshow(density, origin="lower", extent=extent, cmap=_blues(), interpolation="bicubic")
    ax.set_title(title)


def draw_husimi(ax: Axes, density: Floats, title: str) -> Axes:
    ax.imshow(density, origin="lower", extent=(0, 1, -1, 1), cmap=_blues(), aspect="auto", vmin=0)
    ax.set(xlabel="position along the wall", ylabel="sine of the angle of incidence", title=title)
    return ax


def _blues() -> Colormap:
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("density", ["white", "#6baed6", "#2171b5", "#08306b"])
