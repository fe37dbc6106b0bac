"""Rayleigh–Ritz: operators in the span of the eigenvectors around a window of levels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from billiard.quantum.factor import ShiftedInverse, count_below
from billiard.quantum.hamiltonian import Hamiltonian
from billiard.quantum.lanczos import project_out
from billiard.quantum.problem import LatticeProblem
from rmt.common.result import Floats, Ints
from rmt.common.tasks import run_tasks

# V₁ couples levels over the Thouless energy, ∝ √N spacings; the margin is this many times √N.
MARGIN = 3.0
# Powers of the resolvent that describe the other states, and the relative size of the smallest
# combination that is kept. The error is second order in what is left out.
MOMENTS, SMALLEST_RESPONSE = 4, 1e-3
_ROWS_AT_ONCE = 64


def margin_for(levels: tuple[int, int]) -> int:
    return math.ceil(MARGIN * math.sqrt(levels[1])) + 10


def flux_terms(
    hamiltonian: Hamiltonian, anchor: Floats, basis: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """V₁ and V₂ for a unit field added to the links' phases `anchor`, and each row's |R ψ|²."""
    hopping, phases = hamiltonian.hopping, hamiltonian.tangential_phases
    if anchor.any():
        hopping = hopping * np.exp(-1j * anchor)
    odd, even = (
        hamiltonian.links(hopping * phases, sign=-1),
        hamiltonian.links(hopping * phases**2 / 2),
    )
    linear, norms = project(odd.astype(basis.dtype), basis)
    quadratic, _ = project(even.astype(basis.dtype), basis)
    return 1j * linear, quadratic, np.abs(norms - (np.abs(linear) ** 2).sum(axis=0))


def project(operator: sparse.csr_array, vectors: np.ndarray) -> tuple[np.ndarray, Floats]:
    """⟨m|O|n⟩ and |O ψ_n|², a few n at a time to save memory."""

    def part(start: int) -> tuple[np.ndarray, Floats]:
        image = operator @ np.ascontiguousarray(vectors[start : start + _ROWS_AT_ONCE].T)
        mirrored = image.conj()
        return (vectors @ mirrored).conj(), np.einsum("ij,ij->j", mirrored, image).real

    starts = [(start,) for start in range(0, len(vectors), _ROWS_AT_ONCE)]
    columns, norms = zip(*run_tasks(part, starts, label="Projecting"), strict=True)
    return np.hstack(columns), np.concatenate(norms)


class PortSpectrum(NamedTuple):
    """Eigenpairs around a window, and a few poles that stand for all other states at the ports.

    `vectors` are rows; `far_amplitudes` is [port, pole].
    """

    values: Floats
    vectors: np.ndarray
    far_values: Floats
    far_amplitudes: np.ndarray


def port_spectrum(
    problem: LatticeProblem,
    matrix: sparse.csc_array,
    field: float,
    energies: Floats,
    margin: int,
    ports: Ints,
) -> PortSpectrum:
    """What gives the Green function among the `ports`, with `margin` levels beyond the energies."""
    low, high = energies.min(), energies.max()
    first, last = count_below(matrix, low) + 1, count_below(matrix, high) + 1
    pairs = problem.eigenpairs(matrix, (max(1, first - margin), last + margin), field)
    inverse = ShiftedInverse(matrix, (low + high) / 2)
    gap = pairs.high - inverse.shift
    gap = min(gap, inverse.shift - pairs.low) if pairs.first > 1 else gap
    responses = _responses(inverse, pairs.vectors, ports, gap)
    values, mixing = np.linalg.eigh(project(matrix.tocsr(), responses)[0])
    return PortSpectrum(pairs.values, pairs.vectors, values, responses[:, ports].T @ mixing)


def _responses(
    inverse: ShiftedInverse, known: np.ndarray, ports: np.ndarray, gap: float
) -> np.ndarray:
    """Orthonormal rows, orthogonal to `known`, for the other states' response to the ports."""
    block = np.zeros((len(ports), known.shape[1]), dtype=known.dtype)
    block[np.arange(len(ports)), ports] = 1
    project_out(block, known)
    moments = []
    for _ in range(MOMENTS):
        block = gap * inverse.solve(block)
        project_out(block, known)
        moments.append(block)
    rows = np.concatenate(moments)
    squares, axes = np.linalg.eigh(rows @ rows.conj().T)
    kept = squares > SMALLEST_RESPONSE**2 * squares[-1]
    return (axes[:, kept] / np.sqrt(squares[kept])).conj().T @ rows
