"""The boundary method as `spectrum` uses it: where it applies, and its tasks."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from billiard.quantum.boundary.run import MAX_BYTES, SETTINGS, Run, Solver, settings_for
from billiard.quantum.differences.parity import UNSPLIT, Parity
from billiard.quantum.differences.resolution import COARSEST_SPACING
from billiard.quantum.windows.window import Request
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError

# Levels in one task. Its two counts, and the levels solved beyond its ends, then add a tenth.
TASK_LEVELS = 480
# With this many times the sources of a smooth wall of its length, a shape is quicker on the grid.
MOST_CROWDING = 3.0
# With more corners the coarsest setting seldom meets the tolerance, and the finer ones lose levels.
MOST_CORNERS = 12
# The wavenumber times the step at which wavefunctions and their slopes are given.
SAMPLING_STEP = 1.0


def is_promising(shape: Shape, level: int, parity: Parity = UNSPLIT) -> bool:
    """Whether levels of a shape of unit area can be counted there, and need few enough sources."""
    solver, setting = Solver(shape, parity), SETTINGS[0]
    if solver.sector.corners > MOST_CORNERS or solver.why_uncountable(level):
        return False
    layout = solver.layout(level, setting)
    length = sum(chain.integrals[0].sum() for chain in solver.sector.chains)
    usual = setting.fineness.per_half_wave * solver.sector.wavenumber_of(level) * length / math.pi
    return layout is not None and len(layout.sources) <= MOST_CROWDING * usual


def size_problem(request: Request) -> str | None:
    """Why the request would not fit the memory, and what to do; None if it fits."""
    solver, (first, last) = Solver(request.shape, request.parity), request.levels
    if solver.layout(last, settings_for(request.tolerance)[0]) is None:
        return (
            f"the boundary method would need over {MAX_BYTES / 1e9:g} GB for this wall; ask for "
            "lower levels or a looser tolerance, or draw curves as arcs in place of many sides"
        )
    if request.wavefunctions:
        x, y = _axes(request.shape, solver.sector.wavenumber_of(last))
        needed = 24.0 * (last - first + 1) * len(request.flux) * x.size * y.size
        if needed > MAX_BYTES:
            return (
                f"these wavefunctions need about {needed / 1e9:.3g} GB, and the limit is "
                f"{MAX_BYTES / 1e9:g} GB; ask for fewer levels at a time"
            )
    return None


def solve_part(request: Request) -> dict[str, Any]:
    """As `window.solve_window`, with the cause if the levels' numbers are `uncertain`.

    If levels were lost there are too few `values`.
    """
    solver = Solver(request.shape, request.parity)
    run = solver.solve(request.levels, request.tolerance)
    if run is None:
        raise InputError(str(size_problem(request)))
    rows = (len(request.flux), 1)
    result: dict[str, Any] = {
        "values": np.tile(run.joined("eigenvalues"), rows),
        "errors": np.tile(run.joined("errors"), rows),
        "unknowns": len(run.windows[0].coefficients),
    }
    if not run.certain:
        cause = solver.why_uncountable(request.levels[1])
        result["uncertain"] = cause or "the count on the wall does not match the levels found"
    if request.wavefunctions and result["values"].size:
        result |= _sampled(request.shape, run)
        result["waves"] = np.tile(result["waves"], (*rows, 1, 1))
    return result


def _sampled(shape: Shape, run: Run) -> dict[str, np.ndarray]:
    """Waves [level, y, x], zero outside and positive at their peaks, and slopes [level, point]."""
    wavenumber = float(run.joined("wavenumbers").max())
    x, y = _axes(shape, wavenumber)
    inside = shape.contains(x, y[:, None])
    points = (x + 1j * y[:, None])[inside]
    count = math.ceil(shape.perimeter / (x[1] - x[0]))
    wall, normals = shape.wall_at((np.arange(count) + 0.5) / count)
    values = np.hstack([window.at(points) for window in run.windows])
    slopes = np.hstack([window.at(wall, normals) for window in run.windows])
    signs = np.sign(values[np.abs(values).argmax(axis=0), np.arange(values.shape[1])])
    waves = np.zeros((len(signs), len(y), len(x)))
    waves[:, inside] = (values * signs).T
    return {"waves": waves, "x": x, "y": y, "slopes": (slopes * signs).T}


def _axes(shape: Shape, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates that cover the shape, and mirror into each other about its centroid."""
    step, z = min(SAMPLING_STEP / wavenumber, COARSEST_SPACING), shape.polylines(1e-4)[0]
    x, y = (
        step * (np.arange(math.floor(c.min() / step) - 1, math.ceil(c.max() / step) + 1) + 0.5)
        for c in (z.real, z.imag)
    )
    return x, y
