"""Print a table of docs/measured-dot.md, in some minutes.

With the argument `soft` that is the first table, and measured_dot.png is drawn; `hard` gives the
second. The gates are invented, and the conductances are simulated.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure

import billiard
import transport

# What the paper states: the area in nm², the electrons, and the depth in e²/h and FWHM in mT.
AREA, ELECTRONS, MEASURED = 5e5, 2000, (1 / 3, 5.0)
# The depth of the gas and the width of the metal in nm, and the stadium's length over its width.
WAFERS, ASPECTS = list(product((40, 100), (80, 800))), (1.5, 2.5)
CONTACTS = {"end and side": (0.5, 0.25), "across": (0.55, 0.02)}
DISORDERS = {
    "clean": None,
    "mean free path 5 µm": billiard.Disorder(mean_free_path=5e-6),
    "mean free path 1 µm": billiard.Disorder(mean_free_path=1e-6),
    "specularity 0.9": billiard.Disorder(specularity=0.9),
    "specularity 0.5": billiard.Disorder(specularity=0.5),
    "specularity 0": billiard.Disorder(specularity=0),
}


def stadium_gates(radius: float, aspect: float, width: float, gap: float, turns: tuple) -> list:
    """A frame of metal round a stadium, with openings in the directions `turns` from its centre."""
    half = radius * (aspect - 1)
    room = shapely.LineString([(-half, 0), (half, 0)]).buffer(radius)
    metal, mouths = room.buffer(width).difference(room), []
    for turn in turns:
        ray = shapely.LineString(
            [(0, 0), (9 * radius * np.cos(2 * np.pi * turn), 9 * radius * np.sin(2 * np.pi * turn))]
        )
        mouth = complex(*ray.intersection(room.exterior).coords[0])
        outwards = np.sign(mouth - np.clip(mouth.real, -half, half))
        z = np.array([-100, 80, 2080]) + 1j * (gap / 2 + np.array([0, 0, 1200]))
        z = mouth + outwards * np.append(z, z[::-1].conj())
        metal, mouths = (
            metal.difference(shapely.Polygon(np.column_stack([z.real, z.imag]))),
            [*mouths, mouth],
        )
    # Each contact is tuned by the metal that lies nearer to it.
    cells = shapely.voronoi_polygons(
        shapely.multipoints([(z.real, z.imag) for z in mouths]), extend_to=metal, ordered=True
    )
    parts = (metal.intersection(cell.buffer(-5)) for cell in cells.geoms)
    return [billiard.Gate(name=str(n), metal=[part], tunes=n) for n, part in enumerate(parts, 1)]


def soft_stadium(depth: float, width: float, aspect: float, turns: tuple) -> billiard.SoftDot:
    """The size of the frame and the wafer's density are set to give the paper's dot."""
    radius, density = np.sqrt(AREA / (np.pi + 4 * (aspect - 1))) + 50 + 0.6 * depth, 5.5e15
    for _ in range(4):
        wafer = billiard.Wafer(depth=1e-9 * depth, density=density, surface="pinned")
        gates = stadium_gates(radius, aspect, width, 150 + 1.5 * depth, turns)
        dot = billiard.screened_dot(gates, wafer, inside=(0, 0), channels=(3, 3))
        radius += (AREA - dot.area) / dot.perimeter * (np.pi / 2) / (np.pi / 2 + aspect - 1)
        density *= ELECTRONS / AREA / (2 * dot.levels / dot.area)
    return dot


def soft() -> None:
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    axes, columns = figure.subplots(1, 2), list(product(ASPECTS, CONTACTS))
    for n, (depth, width) in enumerate(WAFERS):
        found = []
        for aspect, contacts in columns:
            dot = soft_stadium(depth, width, aspect, CONTACTS[contacts])
            waves = transport.simulate(
                transport.Device.from_gates(dot), calibration=False, samples=10
            )
            widths = [1e3 * (x or np.nan) for x in (waves.fwhm, waves.fwhm_error)]
            found.append((waves.depth, waves.depth_error, *widths, 2 * dot.levels, dot.area))
        values, label = np.array(found).T, f"{depth} nm deep, {width} nm wide"
        cells = " | ".join(f"{row[2]:.1f} ± {row[3]:.1f}" for row in found)
        depths = f"{values[0].min():.2f} to {values[0].max():.2f}"
        print(f"| {label} | {cells} | {depths} |", values[4:].round())  # noqa: T201
        for ax, (value, error) in zip(axes, (values[:2], values[2:4]), strict=True):
            ax.errorbar(
                np.arange(4) + 0.1 * (n - 1.5), value, error, fmt="o", markersize=4, label=label
            )
    names = [f"{aspect} : 1\n{contacts}" for aspect, contacts in columns]
    for ax, value, label in zip(axes, MEASURED, ("depth (e²/h)", "FWHM (mT)"), strict=True):
        ax.axhline(value, color="black", linestyle="--", label="measured")
        ax.set(xticks=range(4), xticklabels=names, ylabel=f"simulated {label}", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.savefig(Path(__file__).with_name("measured_dot.png"), dpi=110)


def hard() -> None:
    shapes = [billiard.stadium(straight=straight) for straight in (0.5, 1, 2, 3)]
    calibrations = [billiard.calibrate(shape, method="semiclassical") for shape in shapes]
    for name, disorder in DISORDERS.items():
        dot = transport.Device(area=1e-18 * AREA, electrons=ELECTRONS, disorder=disorder)
        own = [
            transport.magnetoconductance(replace(dot, shape=c.shape), c).expected
            for c in calibrations
        ]
        cells = " | ".join(f"{1e3 * e.fwhm:.1f} ± {1e3 * e.fwhm_error:.1f}" for e in own)
        depths = [e.depth for e in own]
        print(f"| {name} | {cells} | {min(depths):.2f} to {max(depths):.2f} |")  # noqa: T201


{"soft": soft, "hard": hard}[sys.argv[1]]()
