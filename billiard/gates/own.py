"""The soft-walled dot that a potential of the user's own makes inside a shape."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import checked_widths
from billiard.gates import enclosure
from billiard.gates.layout import GateLayout
from billiard.gates.saddles import Cut, chord_of, cut_between, lowest_subbands, narrowest_cut
from billiard.shapes.landscape import Landscape, bounds_of, grid_over
from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import as_point, as_points, length_of
from billiard.shapes.shape import Shape, checked_shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, number, numbers, pair
from rmt.common.result import Complexes, Floats

# The potential is sampled with this many steps across the dot, and to a wavelength, or more. The
# grid is halved, at most twice, until the spline errs by less than this share of the Fermi energy.
STEPS_ACROSS, STEPS_PER_WAVELENGTH, HALVINGS, SAMPLING_ERROR = 60, 6, 2, 1e-3
# A wall is as good as hard at this many kinetic energies above the Fermi energy. Beyond that the
# potential levels off, at twice as much.
HIGHEST_WALL = 15.0
MOST_NODES = 4e6
# A second pool of electrons with a smaller share of the area is left out.
LARGEST_PUDDLE = 0.05
# The search for the contacts starts from this many places. The fence's thickness and the radius of
# its gaps are in √area. A cut must pass so many channels fewer than a lead to take its place.
_STARTS, _FENCE, _GAP, _NARROWER = 5, 0.05, 0.2, 0.1


def soft_dot(
    shape: Shape,
    potential: Callable[[Floats, Floats], ArrayLike],
    fermi_energy: float,
    *,
    positions: ArrayLike | None = None,
    widths: ArrayLike | None = None,
) -> SoftDot:
    """Make a soft-walled dot from a potential of your own, inside the hard walls of a shape.

    Parameters
    ----------
    shape : Shape
        The hard walls, in any unit of length.
    potential : callable
        V as a function of the arrays x and y. It is a squared wavenumber, 2m/ħ² times an energy, in
        the shape's unit to the power −2.
    fermi_energy : float
        In the unit of V, and from the same zero.
    positions : (float, float), optional
        The centres of two leads, as fractions of the outer wall; see `Shape.wall_at`. Each contact
        is then the narrowest place on the way to its lead. Without them the dot is closed.
    widths : float or (float, float), optional
        The widths of those leads along the wall, in the shape's unit.

    Returns
    -------
    SoftDot
        The region in which V lies below the Fermi energy, with the potential.

    Raises
    ------
    InputError
        If the dot is empty or split in two, or a contact is pinched off.

    Examples
    --------
    The harmonic well V = 100 r² has its Fermi contour at r = 1 for the energy 100, and then holds
    12.5 levels.

    >>> import billiard
    >>> dot = billiard.soft_dot(billiard.disk(radius=2), lambda x, y: 100 * (x**2 + y**2), 100)
    >>> print(f"{dot.area:.2f} {dot.levels:.1f}")
    3.14 12.5
    """
    energy = number("fermi_energy", fermi_energy)
    if (positions is None) != (widths is None):
        raise InputError("give both the positions and the widths of the leads, or neither")
    room = enclosure.region_inside(checked_shape(shape))
    landscape = _sampled(shape, potential, energy)
    gas = landscape.below(energy, room.buffer(landscape.spacing).bounds).intersection(room)
    pool, *puddles = enclosure.pieces_between(gas, [])
    if puddles and puddles[0].area > LARGEST_PUDDLE * pool.area and positions is None:
        raise _split(pool, puddles[0])
    walls, cuts, leads = shape, [], None
    if positions is not None and widths is not None:
        places, sizes = pair("positions", positions, 0, 1), checked_widths(widths)
        leads = (places[0].item(), places[1].item()), (sizes[0].item(), sizes[1].item())
        mouths = lead_mouths(shape, places, sizes)
        cuts = _contacts(landscape, energy, room, pool, mouths)
        if inner := [c.ends for c, m in zip(cuts, mouths, strict=True) if c.start != m[0]]:
            room = _between(enclosure.pieces_between(room, inner), cuts)
            pool = enclosure.pieces_between(pool.intersection(room), [])[0]
            walls = enclosure.shape_of(room, shape.name)
    is_full = walls is shape and room.area - pool.area < 1e-9 * room.area
    return SoftDot(
        (shape if is_full else enclosure.shape_of(pool, shape.name)).loops,
        shape.name,
        potential=landscape,
        fermi_energy=energy,
        walls=Shape(walls.loops, shape.name),
        openings=tuple((as_point(cut.start), as_point(cut.end)) for cut in cuts),
        subbands=tuple(lowest_subbands(cut, energy) for cut in cuts),
        drawn=shape,
        leads=leads,
    )


def lead_mouths(shape: Shape, positions: Floats, widths: Floats) -> Complexes:
    """The ends [lead, end] of the leads on the outer wall."""
    halves = widths / length_of(shape.polylines(1e-5)[0]) / 2
    if halves.sum() >= 0.5 or halves.min() <= 0:
        raise InputError("the leads' widths must be positive, and together shorter than the wall")
    return shape.wall_at((positions[:, None] + np.outer(halves, [-1, 1])) % 1)[0]


def _sampled(shape: Shape, potential: Any, energy: float) -> Landscape:
    if not callable(potential):
        raise InputError("potential must be a function V(x, y)")

    def given(z: Complexes) -> Floats:
        values = numbers("the potential", potential(z.real, z.imag))
        if values.shape not in ((), z.shape):
            raise InputError(f"potential must give one value a point, not shape {values.shape}")
        return np.broadcast_to(values, z.shape)

    bounds = bounds_of(shape.polylines(1e-4)[0])
    probes = grid_over(bounds, math.sqrt(shape.area) / 141.4).ravel()
    probes = probes[shape.contains(probes.real, probes.imag)]
    values = given(probes)
    if (depth := energy - values.min()) <= 0:
        raise InputError(
            "the potential lies above the Fermi energy everywhere in the shape; check its "
            "unit, and measure it from the bottom of the band in the dot"
        )
    top, wet = HIGHEST_WALL * depth, values < energy

    def capped(z: Complexes) -> Floats:
        excess = np.maximum((values := given(z)) - energy - top, 0)
        return np.minimum(values, energy + top) + top * np.tanh(excess / top)

    across = math.sqrt(shape.area * wet.mean()) / STEPS_ACROSS
    spacing = min(across, 2 * math.pi / math.sqrt(depth) / STEPS_PER_WAVELENGTH)
    if (bounds[2] - bounds[0]) * (bounds[3] - bounds[1]) > MOST_NODES * spacing**2:
        raise InputError(
            "the shape is too many wavelengths across, or the dot too small a part of it, to "
            "resolve the potential; check the potential's unit, or draw the shape nearer the dot"
        )
    for _ in range(HALVINGS + 1):
        landscape, spacing = Landscape.sampled(capped, bounds, spacing), spacing / 2
        error = np.abs(landscape(probes[wet]) - values[wet]).max()
        if error <= SAMPLING_ERROR * depth or 4 * landscape.weights.size > MOST_NODES:
            break
    return landscape


def _contacts(
    potential: Landscape, energy: float, room: Any, pool: Any, mouths: Complexes
) -> list[Cut]:
    """For each lead its mouth, or a cut further inside if that passes fewer channels.

    The pool may hold reservoirs that are larger than the dot. So the ways out are sought from
    several places, and the dot is where they pass the fewest channels.
    """
    at_leads = [cut_between(potential, energy, *mouth) for mouth in mouths]
    lines = shapely.linestrings(as_points(mouths))
    for n, (cut, line) in enumerate(zip(at_leads, lines, strict=True), 1):
        if cut.filling(energy) < 1 or not pool.dwithin(line, potential.spacing):
            raise _pinched(n)
    # A thin fence round the electrons, with a wide gap at each lead, has the contacts as its necks.
    pool, size = shapely.Polygon(pool.exterior), math.sqrt(pool.area)
    gaps = shapely.union_all(shapely.buffer(lines, _GAP * size))
    fence, rest, trials = pool.buffer(_FENCE * size).difference(pool).difference(gaps), pool, []
    for _ in range(_STARTS):
        centre, radius = (circle := shapely.maximum_inscribed_circle(rest)).coords[0], circle.length
        with suppress(InputError):
            necks = np.reshape(GateLayout.around(fence, centre).necks[:2], (-1, 2, 2)) @ [1, 1j]
            trials.append(_narrower(potential, energy, room, at_leads, necks, _FENCE * size))
        if (rest := rest.difference(shapely.Point(centre).buffer(1.5 * radius))).is_empty:
            break
    cuts = min([at_leads, *trials], key=lambda each: sum(cut.filling(energy) for cut in each))
    for n, cut in enumerate(cuts, 1):
        if cut.filling(energy) < 1:
            raise _pinched(n)
    return cuts


def _narrower(
    potential: Landscape,
    energy: float,
    room: Any,
    at_leads: list[Cut],
    necks: Complexes,
    overlap: float,
) -> list[Cut]:
    """The cuts at the leads, each replaced by any narrower one that parts it from the other."""
    cuts, places = list(at_leads), shapely.points([as_point(cut.middle) for cut in at_leads])
    for ends, other in zip(necks, necks[::-1], strict=True):
        longer = ends + 2 * overlap * np.sign(ends - ends.mean())
        inner = narrowest_cut(potential, energy, longer, room)
        chord = chord_of(room, inner.middle, 2 * room.length * np.sign(inner.end - inner.start))
        if chord is None or len(parts := enclosure.pieces_between(room, [chord])) < 2:
            continue
        sides = [int(shapely.distance(parts, place).argmin()) for place in places]
        # The cut belongs to the lead on the side that does not hold the other neck.
        away = shapely.distance(parts, shapely.Point(as_point(other.mean()))).argmin()
        cut = cut_between(potential, energy, *chord)
        for n in (n for n in (0, 1) if sides[0] != sides[1] and sides[n] != away):
            if cut.filling(energy) < cuts[n].filling(energy) - _NARROWER:
                cuts[n] = cut
    return cuts


def _between(parts: list[Any], cuts: list[Cut]) -> Any:
    """The part that lies nearest to both cuts."""
    middles = shapely.points([as_point(cut.middle) for cut in cuts])
    return min(parts, key=lambda part: shapely.distance(part, middles).sum())


def _pinched(contact: int) -> InputError:
    return InputError(
        f"the potential pinches off contact {contact}, or splits the dot, so that no channel joins "
        "that lead to the other; lower the barrier, or move or widen the lead"
    )


def _split(first: Any, second: Any) -> InputError:
    places = (coordinates(pool.representative_point().coords[0]) for pool in (first, second))
    return InputError(
        f"the potential splits the dot in two, with parts at {' and '.join(places)}; lower the "
        "barrier between them, or draw the shape round one part"
    )
