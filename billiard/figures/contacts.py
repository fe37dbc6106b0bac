"""Orbits between two contacts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Complexes, Floats
from rmt.figures.common import Curves, legend_above, mirrored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

    from billiard.classical.contacts.result import LeadOrbits
    from billiard.gates.electrostatics import Electrostatics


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


def draw_gates(ax: Axes, rings: list[Complexes], label: str | None = "gates") -> Axes:
    """Holes in the metal run the other way round."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    paths = [Path(_xy(z), closed=True) for z in rings]
    metal = Path.make_compound_path(*paths)
    ax.add_patch(PathPatch(metal, facecolor="0.8", edgecolor="0.5", linewidth=0.5, label=label))
    ax.margins(0)
    return ax


def draw_gas(ax: Axes, nodes: Complexes, density: Floats, gates: dict[str, Complexes]) -> Axes:
    """`density` [x, y] is at the `nodes`. A NaN follows each ring of a gate."""
    box = nodes[0, 0].real, nodes[-1, -1].real, nodes[0, 0].imag, nodes[-1, -1].imag
    gas = np.ma.masked_less_equal(density.T, 0)
    image = ax.imshow(gas, _greens(), origin="lower", extent=box, vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label="relative density", shrink=0.8)
    for name, z in gates.items():
        rings = [ring[:-1] for ring in np.split(z, np.flatnonzero(np.isnan(z))[:-1] + 1)]
        draw_gates(ax, rings, label=None)
        places = nodes[8:-8, 8:-8].ravel()
        covered = places[ax.patches[-1].get_path().contains_points(_xy(places))]
        if len(covered):
            at = covered[np.abs(covered - covered.mean()).argmin()]
            ax.text(
                at.real, at.imag, name, ha="center", va="center", size="small", parse_math=False
            )
    ax.set(xlim=box[:2], ylim=box[2:])
    return ax


def draw_beams(ax: Axes, beams: list[Complexes]) -> Axes:
    """Each contact's paths, as [time, path]."""
    for n, z in enumerate(beams):
        ax.plot(z.real, z.imag, color=f"C{n}", linewidth=0.5, alpha=0.5)
    return ax


def draw_voltages(ax: Axes, result: Electrostatics) -> Axes:
    names = list(result.voltages)
    for label, values, errors in (
        ("set", result.voltages, result.voltages_error),
        ("pinch-off", result.pinch_off, result.pinch_off_error),
    ):
        places = [names.index(name) for name in values]
        ax.errorbar(places, list(values.values()), list(errors.values()), fmt="o", label=label)
    ax.set_xticks(range(len(names)), names, parse_math=False)
    ax.set(ylabel="gate voltage (V)", xlim=(-0.5, len(names) - 0.5))
    return legend_above(ax)


def _greens() -> Colormap:
    """Pale, so that orbits show on it."""
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("gas", ["#fdfde8", "#dcf0c4", "#8ccf9a"])


def _xy(z: Complexes) -> Floats:
    return np.column_stack([z.real, z.imag])
