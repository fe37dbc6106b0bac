"""Levels in a weak field, from the zero-field waves on the wall.

In the symmetric gauge dH/df = 2πi X·∇ at unit area, with X = (−y, x). A rotation commutes with the
Laplacian, so for any two solutions u and v of the Helmholtz equation, with Ē their mean eigenvalue,

    (E_v − E_u) ∫ (u X·∇v − v X·∇u)/2
        = ∮ [X_n (u_n v_n − u_t v_t + Ē u v) + X_t (u_t v_n + u_n v_t)],

where n and t mark the normal and tangential parts. Exact eigenfunctions would leave only the first
term. With the others, the division by a small E_v − E_u does not amplify the waves' residual.

High levels cross over within so little flux that H = E + f dH/df among their neighbours is enough.
The term a², and the levels further off, move all levels nearly alike.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from billiard.quantum.boundary.run import Run, Solver
from billiard.quantum.differences.problem import MEAN_SPACING
from billiard.shapes.shape import Shape
from rmt.common.result import Floats

# Levels further apart than this are not coupled, and so many are solved beyond either end.
BAND = 40
# In mean spacings, at zero flux. The grid that serves for statistics errs by as much.
TOLERANCE = 0.05
# In mean spacings: the levels' scatter σ at the largest flux, t = 1, if the band is halved. Levels
# further off act as a real perturbation, and change t by a share of at most about π²σ².
HALF_BAND_SCATTER = 0.1
# Up to this flux a² scatters the levels by no more than that: by about 0.02 f² at level 1000.
STRONGEST_FLUX = 1.0
# In mean spacings. The element of a closer pair is lost in rounding, and is left out; a share of
# such pairs above the second number means a symmetry, not chance.
CLOSEST_PAIR, MOST_CLOSE_PAIRS = 1e-3, 0.01


def weak_field_sweeps(
    shape: Shape, fluxes: Sequence[Floats], spans: Sequence[tuple[int, int]]
) -> list[tuple[Floats, Floats]] | None:
    """For each of some adjoining spans, at its own fluxes, what `sweep.statistical_sweep` gives.

    None if the levels are not certain, or the field is not weak enough.
    """
    if max(flux.max() for flux in fluxes) > STRONGEST_FLUX:
        return None
    lowest = max(1, spans[0][0] - BAND)
    run = Solver(shape.normalized()).solve((lowest, spans[-1][1] + BAND), TOLERANCE)
    if run is None or not run.meets(TOLERANCE):
        return None
    energies = run.joined("eigenvalues")
    if np.mean(np.diff(energies) < CLOSEST_PAIR * MEAN_SPACING) > MOST_CLOSE_PAIRS:
        return None
    elements, found = flux_elements(run), []
    for flux, (first, last) in zip(fluxes, spans, strict=True):
        start = max(first - BAND, lowest)
        part = slice(start - lowest, last + BAND - lowest + 1)
        kept, block = slice(first - start, last - start + 1), elements[part, part]
        values = np.array([_levels(energies[part], f * block, BAND)[kept] for f in flux])
        narrow = _levels(energies[part], flux.max() * block, BAND // 2)[kept]
        if np.std(narrow - values[flux.argmax()]) > HALF_BAND_SCATTER * MEAN_SPACING:
            return None
        found.append((values / shape.area, (block[kept, kept] / shape.area) ** 2))
    return found


def flux_elements(run: Run) -> Floats:
    """⟨m|dH/df|n⟩/i at unit area: real and antisymmetric."""
    layout = run.windows[0].basis.layout
    tangents = 1j * layout.normals
    rotation = 1j * layout.points / layout.normals * layout.weights
    across, along = rotation.real[:, None], rotation.imag[:, None]
    value, normal, energy = (
        run.joined("values"),
        run.joined("slopes"),
        run.joined("wavenumbers") ** 2,
    )
    tangential = np.hstack([window.at(layout.points, tangents) for window in run.windows])
    half = normal.T @ (across * normal / 2 + along * tangential)
    half += (value.T @ (across * value) * energy - tangential.T @ (across * tangential)) / 2
    gaps = energy - energy[:, None]
    gaps[np.abs(gaps) < CLOSEST_PAIR * MEAN_SPACING] = math.inf
    return 2 * math.pi * (half + half.T) / gaps


def _levels(energies: Floats, elements: Floats, band: int) -> Floats:
    coupling = np.triu(np.tril(elements), -band)
    return np.linalg.eigvalsh(np.diag(energies) + 1j * coupling) if coupling.any() else energies
