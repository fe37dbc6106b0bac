"""Levels of shapes that had no part in fixing the finite-size error, to test it on.

``python -m benchmarks.tables.holdout`` rewrites calibration_holdout.csv, in about three
CPU-minutes. `benchmarks.validation.k_coverage` evaluates it.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.tables.survey import arc_loop
from billiard.calibration.verdict import follows_crossover
from billiard.calibration.windows import Levels, solve_windows
from billiard.classical import kappa
from billiard.shapes.named import africa, asymmetric_stadium, quarter_stadium, sinai
from billiard.shapes.outline import outline
from billiard.shapes.pieces import Piece
from billiard.shapes.shape import Shape

HOLDOUT = Path(__file__).with_name("calibration_holdout.csv")
# A window below those of the survey, the two of a default calibration, and one between them.
SPANS = [(26, 125), (51, 300), (301, 550), (701, 950)]
# Of κ, and so 1.5% of k: a fifth of the statistical error of a window.
KAPPA_PRECISION = 0.03
HEADER = (
    *("family", "shape", "first", "last", "delta3", "delta3_error", "elements", "elements_error"),
    *("semiclassical_error", "band_factor", "follows_crossover"),
)


def unseen_shapes() -> dict[str, dict[str, Shape]]:
    """Four chaotic shapes with no symmetry in each of four families."""
    half = math.pi
    stadiums = {
        "asymmetric stadium 0.75": asymmetric_stadium(straight=0.75),
        "asymmetric stadium 1.5": asymmetric_stadium(straight=1.5),
        "quarter stadium 1.4": quarter_stadium(straight=1.4),
        "stadium with a slanted end": outline(
            arc_loop([(0, -1), (2.2, -1), (2.2, 1), (1, 1)], [0, half, 0, 0])
        ),
    }
    dispersing = {
        "blunt triangle": arc_loop([(0, 0), (1.5, 0), (0.9, 1.1)], [-0.5, -0.25, -0.4]),
        "kite": arc_loop([(0, 0), (1, -0.2), (1.5, 0.9), (0.1, 0.7)], [-0.4, -0.5, -0.3, -0.6]),
        "trapezium": arc_loop([(0, 0), (1.6, 0), (1.2, 1), (0.2, 0.9)], [0, -0.8, -0.6, -0.7]),
        "hexagon": arc_loop(
            [(0, 0), (0.9, -0.1), (1.5, 0.5), (1.2, 1.3), (0.3, 1.4), (-0.4, 0.6)],
            [-0.6, -0.4, -0.7, 0, -0.5, -0.8],
        ),
    }
    maps = [(0.15, 0.22, 1.3), (0.25, 0.15, 0.8), (0.2, 0.2, 2.0), (0.12, 0.25, 0.7)]
    triangle = arc_loop([(0, 0), (2, 0), (0.7, 1.6)], [0, 0, 0])
    quadrangle = arc_loop([(0, 0), (1.7, 0.1), (1.4, 1.2), (-0.1, 0.9)], [0, 0, 0, 0])
    holes = {
        "sinai, off centre": sinai(width=1.1, height=0.9, radius=0.31, x=0.45, y=0.4),
        "triangle with a hole": outline(triangle, holes=[_circle(0.85, 0.5, 0.3)]),
        "quadrangle with two holes": outline(
            quadrangle, holes=[_circle(0.45, 0.45, 0.2), _circle(1.1, 0.7, 0.22)]
        ),
        "asymmetric stadium with a hole": outline(
            asymmetric_stadium().loops[0], holes=[_circle(0.3, -0.2, 0.35)]
        ),
    }
    return {
        "stadiums": stadiums,
        "dispersing": {name: outline(loop) for name, loop in dispersing.items()},
        "conformal maps": {f"africa {b} {c} {p}": africa(b=b, c=c, phase=p) for b, c, p in maps},
        "holes": holes,
    }


def holdout_rows(shape: Shape, spans: Sequence[Levels]) -> Iterator[list[str]]:
    """Each window's estimates and errors over the semiclassical k; nan where there is none."""
    classical = kappa(shape, precision=KAPPA_PRECISION, gauge="tangential")
    for window in solve_windows(shape, spans, classical):
        law, error = classical.k(window.mean_level)
        found = (window.delta3, window.matrix_elements)
        values = [x and getattr(x, name) for x in found for name in ("k", "k_error")]
        ratios = [(value or math.nan) / law for value in (*values, error)]
        numbers = [f"{x:.3f}" for x in (*ratios, window.band_factor)]
        yield [*map(str, window.levels), *numbers, f"{follows_crossover(window):d}"]


def _circle(x: float, y: float, radius: float) -> list[Piece]:
    return arc_loop([(x - radius, y), (x + radius, y)], [math.pi, math.pi])


if __name__ == "__main__":
    with open(str(HOLDOUT), "w", buffering=1, newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(HEADER)
        for family, shapes in unseen_shapes().items():
            for name, shape in shapes.items():
                writer.writerows([family, name, *row] for row in holdout_rows(shape, SPANS))
