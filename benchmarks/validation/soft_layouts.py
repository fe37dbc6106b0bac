"""Invented gate layouts for soft dots, in nm, from a seeded generator.

    python -m benchmarks.validation.soft_layouts data/devices/gates.gds

writes the packaged example. A dot is an uneven pentagon with a round plunger in one side. Its
walls are strips or sheets of metal, which a slit parts into a gate for each contact.
"""

from __future__ import annotations

import datetime
import sys
from typing import Any, NamedTuple

import numpy as np
import shapely

import billiard
from billiard.shapes.pieces import as_point, as_points

# The example was chosen among the first twelve seeds, for contacts that send out no direct beam.
LAYER, EXAMPLE_SEED = 1, 7
SLIT = 20.0


class Layout(NamedTuple):
    """The metal of three gates by name, the wafer, the channels, and the plunger's voltage in V."""

    metal: dict[str, Any]
    wafer: billiard.Wafer
    channels: tuple[int, int]
    plunger: float
    kind: str

    def gates(self, sweep: float = 0.0) -> list[billiard.Gate]:
        settings: dict[str, dict[str, Any]] = {
            "left": {"tunes": 1},
            "right": {"tunes": 2},
            "plunger": {"voltage": self.plunger, "sweep": sweep},
        }
        return [billiard.Gate(name=n, metal=[self.metal[n]], **s) for n, s in settings.items()]

    def dot(self, sweep: float = 0.0) -> billiard.SoftDot:
        return billiard.screened_dot(
            self.gates(sweep), self.wafer, inside=(0, 0), channels=self.channels, name=self.kind
        )


def drawn_layout(seed: int, **fixed: Any) -> Layout:
    """Any of `kind`, `area` in µm², `depth` in nm, `density` in m⁻² and `channels` may be fixed."""
    rng = np.random.default_rng([seed, 21])
    drawn = {
        "kind": str(rng.choice(["strips", "sheets"])),
        "area": 0.15 * (1 / 0.15) ** rng.random(),
        "depth": rng.uniform(40, 120),
        "density": rng.uniform(2e15, 3.5e15),
        "channels": tuple(rng.integers(1, 5, 2).tolist()),
    } | fixed
    kind, area, depth, density, channels = drawn.values()
    wafer = billiard.Wafer(depth=1e-9 * depth, density=density, surface="pinned")
    # The metal lies about 0.6 depths and 40 nm behind the Fermi contour.
    radius = 1e3 * np.sqrt(area / 2.2) + (0.6 * depth + 40) / 0.8
    angles = 2 * np.pi * (np.arange(5) + 0.75 + rng.uniform(-0.17, 0.17, 5)) / 5
    corners = radius * rng.uniform(0.88, 1.12, 5) * np.exp(1j * angles)
    room, width = shapely.Polygon(as_points(corners)), 60 + 0.8 * depth
    metal = room.buffer(width if kind == "strips" else 1000, join_style="mitre").difference(room)

    def on_side(n: int, share: float) -> tuple[complex, complex]:
        side = corners[(n + 1) % 5] - corners[n]
        return corners[n] + share * side, -1j * side / abs(side)

    def figure(side: tuple[complex, complex], points: list[complex]) -> Any:
        """Mirrored about the side's outward normal, along which the points' x runs."""
        z = np.array(points)
        return shapely.Polygon(as_points(side[0] + side[1] * np.append(z, z[::-1].conj())))

    sides = (
        on_side(int(rng.integers(1, 3)), rng.uniform(0.4, 0.6)),
        on_side(4, rng.uniform(0.4, 0.6)),
    )
    for side, count in zip(sides, channels, strict=True):
        half = 0.5j * (70 + 1.3 * depth + 1e9 * (count + 0.5) * np.sqrt(np.pi / (2 * density)))
        metal -= figure(side, [half - 60, half + width, half + width + 2000 + 1600j])
    foot, size = on_side(3 - int(rng.integers(2)) * 3, rng.uniform(0.35, 0.65)), 0.2 * radius
    stem = figure(foot, [1j * width / 2, 1j * width / 2 + 1100])
    plunger = stem | shapely.Point(as_point(foot[0])).buffer(size * rng.uniform(0.9, 1.4), 8)
    # The plunger parts the metal on one side, and a slit parts it on the other.
    opposite = on_side(0 if foot[0].imag < 0 else 3, 0.5)
    metal -= plunger.buffer(SLIT, 2) | figure(opposite, [SLIT * 0.5j - 60, SLIT * 0.5j + 3000])
    across = (foot[0] - opposite[0]).conjugate()
    parts = shapely.get_parts(shapely.set_precision(metal, 1.0))
    parts = parts[shapely.area(parts) > 2000]
    nearest = shapely.get_coordinates(
        shapely.centroid(shapely.intersection(parts, room.buffer(width)))
    )
    left = ((nearest @ [1, 1j] - opposite[0]) * across).imag * (
        (sides[0][0] - opposite[0]) * across
    ).imag > 0
    gates = {
        "left": shapely.union_all(parts[left]),
        "right": shapely.union_all(parts[~left]),
        "plunger": shapely.set_precision(plunger, 1.0),
    }
    return Layout(gates, wafer, channels, round(3.5 * wafer.depletion_voltage, 1), kind)


def example(area: float = 0.7) -> Layout:
    fixed = {"kind": "strips", "area": area, "depth": 70, "density": 2.5e15, "channels": (2, 2)}
    return drawn_layout(EXAMPLE_SEED, **fixed)


def sized_example(electrons: float) -> Layout:
    """The example, drawn larger or smaller to hold about so many electrons."""
    return example(area=0.7 * (electrons / 1253) ** 0.92)


def write_gds(layout: Layout, path: str) -> None:
    """Each piece of metal carries its gate's name as a label."""
    import gdstk

    library = gdstk.Library("weakloc", unit=1e-9, precision=1e-9)
    cell = library.new_cell("DOT")
    for name, metal in layout.metal.items():
        for piece in shapely.get_parts(metal):
            cell.add(gdstk.Polygon(piece.exterior.coords[:-1], layer=LAYER))
            cell.add(gdstk.Label(name, piece.representative_point().coords[0], layer=LAYER))
    library.write_gds(path, timestamp=datetime.datetime(2000, 1, 1))


if __name__ == "__main__":
    write_gds(example(), sys.argv[1])
