"""Matrices of Bessel functions of the distances between two sets of points.

Beyond x = `NEAR`, the Hankel function is H_ν(x) = M exp(iθ), with μ = 4ν² and

    M² = (2/πx) [1 + (μ − 1)/8x² + …],    θ = x − (2ν + 1) π/4 + (μ − 1)/8x + …

(DLMF 10.18.17 and 10.18.18). That is one sine for each entry, written out as a polynomial so that
the loop runs in vectors, ten times faster than a library's scalar calls. SciPy gives the rest.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from rmt.common.jit import kernel
from rmt.common.result import Complexes, Floats, Ints

# From here the four terms of each series are good to 2e-11.
NEAR = 25.0
# The Taylor series of sin y after its first term: good to 4e-14 within |y| ≤ π/2.
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9))


def bessel_j0(points: Complexes, sources: Complexes) -> Floats:
    """J₀(|p − s|) as [set, point, source], from the arrays [set, point] and [set, source]."""
    return _matrices(special.j0, 0, math.pi / 4, points, sources, np.empty(0, complex))


def bessel_y0(points: Complexes, sources: Complexes) -> Floats:
    """Y₀(|p − s|), in the same way."""
    return _matrices(special.y0, 0, -math.pi / 4, points, sources, np.empty(0, complex))


def bessel_y0_slope(points: Complexes, sources: Complexes, directions: Complexes) -> Floats:
    """The derivative of Y₀(|p − s|) along each point's unit vector, which all sets share."""
    return _matrices(special.y1, 1, -3 * math.pi / 4, points, sources, -directions)


def _matrices(
    function: np.ufunc,
    order: int,
    phase: float,
    points: Complexes,
    sources: Complexes,
    directions: Complexes,
) -> Floats:
    out = np.empty((*points.shape, sources.shape[1]))
    x, y = np.ascontiguousarray(sources.real), np.ascontiguousarray(sources.imag)
    near, distances, cosines = _fill(points, x, y, directions, 4.0 * order**2, phase, out)
    out.reshape(-1)[near] = function(distances) * cosines
    return out


@kernel(fastmath={"contract"})
def _fill(
    points: Complexes,
    x: Floats,
    y: Floats,
    directions: Complexes,
    mu: float,
    phase: float,
    out: Floats,
) -> tuple[Ints, Floats, Floats]:
    """Write M sin θ, times the cosine to any `directions`, and list the entries that are near."""
    near, distances, cosines = np.empty(out.size, np.int64), np.empty(out.size), np.empty(out.size)
    size, found = x.shape[1], 0
    for n in range(len(points)):
        for i in range(points.shape[1]):
            point, directed = points[n, i], len(directions) > 0
            direction = directions[i] if directed else 0j
            distance, cosine = distances[found : found + size], cosines[found : found + size]
            _separations(point, x[n], y[n], direction, 0.0 if directed else 1.0, distance, cosine)
            _far_field(distance, cosine, mu, phase, out[n, i])
            for j in range(size):
                if distance[j] < NEAR:
                    near[found] = (n * points.shape[1] + i) * size + j
                    distances[found], cosines[found] = distance[j], cosine[j]
                    found += 1
    return near[:found], distances[:found], cosines[:found]


@kernel(fastmath={"contract"})
def _separations(
    point: complex,
    x: Floats,
    y: Floats,
    direction: complex,
    constant: float,
    distance: Floats,
    cosine: Floats,
) -> None:
    for j in range(len(x)):
        dx, dy = point.real - x[j], point.imag - y[j]
        length = math.sqrt(dx * dx + dy * dy)
        distance[j] = length
        cosine[j] = constant + (dx * direction.real + dy * direction.imag) / (length + 1e-300)


@kernel(fastmath={"contract"})
def _far_field(distance: Floats, cosine: Floats, mu: float, phase: float, out: Floats) -> None:
    m1 = (mu - 1) / 8
    m2 = m1 * (mu - 9) * 3 / 16
    m3 = m2 * (mu - 25) * 5 / 24
    m4 = m3 * (mu - 49) * 7 / 32
    t1, t2 = (mu - 1) / 8, (mu - 1) * (mu - 25) / 384
    t3 = (mu - 1) * (mu**2 - 114 * mu + 1073) / 5120
    t4 = (mu - 1) * (5 * mu**3 - 1535 * mu**2 + 54703 * mu - 375733) / 229376
    s1, s2, s3, s4, s5, s6, s7, s8 = _SINE
    for j in range(len(out)):
        u = 1 / distance[j]
        v = u * u
        theta = distance[j] + phase + u * (t1 + v * (t2 + v * (t3 + v * t4)))
        turns = np.floor(theta * (1 / math.pi) + 0.5)
        y = (theta - turns * math.pi) * (1 - 2 * turns + 4 * np.floor(turns * 0.5))
        z = y * y
        series = s1 + z * (s2 + z * (s3 + z * (s4 + z * (s5 + z * (s6 + z * (s7 + z * s8))))))
        modulus = math.sqrt(2 / math.pi * u * (1 + v * (m1 + v * (m2 + v * (m3 + v * m4)))))
        out[j] = modulus * (y + y * z * series) * cosine[j]
