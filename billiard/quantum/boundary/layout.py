"""Where the sources stand outside the wall, and where the wall is sampled, at one wavenumber.

The sources lie about a wavelength outside. They come nearer, and crowd in proportion, wherever the
wave cannot be continued that far: in a tight hollow of the wall, in a small hole, and at a corner
of angle π/ν, where the wave goes as r^ν and is singular unless ν is a whole number.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from billiard.quantum.boundary.sector import Chain, Sector, images
from billiard.shapes.pieces import Piece, as_points, distances_along
from billiard.shapes.shape import SHARPEST_CORNER
from rmt.common.result import Complexes, Floats

# The sources' usual distance from the wall, times the wavenumber.
DISTANCE = 7.0
# Lower levels get the layout of this wavenumber, at unit area: about that of level 300.
LOWEST_WAVENUMBER = 60.0
# The distance stays below this share of the largest disk that touches the wall from outside. The
# wave's continuation is singular at half of a hollow's radius.
HOLLOW_SHARE = 0.35
# The distance changes by at most this much for each unit of length along the wall.
GRADING = 0.6
# In a hole the distances scatter by this share. An even ring of sources cannot make the wave of
# its own resonance; on an uneven one, the spare sources can.
STAGGER = 0.1
# Sources that stand nearer than this share of the usual distance follow the scaling only in part.
MOBILE_SHARE = 0.15
# Nodes of the wall for each source, and the most in one Gauss panel.
NODES_PER_SOURCE, PANEL = 1.8, 24
# An acute and an obtuse corner leave this much less error than J_ν suggests; measured on polygons.
ACUTE_RELIEF, OBTUSE_RELIEF = 30.0, 3.0
# The errors of corners add up, so more than this many must share what these are allowed.
FEW_CORNERS = 6
# The least distance, times the wavenumber, that any feature is given.
NEAREST = 1e-3


class Fineness(NamedTuple):
    """Sources to a half wavelength and, where they crowd, to their distance from the wall.

    `corner` is the error, in mean spacings, that a corner's singularity may leave.
    """

    per_half_wave: float
    per_distance: float
    corner: float


@dataclass(frozen=True)
class WallLayout:
    """Gauss nodes of the wall with their outward normals and weights, and the sources.

    A source's `mobility` is the share of the scaling that it follows.
    """

    points: Complexes
    normals: Complexes
    weights: Floats
    sources: Complexes
    mobility: Floats


class _Samples(NamedTuple):
    """Close points of one piece: the parameter, the point, the outward normal, the arc length."""

    u: Floats
    z: Complexes
    normal: Complexes
    along: Floats


def lay_out(sector: Sector, wavenumber: float, fineness: Fineness) -> WallLayout:
    """The layout for a sector of a shape of unit area."""
    k = max(wavenumber, LOWEST_WAVENUMBER)
    share = fineness.corner / max(1, sector.corners / FEW_CORNERS)
    corners = [_corner_distances(chain, k, share) for chain in sector.chains]
    samples = [_sampled(*pair, k) for pair in zip(sector.chains, corners, strict=True)]
    wall = np.concatenate([part.z for chain in samples for part in chain])
    wall = np.concatenate([z for _, z in images(wall, sector.mirrors)])
    tree = KDTree(as_points(wall))

    def density(distance: Floats) -> Floats:
        return np.maximum(fineness.per_half_wave * k / math.pi, fineness.per_distance / distance)

    nodes, placed = [], []
    for chain, parts, at_corners in zip(sector.chains, samples, corners, strict=True):
        distances = _distances(chain, parts, at_corners, wall, tree, k)
        for piece, part, distance in zip(chain.pieces, parts, distances, strict=True):
            nodes.append(_gauss_nodes(piece, part.u, _integral(density(distance), part.z)))
        feet, offsets = _offset_curve(chain, parts, distances)
        measure = _integral(density(np.abs(offsets)), feet, feet + offsets)
        count = math.ceil(measure[-1])
        marks = (np.arange(count) + 0.5) * measure[-1] / count
        foot, offset = (np.interp(marks, measure, z) for z in (feet, offsets))
        stagger = 1 + chain.hole * np.random.default_rng(0).uniform(-STAGGER, STAGGER, count)
        placed.append((foot + stagger * offset, np.abs(offset)))
    points, normals, weights = map(np.concatenate, zip(*nodes, strict=True))
    sources, distance = map(np.concatenate, zip(*placed, strict=True))
    # At a re-entrant corner the offset curves of its two sides cross, and go on into the shape.
    gap, foot = KDTree(as_points(points)).query(as_points(sources))
    clear = ((sources - points[foot]) / normals[foot]).real > 0
    clear &= np.minimum(gap, tree.query(as_points(sources))[0]) > 0.75 * distance
    mobility = np.minimum(distance * k / (MOBILE_SHARE * DISTANCE), 1)
    return WallLayout(points, normals, weights, sources[clear], mobility[clear])


def _corner_distances(chain: Chain, k: float, share: float) -> Floats:
    """The distance within which each join's singularity moves a level by about that `share`.

    At a corner that is as J_ν(k r)², and at a step of the curvature as r³.
    """
    nu = math.pi / np.maximum(math.pi - chain.turns, SHARPEST_CORNER)
    strength = np.maximum(np.abs(nu - np.maximum(nu.round(), 1)), 1e-12)
    relief = np.select([nu > 2, nu > 1], [ACUTE_RELIEF, OBTUSE_RELIEF], 1)
    corner = 2 * nu * (relief * share / strength) ** (1 / (2 * nu))
    step = DISTANCE * np.cbrt(4 * share * k / np.maximum(chain.curvature_jumps, 1e-12))
    return np.clip(np.minimum(corner, step), NEAREST, DISTANCE) / k


def _sampled(chain: Chain, at_corners: Floats, k: float) -> list[_Samples]:
    """Points 2/k apart, and closer towards a corner that the sources approach."""
    parts = []
    for n, (piece, length) in enumerate(zip(chain.pieces, chain.integrals[0], strict=True)):
        u = [np.linspace(0, 1, math.ceil(k * length / 2) + 16)]
        for end in 0, 1:
            if at_corners[n + end] < DISTANCE / k:
                steps = np.exp(np.arange(math.log(at_corners[n + end] * k / 8), 2.5, 0.2))
                u.append(np.abs(end - steps[steps < k * length] / (k * length)))
        merged = np.unique(np.concatenate(u))
        z, velocity = piece.path(merged), piece.path(merged, 1)
        parts.append(_Samples(merged, z, -1j * velocity / np.abs(velocity), distances_along(z)))
    return parts


def _distances(
    chain: Chain, parts: list[_Samples], at_corners: Floats, wall: Complexes, tree: KDTree, k: float
) -> list[Floats]:
    """The sources' distance from each sample of each piece."""
    splits = np.cumsum([len(part.z) for part in parts])[:-1]
    z = np.concatenate([part.z for part in parts])
    normal = np.concatenate([part.normal for part in parts])
    room = HOLLOW_SHARE * _outer_radius(z, normal, wall, tree, DISTANCE / k / HOLLOW_SHARE)
    limits = np.split(np.maximum(room, NEAREST / k), splits)
    for n, (part, limit) in enumerate(zip(parts, limits, strict=True)):
        for end, half in enumerate([part.u < 0.5, part.u >= 0.5]):
            if chain.turns[n + end] < -1e-9:  # the disks shrink to nothing at a re-entrant corner
                limit[half] = np.maximum(limit[half], at_corners[n + end])
            limit[-end] = min(limit[-end], at_corners[n + end])
    limit, along = np.concatenate(limits), distances_along(z)
    if chain.ends is None:
        limit, along = np.tile(limit, 3), np.concatenate([along + n * along[-1] for n in range(3)])
    rise = GRADING * along
    forwards = np.minimum.accumulate(limit - rise) + rise
    backwards = np.minimum.accumulate((limit + rise)[::-1])[::-1] - rise
    graded = np.minimum(forwards, backwards)
    return np.split(graded if chain.ends else graded[len(z) : 2 * len(z)], splits)


