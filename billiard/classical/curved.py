"""Where an orbit meets a patch of smooth wall: a root of G (see `collision`) along the patch."""

from __future__ import annotations

import math

from billiard.classical.patches import DEGREE
from billiard.classical.plane import Hit, cross, dot, flight_time, inlined, scaled
from billiard.classical.table import FIRST_END, LAST_END, OVERLAP, SKIN
from rmt.common.result import Complexes

# Within √rounding of the point where an orbit runs parallel to a patch, G is only noise. A
# grazing orbit is taken to land this far beyond that point, at unit area.
LEAST_HOP = 1e-8


@inlined
def _on_patch(patches: Complexes, patch: int, u: float) -> tuple[complex, complex, complex]:
    """z, z′ and z″ by Horner's rule."""
    z, slope, half_bend = patches[patch, DEGREE], 0j, 0j
    for power in range(DEGREE - 1, -1, -1):
        half_bend = scaled(u, half_bend) + slope
        slope = scaled(u, slope) + z
        z = scaled(u, z) + patches[patch, power]
    return z, slope, half_bend + half_bend


@inlined
def _gap(
    patches: Complexes, patch: int, u: float, p: complex, v: complex, w: float
) -> tuple[float, float, float]:
    """G and its first two derivatives along the patch. Where G rises, the orbit heads out."""
    z, slope, bend = _on_patch(patches, patch, u)
    r = z - p
    velocity = v + complex(-w * r.imag, w * r.real)
    second = cross(velocity, bend) - w * dot(slope, slope)
    return cross(v, r) - w * dot(r, r) / 2, cross(velocity, slope), second


@inlined
def _end_gap(
    patches: Complexes, patch: int, end: int, p: complex, v: complex, w: float
) -> tuple[float, float]:
    r = patches[patch, end] - p
    velocity = v + complex(-w * r.imag, w * r.real)
    return cross(v, r) - w * dot(r, r) / 2, cross(velocity, patches[patch, end + 1])


@inlined
def hit_patch(patches: Complexes, patch: int, p: complex, v: complex, w: float) -> Hit:
    """Narrow the patch to where G rises, and find the root of G there."""
    miss = (math.inf, p, v, 0.0)
    low, high = -1.0, 1.0
    g_low, rise_low = _end_gap(patches, patch, FIRST_END, p, v, w)
    g_high, rise_high = _end_gap(patches, patch, LAST_END, p, v, w)
    if rise_low <= 0 and rise_high <= 0:
        return miss
    if rise_low <= 0 or rise_high <= 0:
        sign = 1.0 if rise_high > 0 else -1.0
        u = (rise_low + rise_high) / (rise_low - rise_high)
        u = _rising_root(patches, patch, p, v, w, 1, sign, u, low, high)
        u = min(max(u + sign * LEAST_HOP / abs(patches[patch, 1]), low), high)
        g = _gap(patches, patch, u, p, v, w)[0]
        low, g_low, high, g_high = (u, g, high, g_high) if sign > 0 else (low, g_low, u, g)
    if g_low > OVERLAP or g_high < -OVERLAP:
        return miss
    if g_low >= 0 or g_high <= 0:
        u = low if g_low >= 0 else high
    else:
        u = (low * g_high - high * g_low) / (g_high - g_low)
        u = _rising_root(patches, patch, p, v, w, 0, 1.0, u, low, high)
    z, slope, bend = _on_patch(patches, patch, u)
    time = 0.0 if dot(z - p, z - p) < SKIN**2 else flight_time(z - p, v, w)
    if time < 0:
        return miss
    slowness = 1 / math.sqrt(dot(slope, slope))
    normal = scaled(slowness, complex(slope.imag, -slope.real))
    return time, z, normal, cross(slope, bend) * slowness**3


@inlined
def _rising_root(
    patches: Complexes,
    patch: int,
    p: complex,
    v: complex,
    w: float,
    order: int,
    sign: float,
    u: float,
    low: float,
    high: float,
) -> float:
    """Newton's method on `sign` times G or G′, with bisection wherever it leaves the bracket."""
    for _ in range(64):
        g, first, second = _gap(patches, patch, u, p, v, w)
        value, slope = (g, first) if order == 0 else (first, second)
        low, high = (u, high) if sign * value < 0 else (low, u)
        step = value / slope
        if not low <= u - step <= high:
            u = (low + high) / 2
            continue
        u -= step
        if abs(step) < 1e-9:  # the next step would be below rounding
            break
    return u
