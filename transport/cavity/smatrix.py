"""The S-matrix of one cavity at one energy and flux."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import checked_widths
from billiard.classical.disorder import Disorder, unit_disorder
from billiard.quantum.differences.resolution import check_size
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, integer, number, pair, positive
from rmt.common.result import Caveat, Complexes, Result
from transport.cavity.ensemble import Ensemble
from transport.cavity.interior import REFERENCE_STEP, spacing_for
from transport.dot.potential import OwnPotential
from transport.figures import matrices as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SMatrix(Result):
    """The scattering matrix of a cavity at one energy and flux, as `smatrix` returns it.

    Attributes
    ----------
    matrix : ndarray of complex
        The dimensionless amplitudes, indexed by [outgoing, incoming] channel. The open channels of
        lead 1 come before those of lead 2, and in each lead the lowest mode comes first. The array
        has the shape (N₁ + N₂, N₁ + N₂).
    channels : (int, int)
        The pair (N₁, N₂) of open channels in the two leads, spin not counted.
    wavenumber : float
        The wavenumber, in the inverse of the shape's unit.
    flux : float
        The flux through the shape's area, in units of h/e.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    matrix: Complexes
    channels: tuple[int, int]
    wavenumber: float
    flux: float
    warnings: tuple[Caveat, ...] = ()

    @property
    def g(self) -> float:
        """The conductance from Landauer's formula, in e²/h with spin included."""
        first = self.channels[0]
        return float(2 * (np.abs(self.matrix[first:, :first]) ** 2).sum())

    def summary(self) -> list[tuple[str, str]]:
        return [("channels", "{} + {}".format(*self.channels)), ("g (e²/h)", f"{self.g:.6g}")]

    def plot(self, ax: Axes) -> Axes:
        """Draw the probabilities `|S|²` between all channels on `ax`, and return `ax`."""
        return figures.draw_smatrix(ax, self)


def smatrix(
    shape: Shape,
    *,
    positions: ArrayLike,
    widths: ArrayLike,
    wavenumber: float,
    flux: float = 0.0,
    potential: Any = None,
    disorder: Disorder | None = None,
    seed: int = DEFAULT_SEED,
    step: float = REFERENCE_STEP / 2,
) -> SMatrix:
    """Compute the scattering matrix of a billiard with two ideal leads, at one energy and flux.

    The wave equation is put on a square lattice and takes one sparse solve. This function takes no
    device, so its lengths are in the shape's own unit and need not be in m.

    Parameters
    ----------
    shape : billiard.Shape
        The cavity, in any unit of length.
    positions : (float, float)
        The centres of the leads, as fractions of the outer wall; see `billiard.Shape.wall_at`.
    widths : float or (float, float)
        The widths of the leads, in the shape's unit. One number serves for both.
    wavenumber : float
        The wavenumber, in the inverse of the shape's unit.
    flux : float
        The flux through the shape's area, in units of h/e. The leads are free of field.
    potential : callable or tuple of array_like, optional
        The potential V in the operator (−i∇ − a)² + V, in the inverse square of the shape's unit.
        Give a function of the arrays x and y, or a grid (x, y, V) with V indexed by [x, y]; x and y
        are in the shape's unit. Each lead keeps the profile that V has at its end.
    disorder : billiard.Disorder, optional
        Impurities and rough walls, with the mean free path in the shape's unit.
    seed : int
        The seed that chooses one sample of the disorder's random potential.
    step : float
        The upper limit on the lattice spacing times the wavenumber, dimensionless, from 0.01 to 1.
        One S-matrix follows individual resonances, so lower `step` until the matrix stops changing;
        no error is estimated here.

    Returns
    -------
    SMatrix
        The dimensionless matrix of shape (N₁ + N₂, N₁ + N₂) over the open channels, and the
        conductance `g` in e²/h.

    Examples
    --------
    A lead of width w has the whole part of wavenumber × w/π open channels. The matrix is unitary,
    and at zero flux it is also symmetric.

    >>> import numpy as np
    >>> import billiard
    >>> import transport
    >>> shape = billiard.asymmetric_stadium()
    >>> found = transport.smatrix(shape, positions=(0.05, 0.6), widths=0.6, wavenumber=13)
    >>> found.channels
    (2, 2)
    >>> s = found.matrix
    >>> np.allclose(s @ s.conj().T, np.eye(4)), np.allclose(s, s.T)
    (True, True)
    """
    size, places = math.sqrt(checked_shape(shape).area), pair("positions", positions)
    sizes = np.array([positive("each width", w) for w in checked_widths(widths).tolist()]) / size
    k, unit = positive("wavenumber", wavenumber) * size, shape.normalized()
    own = None if potential is None else OwnPotential.checked(potential, shape, size, size**-2)
    fastest = own.fastest(unit, k) if own else k
    spacing = spacing_for(unit, sizes, fastest, step, number("flux", flux))
    check_size(spacing, 0)
    alone = Ensemble.around(
        unit, places, sizes, spacing=spacing, seed=integer("seed", seed), shifts=0 * sizes, strain=0
    )
    alone.outline()
    interior = alone.filled(unit_disorder(disorder, shape.area), own).interior(0, k)
    energies, modes = interior.modes(np.array([k]))
    full = interior.scattering(energies, modes, interior.phases(flux))[0]
    is_open = modes.steps[0].imag > 0
    return SMatrix(
        matrix=full[np.ix_(is_open, is_open)],
        channels=(int(is_open[: modes.first].sum()), int(is_open[modes.first :].sum())),
        wavenumber=float(wavenumber),
        flux=float(flux),
    )
