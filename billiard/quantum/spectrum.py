"""The spectrum of a billiard in a uniform magnetic field."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from billiard.quantum.differences.hamiltonian import GAUGES
from billiard.quantum.differences.parity import UNSPLIT, Parity, checked_parity
from billiard.quantum.methods import GRID_LEVELS, METHODS, solve
from billiard.quantum.result import Spectrum
from billiard.quantum.windows.window import Request
from billiard.shapes.pieces import Point, as_point, checked_point
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot, grounded
from rmt.common.checks import InputError, integer, number, numbers
from rmt.common.result import Caveat, Floats

MAX_LEVEL = 250_000
MAX_FLUXES = 2_000
# Below the lower end the chords that stand for a curved wall, and rounding, would be felt.
TOLERANCE_RANGE = (1e-5, 1.0)
# In √area. The phases' rounding grows with this distance, and here reaches 1e-9 of an eigenvalue.
FARTHEST_ORIGIN = 1e6
# In mean kinetic energies. Up to here, moving the walls behind the gates shifts no level by the
# default tolerance.
TRUSTED_ABOVE_FERMI = 0.5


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
    method: str = "auto",
    executor: Executor | None = None,
) -> Spectrum:
    """Solve (−i∇ − a)² ψ = λ ψ with ψ = 0 on the walls and curl a = 2π flux/area.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length. A `SoftDot` adds its potential V to the operator, is
        closed across its contacts, and counts the flux through its Fermi contour.
    flux : float or array_like
        φ/φ0 through the shape's area, with φ0 = h/e: one value, or several, which share their work.
    levels : tuple of int
        The first and last level, counted from 1. Those beneath are counted but not solved.
    tolerance : float
        The largest error to accept, in mean spacings 4π/area, from 1e-5 to 1.
    wavefunctions : bool
        Whether to return them too. Each flux is then solved separately.
    parity : tuple, optional
        A symmetry class at zero flux: "even", "odd" or None under x → −x and under y → −y
        about the centroid. `levels` then counts within the class.
    gauge : {"symmetric", "landau"}
        a = (−y, x) B/2 or (−y, 0) B, with B = curl a. It changes only the phases of wavefunctions.
    origin : tuple of float, optional
        The point (x, y) from which the gauge counts, in the shape's unit; by default the centroid.
    method : {"auto", "grid", "boundary"}
        "grid" takes finite differences, in any field and shape. "boundary" works on the wall alone,
        at zero flux, and is far quicker for high levels. "auto" takes it above level 600, and falls
        back on the grid if it misses the tolerance or cannot number its levels.
    executor : concurrent.futures.Executor, optional
        Where windows of up to 500 levels run, by default on local threads.

    Returns
    -------
    Spectrum
        The `eigenvalues` λ = k² and their `errors` as arrays [flux, level], in the shape's unit to
        the power −2. Its `warnings` say if the tolerance was missed or the numbers are uncertain.

    Raises
    ------
    InputError
        If an argument is invalid, or the request is beyond the method's limits of level or memory.

    Examples
    --------
    At zero flux the unit disk has the squared zeros of Bessel functions. A field splits the pair
    with the angular momenta ±1.

    >>> import billiard
    >>> result = billiard.spectrum(billiard.disk(), flux=[0, 0.5], levels=(1, 3))
    >>> result.eigenvalues.round(1)
    array([[ 5.8, 14.7, 14.7],
           [ 5.8, 13.8, 15.8]])
    >>> bool(result.errors.max() < 0.02 * result.mean_spacing)
    True
    """
    shape, fluxes, (first, last) = checked_shape(shape), _fluxes(flux), checked_levels(levels)
    parity = checked_parity(shape, parity)
    if parity != UNSPLIT and fluxes.any():
        raise InputError("a field mixes the parity classes; give parity only with flux 0")
    if gauge not in GAUGES:
        raise InputError(f"gauge must be one of {', '.join(GAUGES)}, not {gauge!r}")
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    origin = shape.centroid if origin is None else checked_point("origin", origin)
    size, centre = math.sqrt(shape.area), complex(*shape.centroid)
    if math.dist(origin, shape.centroid) > FARTHEST_ORIGIN * size:
        raise InputError(
            f"origin must lie within {FARTHEST_ORIGIN * size:.3g} of the shape; leave it out, "
            "since it changes only the phases of wavefunctions"
        )
    unit, floor = shape.normalized(), 0.0
    if isinstance(unit, SoftDot):
        if method == "boundary":
            raise InputError("the boundary method needs hard walls; use the method auto or grid")
        unit, floor, method = grounded(unit), unit.lowest_potential, "grid"
    whole = Request(
        shape=unit,
        flux=fluxes,
        levels=(first, last),
        tolerance=number("tolerance", tolerance, *TOLERANCE_RANGE),
        wavefunctions=bool(wavefunctions),
        parity=parity,
        gauge=gauge,
        origin=as_point((complex(*origin) - centre) / size),
    )
    method, parts, warnings = solve(whole, method, executor)

    values, errors = (np.hstack([part[key] for part in parts]) for key in ("values", "errors"))
    values += floor
    warnings += _above_fermi_energy(shape, values.max() / shape.area)
    order = np.argsort(values, axis=1, kind="stable")  # a degeneracy may straddle two tasks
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
        warnings=warnings,
        method=method,
        wall_slopes=parts[0]["slopes"] / shape.area if "slopes" in parts[0] else None,
    )


def _above_fermi_energy(shape: Shape, highest: float) -> tuple[Caveat, ...]:
    """A warning if a level leaves the range in which the walls behind the gates are not felt."""
    if not (isinstance(shape, SoftDot) and shape.gates):
        return ()
    limit = shape.fermi_energy + TRUSTED_ABOVE_FERMI * (shape.fermi_energy - shape.mean_potential)
    message = (
        f"The dot holds {shape.levels:.0f} levels. Those above {shape.mean_count(limit):.0f} lie "
        "so far above the Fermi energy that they feel the walls which close the dot behind its "
        "gates, and no error includes that. Ask for lower levels."
    )
    return (Caveat("above-fermi-energy", message),) if highest > limit else ()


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


def _fluxes(flux: ArrayLike) -> Floats:
    fluxes = np.atleast_1d(numbers("flux", flux))
    if fluxes.ndim > 1:
        raise InputError(f"flux must be a number or a flat list, not of shape {fluxes.shape}")
    if len(fluxes) > MAX_FLUXES:
        raise InputError(f"{len(fluxes)} fluxes exceed the limit of {MAX_FLUXES}; split the sweep")
    return numbers("flux", fluxes, -GRID_LEVELS, GRID_LEVELS)