def _outer_radius(
    z: Complexes, normal: Complexes, wall: Complexes, tree: KDTree, largest: float
) -> Floats:
    """The radius of the largest empty disk that touches the wall from outside at each point."""
    radius, active = np.full(len(z), largest), np.arange(len(z))
    while len(active):
        gap, nearest = tree.query(as_points(z[active] + radius[active] * normal[active]))
        cut = (gap < 0.98 * radius[active]) & (radius[active] > 1e-6 * largest)
        active, chord = active[cut], wall[nearest[cut]] - z[active[cut]]
        radius[active] = np.abs(chord) ** 2 / (2 * (chord / normal[active]).real)
    return radius


def _offset_curve(
    chain: Chain, parts: list[_Samples], distances: list[Floats]
) -> tuple[Complexes, Complexes]:
    """Points of the wall and the steps from there to the sources, which fan out at a corner."""
    fan, feet, offsets = np.linspace(0, 0.5, 9), [], []
    for n, (part, distance) in enumerate(zip(parts, distances, strict=True)):
        before, after = np.exp(1j * np.outer(np.maximum(chain.turns[n : n + 2], 0), fan))
        normal = np.concatenate(
            [part.normal[0] / before[::-1], part.normal, part.normal[-1] * after]
        )
        feet.append(np.pad(part.z, len(fan), mode="edge"))
        offsets.append(np.pad(distance, len(fan), mode="edge") * normal)
    return np.concatenate(feet), np.concatenate(offsets)


def _integral(density: Floats, *curves: Complexes) -> Floats:
    """The running integral of a density along whichever of the curves is the longest there."""
    steps = np.abs(np.diff(curves)).max(axis=0)
    return np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * steps))


def _gauss_nodes(piece: Piece, u: Floats, measure: Floats) -> tuple[Complexes, Complexes, Floats]:
    """Points, outward normals and weights, in panels that each face equally many sources."""
    wanted = NODES_PER_SOURCE * measure[-1] + 4
    panels = math.ceil(wanted / PANEL)
    nodes, weights = _gauss_rule(math.ceil(wanted / panels))
    edges = np.interp(np.linspace(0, measure[-1], panels + 1), measure, u)
    half = np.diff(edges)[:, None] / 2
    t = (edges[:-1, None] + half * (nodes + 1)).ravel()
    velocity = piece.path(t, 1)
    speed = np.abs(velocity)
    return piece.path(t), -1j * velocity / speed, (half * weights).ravel() * speed


_gauss_rule = cache(np.polynomial.legendre.leggauss)
