"""Join a gated dot to its leads through its real constrictions.

Beyond each opening the depleted gates flare out. The cavity follows them until they are a
wavelength wider than the opening, and a straight lead of that width goes on from there. So the
constriction, and not the lead, decides which channels pass, and it may face any way.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from billiard.gates.dot import GatedDot
from billiard.gates.enclosure import pieces_between, region_inside, shape_of, side_through
from billiard.shapes.outline import polygon
from billiard.shapes.pieces import as_point, as_points
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Complexes
from transport.cavity.geometry import SAGITTA, STUB_LENGTH, Cavity, Stub, nearest_axis

# In the lead's width: the furthest that a constriction is followed, and the steps in which it is.
LONGEST, _STEP = 2.0, 0.05
# In wavelengths: how far behind a soft dot's Fermi contour the lattice goes on. The mean
# conductance needs less than a spectrum does.
KEPT_BARRIER = 0.6
# In √area. Joins the polygons along the sides that they share.
_SNAP = 1e-9
_SOFT_REMEDY = "the waves cannot be solved for this layout, so take the curve of its orbits"


@dataclass(frozen=True)
class Constrictions:
    """A dot's rings, its `mouths` [opening, end], and the ring of the region `beyond` each."""

    dot: tuple[Complexes, ...]
    mouths: Complexes
    beyond: tuple[Complexes, ...]
    wavelength: float
    remedy: str = "give positions, to attach the leads to the dot's wall"

    @classmethod
    def flaring(cls, unit: SoftDot, wavelength: float) -> Constrictions:
        """Of a soft dot. Its potential guides the waves, so the walls only need to keep clear."""
        barrier, wet = KEPT_BARRIER * wavelength, unit.wet_mouths()
        reached = region_inside(Shape(unit.loops)).buffer(barrier, 4)
        across = shapely.multilinestrings(as_points(wet)).buffer(barrier, cap_style="square")
        kept = region_inside(unit.walls).intersection(reached.union(across))
        inside = shape_of(pieces_between(kept, [])[0], unit.name, wavelength / 100)
        mouths = np.array([side_through(inside, mouth.mean()) for mouth in wet]) @ np.array([1, 1j])
        # Each lead keeps to its own side, in case the contacts lie side by side.
        middles = shapely.multipoints(as_points(mouths.mean(axis=1)))
        sides = shapely.voronoi_polygons(middles, extend_to=kept.buffer(10), ordered=True).geoms
        beyond = []
        for (start, end), side in zip(mouths, sides, strict=True):
            reach = (LONGEST + 1) * (abs(end - start) + wavelength) * np.sign(end - start)
            corners = np.array([start, start - (1 + 1j) * reach, end + (1 - 1j) * reach, end])
            wedge = shapely.Polygon(as_points(corners)).intersection(side.buffer(-wavelength / 20))
            parts = shapely.get_parts(wedge.difference(region_inside(inside)))
            middle = shapely.Point(as_point((start + end) / 2))
            beyond.append(_ring(parts[shapely.distance(parts, middle).argmin()].exterior))
        return cls(
            tuple(inside.polylines(SAGITTA)), mouths, tuple(beyond), wavelength, _SOFT_REMEDY
        )

    @classmethod
    def of(cls, dot: GatedDot, wavelength: float, frame: Shape | None = None) -> Constrictions:
        """Scaled as gives the dot, or else the `frame`, unit area about its centroid.

        The `wavelength` is measured there.
        """
        size, centre, beyond = (frame or dot).area ** 0.5, complex(*(frame or dot).centroid), []
        for mouth, region, width in zip(dot.mouths, dot.reservoirs(), dot.widths, strict=True):
            middle = shapely.Point(as_point(mouth.mean()))
            reach = (LONGEST + 1) * (width + wavelength * size)
            parts = shapely.get_parts(region.intersection(middle.buffer(reach)))
            beyond.append(_ring(parts[shapely.distance(parts, middle).argmin()].exterior))
        drawn = cls(tuple(dot.polylines(SAGITTA)), dot.mouths, tuple(beyond), wavelength)
        return drawn.mapped(lambda z: (z - centre) / size)

    @property
    def normals(self) -> Complexes:
        """Outwards."""
        across = self.mouths[:, 1] - self.mouths[:, 0]
        return -1j * across / np.abs(across)

    def mapped(self, image: Callable[[Complexes], Complexes]) -> Constrictions:
        rings, beyond = (tuple(map(image, group)) for group in (self.dot, self.beyond))
        return Constrictions(rings, image(self.mouths), beyond, self.wavelength, self.remedy)

    def cavity(self, spacing: float) -> Cavity:
        outer, *holes = map(as_points, self.dot)
        dot = shapely.Polygon(outer, holes)
        leads, stubs = zip(*(self._lead(n, spacing) for n in range(2)), strict=True)
        whole = shapely.union_all([dot, *leads], grid_size=_SNAP)
        overlap = dot.area + leads[0].area + leads[1].area - whole.area
        if whole.geom_type != "Polygon" or overlap > SAGITTA or leads[0].intersects(leads[1]):
            raise InputError(
                "straight leads beyond the two openings run into each other or into the dot; "
                + self.remedy
            )
        wall, *islands = map(shapely.get_coordinates, shapely.get_rings(whole))
        # Where a lead runs along the dot's wall, rounding leaves slivers between them.
        islands = [ring for ring in islands if shapely.Polygon(ring).area > SAGITTA]
        return Cavity(polygon(wall, holes=islands), list(stubs), list(self.dot), self.mouths)

    def _lead(self, n: int, spacing: float) -> tuple[shapely.Polygon, Stub]:
        """The outer half of one constriction with its stub."""
        middle, axis = self.mouths[n].mean(), nearest_axis(self.normals[n])
        width = abs(self.mouths[n, 1] - self.mouths[n, 0]) + self.wavelength
        beyond = shapely.Polygon(as_points(self.beyond[n]))

        def strip(start: float, end: float) -> shapely.Polygon:
            corners = np.array([start, end, end, start]) + 0.5j * width * np.array([-1, -1, 1, 1])
            return shapely.Polygon(as_points(middle + axis * corners))

        starts = width * np.arange(5 * _STEP, LONGEST, _STEP)
        clear = (start for start in starts if beyond.contains(strip(start, start + spacing)))
        start = next(clear, starts[-1])
        end = start + STUB_LENGTH * spacing
        flare = beyond.intersection(strip(-width, start + spacing))
        parts = shapely.get_parts(shapely.union_all([flare, strip(start, end)], grid_size=_SNAP))
        lead = parts[shapely.distance(parts, shapely.Point(as_point(middle))).argmin()]
        if not lead.contains(shapely.Point(as_point(middle + axis * (end - spacing)))):
            raise InputError(
                f"the channel beyond opening {n + 1} bends away from a straight lead; "
                + self.remedy
            )
        return lead, Stub(axis, middle + axis * end, width)


def _ring(ring: shapely.LinearRing) -> Complexes:
    return shapely.get_coordinates(ring) @ np.array([1, 1j])
