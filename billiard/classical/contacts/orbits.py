"""Orbits from contact to contact, and the line shape of weak localization that they give."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.dwell import short_dwell
from billiard.classical.contacts.line_shape import (
    FEWEST_RETURNS,
    cosines,
    half_width,
    width_moments,
)
from billiard.classical.contacts.passages import openings_of, passages
from billiard.classical.contacts.result import LeadOrbits
from billiard.classical.disorder import Disorder, unit_disorder
from billiard.classical.statistics.diffusion import kappa_limit
from billiard.classical.statistics.limit import Limit
from billiard.classical.tracing.displacement import smoothed_wall
from billiard.classical.tracing.moments import Moments
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.classical.tracing.soft import flux_widths
from billiard.classical.tracing.streams import Blocks, Stream, block_ranges, generators
from billiard.classical.tracing.table import table_of
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import DEFAULT_SEED, InputError, integer, numbers, pair
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks

BLOCK = 4096
# Some ten minutes of work, and 130 MB for the cosines of one block.
MOST_TRAJECTORIES, MOST_FLUXES = 10**8, 4000
# Openings narrower than this share of the wall keep an orbit for over 10⁴ bounces.
NARROWEST = 1e-4
# Orbits in a potential cost more, and so many give the transmission to 0.003.
SOFT_ORBITS = 32_768


def lead_orbits(
    shape: Shape,
    *,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    flux: ArrayLike | None = None,
    disorder: Disorder | None = None,
    trajectories: int = 100_000,
    smooth: bool = True,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> LeadOrbits:
    """Follow orbits into a dot through two openings, until they leave again.

    The areas that the returning orbits enclose give the semiclassical line shape of weak
    localization.

    Parameters
    ----------
    shape : Shape
        The billiard, in any unit of length.
    positions : (float, float)
        The centres of the two openings, as fractions of the outer wall; see `Shape.wall_at`. A
        `SoftDot` takes neither these nor `widths`, since it has its own contacts.
    widths : float or (float, float)
        The lengths of the openings along the wall, in the shape's unit. One number serves for both.
    flux : array_like, optional
        The fluxes through the dot at which to give the line shape, in units of h/e. By default 81
        fluxes reach out to about eight half widths of the dip.
    disorder : Disorder, optional
        Impurities and rough walls, with the mean free path in the shape's unit.
    trajectories : int
        The number of orbits to follow. It is rounded up to a multiple of 4096.
    smooth : bool
        Whether to treat a run of short, gently turning sides as the curved wall that a wave would
        see there.
    seed : int
        The seed of the random numbers. The same seed gives the same result.
    executor : concurrent.futures.Executor, optional
        Where batches of orbits run; local threads by default.

    Returns
    -------
    LeadOrbits
        The transmission, the dwell times, the enclosed areas and the line shape. Times are in units
        of √area / speed, and fluxes in units of h/e.

    Examples
    --------
    In a chaotic dot with two narrow, equal openings about half of the orbits pass through, and the
    mean length of a path is π × area divided by the sum of the widths.

    >>> import billiard
    >>> shape = billiard.asymmetric_stadium()
    >>> orbits = billiard.lead_orbits(shape, positions=(0.2, 0.6), widths=0.1, trajectories=8192)
    >>> print(f"{orbits.transmission:.1f} {orbits.dwell_time / orbits.ergodic_dwell_time:.1f}")
    0.5 1.0
    """
    unit, seed = unit_shape(checked_shape(shape), bool(smooth)), integer("seed", seed)
    blocks = math.ceil(integer("trajectories", trajectories, 1, MOST_TRAJECTORIES) / BLOCK)
    places, sizes, centres, spans = _contacts(shape, unit, positions, widths)
    dwell = math.pi * math.sqrt(shape.area) / sizes.sum()
    wanted = {} if flux is None else {"flux": _checked_flux(flux)}
    disorder = unit_disorder(disorder, shape.area)
    grids = _grids(unit, centres, spans, disorder, dwell, seed) | wanted
    tasks = [
        (unit, centres, spans, disorder, grids, seed, part) for part in block_ranges(0, blocks)
    ]
    parts = run_tasks(_tally, tasks, label="Orbits between contacts", executor=executor)
    tally = {name: sum((part[name] for part in parts), Moments()) for name in parts[0]}
    line, error = _line_shape(tally["line"], len(grids["flux"]))
    fields = _shares(tally, sizes) | _densities(tally, grids)
    fields |= half_width(tally["width"], grids["trials"])
    limit = kappa_limit(shape, 0.02, smooth, seed, executor, disorder)
    fields |= _diffusive_half_flux(limit, dwell)
    orbits = LeadOrbits(
        shape=shape,
        positions=tuple(places.tolist()),
        widths=tuple(sizes.tolist()),
        trajectories=blocks * BLOCK,
        ergodic_dwell_time=dwell,
        flux=grids["flux"],
        line_shape=line,
        line_shape_error=error,
        **fields,
    )
    regular = tuple(w for w in limit.warnings if w.code == "not-chaotic")
    short = short_dwell(dwell, limit.settling_time, orbits)
    return replace(orbits, warnings=regular + short + smoothed_wall(shape, smooth))


def _contacts(
    shape: Shape, unit: Shape, positions: ArrayLike | None, widths: ArrayLike | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """The places and the widths on the shape, and as fractions of the wall that the orbits meet."""
    if isinstance(unit, SoftDot):
        if positions is not None or widths is not None or not unit.openings:
            raise InputError(
                "a soft dot's contacts come from its gates, or from `soft_dot`; give positions "
                "and widths to that function, and none to this one"
            )
        centres, spans = openings = openings_of(unit)
        sizes = flux_widths(unit, openings) * math.sqrt(shape.area)
        return unit.fractions_at(unit.wet_mouths().mean(axis=1)), sizes, centres, spans
    if positions is None or widths is None:
        raise InputError("give the positions and the widths of the two openings")
    places, sizes = pair("positions", positions), checked_widths(widths)
    centres, spans = wall_fractions(shape, unit, places), wall_spans(shape, unit, sizes)
    check_apart(centres, spans)
    return places, sizes, centres, spans


def checked_widths(widths: ArrayLike) -> Floats:
    """The widths of both contacts; one number serves for both."""
    sizes = numbers("widths", widths, 0)
    return pair("widths", np.repeat(sizes, 2) if sizes.size == 1 else sizes)


def wall_spans(shape: Shape, unit: Shape, widths: Floats) -> Floats:
    """The widths as fractions of the outer wall."""
    length = table_of(unit).outer_length * math.sqrt(shape.area)
    if widths.min() < NARROWEST * length or widths.sum() >= length:
        raise InputError(
            f"widths must be at least {NARROWEST * length:.2g} and together below the wall's "
            f"length {length:.4g}, not {widths[0]:g} and {widths[1]:g}; use the shape's unit"
        )
    return widths / length


def check_apart(centres: Floats, spans: Floats) -> None:
    apart = abs(centres[0] - centres[1])
    if min(apart, 1 - apart) < spans.sum() / 2:
        raise InputError(
            f"the two openings overlap; move their positions at least {spans.sum() / 2:.3g} apart"
        )


def _checked_flux(flux: ArrayLike) -> Floats:
    values = numbers("flux", flux).ravel()
    if len(values) > MOST_FLUXES:
        raise InputError(f"flux has {len(values)} values and the limit is {MOST_FLUXES}; use fewer")
    return values


def _returning(paths: dict[str, Floats]) -> Floats:
    return paths["area"][paths["exit"] == paths["entry"]]


def _grids(
    unit: Shape, centres: Floats, spans: Floats, disorder: Disorder | None, dwell: float, seed: int
) -> dict[str, Any]:
    """Fluxes and bins, scaled by a look at the first block."""
    rng = next(generators(seed, Stream.LEADS, (0, 1)))
    paths = passages(unit, centres, spans, BLOCK, rng, disorder)
    trials = np.geomspace(1e-5, 1e3, 160)
    half = half_width(width_moments(_returning(paths), trials), trials)["half_flux"] or 1.0
    return {
        "trials": half * np.geomspace(1 / 4, 4, 49),
        # Closer near zero, where a regular dot has its cusp.
        "flux": 8 * half * np.linspace(0, 1, 81) ** 1.5,
        "dwell": np.linspace(0, 8 * dwell, 81),
        "area": np.linspace(-1, 1, 82) * max(np.quantile(np.abs(paths["area"]), 0.998), 1e-3),
    }


def _tally(
    unit: Shape,
    centres: Floats,
    spans: Floats,
    disorder: Disorder | None,
    grids: dict[str, Any],
    seed: int,
    blocks: Blocks,
) -> dict[str, Moments]:
    tally = dict.fromkeys(("shares", "line", "width", "dwell", "area"), Moments())
    for rng in generators(seed, Stream.LEADS, blocks):
        paths = passages(unit, centres, spans, BLOCK, rng, disorder)
        back, through = paths["exit"] == paths["entry"], paths["exit"] == 1 - paths["entry"]
        direct, prompt = through & (paths["bounces"] == 0), back & (paths["bounces"] <= 1)
        tally["shares"] += Moments.of(np.column_stack([through, direct, prompt, paths["dwell"]]))
        tally["line"] += Moments.of(cosines(_returning(paths), grids["flux"]))
        tally["width"] += width_moments(_returning(paths), grids["trials"])
        for name in ("dwell", "area"):
            counts = np.histogram(paths[name], grids[name])[0].astype(float)
            tally[name] += Moments(BLOCK, counts, counts)
    return tally


def _shares(tally: dict[str, Moments], widths: Floats) -> dict[str, Any]:
    # As many orbits pass one way as the other, so both contacts measure the same transmission.
    scale = np.array([widths.sum() / (2 * widths[0]), 1, 1, 1])
    names = ("transmission", "direct_share", "prompt_share", "dwell_time")
    values, errors = tally["shares"].mean * scale, tally["shares"].error * scale
    values[0] = min(values[0], 1)
    fields = dict(zip(names, values.tolist(), strict=True))
    return fields | {f"{name}_error": float(e) for name, e in zip(names, errors, strict=True)}


def _densities(tally: dict[str, Moments], grids: dict[str, Any]) -> dict[str, Any]:
    fields = {}
    for name in ("dwell", "area"):
        fields[f"{name}_edges"] = grids[name]
        fields[f"{name}_density"] = tally[name].mean / np.diff(grids[name])
        fields[f"{name}_density_error"] = tally[name].error / np.diff(grids[name])
    return fields


def _line_shape(terms: Moments, size: int) -> tuple[Floats, Floats]:
    if terms.count < FEWEST_RETURNS:
        return np.full(size, np.nan), np.full(size, np.nan)
    return terms.mean, terms.error


def _diffusive_half_flux(limit: Limit, dwell: float) -> dict[str, Any]:
    half = error = None
    if limit.value is not None and limit.error is not None:
        half = 1 / (2 * math.pi * math.sqrt(limit.share * limit.value * dwell))
        error = half * limit.error / (2 * limit.value)
    return {"diffusive_half_flux": half, "diffusive_half_flux_error": error}
