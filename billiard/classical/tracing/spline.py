"""The value and the gradient of a B-spline of degree seven, in vector instructions.

A cubic spline would be cheaper, but the jumps in its third derivative resonate with the time step
and make an orbit's energy wander. Degree seven has eight weights each way, and a vector holds a
row of them twice: once for the spline and once for its slope. Numba forms no vectors within one
point, so this is written in LLVM's own instructions, which suit any processor.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy import fft
from scipy.interpolate import BSpline, PPoly

from rmt.common.result import Floats

WIDTH = 8
# The weights of a cell begin this many nodes before its own corner.
LEAD = 3
_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_FUSED = ("contract", "nsz")


def spline_weights(values: Floats) -> Floats:
    """The weights of the spline that passes through these values [x, y]."""
    bump = BSpline.basis_element(np.arange(WIDTH + 1.0) - WIDTH // 2)(np.arange(-LEAD, LEAD + 1))
    angles = (np.outer(np.arange(n), np.arange(-LEAD, LEAD + 1)) * np.pi / n for n in values.shape)
    return fft.idctn(fft.dctn(values) / np.outer(*(np.cos(angle) @ bump for angle in angles)))


def _spline_at(_: Any, weights: Any, stride: Any, first: Any, u: Any, v: Any) -> Any:
    """f, ∂f/∂u and ∂f/∂v at the fractions (u, v) of a cell, in single precision.

    The cell's 8 × 8 `weights` begin at the index `first`, in rows that lie `stride` apart.
    """
    result = types.UniTuple(types.float32, 3)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, step, start, along_u, along_v = arguments
        row = builder.gep(context.make_array(weights)(context, builder, array).data, [start])
        values, slopes = _polynomials()
        across = _horner(builder, np.hstack([values, slopes]), along_u)
        total = across.type([0.0] * 2 * WIDTH)
        for n in range(WIDTH):
            factors = _picked(builder, across, [n] * WIDTH + [WIDTH + n] * WIDTH)
            twice = _picked(builder, _loaded(builder, row), 2 * [*range(WIDTH)])
            total, row = _fused(builder, twice, factors, total), builder.gep(row, [step])
        basis = _horner(builder, np.hstack([slopes, values]), along_v)
        by_v, by_u = _sums(builder, builder.fmul(total, basis))
        swapped = _picked(builder, basis, np.roll(range(2 * WIDTH), WIDTH).tolist())
        value, _ = _sums(builder, builder.fmul(total, swapped))
        return context.make_tuple(builder, result, [value, by_u, by_v])

    return result(weights, types.int64, types.int64, types.float32, types.float32), build


spline_at: Any = intrinsic(_spline_at)


def _polynomials() -> tuple[Floats, Floats]:
    """The eight pieces of B and of B′ on a cell, as [power from the highest, piece]."""
    pieces = PPoly.from_spline(BSpline.basis_element(np.arange(WIDTH + 1.0)))
    values = pieces.c[:, WIDTH - 1 : 2 * WIDTH - 1][:, ::-1]
    return values, np.roll(np.arange(WIDTH)[::-1, None] * values, 1, axis=0)


def _loaded(builder: Any, place: Any) -> Any:
    return builder.load(builder.bitcast(place, ir.VectorType(_FLOAT, WIDTH).as_pointer()), align=4)


def _picked(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(places))(places))


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)


def _horner(builder: Any, coefficients: Floats, t: Any) -> Any:
    """The polynomials in the columns, at t."""
    kind = ir.VectorType(_FLOAT, coefficients.shape[1])
    spread = _picked(builder, builder.insert_element(kind(None), t, _INT(0)), [0] * kind.count)
    total = kind(coefficients[0].tolist())
    for row in coefficients[1:].tolist():
        total = _fused(builder, total, spread, kind(row))
    return total


def _sums(builder: Any, vector: Any) -> tuple[Any, Any]:
    """Of the vector's two halves."""
    for distance in (4, 2, 1):
        partners = [n ^ distance for n in range(2 * WIDTH)]
        vector = builder.fadd(vector, _picked(builder, vector, partners))
    return builder.extract_element(vector, _INT(0)), builder.extract_element(vector, _INT(WIDTH))
