"""The S-matrix of one cavity at one energy and flux."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from billiard.classical.contacts.orbits import checked_widths
from billiard.classical.disorder import Disorder, unit_disorder
from billiard.shapes.shape import Shape, checked_shape
from rmt.common.checks import DEFAULT_SEED, integer, number, pair, positive
from rmt.common.result import Caveat, Complexes, Result
from transport.cavity.ensemble import Ensemble
from transport.cavity.interior import REFERENCE_STEP, STEP_RANGE, spacing_for
from transport.cavity.potentials import OwnPotential
from transport.figures import matrices as figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SMatrix(Result):
    """`matrix` [out, in] over the open `channels` of lead 1 and then of lead 2, lowest first."""

    matrix: Complexes
    channels: tuple[int, int]
    wavenumber: float
    flux: float
    warnings: tuple[Caveat, ...] = ()

    @property
    def g(self) -> float:
        """The conductance in e²/h, spin included."""
        first = self.channels[0]
        return float(2 * (np.abs(self.matrix[first:, :first]) ** 2).sum())

    def summary(self) -> list[tuple[str, str]]:
        return [("channels", "{} + {}".format(*self.channels)), ("g (e²/h)", f"{self.g:.6g}")]

    def plot(self, ax: Axes) -> Axes:
        """The probabilities |S|²."""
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
    """Scatter a wave through a shape with two ideal leads, by one sparse solve.

    Parameters
    ----------
    positions, widths
        Of the leads: fractions of the outer wall (see `Shape.wall_at`), and the shape's unit.
        One width serves for both.
    wavenumber
        In the inverse of the shape's unit.
    flux
        φ/φ0 through the shape's area. The leads are free of field.
    potential
        V in (−i∇ − a)² + V, in the shape's units: a function of the arrays x and y, or a grid
        (x, y, V[x, y]). Each lead keeps the profile that V has at its end.
    disorder, seed
        In the shape's unit; the seed chooses one sample of its random potential.
    step
        The most that the spacing times the wavenumber may be. One S-matrix follows individual
        resonances, so lower `step` until it stops changing; no error is estimated here.
    """
    size, places = math.sqrt(checked_shape(shape).area), pair("positions", positions)
    sizes = np.array([positive("each width", w) for w in checked_widths(widths).tolist()]) / size
    k, unit = positive("wavenumber", wavenumber) * size, shape.normalized()
    own = None if potential is None else OwnPotential.checked(potential, shape, size, size**-2)
    step, fastest = number("step", step, *STEP_RANGE), own.fastest(unit, k) if own else k
    spacing = spacing_for(unit, sizes, fastest, step, number("flux", flux))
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
