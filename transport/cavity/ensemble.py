"""Slightly different copies of a device, over which waves and orbits are averaged."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from billiard.classical.disorder import Disorder
from billiard.shapes.pieces import length_of
from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError
from rmt.common.result import Complexes, Floats
from transport.cavity.constrictions import Constrictions
from transport.cavity.geometry import Cavity, alignment, along_stubs, turn_to_axes, with_stubs
from transport.cavity.interior import Interior
from transport.cavity.potentials import total_potential
from transport.dot.potential import OwnPotential

# Contacts move by up to this share of their width, which `choose_contacts` leaves room for.
DEFAULT_SHIFT = 0.3
# Enough to change a spectrum of some hundred levels, and to change k by only a few per cent.
DEFAULT_STRAIN = 0.03
# A copy whose leads do not fit the wall is drawn again, so many times at each of these shares of
# the full change.
DRAWS, REDUCTIONS = 12, (1, 0.5, 0.25)


class Member(NamedTuple):
    """A copy's shape, its contacts' positions, and the stretch that made it."""

    shape: Shape
    positions: Floats
    strain: float
    direction: float


@dataclass(frozen=True)
class Ensemble:
    """A shape of unit area and its contacts. `shifts` are fractions of the wall, either way.

    The shape has been turned by `turn`. With `constrictions` the waves see those, and only the
    orbits the shape. Each copy gets its own sample of the `disorder`; the `potential` is stretched
    with it. A `soft` dot has not been turned, and brings its own potential and orbits. If the
    copies are `paired`, each odd one has the opposite strain of the one before.
    """

    shape: Shape
    positions: Floats
    widths: Floats
    shifts: Floats
    strain: float
    spacing: float
    seed: int
    turn: float
    constrictions: Constrictions | None = None
    disorder: Disorder | None = None
    potential: OwnPotential | None = None
    soft: SoftDot | None = None
    paired: bool = False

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
        turn, wall = alignment(unit, positions), length_of(unit.polylines(1e-5)[0])
        return cls(unit.rotated(turn), positions, widths, moves / wall, strain, spacing, seed, turn)

    @classmethod
    def through(
        cls,
        drawn: Constrictions,
        unit: Shape,
        *,
        spacing: float,
        seed: int,
        strain: float = DEFAULT_STRAIN,
    ) -> Ensemble:
        """With the openings of the shape `unit`, which stay where they are."""
        turn, middles = turn_to_axes(drawn.normals), drawn.mouths.mean(axis=1)
        constrictions = drawn.mapped(lambda z: z * cmath.exp(1j * turn))
        contacts = unit.fractions_at(middles), np.abs(np.diff(drawn.mouths)).ravel(), np.zeros(2)
        return cls(unit.rotated(turn), *contacts, strain, spacing, seed, turn, constrictions)

    def outline(self) -> Shape:
        """The unchanged dot with its stubs. Contacts that do not fit are refused."""
        return self._cavity(Member(self.shape, self.positions, 0.0, 0.0)).outline

    def member(self, number: int) -> Member:
        """One copy, whose leads fit its wall. No two copies are alike."""
        opposite = number % 2 * self.paired
        generator = np.random.default_rng([self.seed, number - opposite])
        for share in np.repeat(REDUCTIONS, DRAWS):
            positions = self.positions + share * self.shifts * generator.uniform(-1, 1, 2)
            # Even over the disk of strains, since the spectrum changes with the distance in it.
            strain, angle = self.strain * math.sqrt(generator.random()), generator.random()
            stretch = share * strain, math.pi * (angle + opposite / 2)
            shape = self.shape.stretched(*stretch) if strain else self.shape
            if self.constrictions is not None:
                mouths = self._stretch(*stretch)(self.constrictions.mouths)
                positions = shape.fractions_at(mouths.mean(axis=1))
            member = Member(shape, positions, *stretch)
            try:
                self._cavity(member)
            except InputError:
                continue
            return member
        raise InputError(
            "the leads fit the wall only as it is, and no changed copy of it; move them away from "
            "the corners and from each other, or lower the shifts and the strain"
        )

    def shifted_positions(self, number: int) -> Floats:
        """A copy's contacts on the unstretched `shape`, which is all that orbits need.

        They take the shape as given, as κ does. A strain would turn its arcs into slower curves.
        """
        if self.constrictions is not None:
            return self.shape.fractions_at(self.constrictions.mouths.mean(axis=1))
        generator = np.random.default_rng([self.seed, number])
        return (self.positions + self.shifts * generator.uniform(-1, 1, 2)) % 1

    def interior(self, number: int, wavenumber: float) -> Interior:
        """A copy on the lattice."""
        member, soft = self.member(number), self.soft
        back, unturn = self._stretch(-member.strain, member.direction), cmath.exp(-1j * self.turn)
        cavity, generator = self._cavity(member), np.random.default_rng([self.seed, number, 0, 1])
        own, stubs = soft.potential if soft else self.potential, cavity.stubs if soft else []
        stretched = own and (lambda z: own(back(along_stubs(z, stubs, self.spacing)) * unturn))
        if soft:  # the disorder lies within the Fermi contour
            forth = self._stretch(member.strain, member.direction)
            cavity = cavity._replace(dot=[forth(z / unturn) for z in soft.polylines(1e-4)])
        potential = total_potential(
            cavity, self.disorder, stretched, wavenumber, self.spacing, generator
        )
        return Interior(cavity, wavenumber, self.spacing, potential)

    def filled(self, disorder: Disorder | None, potential: OwnPotential | None = None) -> Ensemble:
        return replace(self, disorder=disorder, potential=potential)

    def _cavity(self, member: Member) -> Cavity:
        if self.constrictions is None:
            return with_stubs(member.shape, member.positions, self.widths, self.spacing)
        stretch = self._stretch(member.strain, member.direction)
        return self.constrictions.mapped(stretch).cavity(self.spacing)

    def _stretch(self, strain: float, direction: float) -> Callable[[Complexes], Complexes]:
        """What `Shape.stretched` does to a point."""
        centre, skew = complex(*self.shape.centroid), math.sinh(strain) * cmath.exp(2j * direction)
        return lambda z: centre + math.cosh(strain) * (z - centre) + skew * np.conj(z - centre)
