"""The spectrum of a billiard in a uniform magnetic field."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from billiard.figures import spectra as figures
from billiard.quantum.hamiltonian import GAUGES
from billiard.quantum.parity import UNSPLIT, Parity, checked_parity
from billiard.quantum.problem import MEAN_SPACING, weyl_eigenvalue
from billiard.quantum.resolution import bytes_needed, check_degeneracy, check_size
from billiard.quantum.window import Request, solve_window
from billiard.shapes.pieces import Point, as_point, checked_point
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import InputError, integer, number, numbers
from rmt.common.result import Caveat, Floats, Ints, Result
from rmt.common.tasks import run_tasks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LEVEL = 50_000
MAX_FLUXES = 2_000
# Below the lower end the chords that stand for a curved wall, and rounding, would be felt.
TOLERANCE_RANGE = (1e-5, 1.0)
# Levels in one task: the most of these that fit into the bytes. Fewer spend the time on margins.
WINDOW_LEVELS, WINDOW_BYTES = (500, 250, 100), 4e9
# In √area. The phases' rounding grows with this distance, and here reaches 1e-9 of an eigenvalue.
FARTHEST_ORIGIN = 1e6


class Spectrum(Result):
    """Eigenvalues of (−i∇ − a)² with Dirichlet walls, in the shape's unit to the power −2.

    Attributes
    ----------
    flux, index
        φ/φ0 through the shape's area, and the levels' numbers, from 1.
    eigenvalues, errors
        Arrays [flux, level]. An error is an estimated bound, not a standard deviation.
    unknowns
        Nodes of the finest grid that was used.
    wavefunctions
        None, or an array [flux, level, y, x] at the points `x`, `y`, with ∫|ψ|² dx dy = 1.
    """

    shape: Shape
    flux: Floats
    index: Ints
    eigenvalues: Floats
    errors: Floats
    tolerance: float
    unknowns: int
    parity: Parity = UNSPLIT
    gauge: str = "symmetric"
    origin: Point = (0.0, 0.0)
    wavefunctions: np.ndarray | None = None
    x: Floats | None = None
    y: Floats | None = None
    warnings: tuple[Caveat, ...] = ()

    @property
    def mean_spacing(self) -> float:
        """4π/area, the unit of `tolerance`."""
        return MEAN_SPACING / self.shape.area

    def summary(self) -> list[tuple[str, str]]:
        low, high = self.flux.min(), self.flux.max()
        flux = f"{low:g}" if low == high else f"{len(self.flux)} values from {low:g} to {high:g}"
        rows = [("shape", self.shape.name), ("flux φ/φ0", flux)]
        if self.parity != UNSPLIT:
            rows.append(("parity in x, y", ", ".join(side or "either" for side in self.parity)))
        return [
            *rows,
            ("levels", f"{self.index[0]} to {self.index[-1]}"),
            ("eigenvalues", f"{self.eigenvalues.min():.6g} to {self.eigenvalues.max():.6g}"),
            ("largest error", f"{self.errors.max() / self.mean_spacing:.2g} mean spacings"),
            ("grid", f"{self.unknowns} unknowns"),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Up to 30 levels from the middle against flux, or at one flux the level staircase."""
        return figures.draw_levels(ax, self)

    def plot_wavefunction(self, ax: Axes, *, level: int | None = None, flux_index: int = 0) -> Axes:
        """|ψ|² of a level, by default the highest, inside the walls."""
        if self.wavefunctions is None or self.x is None or self.y is None:
            raise InputError("this spectrum has no wavefunctions; pass wavefunctions=True")
        first, last = int(self.index[0]), int(self.index[-1])
        level = last if level is None else integer("level", level, first, last)
        row = integer("flux_index", flux_index, 0, len(self.flux) - 1)
        density = np.abs(self.wavefunctions[row, level - first]) ** 2
        title = f"|ψ|² of level {level} at φ/φ₀ = {self.flux[row]:g}"
        figures.draw_density(ax, self.x, self.y, density, title)
        return self.shape.plot(ax)


