"""Triangular substitution for a block of vectors at once.

For a unit triangular factor F stored by columns, x_j ← x_j − Σ_{i ≠ j} conj(F_ij) x_i, for j
ascending if F is upper triangular and descending if lower. Each x_j is BLOCK numbers side by side
(real parts, then imaginary parts), so one entry of F costs one SIMD operation. Numba does not
vectorise so short a loop, hence the explicit vector type. That rests on Numba's internals, so
`factor` falls back on its library's own substitution if this module fails.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from rmt.common.jit import kernel

BLOCK = 8
# A factor in compressed columns: starts, row numbers and entries, with zeros on its diagonal.
Columns = tuple[np.ndarray, np.ndarray, np.ndarray]
_VECTOR = ir.VectorType(ir.DoubleType(), BLOCK)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__("SubstitutionBlock")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_BLOCK = _BlockType()
_intrinsic: Any = intrinsic  # Numba's annotations keep the typing context as an argument


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    offset = builder.mul(arguments[1], arguments[1].type(BLOCK))
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


@_intrinsic
def _load(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _BLOCK(array, types.intp), generate


@_intrinsic
def _store(_: Any, array: Any, row: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _BLOCK), generate


@_intrinsic
def _subtract_product(_: Any, total: Any, factor: Any, block: Any) -> Any:
    """total − factor × block."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane in range(BLOCK):
            lanes = builder.insert_element(lanes, arguments[1], ir.IntType(32)(lane))
        return builder.fsub(arguments[0], builder.fmul(lanes, arguments[2]))

    return _BLOCK(_BLOCK, types.float64, _BLOCK), generate


def substitute(upper: Columns, scale: np.ndarray, lower: Columns, rows: np.ndarray) -> np.ndarray:
    """L⁻† diag(scale) U⁻† applied to each of the `rows`."""
    solve, count = _solve_complex if np.iscomplexobj(scale) else _solve_real, len(rows)
    if count == BLOCK:
        return solve(upper, scale, lower, rows)
    blocks = np.pad(rows, ((0, -count % BLOCK), (0, 0))).reshape(-1, BLOCK, len(scale))
    return np.concatenate([solve(upper, scale, lower, block) for block in blocks])[:count]


@kernel()
def _solve_real(upper: Columns, scale: np.ndarray, lower: Columns, block: np.ndarray) -> np.ndarray:
    size = len(scale)
    x, result = np.empty((size, BLOCK)), np.empty_like(block)
    starts, rows, data = upper
    for j in range(size):
        for b in range(BLOCK):
            x[j, b] = block[b, j]
        _store(x, j, _reduced(_load(x, j), starts[j], starts[j + 1], rows, data, x))
    starts, rows, data = lower
    for j in range(size - 1, -1, -1):
        for b in range(BLOCK):
            x[j, b] *= scale[j]
        _store(x, j, _reduced(_load(x, j), starts[j], starts[j + 1], rows, data, x))
        for b in range(BLOCK):
            result[b, j] = x[j, b]
    return result


@kernel(inline="always")
def _reduced(
    total: Any, start: int, stop: int, rows: np.ndarray, data: np.ndarray, x: np.ndarray
) -> Any:
    for p in range(np.uint64(start), np.uint64(stop)):
        total = _subtract_product(total, data[p], _load(x, rows[p]))
    return total


@kernel()
def _solve_complex(
    upper: Columns, scale: np.ndarray, lower: Columns, block: np.ndarray
) -> np.ndarray:
    size = len(scale)
    x, result = np.empty((size, 2, BLOCK)), np.empty_like(block)
    starts, rows, data = upper
    for j in range(size):
        for b in range(BLOCK):
            x[j, 0, b], x[j, 1, b] = block[b, j].real, block[b, j].imag
        _reduce_complex(j, starts[j], starts[j + 1], rows, data, x)
    starts, rows, data = lower
    for j in range(size - 1, -1, -1):
        for b in range(BLOCK):
            scaled = complex(x[j, 0, b], x[j, 1, b]) * scale[j]
            x[j, 0, b], x[j, 1, b] = scaled.real, scaled.imag
        _reduce_complex(j, starts[j], starts[j + 1], rows, data, x)
        for b in range(BLOCK):
            result[b, j] = complex(x[j, 0, b], x[j, 1, b])
    return result


@kernel(inline="always")
def _reduce_complex(
    j: int, start: int, stop: int, rows: np.ndarray, data: np.ndarray, x: np.ndarray
) -> None:
    real, imag = _load(x, 2 * j), _load(x, 2 * j + 1)
    for p in range(np.uint64(start), np.uint64(stop)):
        x_real, x_imag = _load(x, 2 * rows[p]), _load(x, 2 * rows[p] + 1)
        real = _subtract_product(
            _subtract_product(real, data[p].real, x_real), data[p].imag, x_imag
        )
        imag = _subtract_product(
            _subtract_product(imag, data[p].real, x_imag), -data[p].imag, x_real
        )
    _store(x, 2 * j, real)
    _store(x, 2 * j + 1, imag)
