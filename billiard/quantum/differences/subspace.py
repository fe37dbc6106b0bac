"""Rayleigh–Ritz: the eigenvectors around a window of energies, and operators among them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from billiard.quantum.algebra.factor import ShiftedInverse
from billiard.quantum.algebra.lanczos import next_block, project_out
from billiard.quantum.differences.hamiltonian import Hamiltonian
from rmt.common.result import Floats, Ints
from rmt.common.tasks import run_tasks, stop_if_abandoned

# V₁ couples levels over the Thouless energy, ∝ √N spacings; the margin is this many times √N.
MARGIN = 3.0
# Lanczos vectors for each level within the bounds, and further blocks of them. The Ritz pairs then
# converge up to the bounds, which is all that a margin needs.
VECTORS_PER_LEVEL, SPARE_BLOCKS = 1.7, 8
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
    """The poles of the Green function among some nodes, with their `amplitudes` [node, pole].

    Those in the slice `inside` are eigenvalues, with the rows of `vectors` as their eigenvectors.
    The few others stand for all the remaining states.
    """

    poles: Floats
    amplitudes: np.ndarray
    inside: slice
    vectors: np.ndarray


def port_spectrum(
    matrix: sparse.csc_array,
    bounds: tuple[float, float],
    levels: float,
    nodes: Ints,
    sources: np.ndarray,
) -> PortSpectrum:
    """Block Lanczos on the shifted inverse, started from the columns `sources` on the `nodes`.

    About so many `levels` lie within the `bounds`. The Ritz pairs are a Padé approximant of the
    Green function between the sources, so no level needs to be counted. The vectors are kept in
    single precision, which halves the work and is ample for statistics.
    """
    inverse, size, width = ShiftedInverse(matrix, sum(bounds) / 2), matrix.shape[0], len(sources.T)
    steps = min(math.ceil(VECTORS_PER_LEVEL * levels / width) + SPARE_BLOCKS, size // width - 1)
    single = np.complex64 if np.iscomplexobj(matrix) else np.float32
    basis = np.zeros(((steps + 1) * width, size), dtype=single)
    projected = np.zeros((len(basis), steps * width), dtype=matrix.dtype)
    basis[:width, nodes] = sources.T
    for end in range(width, len(basis), width):
        stop_if_abandoned()
        newest, recent = slice(end - width, end), basis[max(0, end - 2 * width) : end]
        block = inverse.solve(basis[newest])
        projected[newest, newest] = project_out(block, recent.astype(block.dtype)).T[-width:]
        basis[end : end + width], coupling = next_block(block, basis[:end])
        projected[end : end + width, newest] = coupling.T
    ritz, mixing = np.linalg.eigh(projected[:-width])
    order = np.argsort(1 / ritz)
    poles, mixing = inverse.shift + 1 / ritz[order], mixing[:, order]
    inside = slice(*np.searchsorted(poles, bounds))
    vectors = mixing[:, inside].T.astype(single) @ basis[:-width]
    return PortSpectrum(poles, basis[:-width, nodes].T @ mixing, inside, vectors)
