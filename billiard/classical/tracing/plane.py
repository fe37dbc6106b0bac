"""The plane geometry that the collision kernels share; points are complex numbers."""

from __future__ import annotations

import math

from rmt.common.jit import kernel, supported

# These kernels allocate nothing, and counting references to their arrays would double their time.
inlined = kernel(fastmath={"contract", "nsz"}, **supported(forceinline=True, _nrt=False))

Hit = tuple[float, complex, complex, float]  # time, point, outward normal, curvature


@inlined
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inlined
def scaled(a: float, z: complex) -> complex:
    """a z in two multiplications; Numba would first make `a` complex."""
    return complex(a * z.real, a * z.imag)


@inlined
def flight_time(chord: complex, v: complex, w: float) -> float:
    """The chord of an arc makes the angle w t/2 with the velocity at its start."""
    if w == 0:
        return dot(chord, v)
    return 2 * math.atan2(abs(w) * dot(chord, chord) / 2, dot(chord, v)) / abs(w)
