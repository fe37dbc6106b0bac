"""Theoretical curves, with the values that were asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.common.result import Floats
from rmt.figures.common import Curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_theory(
    ax: Axes, curves: Curves, marked: tuple[Floats, Floats], xlabel: str, ylabel: str
) -> None:
    """The first curve with the `marked` points on it, and the others for comparison."""
    styles = ("-", ":", "--") if len(curves) == 3 else ("-", "--")
    for (label, curve), style in zip(curves.items(), styles, strict=True):
        ax.plot(*curve, style, label=label)
    ax.plot(*marked, "o", color="C0", markersize=4)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.legend()
