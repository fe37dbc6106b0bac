"""The paper's triple integral for the mean of |S_ab|² = |S₁|² + |S₂|², at all t in one pass.

Over -1 < λ < 1 and λ₁, λ₂ > 1, with q = 1 - λ², σ = λ₁ + λ₂ and Ω = (λ₁ - λλ₂)² + q(λ₂² - 1),

    |S_j|² = ½ ∫ ((1 + λ)/σ)^M exp(-2t(λ₂² - 1)) F_j / Ω,

    F₁ = P {[q(1 + E) - (λ₁² - λ₂²) D]/Ω + 4t [qE + λ₂² D]},
    F₂ = -G (1 - λ)/((1 + λ)σ) {(λ₁ - λ₂)[3 + 2(1 + λ)R] + 4t [(1 + λ)Q - λ₂² σ]}
         + D {1 + 2(1 - λ)R + (4t/σ) [(1 - λ)Q + λ₂² (λ₁ - λ₂)]},

where P = (1 - λ)/(1 + λ) + (λ₁² + λ₂² - 2)/σ², Q = λ₂ - λλ₁, R = (λ₁λ₂ - λ)/Ω, E = exp(-2tq),
D = 1 - E and G = 1 + E - D/(tq).

No function of t depends on λ₁, and none on both λ and λ₂. So λ₁ is integrated out once, which
leaves eight matrices on a grid in (λ, λ₂), and each t costs only products of these with vectors.

Substitutions:

- a = 1 - λ, b = λ₁ - 1, c = λ₂ - 1 avoid cancellation in the corner where Ω vanishes.
- λ₁ = λλ₂ + w sinh u, with w² = q(λ₂² - 1), flattens the ridge of 1/Ω along λ₁ = λ₂.
- x² = (1 - λ)/(1 + λ) and y² = λ₂² - 1 remove the inverse square roots that the ridge leaves.
  The trapezoid rule in log x and log y then resolves the scales 1/√M and 1/√t alike.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from rmt.common.result import Floats

# The grid resolves t up to this multiple of M; δg is then 3e-5, and its tail takes over.
RESOLVED_T_PER_CHANNEL = 2000.0
# The trapezoid rule errs by exp(-π²/2h) on a Gaussian in exp(u): 2e-11 at this step h.
_STEP = 0.2
# Gauss points along λ₁; the tests compare the result with an adaptive rule.
_INNER_POINTS = 48
# Each range ends where the integrand has fallen by this many e-folds, to 1e-11.
_DECAY = 25.0
# Below this 2tq the series of G is the more accurate; both err by about 1e-14 of 1 there.
_SERIES_BELOW = 0.01
# Values of t handled at once, which bounds the memory.
_BLOCK = 2048


def integrate(t: Floats, channels: float) -> Floats:
    """|S₁|² and |S₂|² as the rows of an array, for a flat array of resolved t."""
    q, y_squared, kernels = _kernels(channels)
    terms = np.empty((2, t.size))
    for start in range(0, t.size, _BLOCK):
        part = t[start : start + _BLOCK, None]
        z = 2 * part * q
        e, d, g = np.exp(-z), -np.expm1(-z), _g(z)
        factors = np.array([1 + e, d, part * e, part * d, g, part * g, d, part * d])
        pieces = np.einsum("ktj,tj->kt", factors @ kernels, np.exp(-2 * part * y_squared))
        terms[:, start : start + _BLOCK] = pieces.reshape(2, 4, -1).sum(axis=1)
    return terms


def _g(z: Floats) -> Floats:
    """G = 1 + exp(-z) - 2(1 - exp(-z))/z, which starts as z²/6."""
    large = np.maximum(z, _SERIES_BELOW)
    series = z * z * (1 / 6 - z * (1 / 12 - z * (1 / 40 - z * (1 / 180 - z / 1008))))
    return np.where(z < _SERIES_BELOW, series, 1 + np.exp(-large) + 2 * np.expm1(-large) / large)


def _log_rule(finest: float, end: float) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, end): even in the logarithm above `finest`, sparse below it."""
    u = np.arange(-math.log(_DECAY - 10), math.log(end / finest) + _STEP, _STEP)
    nodes = finest * np.exp(u - np.exp(-u))
    return nodes, _STEP * nodes * (1 + np.exp(-u))


@lru_cache(maxsize=64)
def _kernels(channels: float) -> tuple[Floats, Floats, Floats]:
    """q and y² on the grid, and the weight of each of the eight functions of t at each node."""
    # The narrowest feature is exp(-8tx²); the sparse part of the rule must start well below it.
    finest = 0.15 / math.sqrt(8 * RESOLVED_T_PER_CHANNEL * channels)
    x, dx = _log_rule(finest, math.sqrt(math.expm1(_DECAY / channels)))
    c_end = 2 * math.expm1(_DECAY / (channels + 1))
    y, dy = _log_rule(finest, math.sqrt(c_end * (c_end + 2)))
    plus = 2 / (1 + x * x)
    a, lambda2 = x * x * plus, np.sqrt(1 + y * y)
    c = y * y / (1 + lambda2)
    inner = _integrate_lambda1(a[:, None, None], plus[:, None, None], c[:, None], channels)
    return a * plus, y * y, inner * np.outer(x * plus**2 * dx, y / lambda2 * dy) / 2


def _integrate_lambda1(a: Floats, plus: Floats, c: Floats, channels: float) -> Floats:
    """The coefficients of 1 + E, D, tE, tD in F₁ and of G, tG, D, tD in F₂, integrated over λ₁."""
    q, lambda2_squared = a * plus, (1 + c) ** 2
    w, offset = np.sqrt(q * c * (2 + c)), a - c + a * c
    b_end = (2 + c) * math.expm1(_DECAY / (channels + 1))
    first, last = np.arcsinh(offset / w), np.arcsinh((offset + b_end) / w)
    nodes, weights = leggauss(_INNER_POINTS)
    ridge = w * np.sinh(first + (last - first) * (nodes + 1) / 2)
    b, omega = ridge - offset, ridge**2 + w**2
    sigma, difference = 2 + b + c, b - c
    measure = (plus / sigma) ** channels / np.sqrt(omega) * (weights * (last - first) / 2)

    def integral(integrand: Floats, weight: Floats) -> Floats:
        return np.einsum("ijk,ijk->ij", integrand, weight)[..., None]

    with_p = measure * (a / plus + (b * (2 + b) + c * (2 + c)) / sigma**2)
    over_omega, over_sigma = with_p / omega, measure / sigma
    p, plain = with_p.sum(axis=-1, keepdims=True), measure.sum(axis=-1, keepdims=True)
    r = (a + c + b * (1 + c)) / omega
    q_moment = integral(a - difference + a * b, over_sigma)
    moment = integral(difference, over_sigma)
    kernels = [
        q * over_omega.sum(axis=-1, keepdims=True),
        -integral(difference * sigma, over_omega),
        4 * q * p,
        4 * lambda2_squared * p,
        -a / plus * (3 * moment + 2 * plus * integral(difference * r, over_sigma)),
        -4 * a / plus * (plus * q_moment - lambda2_squared * plain),
        plain + 2 * a * integral(r, measure),
        4 * (a * q_moment + lambda2_squared * moment),
    ]
    return np.array(kernels)[..., 0]
