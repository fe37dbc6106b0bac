"""The number of levels below a wavenumber, from one matrix on the wall and none of the levels.

Put the wall into the empty plane. By Krein's formula it removes φ/π levels from below k, where φ
is the sum of the phases of the eigenvalues of the single layer S = (i/4) H₀(k |r − r′|). Since
Im S ≥ 0, each phase lies between 0 and π, and no multiple of 2π is in doubt. What the wall removes
from the outside is smooth, and follows Weyl's law, if the outside traps no orbit, which
`countable` checks. That leaves the count inside,

    N(k) = A k²/4π + P k/4π − C − φ/π,

with the corner and curvature term C of the outside. The levels inside a hole are counted in the
same way and taken off. How near N comes to a whole number shows how well it is known.

Turing's method would need the levels over several periods of the shortest orbit: thousands of them
near level 100 000, where bouncing balls move the staircase by more than one.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from billiard.quantum.boundary.bessel import bessel_j0, bessel_y0
from billiard.quantum.boundary.sector import Chain, Mirror, Sector, images
from billiard.shapes.pieces import distances_along
from billiard.shapes.shape import SHARPEST_CORNER
from rmt.common.result import Complexes, Floats
from rmt.common.tasks import stop_if_abandoned

# The wavenumber times the step between points; they would alias at π.
STEP = 2.0
# At unit area the step stays below this, and no chain has fewer points than that.
LONGEST_STEP, FEWEST_POINTS = 0.01, 24
# Neighbours on either side whose weights are corrected for the kernel's logarithm.
NEIGHBOURS = 6
# Blocks of this size go to an eigensolver.
_SMALL = 16
# Rows of the matrix that are filled at once.
_ROWS = 64


def count_below(sector: Sector, wavenumber: float, refinement: float = 1.0) -> float:
    """N(k), not rounded. It is sharp if no level lies within a third of a spacing."""
    step = min(STEP / wavenumber, LONGEST_STEP) / refinement
    outer, *holes = sector.chains
    count = _weyl_term(outer, wavenumber)
    count -= _phase(_single_layer(sector.chains, sector.mirrors, wavenumber, step)) / math.pi
    for hole in holes:
        alone, mirrors = hole.reversed(), tuple(set(hole.ends or ()))
        count -= _weyl_term(alone, wavenumber)
        count += _phase(_single_layer([alone], mirrors, wavenumber, step)) / math.pi
    return count


def _weyl_term(chain: Chain, k: float) -> float:
    """N + φ/π for the region on the chain's left, with the mirror lines as its other walls."""
    lengths, area, turn = chain.integrals
    outside = np.maximum(math.pi + chain.turns, SHARPEST_CORNER)
    length, constant = lengths.sum() + chain.mirror_length, turn / (12 * math.pi)
    constant -= sum(_corner_term(angle, -1) for angle in outside[1 : -1 if chain.ends else None])
    if chain.ends:
        first, last = chain.ends
        constant -= _corner_term(outside[0] / 2, first.sign)
        constant -= _corner_term(outside[-1] / 2, last.sign)
        if first != last:
            constant += first.sign * last.sign / 16
    return (area * k**2 + length * k) / (4 * math.pi) + constant


def _corner_term(angle: float, sign: int) -> float:
    """Weyl's constant between a hard wall and one that reflects with this sign."""
    if sign < 0:
        return (math.pi**2 - angle**2) / (24 * math.pi * angle)
    return -(math.pi**2 + 2 * angle**2) / (48 * math.pi * angle)


def _single_layer(
    chains: list[Chain], mirrors: tuple[Mirror, ...], k: float, step: float
) -> np.ndarray:
    """4 S between evenly spaced points. Their weights would change no phase, and are left out."""
    parts = [_even_points(chain, step) for chain in chains]
    z = k * np.concatenate([points for points, _ in parts])
    matrix = np.zeros((len(z), len(z)), dtype=np.complex64)
    for first in range(0, len(z), _ROWS):
        rows = slice(first, first + _ROWS)
        for n, (sign, image) in enumerate(images(z[None, first:], mirrors)):
            real = bessel_y0(z[None, rows], image)[0]
            if n == 0:
                np.fill_diagonal(real, 0)
            matrix.real[rows, first:] -= sign * real
            matrix.imag[rows, first:] += sign * bessel_j0(z[None, rows], image)[0]
        matrix[rows.stop :, rows] = matrix[rows, rows.stop :].T
    start = 0
    for chain, (points, spacing) in zip(chains, parts, strict=True):
        size, weights = len(points), _corrections(k * spacing)
        for offset in range(-NEIGHBOURS, NEIGHBOURS + 1):
            other, signs = np.arange(size) + offset, np.ones(size)
            if chain.ends:
                signs[other < 0], signs[other >= size] = (end.sign for end in chain.ends)
                other = np.minimum(np.maximum(other, -1 - other), 2 * size - 1 - other)
            matrix[start + np.arange(size), start + other % size] += signs * weights[abs(offset)]
        start += size
    return matrix


def _even_points(chain: Chain, step: float) -> tuple[Complexes, float]:
    """Points at most `step` apart along the chain, and their spacing."""
    edges = np.append(0, np.cumsum(chain.integrals[0]))
    count = max(math.ceil(edges[-1] / step), FEWEST_POINTS)
    along = (np.arange(count) + 0.5) * edges[-1] / count
    groups, points = np.split(along, np.searchsorted(along, edges[1:-1])), []
    for piece, first, last, wanted in zip(chain.pieces, edges, edges[1:], groups, strict=False):
        u = np.linspace(0, 1, 4 * len(wanted) + 2)
        table = distances_along(piece.path(u))
        points.append(
            piece.path(np.interp((wanted - first) / (last - first), table / table[-1], u))
        )
    return np.concatenate(points), edges[-1] / count


def _corrections(x: float) -> Floats:
    """What to add to 4 S on the diagonal and beside it, for points x/k apart.

    On a straight wall, a wave exp(i θ j) with |θ| ≤ x meets the aliases θ + 2π m of the kernel's
    Fourier transform. The weights are fitted to cancel their sum.
    """
    theta = x * np.cos(np.linspace(0, math.pi / 2, 4 * NEIGHBOURS))
    m = 2 * math.pi * np.concatenate([np.arange(-200, 0), np.arange(1, 201)])[:, None]
    aliases = np.sum(2 / np.sqrt((theta + m) ** 2 - x**2) - 2 / np.abs(m), axis=0)
    # On a finer step than `STEP` the fit is degenerate, and the least weights are taken.
    waves = np.cos(np.outer(theta, np.arange(NEIGHBOURS + 1))) * np.append(1, [2] * NEIGHBOURS)
    weights = np.linalg.lstsq(waves, -aliases, rcond=1e-5)[0]
    weights[0] -= 2 / math.pi * (math.log(x / (4 * math.pi)) + np.euler_gamma)
    return weights


def _phase(matrix: np.ndarray) -> float:
    """The sum of the eigenvalues' phases: that of a block and of its Schur complement.

    Both again have Im ≥ 0. The block takes every other point, since adjoining ones could close a
    cavity, at whose resonances it would be singular.
    """
    if len(matrix) <= _SMALL:
        return float(np.sum(np.angle(np.linalg.eigvals(matrix) / 1j) + math.pi / 2))
    stop_if_abandoned()
    block, side = matrix[::2, ::2].copy(), matrix[::2, 1::2].copy()
    solved = lu_solve(lu_factor(block, check_finite=False), side, check_finite=False)
    return _phase(block) + _phase(matrix[1::2, 1::2] - side.T @ solved)
