"""Recompute the values that the tests store, by plain programs that share no solver with weakloc.

    python -m benchmarks.validation.references kappa | levels | profile | variance | integrals

Each prints its own value beside the stored one.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path

import numba
import numpy as np
from scipy import sparse
from scipy.integrate import quad
from scipy.sparse.linalg import eigsh, spsolve

import billiard
import rmt
from benchmarks.rows.delta_g import adaptive
from benchmarks.rows.high_levels import POINTS, SOURCES, scaling_window
from billiard.shapes.named import named_shape

TESTS = Path(__file__).parents[2] / "tests"
ORBITS, TIMES = 100_000, (100.0, 400.0)


@numba.njit(fastmath=True)
def _next_wall(lines: np.ndarray, circles: np.ndarray, p: complex, v: complex) -> tuple:
    """The length of the flight, and the unit normal where it ends."""
    best, normal = 1e9, 0j
    for start, end in lines:
        side, turn = end - start, (v.conjugate() * (end - start)).imag
        if turn > 0:
            length = ((start - p).conjugate() * side).imag / turn
            share = ((start - p).conjugate() * v).imag / turn
            if -1e-9 < length < best and -1e-9 <= share <= 1 + 1e-9:
                best, normal = length, -1j * side / abs(side)
    for centre, middle, cosine, sign in circles:
        b, radius = ((p - centre).conjugate() * v).real, abs(middle - centre)
        square = b * b - ((p - centre).conjugate() * (p - centre)).real + radius**2
        length = sign.real * math.sqrt(max(square, 0)) - b
        spoke = (p + length * v - centre) / radius
        on_arc = (spoke.conjugate() * (middle - centre)).real >= radius * (cosine.real - 1e-9)
        if square > 0 and -1e-9 < length < best and on_arc:
            best, normal = length, spoke * sign.real
    return best, normal


@numba.njit(fastmath=True)
def _swept(
    lines: np.ndarray,
    circles: np.ndarray,
    starts: np.ndarray,
    path: float,
    mirror: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """∫ ℓ dτ [orbit, time] at the `TIMES`."""
    found = np.zeros((len(starts), 2))
    for n, p in enumerate(starts):
        v, time, swept = np.exp(2j * np.pi * rng.random()), 0.0, 0.0
        while time < TIMES[1]:
            (length, normal), free = _next_wall(lines, circles, p, v), rng.exponential(path)
            flown, momentum = min(length, free), (p.conjugate() * v).imag
            for j in range(2):
                if time < TIMES[j] <= time + flown:
                    found[n, j] = swept + momentum * (TIMES[j] - time)
            p, time, swept = p + flown * v, time + flown, swept + momentum * flown
            if free < length:
                v = np.exp(2j * np.pi * rng.random())
            elif rng.random() < mirror:
                v -= 2 * (v.conjugate() * normal).real * normal
            else:
                v = -normal * np.exp(1j * np.arcsin(rng.uniform(-1, 1)))
            v /= abs(v)
    return found


def plain_kappa(shape: billiard.Shape, path: float | None = None, mirror: float = 1.0) -> str:
    """Half the slope of the swept area's variance between the `TIMES`."""
    unit = shape.normalized()
    pieces = [piece for loop in unit.loops for piece in loop]
    lines = [piece.path([0, 1]) for piece in pieces if isinstance(piece, billiard.Segment)]
    arcs = [piece for piece in pieces if isinstance(piece, billiard.Arc)]
    circles = [
        (complex(*arc.centre), arc.path(0.5), math.cos(arc.angle / 2), np.sign(arc.angle))
        for arc in arcs
    ]
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-1.5, 1.5, (2, 9 * ORBITS))
    walls = np.array(lines, complex).reshape(-1, 2), np.array(circles, complex).reshape(-1, 4)
    swept = _swept(*walls, (x + 1j * y)[unit.contains(x, y)], path or 1e12, float(mirror), rng)
    slopes = np.diff(swept**2).ravel() / (2 * np.ptp(TIMES))
    return f"{slopes.mean():.5g} ± {slopes.std() / math.sqrt(len(slopes)):.1g}"


def kappa() -> None:
    from tests.classical import test_disorder, test_kappa

    for name, parameters, stored, _ in test_kappa.INDEPENDENT:
        print(name, parameters, stored, plain_kappa(named_shape(name, **parameters)))
    for disorder, values in test_disorder.INDEPENDENT.items():
        for (name, shape), stored in zip(test_disorder.SHAPES.items(), values, strict=True):
            print(name, disorder, stored, plain_kappa(shape, *disorder))


def levels() -> None:
    """The scaling method, started beside each stored level. It does not check their count."""
    table = json.loads((TESTS / "waves/eigenvalues.json").read_text())
    shapes = {
        "quarter-stadium": billiard.quarter_stadium(straight=0.5),
        "asymmetric-stadium": billiard.asymmetric_stadium(),
        "asymmetric-stadium-high": billiard.asymmetric_stadium(),
    }
    for name, shape in shapes.items():
        stored, misses = np.array(table[name]["values"]), []
        for k in np.sqrt(stored):
            count = max(round(POINTS * SOURCES * k * shape.perimeter / math.pi), 300)
            wall = np.array(shape.wall_at((np.arange(count) + 0.5) / count))
            wall[0] -= complex(*shape.centroid)
            misses.append(np.abs(scaling_window(k + 0.01, 0.2, wall) ** 2 - k**2).min())
        in_spacings = np.array(misses) * shape.area / (4 * math.pi)
        print(f"{name}: median {np.median(in_spacings):.1g}, most {in_spacings.max():.1g} spacings")


