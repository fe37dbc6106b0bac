"""Slightly different copies of a device, over which waves and orbits are averaged."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from billiard.shapes.pieces import length_of
from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Floats
from transport.cavity.geometry import alignment, with_stubs

# Contacts move by up to this share of their width, which `choose_contacts` leaves room for.
DEFAULT_SHIFT = 0.3
# Enough to change a spectrum of some hundred levels, and to change k by only a few per cent.
DEFAULT_STRAIN = 0.03
# A copy whose leads do not fit the wall is drawn again, so many times at each of these shares of
# the full change.
DRAWS, REDUCTIONS = 12, (1, 0.5, 0.25)


@dataclass(frozen=True)
class Ensemble:
    """A shape of unit area and its contacts. `shifts` are fractions of the wall, either way."""

    shape: Shape
    positions: Floats
    widths: Floats
    shifts: Floats
    strain: float
    spacing: float
    seed: int

    @classmethod
    def around(
        cls,
        unit: Shape,
        positions: Floats,
        widths: Floats,
        *,
        spacing: float,
        seed: int,
        shifts: Floats | None = None,
        strain: float = DEFAULT_STRAIN,
    ) -> Ensemble:
        """With the shape turned to suit the leads. Here `shifts` are lengths, as `widths` are."""
        moves = DEFAULT_SHIFT * widths if shifts is None else shifts
        turned, wall = unit.rotated(alignment(unit, positions)), length_of(unit.polylines(1e-5)[0])
        return cls(turned, positions, widths, moves / wall, strain, spacing, seed)

    def outline(self) -> Shape:
        """The unchanged dot with its stubs. Contacts that do not fit are refused."""
        return with_stubs(self.shape, self.positions, self.widths, self.spacing)[0]

    def member(self, number: int, *, fitted: bool = True) -> tuple[Shape, Floats]:
        """A copy's shape and the positions of its contacts. No two copies are alike.

        Orbits need only openings, and so no `fitted` leads.
        """
        generator = np.random.default_rng([self.seed, number])
        for share in np.repeat(REDUCTIONS, DRAWS):
            positions = self.positions + share * self.shifts * generator.uniform(-1, 1, 2)
            # Even over the disk of strains, since the spectrum changes with the distance in it.
            strain, angle = self.strain * math.sqrt(generator.random()), generator.random()
            shape = self.shape.stretched(share * strain, math.pi * angle) if strain else self.shape
            try:
                if fitted:
                    with_stubs(shape, positions, self.widths, self.spacing)
            except InputError:
                continue
            return shape, positions
        raise InputError(
            "the leads fit the wall only as it is, and no changed copy of it; move them away from "
            "the corners and from each other, or lower the shifts and the strain"
        )
