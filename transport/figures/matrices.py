"""One S-matrix, and the distribution of g over many."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.cavity.smatrix import SMatrix
    from transport.sampling.statistics import ConductanceStatistics


def draw_distribution(ax: Axes, result: ConductanceStatistics) -> Axes:
    centres = (result.bin_edges[1:] + result.bin_edges[:-1]) / 2
    for t, density, error in zip(result.t, result.density, result.density_error, strict=True):
        ax.errorbar(centres, density, error, drawstyle="steps-mid", label=f"t = {t:g}")
    ax.set(xlabel="g (e²/h)", ylabel="probability density", ylim=(0, None))
    ax.legend()
    return ax


def draw_smatrix(ax: Axes, result: SMatrix) -> Axes:
    edge = max(len(result.matrix), 1) + 0.5
    image = ax.imshow(np.abs(result.matrix) ** 2, vmin=0, extent=(0.5, edge, edge, 0.5))
    ax.figure.colorbar(image, ax=ax, label="|S|²")
    ax.set(xlabel="incoming channel", ylabel="outgoing channel")
    ax.locator_params(integer=True)
    return ax