def spectrum(
    shape: Shape,
    *,
    flux: ArrayLike = 0.0,
    levels: tuple[int, int] = (1, 300),
    tolerance: float = 0.02,
    wavefunctions: bool = False,
    parity: Parity | None = None,
    gauge: str = "symmetric",
    origin: Point | None = None,
    executor: Executor | None = None,
) -> Spectrum:
    """Solve (−i∇ − a)² ψ = λ ψ with ψ = 0 on the walls and curl a = 2π flux/area.

    Parameters
    ----------
    flux
        φ/φ0 with φ0 = h/e: one value, or several, which share their work.
    levels
        The first and last level, counted from 1. Those beneath are counted but not solved.
    tolerance
        The largest error to accept, in mean spacings 4π/area. It sets the grid.
    wavefunctions
        Whether to return them too. Each flux is then solved separately.
    parity
        A symmetry class at zero flux: "even", "odd" or None under x → −x and under y → −y
        about the centroid. `levels` then counts within the class.
    gauge, origin
        "symmetric" or "landau", about `origin`, by default the centroid. They change only the
        phases of wavefunctions.
    executor
        Where windows of up to 500 levels run, by default on local threads.
    """
    shape, fluxes, (first, last) = checked_shape(shape), _fluxes(flux), checked_levels(levels)
    parity = checked_parity(shape, parity)
    if parity != UNSPLIT and fluxes.any():
        raise InputError("a field mixes the parity classes; give parity only with flux 0")
    if gauge not in GAUGES:
        raise InputError(f"gauge must be one of {', '.join(GAUGES)}, not {gauge!r}")
    origin = shape.centroid if origin is None else checked_point("origin", origin)
    size, centre = math.sqrt(shape.area), complex(*shape.centroid)
    if math.dist(origin, shape.centroid) > FARTHEST_ORIGIN * size:
        raise InputError(
            f"origin must lie within {FARTHEST_ORIGIN * size:.3g} of the shape; leave it out, "
            "since it changes only the phases of wavefunctions"
        )
    whole = Request(
        shape=shape.normalized(),
        flux=fluxes,
        levels=(first, last),
        tolerance=number("tolerance", tolerance, *TOLERANCE_RANGE),
        wavefunctions=bool(wavefunctions),
        parity=parity,
        gauge=gauge,
        origin=as_point((complex(*origin) - centre) / size),
    )
    requests = [whole] if wavefunctions else _windows(whole)
    for request in requests:
        check_size(request.first_spacing, request.vectors)
    check_degeneracy(whole.shape, np.abs(fluxes).max(), weyl_eigenvalue(whole.shape, first))
    tasks = [(request,) for request in requests]
    parts = run_tasks(solve_window, tasks, label="Levels", executor=executor)

    values, errors = (np.hstack([part[key] for part in parts]) for key in ("values", "errors"))
    order = np.argsort(values, axis=1, kind="stable")  # a degeneracy may straddle two grids
    return Spectrum(
        shape=shape,
        flux=fluxes,
        index=np.arange(first, last + 1),
        eigenvalues=np.take_along_axis(values, order, axis=1) / shape.area,
        errors=np.take_along_axis(errors, order, axis=1) / shape.area,
        tolerance=whole.tolerance,
        unknowns=max(int(part["unknowns"]) for part in parts),
        parity=parity,
        gauge=gauge,
        origin=origin,
        wavefunctions=parts[0]["waves"] / size if wavefunctions else None,
        x=parts[0]["x"] * size + centre.real if wavefunctions else None,
        y=parts[0]["y"] * size + centre.imag if wavefunctions else None,
        warnings=_warnings(errors.max() / MEAN_SPACING, whole.tolerance),
    )


def checked_levels(levels: tuple[int, int]) -> tuple[int, int]:
    try:
        first, last = levels
    except (TypeError, ValueError):
        raise InputError(f"levels must be a pair (first, last), not {levels!r}") from None
    first = integer("the first level", first, 1, MAX_LEVEL)
    last = integer("the last level", last, high=MAX_LEVEL)
    if last < first:
        raise InputError(
            f"the level range {first}:{last} is empty; the first may not exceed the last"
        )
    return first, last


def equal_windows(levels: tuple[int, int], count: int) -> list[tuple[int, int]]:
    """The range of levels as `count` adjoining ranges of nearly one size."""
    edges = np.linspace(levels[0], levels[1] + 1, count + 1).round().astype(int).tolist()
    return [(start, stop - 1) for start, stop in pairwise(edges)]


def _fluxes(flux: ArrayLike) -> Floats:
    fluxes = np.atleast_1d(numbers("flux", flux))
    if fluxes.ndim > 1:
        raise InputError(f"flux must be a number or a flat list, not of shape {fluxes.shape}")
    if len(fluxes) > MAX_FLUXES:
        raise InputError(f"{len(fluxes)} fluxes exceed the limit of {MAX_FLUXES}; split the sweep")
    return numbers("flux", fluxes, -MAX_LEVEL, MAX_LEVEL)


def _windows(whole: Request) -> list[Request]:
    first, last = whole.levels
    for size in WINDOW_LEVELS:
        top = replace(whole, levels=(max(first, last - size + 1), last))
        if bytes_needed(top.first_spacing, top.vectors) <= WINDOW_BYTES:
            break
    count = math.ceil((last - first + 1) / size)
    return [replace(whole, levels=part) for part in equal_windows(whole.levels, count)]


def _warnings(worst: float, tolerance: float) -> tuple[Caveat, ...]:
    if worst <= tolerance:
        return ()
    message = (
        f"The finest grid that fits the memory limit leaves errors of up to {worst:.2g} mean "
        f"spacings, above the tolerance {tolerance:g}. Use the stated errors, or ask for fewer "
        "levels at a time, or smooth away the shape's smallest features."
    )
    return (Caveat("tolerance-missed", message),)
