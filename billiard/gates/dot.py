"""A dot that gates enclose, with its two openings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import ArrayLike

from billiard.figures import contacts as figures
from billiard.gates.growth import cut_regions, widened, with_arcs
from billiard.gates.layout import GateLayout, layout_of
from billiard.gates.stack import rings_of
from billiard.shapes.outline import outline
from billiard.shapes.pieces import Point, as_point, as_points
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError, number, positive
from rmt.common.result import Complexes, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An opening is tuned to this share of its width, which is under 0.05 channels, in so many steps.
TUNED_WITHIN, TUNING_STEPS = 0.01, 12
# The gates are drawn out to this many times the dot's size.
_SHOWN = 1.7


@dataclass(frozen=True, repr=False, kw_only=True)
class GatedDot(Shape):
    """A `Shape` that metal gates enclose, cut off across its two openings.

    Make one with `gated_dot`. Predictions, fits and simulations take the openings as their
    contacts, unless they are given `positions`. Lengths are in the unit in which the gates were
    drawn. A moved or scaled copy is a plain `Shape`.

    Attributes
    ----------
    loops : tuple of tuple
        The pieces of the outer wall and of each hole, as for any `Shape`.
    name : str
        The name under which results show the dot.
    layout : GateLayout
        The metal of the gates and the gaps in it, in the gates' unit.
    openings : tuple
        The two ends (x, y) of each opening, in the gates' unit. The opening further left comes
        first.
    depletion : float
        The distance from the metal to the wall, in the gates' unit.
    depletion_error : float
        The standard error of `depletion`, in the gates' unit.
    tuned : bool
        Whether the openings keep the device's channels whatever the depletion.
    """

    layout: GateLayout
    openings: tuple[tuple[Point, Point], ...]
    depletion: float
    depletion_error: float = 0.0
    tuned: bool = False

    @property
    def mouths(self) -> Complexes:
        """The `openings` as points x + iy in the gates' unit, indexed by [opening, end]."""
        return np.array(self.openings) @ np.array([1, 1j])

    @property
    def widths(self) -> Floats:
        """The widths of the two openings, as an array in the gates' unit."""
        return np.abs(self.mouths[:, 1] - self.mouths[:, 0])

    @cached_property
    def positions(self) -> tuple[float, float]:
        """The centres of the two openings, as fractions of the outer wall; see `wall_at`."""
        first, second = self.fractions_at(self.mouths.mean(axis=1)).tolist()
        return first, second

    @property
    def depletion_range(self) -> tuple[float, float]:
        """The least and the greatest depletion that leave two openings, in the gates' unit."""
        return self.layout.depletion_range

    def reservoirs(self) -> list[Any]:
        """Return the region beyond each opening, as Shapely polygons in the gates' unit."""
        return _cut(self.layout, self.depletion)[1]

    def outlines_of_gates(self) -> list[Complexes]:
        """Return the closed edges of the metal near the dot, as x + iy in the gates' unit."""
        wall = shapely.Polygon(as_points(self.polylines(1e-3)[0])).envelope
        near = self.layout.metal.intersection(shapely.affinity.scale(wall, _SHOWN, _SHOWN))
        return list(rings_of(near))

    def plot(self, ax: Axes, scale: float = 1.0) -> Axes:
        """Draw the gates, the dot and its openings.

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
        self.scaled(scale).plot(ax)
        gates = [scale * ring for ring in self.outlines_of_gates()]
        return figures.draw_openings(figures.draw_gates(ax, gates), list(scale * self.mouths))


def gated_dot(
    gates: Iterable[ArrayLike],
    *,
    inside: Point,
    depletion: float,
    depletion_error: float = 0.0,
    tuned: bool = False,
    name: str = "gated dot",
) -> GatedDot:
    """Find the dot that gates enclose, if the electrons keep a fixed distance from the metal.

    Parameters
    ----------
    gates : iterable of array_like or of shapely.Polygon
        The metal, as polygons in any unit of length. An array holds the vertices (x, y) as its
        rows. The polygons may overlap.
    inside : (float, float)
        A point (x, y) in the dot, in the gates' unit.
    depletion : float
        The distance from the metal to the dot's wall, in the gates' unit.
    depletion_error : float
        The standard error of `depletion`, in the gates' unit.
    tuned : bool
        Whether the openings keep the device's channels whatever the depletion, as is right when the
        channels were measured. Otherwise the error of the depletion also changes the channels.
    name : str
        The name under which results show the dot.

    Returns
    -------
    GatedDot
        The dot with its two openings, in the gates' unit.

    Raises
    ------
    InputError
        Unless the depletion leaves a dot with two openings; the message gives the depletions that
        do.

    Examples
    --------
    Two gates shaped like brackets face each other across gaps of 200 nm. A depletion of 50 nm on
    each side leaves openings of 100 nm.

    >>> import numpy as np
    >>> import billiard
    >>> outer = [(-600, 100), (-600, 500), (600, 500), (600, 100)]
    >>> inner = [(500, 100), (500, 400), (-500, 400), (-500, 100)]
    >>> upper = np.array(outer + inner)
    >>> dot = billiard.gated_dot([upper, -upper], inside=(0, 0), depletion=50)
    >>> print(f"{dot.widths[0]:.0f} {dot.widths[1]:.0f}")
    100 100
    """
    layout = layout_of(gates, inside)
    layout.check(positive("depletion", depletion))
    error = number("depletion_error", depletion_error, 0)
    return replace(grown(layout, float(depletion), name), depletion_error=error, tuned=bool(tuned))


def _cut(layout: GateLayout, depletion: float) -> tuple[Any, list[Any], Complexes]:
    centre = complex(*layout.centre)
    return cut_regions(layout.metal, depletion, layout.openings, centre, layout.radius)


def grown(layout: GateLayout, depletion: float, name: str) -> GatedDot:
    """For a depletion within the layout's range."""
    region, _, mouths = _cut(layout, depletion)
    wall, *holes = (with_arcs(r, layout.metal, depletion) for r in shapely.get_rings(region))
    loops = outline(wall, holes=holes).loops
    openings = tuple((as_point(a), as_point(b)) for a, b in mouths)
    return GatedDot(loops, name, layout=layout, openings=openings, depletion=depletion)


@lru_cache(maxsize=32)
def regrown(dot: GatedDot, depletion: float, widths: tuple[float, float] | None = None) -> GatedDot:
    """The dot at another depletion, and with its openings tuned to the `widths`."""
    layout = dot.layout
    for _ in range(TUNING_STEPS):
        changes = np.zeros(2) if widths is None else widths + (2 * depletion - layout.gaps)
        if (np.abs(changes) <= TUNED_WITHIN * np.array(widths or 1)).all():
            layout.check(depletion)
            return grown(layout, depletion, dot.name)
        metal = layout.metal
        for neck, change, gap in zip(layout.openings, changes, layout.gaps, strict=True):
            metal = widened(metal, neck, float(np.clip(change, -gap / 4, gap / 4)))
        layout = GateLayout.around(metal, layout.centre)
    raise InputError("the openings cannot be tuned to these channels; change the depletion")
