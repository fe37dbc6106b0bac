"""The dots on which the expected curve was fixed, and those on which it is tested.

Each set is drawn from a seed, and no two share a shape. All have an area of 0.5 µm².
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any

import numpy as np

import billiard
import transport
from benchmarks.tables.survey import arc_loop
from benchmarks.validation.layouts import gates
from billiard import Shape
from billiard.classical.contacts.placement import choose_contacts
from rmt import InputError
from transport.cavity.ensemble import Ensemble
from transport.dot.contacts import contact_widths

AREA = 0.5e-12
# The seed and the number of dots of each set.
SETS = {
    "training": (1, 18),
    "tuning": (2, 20),
    "test": (3, 20),
    "disorder": (4, 10),
    "gates": (5, 5),
}
HALF = math.pi


def shapes(name: str) -> dict[str, Shape]:
    walls: dict[str, Any] = {}
    if name == "gates":
        named = [
            billiard.gated_dot(
                gates(70, n), inside=(0, 0), depletion=55 + 6 * n, name=f"layout {n}"
            )
            for n in range(SETS[name][1])
        ]
    elif name == "disorder":
        named = [billiard.disk(), billiard.rectangle(width=1.5, height=1)]
        named += [billiard.stadium(straight=0.8), billiard.asymmetric_stadium(straight=1.1)]
        named += [billiard.sinai(width=1.2, height=1, radius=0.22, x=0.4, y=0.45)]
    elif name == "training":
        walls = {
            "concave quadrangle": arc_loop(
                [(0, 0), (1.2, 0.1), (1, 1), (-0.1, 0.8)], [-0.5, -0.3, -0.6, -0.4]
            ),
            "quarter sinai": arc_loop(
                [(0.5, 0), (1.3, 0), (1.3, 1), (0, 1), (0, 0.5)], [0, 0, 0, 0, -HALF / 2]
            ),
            "half stadium cut aslant": arc_loop(
                [(0, -1), (1.5, -1), (1.5, 1), (0.6, 1)], [0, HALF, 0, 0]
            ),
        }
        named = [billiard.asymmetric_stadium(straight=s) for s in (0.5, 2)]
        named += [billiard.africa(), billiard.stadium(straight=1)]
        named += [billiard.sinai(radius=0.2, x=0.6, y=0.3)]
    elif name == "tuning":
        walls = {
            "concave pentagon": arc_loop(
                [(0, 0), (1, 0), (1.4, 0.7), (0.6, 1.3), (-0.3, 0.8)], [0, -0.7, 0, -0.5, -0.6]
            ),
            "box with two bites": arc_loop(
                [(0.35, 0), (1.4, 0), (1.4, 0.45), (0.85, 1), (0, 1), (0, 0.35)],
                [0, 0, -HALF / 2, 0, 0, -HALF / 2],
            ),
            "disk with two cuts": arc_loop([(-0.8, -0.6), (0.6, -0.8), (0.8, 0.6)], [0, 0, HALF]),
            "box with a round corner": arc_loop(
                [(0, 0), (1.5, 0), (1.5, 0.4), (0.9, 1), (0.2, 1)], [0, 0, HALF / 2, 0, 0]
            ),
            "pinched box": arc_loop([(0, 0), (1.6, 0), (1.5, 1), (0, 1.1)], [-0.7, 0, -0.4, 0]),
        }
        named = [billiard.asymmetric_stadium(straight=s) for s in (0.75, 1.5)]
        named += [billiard.africa(b=0.25, c=0.15, phase=1.3), billiard.limacon(deformation=0.45)]
        named += [billiard.stadium(straight=2), billiard.quarter_stadium(straight=1.5)]
        named += [billiard.sinai(width=1.3, height=0.9, radius=0.25, x=0.5, y=0.52)]
    else:
        walls = {
            "concave triangle": arc_loop([(0, 0), (1.7, 0.2), (0.6, 1.4)], [-0.4, -0.25, -0.35]),
            "concave hexagon": arc_loop(
                [(0, 0), (0.9, -0.2), (1.5, 0.4), (1.3, 1.1), (0.4, 1.3), (-0.2, 0.7)],
                [-0.6, -0.8, 0, -0.7, -0.5, -0.9],
            ),
            "trapezium with a bite": arc_loop(
                [(0.45, 0), (1.5, 0), (1.2, 1), (0, 0.85), (0, 0.45)], [0, 0, 0, 0, -HALF / 2]
            ),
            "half stadium on a wedge": arc_loop(
                [(0, -1), (0.8, -1), (0.8, 1), (0.3, 1), (-0.6, 0.2)], [0, HALF, 0, 0, 0]
            ),
            "box with a dent": arc_loop([(0, 0), (1.3, 0), (1.4, 1), (0.1, 1.2)], [0, 0, -1.1, 0]),
        }
        named = [billiard.asymmetric_stadium(straight=s) for s in (0.9, 1.25)]
        named += [billiard.africa(b=0.22, c=0.18, phase=0.9), billiard.limacon(deformation=0.48)]
        named += [billiard.stadium(straight=1.4)]
        named += [billiard.sinai(width=1.1, height=1.0, radius=0.3, x=0.47, y=0.56)]
    drawn = [billiard.outline(pieces, name=title) for title, pieces in walls.items()]
    return {shape.name: shape for shape in named + drawn}


def device(dot: dict[str, Any], shape: Shape | None = None) -> transport.Device:
    disorder = billiard.Disorder(**dot.get("disorder", {}))
    return transport.Device(
        area=AREA,
        disorder=disorder,
        electrons=dot["electrons"],
        channels=dot["channels"],
        gamma=dot["gamma"],
        shape=shape,
        positions=dot["positions"] if shape else None,
    )


def dots(name: str) -> Iterator[dict[str, Any]]:
    """Half have well-chosen contacts, and half any that fit. A third have dephasing."""
    seed, count = SETS[name]
    chaotic = [
        shape
        for shape in shapes(name).values()
        if name == "disorder" or billiard.chaos(shape).chaotic
    ]
    for n, shape in enumerate(islice(cycle(chaotic), count)):
        rng = np.random.default_rng([seed, n])
        first = int(rng.integers(1, 5))
        dot = {
            "shape": shape.name,
            "electrons": int(round(500 * 8 ** rng.random(), -1)),
            "channels": [first, first if rng.random() < 0.7 else int(rng.integers(1, 5))],
            "gamma": round(8 ** rng.random(), 1) if rng.random() < 1 / 3 else 0.0,
            "contacts": "chosen" if (n + n // len(chaotic)) % 2 else "random",
        }
        if name == "disorder":
            dot["disorder"] = _disorder(n, rng)
        if name == "gates":
            yield dot | {"contacts": "openings", "positions": None}
        else:
            yield dot | {"positions": _positions(shape.normalized(), dot, rng)}


def _disorder(n: int, rng: np.random.Generator) -> dict[str, Any]:
    """In turn: isotropic impurities, rough walls, small-angle impurities, and the first two."""
    path = {"mean_free_path": float(f"{0.7e-6 * 10 ** rng.random():.2g}")}
    rough = {"specularity": round(0.9 * rng.random(), 2)}
    return [path, rough, path | {"scattering": "small-angle"}, path | rough][n % 4]


def _positions(unit: Shape, dot: dict[str, Any], rng: np.random.Generator) -> list[float]:
    widths = contact_widths(device(dot)) / math.sqrt(AREA)
    spacing = 1 / math.sqrt(2 * math.pi * dot["electrons"])
    places = np.array(choose_contacts(unit, widths)) if dot["contacts"] == "chosen" else None
    while True:
        places = (rng.random(2) if places is None else places).round(4)
        try:
            Ensemble.around(unit, places, widths, spacing=spacing, seed=0).outline()
        except InputError:
            places = None
        else:
            return places.tolist()
