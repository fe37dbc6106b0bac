"""A dot whose walls are a smooth potential."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from billiard.figures import contacts as figures
from billiard.shapes.landscape import Landscape, bounds_of, grid_over
from billiard.shapes.pieces import Point, as_point, even_samples, length_of
from billiard.shapes.shape import Shape
from billiard.shapes.symmetry import Symmetry
from rmt.common.checks import positive
from rmt.common.result import Complexes, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.gates.stack import GateStack

# Means over the area take about this many points, which gives them to 10⁻⁴.
_POINTS = 60_000
# A potential that differs from its image by less than this share of the kinetic energy, in the
# root mean square, has that symmetry.
_SYMMETRY_TOLERANCE = 5e-3


@dataclass(frozen=True, repr=False, kw_only=True)
class SoftDot(Shape):
    """A `Shape` that is the Fermi contour of a potential, closed across its contacts.

    Make one with `screened_dot` from gates, or with `soft_dot` from a potential of your own.
    Orbits and waves feel the potential. The `area`, through which the flux is counted, is that
    inside the Fermi contour. Energies are squared wavenumbers, in the shape's unit of length to the
    power −2. A moved, turned or scaled copy carries the potential along, and has no `gates`.

    Attributes
    ----------
    loops : tuple of tuple
        The pieces of the Fermi contour, as for any `Shape`.
    name : str
        The name under which results show the dot.
    potential : callable
        The potential V, in unit⁻², at points x + iy.
    fermi_energy : float
        In unit⁻², from the same zero as V.
    walls : Shape
        The hard walls that close the dot. They cross each contact at its saddle. With gates they
        lie elsewhere so deep in the barrier that no electron reaches them.
    openings : tuple
        The two ends (x, y) of each contact on the `walls`, in the unit. Empty for a closed dot.
    subbands : tuple
        For each contact the bottoms of its subbands in unit⁻², up to the second one that is empty.
    gates : GateStack or None
        The gates, with the voltages that were found, and the wafer that make the potential.
    drawn : Shape or None
        The shape in which a potential of your own was given.
    leads : tuple or None
        The positions of the leads on that shape, and their widths in the unit.
    """

    potential: Landscape
    fermi_energy: float
    walls: Shape
    openings: tuple[tuple[Point, Point], ...] = ()
    subbands: tuple[tuple[float, ...], ...] = ()
    gates: GateStack | None = field(default=None, compare=False)
    drawn: Shape | None = field(default=None, compare=False)
    leads: tuple[Point, Point] | None = field(default=None, compare=False)

    @property
    def mouths(self) -> Complexes:
        """The `openings` as points x + iy in the unit, indexed by [contact, end]."""
        return np.reshape(self.openings, (-1, 2, 2)) @ np.array([1, 1j])

    @property
    def channels(self) -> tuple[int, ...]:
        """The number of subbands below the Fermi energy in each contact."""
        return tuple(int(np.searchsorted(bands, self.fermi_energy)) for bands in self.subbands)

    @cached_property
    def levels(self) -> float:
        """The number N = ∫ (E_F − V) dA/4π of levels below the Fermi energy: half the electrons."""
        points, values, _ = self._samples
        inside = values[self.contains(points.real, points.imag)]
        # Along a hard wall the points' own area is the less accurate, so it is made up for.
        return float(np.mean(self.fermi_energy - inside) * self.area / (4 * math.pi))

    @property
    def mean_potential(self) -> float:
        """The mean of V over the area, in unit⁻²."""
        return self.fermi_energy - 4 * math.pi * self.levels / self.area

    @property
    def lowest_potential(self) -> float:
        """The least V within the `walls`, in unit⁻²."""
        return float(self._samples[1].min())

    @cached_property
    def has_hard_walls(self) -> bool:
        """Whether electrons reach over a quarter of the `walls`, and not only the contacts."""
        points = even_samples(self.walls.polylines(1e-4)[:1], [400])[0]
        return bool(np.mean(self.potential(points) < self.fermi_energy) > 0.25)

    @cached_property
    def _samples(self) -> tuple[Complexes, Floats, float]:
        """Points that fill the `walls` evenly, V there, and the area that each stands for."""
        spacing = max(math.sqrt(self.area / _POINTS), math.sqrt(self.walls.area / _POINTS) / 3)
        # Turned, so that no straight wall runs along a row of points.
        turn = cmath.exp(0.4j)
        points = turn * grid_over(bounds_of(self.walls.polylines(1e-4)[0] / turn), spacing).ravel()
        points = points[self.walls.contains(points.real, points.imag)]
        return points, self.potential(points), self.walls.area / len(points)

    @cached_property
    def _staircase(self) -> tuple[Floats, Floats]:
        """Energies, and Weyl's mean number of levels below each, with the term of the walls."""
        _, values, cell = self._samples
        values, low = np.sort(values), self.lowest_potential
        energies = low + (self.fermi_energy - low) * np.sinh(np.linspace(0, 12, 1500)) / 10
        below = np.searchsorted(values, energies)
        bulk = cell * (below * energies - np.append(0, np.cumsum(values))[below])
        rings = self.walls.polylines(1e-4)
        lengths = np.array([length_of(ring) for ring in rings])
        counts = np.ceil(1000 * lengths / lengths.sum()).astype(int).tolist()
        at_wall = self.potential(even_samples(rings, counts)[0])
        edge = lengths.sum() * np.sqrt(np.maximum(energies[:, None] - at_wall, 0)).mean(axis=1)
        return energies, np.maximum.accumulate(bulk - edge) / (4 * math.pi)

    def mean_count(self, energy: Any) -> Any:
        """Compute Weyl's mean number of the closed dot's levels below an energy.

        Parameters
        ----------
        energy : float or array_like
            In unit⁻², from the same zero as V.

        Returns
        -------
        float or ndarray
            The dimensionless number, which serves to unfold the levels.
        """
        return np.interp(energy, *self._staircase)

    def with_levels(self, levels: float) -> SoftDot:
        """Return a dot with the same classical orbits and another number of electrons.

        Parameters
        ----------
        levels : float
            The number of levels that it has below the Fermi energy.

        Returns
        -------
        SoftDot
            The dot with V and the Fermi energy multiplied by one factor. It has no contacts.
        """
        factor = positive("levels", levels) / self.levels
        return replace(rescaled(self, factor, 0.0), openings=(), subbands=())

    @cached_property
    def symmetry(self) -> Symmetry:
        """The mirror lines and rotations that the Fermi contour and the potential share."""
        outline, centre = Shape(self.loops).symmetry, complex(*self.centroid)
        points, values, _ = self._samples
        wet = np.flatnonzero(values < self.fermi_energy)[::20]
        z, values = points[wet] - centre, values[wet]
        allowed = _SYMMETRY_TOLERANCE * (self.fermi_energy - self.mean_potential)

        def keeps(image: Complexes) -> bool:
            return bool(np.sqrt(np.mean((self.potential(centre + image) - values) ** 2)) < allowed)

        if outline.circular and keeps(z * cmath.exp(1j)):
            return outline
        mirrors = tuple(m for m in outline.mirrors if keeps(z.conj() * cmath.exp(2j * m)))
        turns = keeps(z * cmath.exp(2j * math.pi / outline.rotation))
        return Symmetry(mirrors, outline.rotation if turns else 1)

    def _mapped(self, a: complex, b: complex, c: complex) -> SoftDot:
        growth, mouths = abs(a) ** 2 - abs(b) ** 2, a * self.mouths + b * self.mouths.conj() + c
        return SoftDot(
            super()._mapped(a, b, c).loops,
            self.name,
            potential=self.potential.mapped(a, b, c),
            fermi_energy=self.fermi_energy / growth,
            walls=self.walls._mapped(a, b, c),
            openings=tuple((as_point(start), as_point(end)) for start, end in mouths),
            subbands=tuple(tuple(e / growth for e in bands) for bands in self.subbands),
        )

    def plot_density(self, ax: Axes, scale: float = 1.0) -> Axes:
        """Draw the density of the electrons, with the Fermi contour, the contacts and any gates.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw on.
        scale : float
            A dimensionless factor on all lengths, such as 1e-3 to show a layout in nm as µm.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.
        """
        wall = self.walls.polylines(1e-4)[0]
        middle = np.mean(np.reshape(bounds_of(wall), (2, 2)) @ [1, 1j])
        nodes = grid_over(bounds_of(middle + 1.3 * (wall - middle)), math.sqrt(self.area) / 120)
        density = 1 - self.potential(nodes) / self.fermi_energy
        if self.gates is None:
            density *= (self.drawn or self.walls).contains(nodes.real, nodes.imag)
        metal = [] if self.gates is None else self.gates.outlines()
        figures.draw_gas(ax, scale * nodes, density, {name: scale * z for name, z in metal})
        Shape(self.loops).scaled(scale).plot(ax)
        return figures.draw_openings(ax, list(scale * self.wet_mouths())) if self.openings else ax

    def wet_mouths(self) -> Complexes:
        """Return the parts of the `mouths` that lie inside the Fermi contour, in the same form."""
        along = self.mouths[:, :1] + np.diff(self.mouths) * np.linspace(0, 1, 400)
        return np.array([z[self.potential(z) < self.fermi_energy][[0, -1]] for z in along])


def rescaled(dot: SoftDot, factor: float, zero: float) -> SoftDot:
    """The dot with every energy E replaced by `factor` × (E − `zero`)."""
    return replace(
        dot,
        potential=dot.potential.rescaled(factor, zero),
        fermi_energy=factor * (dot.fermi_energy - zero),
        subbands=tuple(tuple(factor * (e - zero) for e in bands) for bands in dot.subbands),
        gates=None,
        drawn=None,
        leads=None,
    )


def grounded(dot: SoftDot) -> SoftDot:
    """The dot with its energies measured from its lowest point."""
    return rescaled(dot, 1.0, dot.lowest_potential)


def mean_energy(dot: SoftDot, level: float) -> float:
    """The inverse of `SoftDot.mean_count`."""
    energies, counts = dot._staircase
    return float(np.interp(level, counts, energies))
