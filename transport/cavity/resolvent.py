"""A few elements of a Hermitian matrix's resolvent, at many energies.

Householder reflections give H = Q T Q† with T real and tridiagonal, at a seventh of the cost of
the eigenvectors. With T's diagonal a and off-diagonal b, and the amplitudes c = A Q,

    A (z − H)⁻¹ A† = Σ_i l_i r_iᵀ / d_i,    d_i = z − a_i − b²_{i−1}/d_{i−1},

where l_i = c_i + (b_{i−1}/d_{i−1}) l_{i−1}, and r_i follows likewise from the conjugate of c_i.
The reflections are in single precision, which moves a level by about 10⁻⁴ spacings.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from rmt.common.jit import kernel
from rmt.common.result import Complexes, Floats

# Columns that LAPACK reflects together, and energies whose recursions stay in the cache.
_PANEL, _ENERGIES_AT_ONCE = 16, 16


def resolvent(matrix: np.ndarray, amplitudes: np.ndarray, energies: Complexes) -> Complexes:
    """A (z − H)⁻¹ A† as [energy, port, port], for the `amplitudes` A [port, state]."""
    diagonal, off_diagonal, rotated = _tridiagonal(matrix, amplitudes)
    green = []
    for start in range(0, len(energies), _ENERGIES_AT_ONCE):
        part = energies[start : start + _ENERGIES_AT_ONCE]
        left, right = _eliminate(diagonal, off_diagonal, rotated, part)
        green.append(left.mT @ right)
    return np.concatenate(green)


def _tridiagonal(matrix: np.ndarray, amplitudes: np.ndarray) -> tuple[Floats, Floats, Complexes]:
    """a, b and c [state, port]."""
    h, c = (np.array(x, dtype=np.complex64, order="F") for x in (matrix, amplitudes))
    ports, size = c.shape
    diagonal, off_diagonal = np.zeros((2, size), dtype=np.float32)
    scales, work = np.empty(size, np.complex64), np.empty(_PANEL * max(size, ports), np.complex64)
    _lapack("chetrd", b"U", size, h, size, diagonal, off_diagonal, scales, work, work.size)
    _lapack("cunmtr", b"R", b"U", b"N", ports, size, h, size, scales, c, ports, work, work.size)
    return diagonal.astype(float), off_diagonal.astype(float), c.T.astype(complex)


def _lapack(name: str, *arguments: Any) -> None:
    """Call SciPy's LAPACK directly, since its Python wrappers would hold the GIL."""
    status = np.zeros(1, np.intc)
    arrays = [np.asarray(x, np.intc if isinstance(x, int) else None) for x in (*arguments, status)]
    _routine(name, len(arrays))(*(array.ctypes.data for array in arrays))
    if status[0]:
        raise ArithmeticError(f"LAPACK's {name} refused its argument {-status[0]}")


@cache
def _routine(name: str, arguments: int) -> Any:
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


@kernel(fastmath={"contract", "nsz"})
def _eliminate(
    diagonal: Floats, off_diagonal: Floats, amplitudes: Complexes, energies: Complexes
) -> tuple[Complexes, Complexes]:
    """l/d and r as [energy, state, port]."""
    size, ports = amplitudes.shape
    left = np.empty((len(energies), size, ports), np.complex128)
    right = np.empty_like(left)
    for e, energy in enumerate(energies):
        inverse = 0j
        for i in range(size):
            b = off_diagonal[i - 1] if i else 0.0
            factor, pivot = b * inverse, energy - diagonal[i] - b * b * inverse
            inverse = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
            for p in range(ports):
                c = amplitudes[i, p]
                left[e, i, p] = inverse * (c + b * left[e, i - 1, p] if i else c)
                right[e, i, p] = c.conjugate() + (factor * right[e, i - 1, p] if i else 0j)
    return left, right
