"""Orbits between two contacts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Complexes, Floats
from rmt.figures.common import Curves, legend_above, mirrored

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.classical.contacts.result import LeadOrbits


def draw_line_shape(ax: Axes, result: LeadOrbits, lorentzian: Floats | None) -> Axes:
    flux, line, error = mirrored(result.flux, result.line_shape, result.line_shape_error)
    (curve,) = ax.plot(flux, line, label="orbits")
    ax.fill_between(flux, line - error, line + error, color=curve.get_color(), alpha=0.3, lw=0)
    if lorentzian is not None:
        ax.plot(*mirrored(result.flux, lorentzian), linestyle="--", label="Lorentzian")
    ax.set(xlabel="flux (h/e)", ylabel="δg / δg(0)")
    ax.legend(loc="upper right")
    return ax


def draw_openings(ax: Axes, openings: list[Complexes]) -> Axes:
    for n, z in enumerate(openings):
        ax.plot(z.real, z.imag, linewidth=4, solid_capstyle="butt", label=f"contact {n + 1}")
    return legend_above(ax)


def draw_density(
    ax: Axes, edges: Floats, density: Floats, error: Floats, curves: Curves, xlabel: str
) -> Axes:
    seen = density > 0
    middles = (edges[1:] + edges[:-1])[seen] / 2
    ax.errorbar(middles, density[seen], error[seen], fmt=".", markersize=4, label="orbits")
    for label, curve in curves.items():
        ax.plot(*curve, linestyle="--", label=label)
    ax.set(yscale="log", xlabel=xlabel, ylabel="probability density")
    ax.legend()
    return ax


def draw_gates(ax: Axes, rings: list[Complexes]) -> Axes:
    """Holes in the metal run the other way round."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    paths = [Path(np.column_stack([z.real, z.imag]), closed=True) for z in rings]
    metal = Path.make_compound_path(*paths)
    ax.add_patch(PathPatch(metal, facecolor="0.8", edgecolor="0.5", linewidth=0.5, label="gates"))
    ax.margins(0)
    return ax
