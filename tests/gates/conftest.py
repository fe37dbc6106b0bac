import numpy as np
import pytest
import shapely

import billiard
from billiard.shapes.pieces import as_points


@pytest.fixture(scope="session")
def wafer():
    return billiard.Wafer(depth=90e-9, density=2e15, surface="pinned")


@pytest.fixture(scope="session")
def strips():
    """The metal of a small, lopsided dot in nm: a left and a right gate, and a plunger below."""
    left = [(-10, 330), (-330, 330), (-330, 210), (-430, 210), (-430, 430), (-10, 430)]
    left_low = [(-330, -60), (-330, -300), (-70, -300), (-70, -400), (-430, -400), (-430, -60)]
    right = [(10, 330), (400, 280), (400, 20), (500, 20), (500, 430), (10, 430)]
    right_low = [(400, -250), (400, -300), (70, -300), (70, -400), (500, -400), (500, -250)]
    plunger = [(-50, -900), (-50, -190), (0, -150), (50, -190), (50, -900)]
    pieces = {"left": [left, left_low], "right": [right, right_low], "plunger": [plunger]}
    return {name: [np.array(p, dtype=float) for p in each] for name, each in pieces.items()}


@pytest.fixture(scope="session")
def build(strips, wafer):
    """The dot of those gates, with some settings replaced. None leaves a gate out."""

    def dot(channels=(2, 2), wafer=wafer, more=(), **changes):
        settings = {"left": {"tunes": 1}, "right": {"tunes": 2}, "plunger": {"voltage": -1.2}}
        gates = [
            billiard.Gate(name=name, metal=strips[name], **setting)
            for name, setting in (settings | changes).items()
            if setting
        ]
        return billiard.screened_dot([*gates, *more], wafer, inside=(0, 50), channels=channels)

    return dot


@pytest.fixture(scope="session")
def dot(build):
    return build()


@pytest.fixture(scope="session")
def steep_stadium():
    """The asymmetric stadium as the Fermi contour of a wall that rises over a given width."""
    stadium = billiard.asymmetric_stadium()
    outline = shapely.Polygon(as_points(stadium.polylines(1e-6)[0]))
    box = billiard.polygon(outline.buffer(0.5, 4).simplify(0.01).exterior.coords)

    def dot(width, energy=400.0):
        def potential(x, y):
            distance = shapely.distance(outline.exterior, shapely.points(x, y))
            return energy * np.exp(np.where(stadium.contains(x, y), -distance, distance) / width)

        return billiard.soft_dot(box, potential, energy)

    return dot
