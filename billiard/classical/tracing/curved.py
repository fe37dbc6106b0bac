"""Where an orbit meets a patch of smooth wall: a root of G (see `collision`) along the patch."""

from __future__ import annotations

import math

from billiard.classical.tracing.patches import DEGREE
from billiard.classical.tracing.plane import Hit, cross, dot, flight_time, inlined, scaled
from billiard.classical.tracing.table import FIRST_END, LAST_END, OVERLAP, SKIN
from rmt.common.result import Complexes

# Within √rounding of the point where an orbit runs parallel to a patch, G is only noise. A
# grazing orbit is taken to land this far beyond that point, at unit area.
LEAST_HOP = 1e-8
# That noise moves a root by less than this, even on a nearly flat patch.
NEARBY = 1e-5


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
    """The first collision, from the one or two parts of the patch on which G′ is monotonic."""
    split = 1.0 if w == 0 else _inflection(patches, patch, p, v, w)
    best = (math.inf, p, v, 0.0)
    for part in range(1 if split == 1 else 2):
        low, high = (-1.0, split) if part == 0 else (split, 1.0)
        hit = _hit_between(patches, patch, p, v, w, low, high)
        best = hit if hit[0] < best[0] else best
    return best


@inlined
def _inflection(patches: Complexes, patch: int, p: complex, v: complex, w: float) -> float:
    """Where G″ changes sign, as it does where the wall bends like the orbit; otherwise 1."""
    low, high = -1.0, 1.0
    convex = _gap(patches, patch, low, p, v, w)[2] > 0
    if convex == (_gap(patches, patch, high, p, v, w)[2] > 0):
        return 1.0
    for _ in range(24):
        u = (low + high) / 2
        low, high = (u, high) if convex == (_gap(patches, patch, u, p, v, w)[2] > 0) else (low, u)
    return low


@inlined
def _hit_between(
    patches: Complexes, patch: int, p: complex, v: complex, w: float, low: float, high: float
) -> Hit:
    """Narrow the interval to where G rises, and find the root of G there."""
    miss = (math.inf, p, v, 0.0)
    if high - low == 2:
        g_low, rise_low = _end_gap(patches, patch, FIRST_END, p, v, w)
        g_high, rise_high = _end_gap(patches, patch, LAST_END, p, v, w)
    else:
        g_low, rise_low, _ = _gap(patches, patch, low, p, v, w)
        g_high, rise_high, _ = _gap(patches, patch, high, p, v, w)
    if rise_low <= 0 and rise_high <= 0:
        return miss
    if rise_low <= 0 or rise_high <= 0:
        sign = 1.0 if rise_high > 0 else -1.0
        u = (high * rise_low - low * rise_high) / (rise_low - rise_high)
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
    time = flight_time(z - p, v, w)
    if dot(z - p, v) <= 0 and dot(z - p, z - p) < NEARBY**2:
        # Rounding may have put the root just behind an orbit that is on the wall, heading out.
        here = slope + scaled(dot(p - z, slope) / dot(slope, slope), bend)
        if cross(v, here) > 0 and abs(cross(slope, p - z)) < SKIN * abs(slope):
            time, z, slope = 0.0, p, here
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
