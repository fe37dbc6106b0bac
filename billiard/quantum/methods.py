"""Choose between the grid and the boundary method, and cut the levels into tasks for either."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from billiard.quantum.boundary.levels import TASK_LEVELS, is_promising, size_problem, solve_part
from billiard.quantum.differences.parity import class_count
from billiard.quantum.differences.problem import MEAN_SPACING, weyl_eigenvalue
from billiard.quantum.differences.resolution import bytes_needed, check_degeneracy, check_size
from billiard.quantum.windows.window import Request, solve_window
from rmt.common.checks import InputError
from rmt.common.result import Caveat
from rmt.common.tasks import run_tasks

METHODS = ("auto", "grid", "boundary")
# Up to this level, counted over all symmetry classes, the grid takes only seconds.
BOUNDARY_ABOVE = 600
GRID_LEVELS = 50_000
# Levels in one task: the most of these that fit into the bytes. Fewer spend the time on margins.
WINDOW_LEVELS, WINDOW_BYTES = (500, 250, 100), 4e9
# A single flux needs no margin, so higher levels come in narrow windows, each on a grid that is
# tuned to it. This many fill two slices, or share one shift in a cascade.
NARROW_LEVELS = 114


class Solution(NamedTuple):
    """The method that was taken, the results of its tasks in order, and the warnings."""

    method: str
    parts: list[dict[str, Any]]
    warnings: tuple[Caveat, ...]


def solve(whole: Request, method: str, executor: Executor | None) -> Solution:
    if method == "boundary":
        return _on_the_wall(whole, executor)
    high = class_count(whole.parity) * whole.levels[1] > BOUNDARY_ABOVE
    if method == "grid" or whole.flux.any() or not high:
        return _on_grids(_grid_tasks(whole), executor)
    try:
        tasks = _grid_tasks(whole)
    except InputError:
        return _on_the_wall(whole, executor)
    if is_promising(whole.shape, whole.levels[1], whole.parity):
        try:
            solution = _on_the_wall(whole, executor)
        except InputError:
            return _on_grids(tasks, executor)
        if not solution.warnings:
            return solution
    return _on_grids(tasks, executor)


def equal_windows(levels: tuple[int, int], count: int) -> list[tuple[int, int]]:
    """The range of levels as `count` adjoining ranges of nearly one size."""
    edges = np.linspace(levels[0], levels[1] + 1, count + 1).round().astype(int).tolist()
    return [(start, stop - 1) for start, stop in pairwise(edges)]


def _split(whole: Request, size: int) -> list[Request]:
    count = math.ceil((whole.levels[1] - whole.levels[0] + 1) / size)
    return [replace(whole, levels=part) for part in equal_windows(whole.levels, count)]


def _grid_tasks(whole: Request) -> list[Request]:
    """The grid's windows; refused if they are out of its reach."""
    first, last = whole.levels
    if last > GRID_LEVELS:
        raise InputError(
            f"level {last} is above the grid's limit of {GRID_LEVELS}; ask for lower levels, or "
            "for zero flux and the boundary method"
        )
    if whole.wavefunctions:
        tasks = [whole]
    elif len(whole.flux) == 1 and last > WINDOW_LEVELS[0]:
        lowest = WINDOW_LEVELS[1]
        tasks = [replace(whole, levels=(first, lowest))] if first <= lowest else []
        tasks += _split(replace(whole, levels=(max(first, lowest + 1), last)), NARROW_LEVELS)
    else:
        for size in WINDOW_LEVELS:
            top = replace(whole, levels=(max(first, last - size + 1), last))
            if bytes_needed(top.first_spacing, top.vectors) <= WINDOW_BYTES:
                break
        tasks = _split(whole, size)
    for task in tasks:
        check_size(task.first_spacing, task.vectors)
    check_degeneracy(whole.shape, np.abs(whole.flux).max(), weyl_eigenvalue(whole.shape, first))
    return tasks


def _on_grids(tasks: list[Request], executor: Executor | None) -> Solution:
    parts = run_tasks(solve_window, [(task,) for task in tasks], label="Levels", executor=executor)
    return Solution("grid", parts, _missed(parts, tasks[0].tolerance, "grid"))


def _on_the_wall(whole: Request, executor: Executor | None) -> Solution:
    if whole.flux.any():
        raise InputError("the boundary method needs zero flux; use the method auto or grid")
    if problem := size_problem(whole):
        raise InputError(problem)
    # Two tasks could choose the same wave from a degeneracy that they share.
    tasks = [whole] if whole.wavefunctions else _split(whole, TASK_LEVELS)
    parts = run_tasks(solve_part, [(task,) for task in tasks], label="Levels", executor=executor)
    if sum(part["values"].shape[1] for part in parts) <= whole.levels[1] - whole.levels[0]:
        raise InputError(
            "the boundary method cannot resolve the levels of this wall; use the grid, or smooth "
            "away the shape's slits and smallest features"
        )
    warnings = _missed(parts, whole.tolerance, "set of sources")
    uncertain = [
        (t.levels, p["uncertain"]) for t, p in zip(tasks, parts, strict=True) if "uncertain" in p
    ]
    if uncertain:
        ((first, _), cause), ((_, last), _) = uncertain[0], uncertain[-1]
        message = (
            f"Between levels {first} and {last} the numbers may be off, and levels may be missing, "
            f"since {cause}. To be sure of them, solve with the method grid, whose count is exact."
        )
        warnings += (Caveat("uncertain-index", message),)
    return Solution("boundary", parts, warnings)


def _missed(parts: list[dict[str, Any]], tolerance: float, means: str) -> tuple[Caveat, ...]:
    worst = max(part["errors"].max() for part in parts) / MEAN_SPACING
    if worst <= tolerance:
        return ()
    message = (
        f"The finest {means} within the limits leaves errors of up to {worst:.2g} mean "
        f"spacings, above the tolerance {tolerance:g}. Use the stated errors, or ask for fewer "
        "levels at a time, or smooth away the shape's smallest features."
    )
    return (Caveat("tolerance-missed", message),)
