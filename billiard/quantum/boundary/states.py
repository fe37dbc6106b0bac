"""From roots to levels: the norm of each wave, and the error that its residual allows.

A wave u solves the Helmholtz equation at E exactly, but is not quite zero on the wall. By Green's
formula the true level, with the eigenfunction φ, lies at E − ∮ u ∂φ/∂n ds / ∫ u φ. That shift is
applied with u in place of φ. The error is the same integral with no cancellation allowed. Norms and
overlaps come from Rellich's identity, ∮ (r·n) ∂u/∂n ∂v/∂n ds = 2E ∫ u v.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from billiard.quantum.boundary.basis import Basis
from billiard.quantum.differences.problem import MEAN_SPACING
from rmt.common.result import Complexes, Floats

# In mean spacings. A root with a larger error is a sum of sources that vanishes inside as well.
LARGEST_ERROR = 0.5
# Of an eigenvalue: the rounding of the wall's coordinates and of the Bessel functions.
ROUNDING = 1e-11


@dataclass(frozen=True)
class States:
    """Orthonormal waves of one window, at unit area, with their `eigenvalues` and `errors`.

    `values` and outward `slopes` are arrays [node of the wall, wave].
    """

    basis: Basis
    wavenumbers: Floats
    coefficients: Floats
    values: Floats
    slopes: Floats
    eigenvalues: Floats
    errors: Floats

    def __getitem__(self, chosen: slice | np.ndarray) -> States:
        arrays = {name: x[..., chosen] for name, x in vars(self).items() if name != "basis"}
        return replace(self, **arrays)

    def at(self, points: Complexes, directions: Complexes | None = None) -> Floats:
        """The waves, or their derivatives along `directions`, as [point, wave]."""
        return self.basis.waves(self.wavenumbers, self.coefficients, points, directions)


def states_of(basis: Basis, wavenumbers: Floats, coefficients: Floats) -> States:
    """The roots that are levels."""
    layout, copies = basis.layout, 2 ** len(basis.mirrors)
    weights, energy = copies * layout.weights, wavenumbers**2
    rellich = weights * (layout.points / layout.normals).real / 2
    values = basis.waves(wavenumbers, coefficients, layout.points)
    slopes = basis.waves(wavenumbers, coefficients, layout.points, layout.normals)
    norms = rellich @ slopes**2 / energy
    real = weights @ np.abs(values * slopes) < LARGEST_ERROR * MEAN_SPACING * norms
    coefficients, values, slopes = (
        x[:, real] / np.sqrt(norms[real]) for x in (coefficients, values, slopes)
    )
    wavenumbers, energy = wavenumbers[real], energy[real]
    errors = _errors(basis, weights, values, slopes) + ROUNDING * energy

    # Levels that agree within their errors come out as any mixtures of each other.
    apart = np.abs(energy[:, None] - energy)
    close = apart <= errors[:, None] + errors
    if close.sum() > len(close):
        overlaps = (slopes.T * rellich) @ slopes / np.outer(wavenumbers, wavenumbers)
        squares, axes = np.linalg.eigh(overlaps * close)
        mixing = axes / np.sqrt(np.maximum(squares, 1e-12)) @ axes.T
        coefficients, values, slopes = (x @ mixing for x in (coefficients, values, slopes))
        errors = _errors(basis, weights, values, slopes) + ROUNDING * energy
        errors += np.sum(np.abs(mixing) * apart, axis=0)
    eigenvalues = energy - weights @ (values * slopes)
    states = States(basis, wavenumbers, coefficients, values, slopes, eigenvalues, errors)
    return states[np.argsort(eigenvalues, kind="stable")]


def _errors(basis: Basis, weights: Floats, values: Floats, slopes: Floats) -> Floats:
    """∮ |u| |∂φ/∂n| ds.

    φ may hold some of u's neighbours, so the slope is at least their typical one. It also differs
    from u's by what the residual drives: at most the residual over the distance between nodes.
    The values themselves are interpolated in k, with an error that could cancel the residual.
    """
    typical = np.sqrt(np.sum(slopes**2, axis=1, keepdims=True) / max(slopes.shape[1], 1))
    residual = np.abs(values) + basis.interpolation_error()[:, None] * np.abs(slopes) / basis.centre
    first_order = weights @ (residual * np.maximum(np.abs(slopes), typical))
    return first_order + np.sum(values**2, axis=0)
