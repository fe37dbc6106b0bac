"""Choose places for two contacts that a straight lead can reach and no short path joins."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from billiard.classical.contacts.orbits import checked_widths, wall_spans
from billiard.classical.contacts.passages import entering
from billiard.classical.tracing.collision import advance_singly, fill_distances
from billiard.classical.tracing.smoothing import unit_shape, wall_fractions
from billiard.classical.tracing.streams import Stream, generators
from billiard.classical.tracing.table import FIELDS, TIME, VX, VY, X, Y, table_of
from billiard.shapes.pieces import as_points
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Floats

# Places looked at, places tried with orbits, and the orbits and flights from each.
PLACES, TRIED, ORBITS, FLIGHTS = 384, 48, 512, 6
# The wall is judged over this many widths, so that a contact can shift a little either way.
CLEARANCE = 1.6
# Centres this many widths apart leave room for that, and for a wall between the leads.
SPACING = 2.5
# A lead along an axis fits a wall whose normal is this near the axis, and turns by no more.
MOST_TILT = math.radians(30)
# A path counts less by e with each such length, in √area, and a line of sight ten times over.
SHORT_LENGTH, SIGHT_WEIGHT = 2.0, 10.0
# Scores are shares of orbits, of order one at worst. A flaw of the place outweighs any of them.
FLAW_PENALTY = 100.0


def choose_contacts(
    shape: Shape, widths: ArrayLike, *, seed: int = DEFAULT_SEED
) -> tuple[float, float]:
    """Positions for two openings of these widths, as fractions of the outer wall.

    Among smooth stretches that face along an axis and have a free way out, the pair is taken
    that sends the fewest orbits out again within a few flights. Where a shape has no such
    stretches, the least flawed are used.
    """
    pairs, score, _ = _scored_pairs(shape, widths, seed)
    first, second = pairs[score.argmin()]
    return float(first), float(second)


def plausible_contacts(shape: Shape, widths: ArrayLike, count: int, seed: int) -> Floats:
    """Pairs of positions that a designer might have taken, as [pair, contact].

    They are drawn from the least flawed pairs, less the half with the most short paths.
    """
    pairs, score, rng = _scored_pairs(shape, widths, seed)
    sound = score // FLAW_PENALTY == score.min() // FLAW_PENALTY
    return rng.choice(pairs[score <= np.median(score[sound])], count)


def _scored_pairs(
    shape: Shape, widths: ArrayLike, seed: int
) -> tuple[Floats, Floats, np.random.Generator]:
    """Pairs of openings that do not overlap, their scores, and the random stream."""
    unit, sizes = unit_shape(checked_shape(shape), True), checked_widths(widths)
    spans = wall_spans(shape, unit, sizes)
    rng = next(generators(integer("seed", seed), Stream.CONTACTS, (0, 1)))
    given = (np.arange(PLACES) + rng.random()) / PLACES
    places = wall_fractions(shape, unit, given)
    (first, flaws_1, lead_1), (second, flaws_2, lead_2) = (
        _candidates(unit, places, span) for span in spans
    )
    apart = _apart(places[first, None], places[second])
    if not (apart > spans.sum() / 2).any():
        raise InputError("contacts this wide cannot be placed apart; narrow them or give positions")
    flaws = flaws_1[:, None] + flaws_2 + 4 * shapely.intersects(lead_1[:, None], lead_2)
    flaws = flaws + 4 * (apart < SPACING * spans.sum() / 2)
    flaws = flaws + _symmetric(shape, given[first], given[second], sizes.max())
    there = _short_paths(unit, places[first], places[second], spans, rng)
    back = _short_paths(unit, places[second], places[first], spans[::-1], rng)
    score = FLAW_PENALTY * flaws + (spans[0] * there + spans[1] * back.T) / spans.sum()
    i, j = np.nonzero(apart > spans.sum() / 2)
    return np.column_stack([given[first[i]], given[second[j]]]), score[i, j], rng


def _apart(a: Floats, b: Floats) -> Floats:
    return np.abs((a - b + 0.5) % 1 - 0.5)


def _candidates(unit: Shape, places: Floats, span: float) -> tuple[NDArray, NDArray, NDArray]:
    """The best places, with a count of their flaws and the strip that each one's lead covers."""
    z, normals = unit.wall_at(places[:, None] + CLEARANCE * span * np.linspace(-0.5, 0.5, 9))
    facing = normals[:, 4]
    axis = 1j ** np.round(np.angle(facing) / (math.pi / 2))
    tilted = np.abs(np.angle(facing / axis)) > MOST_TILT
    turns = np.abs(np.angle(normals[:, 1:] / normals[:, :-1]))
    # A corner puts its whole turn into one step.
    rough = (turns.sum(axis=1) > 2 * MOST_TILT) | (turns.max(axis=1) > MOST_TILT / 2)
    far = 2 * np.abs(table_of(unit).box).max() * axis[:, None]
    wall = shapely.LineString(as_points(unit.polylines(1e-5)[0]))
    shapely.prepare(wall)
    rays = shapely.linestrings(as_points(np.stack([z + 1e-3 * normals, z + far], axis=-1)))
    flaws = tilted + 2 * rough + 4 * shapely.intersects(wall, rays).any(axis=1)
    # The least flawed places, and enough others that a second contact finds room.
    good = np.flatnonzero(flaws == flaws.min())
    chosen = np.union1d(good[:: -(-len(good) // TRIED)], np.arange(0, PLACES, PLACES // 12))
    corners = np.concatenate([z, z + far], axis=1)[chosen]
    return chosen, flaws[chosen], shapely.convex_hull(shapely.multipoints(as_points(corners)))


def _symmetric(shape: Shape, first: Floats, second: Floats, width: float) -> NDArray[np.bool_]:
    """Pairs that share a symmetry of the shape, which would change the interference."""
    a, b = (shape.wall_at(at)[0] - complex(*shape.centroid) for at in (first[:, None], second))
    kept = np.zeros((len(first), len(second)), dtype=bool)
    if shape.symmetry.rotation % 2 == 0:
        kept |= np.abs(a + b) < width
    for angle in shape.symmetry.mirrors:
        image_a, image_b = (np.exp(2j * angle) * z.conj() for z in (a, b))
        on_line = (np.abs(image_a - a) < width) & (np.abs(image_b - b) < width)
        kept |= on_line | (np.abs(image_a - b) < width)
    return kept


def _short_paths(
    unit: Shape, sources: Floats, targets: Floats, spans: Floats, rng: np.random.Generator
) -> Floats:
    """As [source, target], the weighted share of orbits that soon reach either opening."""
    table, scores = table_of(unit), np.empty((len(sources), len(targets)))
    # An even lattice of places and angles, which is much less noisy than random ones.
    across = (np.arange(ORBITS) * (math.sqrt(5) - 1) / 2 + rng.random()) % 1 - 0.5
    sines = (2 * np.arange(ORBITS) + 1) / ORBITS - 1
    points, velocities = entering(unit, sources[:, None] + spans[0] * across, sines)
    record, distances = np.zeros((FLIGHTS + 1, FIELDS, ORBITS)), np.empty((FLIGHTS, ORBITS))
    for n, (source, p, v) in enumerate(zip(sources, points, velocities, strict=True)):
        record[0, [X, Y, VX, VY]] = p.real, p.imag, v.real, v.imag
        advance_singly(table, record, 0.0)
        fill_distances(table.walls, record, distances)
        weights = np.exp(-record[1:, TIME] / SHORT_LENGTH) / ORBITS
        weights[0] *= SIGHT_WEIGHT
        outer = distances <= table.outer_length
        hits, weights = distances[outer] / table.outer_length, weights[outer]
        returned = weights[_apart(hits, source) < spans[0] / 2].sum()
        scores[n] = returned + (_apart(targets[:, None], hits) < spans[1] / 2) @ weights
    return scores
