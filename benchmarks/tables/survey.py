"""How far real billiards stray from k = α N^¼: the evidence for the finite-size allowance.

``python -m benchmarks.tables.survey`` rewrites calibration_survey.csv, in 5 CPU-minutes.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Sequence
from pathlib import Path

from billiard.calibration.windows import solve_windows
from billiard.classical import kappa
from billiard.shapes.named import africa, asymmetric_stadium, quarter_stadium, sinai
from billiard.shapes.outline import outline
from billiard.shapes.pieces import Arc, Piece, Point, Segment
from billiard.shapes.shape import Shape

SURVEY = Path(__file__).with_name("calibration_survey.csv")
SPANS = [(first, first + 249) for first in (51, 301, 551, 801, 1301)]
HEADER = ("shape", "mean_level", "delta3", "delta3_error", "elements", "elements_error", "misfit")


def surveyed_shapes() -> dict[str, Shape]:
    """Chaotic shapes with no symmetry: focusing, dispersing, smooth and with holes."""
    half = math.pi
    hole = arc_loop([(0.6, 0.35), (1.2, 0.35)], [half, half])
    loops = {
        "concave triangle": arc_loop([(0, 0), (1.3, 0), (0.4, 1)], [-0.3, -0.4, -0.2]),
        "concave quadrangle": arc_loop(
            [(0, 0), (1.2, 0.1), (1, 1), (-0.1, 0.8)], [-0.5, -0.3, -0.6, -0.4]
        ),
        "concave pentagon": arc_loop(
            [(0, 0), (1, 0), (1.4, 0.7), (0.6, 1.3), (-0.3, 0.8)], [0, -0.7, 0, -0.5, -0.6]
        ),
        "quarter sinai": arc_loop(
            [(0.5, 0), (1.3, 0), (1.3, 1), (0, 1), (0, 0.5)], [0, 0, 0, 0, -half / 2]
        ),
        "half stadium cut aslant": arc_loop(
            [(0, -1), (1.5, -1), (1.5, 1), (0.6, 1)], [0, half, 0, 0]
        ),
    }
    stadium = arc_loop([(0, -1), (1, -1), (1, 1), (0, 1)], [0, half, 0, half])
    return {
        **{f"asymmetric stadium {s:g}": asymmetric_stadium(straight=s) for s in (0.5, 1, 2)},
        "quarter stadium 2": quarter_stadium(straight=2),
        "sinai": sinai(),
        "africa": africa(),
        "stadium with a hole": outline(stadium, holes=[hole]),
        **{name: outline(loop) for name, loop in loops.items()},
    }


def survey_rows(name: str, shape: Shape, spans: Sequence[tuple[int, int]]) -> list[list[str]]:
    """Each window's two estimates and their statistical errors, over the semiclassical k."""
    classical, rows = kappa(shape, gauge="tangential"), []
    for window in solve_windows(shape, spans, classical):
        fit, elements = window.delta3, window.matrix_elements
        if fit and fit.k and fit.k_error and elements:
            unit = classical.k(window.mean_level)[0]
            ratios = [x / unit for x in (fit.k, fit.k_error, elements.k, elements.k_error)]
            rows.append(
                [name, f"{window.mean_level:g}", *(f"{x:.3f}" for x in (*ratios, fit.misfit))]
            )
    return rows


def arc_loop(corners: list[Point], sweeps: list[float]) -> list[Piece]:
    """Sides from corner to corner that turn by the `sweeps`; a positive one bulges outwards."""
    sides = zip(corners, corners[1:] + corners[:1], sweeps, strict=True)
    return [Arc(a, b, sweep) if sweep else Segment(a, b) for a, b, sweep in sides]


if __name__ == "__main__":
    table = [row for item in surveyed_shapes().items() for row in survey_rows(*item, SPANS)]
    with open(str(SURVEY), "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([HEADER, *table])
