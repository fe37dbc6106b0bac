"""A 200-point curve of δg with nothing cached, against adaptive cubature at each point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.integrate import cubature

import transport
from benchmarks.harness import best_time
from rmt.common.result import Floats
from transport.exact import integral

TARGET = 100
CHANNELS = 6
T = np.linspace(0.025, 5, 200) ** 2
TOLERANCE = 1e-6
# The baseline is timed with the faster of these.
RULES = ("gk15", "gk21")


def on_the_cube(points: Floats, t: float, m: float) -> Floats:
    """The integrand of |S₁|² + |S₂|² on the unit cube.

    Polar coordinates in tan(θ/2) and sinh φ, for λ = cos θ and λ₂ = cosh φ, remove the singular
    corner, and λ₁ = λλ₂ + w tan ψ flattens the ridge of 1/Ω. Cubature then needs under ten
    subdivisions, where the paper's own variables leave it 1e-2 off after twenty-five.
    """
    s1, s2, s3 = points.T
    x_scale, y_scale, r = 1 / math.sqrt(m), 1 / math.sqrt(m / 4 + 2 * t), s1 / (1 - s1)
    x, y = x_scale * r * np.cos(s2 * np.pi / 2), y_scale * r * np.sin(s2 * np.pi / 2)
    lam, lam2, w = (1 - x * x) / (1 + x * x), np.sqrt(1 + y * y), 2 * x * y / (1 + x * x)
    reach = np.arctan2(w, 1 - lam * lam2)
    angle = reach * s3**2
    lam1, omega = lam * lam2 + w / np.tan(angle), (w / np.sin(angle)) ** 2
    q, total = 1 - lam**2, lam1 + lam2
    e, d = np.exp(-2 * t * q), -np.expm1(-2 * t * q)
    first = (x * x + (lam1**2 + lam2**2 - 2) / total**2) * (
        (q * (1 + e) - (lam1**2 - lam2**2) * d) / omega + 4 * t * (q * e + lam2**2 * d)
    )
    ratio, skew = 2 * (lam1 * lam2 - lam) / omega, lam2 - lam * lam1
    one = (lam1 - lam2) * (3 + (1 + lam) * ratio) + 4 * t * ((1 + lam) * skew - lam2**2 * total)
    two = 1 + (1 - lam) * ratio + 4 * t / total * ((1 - lam) * skew + lam2**2 * (lam1 - lam2))
    second = d * two - (1 + e - d / (t * q)) * x * x / total * one
    jacobian = np.pi * x_scale * y_scale * r / (1 - s1) ** 2 * reach * s3 / (1 + x * x) / lam2
    return ((1 + lam) / total) ** m * np.exp(-2 * t * y * y) * (first + second) * jacobian


def adaptive(t: Floats, rule: str, tolerance: float = TOLERANCE, m: float = CHANNELS) -> Floats:
    """δg at each t to an absolute `tolerance`."""
    cube = [0, 0, 0], [1, 1, 1]
    options = {"rule": rule, "rtol": 0, "atol": tolerance * 2 / m**2}
    squares = [cubature(on_the_cube, *cube, args=(each, m), **options).estimate for each in t]
    return m / 2 - m * m / 2 * np.array(squares)


def _cold_curve() -> Floats:
    integral._kernels.cache_clear()
    return transport.delta_g(T, CHANNELS)


def measure() -> dict[str, Any]:
    checked = slice(10, None, 20)
    rule = min(RULES, key=lambda rule: best_time(lambda: adaptive(T[checked], rule))[0])
    seconds, ours = best_time(_cold_curve, 5)
    baseline_seconds, theirs = best_time(lambda: adaptive(T, rule))
    reference = adaptive(T[checked], "gk21", TOLERANCE / 100)
    return {
        "ratio": baseline_seconds / seconds,
        "seconds": seconds,
        "baseline_seconds": baseline_seconds,
        "baseline": f"scipy.integrate.cubature ({rule}) at each of 200 points, to {TOLERANCE:g}",
        "error": float(np.abs(ours[checked] - reference).max()),
        "baseline_error": float(np.abs(theirs[checked] - reference).max()),
        "largest_difference": float(np.abs(ours - theirs).max()),
    }