def profile(spacing: float = 0.004) -> None:
    """k from the matrix elements among levels 51 to 300 of the asymmetric stadium.

    The stencil has five points, and a link that the wall cuts at the share θ adds 1/θ to the
    diagonal. The vector potential is the curl of χ, with −∇²χ = 1 and χ = 0 on the wall.
    """
    shape, axis = billiard.asymmetric_stadium(), np.arange(-2.2, 2.2, spacing)
    x, y = np.meshgrid(axis + shape.centroid[0], axis + shape.centroid[1], indexing="ij")
    inside, diagonal = shape.contains(x, y), np.zeros(x.shape)
    for step in (1, 0), (-1, 0), (0, 1), (0, -1):
        cut = inside & ~np.roll(inside, np.negative(step), (0, 1))
        shares = spacing * (np.arange(100)[:, None] + 0.5) / 100
        theta = shape.contains(x[cut] + step[0] * shares, y[cut] + step[1] * shares).mean(axis=0)
        diagonal[cut] += 1 / np.maximum(theta, 0.005) - 1
    ahead, kept = sparse.eye_array(len(axis), k=1), inside.ravel()
    one = sparse.eye_array(len(axis))
    hops = [sparse.kron(*pair, "csr")[kept][:, kept] for pair in ((ahead, one), (one, ahead))]
    matrix = sparse.diags_array(4 + diagonal[inside]) - sum(hop + hop.T for hop in hops)
    dx, dy = ((hop - hop.T) / 2 for hop in hops)
    values, states = eigsh(matrix.tocsc(), 300, sigma=0)
    states, chi = states[:, values.argsort()[50:]], spsolve(matrix.tocsc(), np.ones(kept.sum()))
    flow = (dy @ chi)[:, None] * (dx @ states) - (dx @ chi)[:, None] * (dy @ states)
    elements, growth = states.T @ flow, (np.arange(51, 301) / 175.5) ** 0.25
    # The elements are in units of 4π / area. Weyl's perimeter term widens the true mean spacing.
    wavenumbers = np.sqrt(np.sort(values)[50:]) / spacing
    density = 1 - shape.perimeter / (2 * shape.area * wavenumbers)
    squares = (math.pi * (elements - elements.T) / 2) ** 2
    squares *= np.outer(density / growth, density / growth)
    means = np.array([np.diagonal(squares, j).mean() for j in (1, 2, 3)])
    print(f"the nearest level {means[0] ** 0.5:.3f}, the nearest three {means.mean() ** 0.5:.3f}")


def variance(size: int = 160, samples: int = 4000) -> None:
    """var g for 1 + 1 ideal channels, from Gaussian matrices with a mean level spacing of 1."""
    rng, radius = np.random.default_rng(0), 2 * size / math.pi
    offsets = np.linspace(-8, 8, 161)
    fermi = np.cosh(offsets / 2) ** -2
    for unitary in (False, True):
        found = []
        for _ in range(samples):
            a = rng.normal(size=(size, size)) + (unitary and 1j * rng.normal(size=(size, size)))
            h = (a + a.conj().T) * radius / math.sqrt(8 * size * (1 + unitary))
            energies, states = np.linalg.eigh(h)
            # Any pair of rows is a pair of ideal leads; eight pairs share each matrix.
            for w in math.sqrt(radius / 2) * states[:16].reshape(8, 2, size):
                g = []
                for gamma, at in (0, offsets[80:81]), (2, offsets):
                    poles = 1 / (at[:, None] + 1j * gamma / (4 * math.pi) - energies)
                    k = (w * poles[:, None]) @ w.conj().T
                    s = np.abs(np.linalg.solve(np.eye(2) + 1j * k, np.eye(2) - 1j * k)) ** 2
                    lost, fed = 1 - s.sum(axis=1), 1 - s.sum(axis=2)
                    probe = lost[:, 0] * fed[:, 1] / lost.sum(axis=1) if gamma else 0
                    g.append(2 * (s[:, 1, 0] + probe))
                found.append((g[0][0], g[1][80], g[1] @ fermi / fermi.sum()))
        print("GUE" if unitary else "GOE", "at (γ, kT/d) = (0, 0), (2, 0), (2, 1):")
        print(np.var(found, axis=0))


def integrals() -> None:
    """Δ3 by adaptive quadrature of Y2, where weakloc takes the form factor; and δg by cubature."""
    from tests.rmt.test_theory import DELTA3
    from tests.transport.test_delta_g import REFERENCE

    def weighted(x: float, length: float, t: float) -> float:
        return (1 - x) ** 3 * (2 - 9 * x - 3 * x * x) * float(rmt.crossover_y2(x * length, t))

    for t, values in DELTA3.items():
        for length, stored in zip((2, 5, 10, 20), values, strict=True):
            found = length / 15 - length**2 / 15 * quad(weighted, 0, 1, (length, t), limit=200)[0]
            print(f"Δ3({length}) at t = {t}: {stored} {found:.7f}")
    for m, t, stored in REFERENCE:
        print(f"δg({t}, {m}): {stored} {adaptive(np.array([t]), 'gk21', 1e-7, m)[0]:.7f}")


if __name__ == "__main__":
    {f.__name__: f for f in (kappa, levels, profile, variance, integrals)}[sys.argv[1]]()
