"""Impurities and rough walls: one description for orbits and waves."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from scipy.optimize import brentq
from scipy.special import i0e, i1e

from billiard.shapes.shape import Shape
from billiard.shapes.soft import SoftDot
from rmt.common.checks import InputError, number, positive
from rmt.common.result import Result

SCATTERINGS = ("isotropic", "small-angle")
# Small-angle collisions in one transport length, which is typical of remote donors in GaAs.
SMALL_ANGLE_COLLISIONS = 10
# They turn an orbit by θ with a chance ∝ exp(c cos θ), as a potential with Gaussian correlations
# does. This is the c at which ⟨1 − cos θ⟩ is one over their number.
SMALL_ANGLE_CONCENTRATION = brentq(
    lambda c: 1 - i1e(c) / i0e(c) - 1 / SMALL_ANGLE_COLLISIONS, 1, 100
)
# In √area. An orbit then needs 10⁵ collisions to cross the dot.
SHORTEST_PATH = 0.003


class Disorder(Result):
    """Impurities inside a dot, and the roughness of its walls.

    Parameters
    ----------
    mean_free_path : float, optional
        The transport mean free path: in the shape's unit for functions that take only a shape, and
        in m for a `transport.Device`. By default there are no impurities.
    scattering : {"isotropic", "small-angle"}
        How an impurity deflects an orbit. Small-angle impurities deflect it ten times in one
        transport mean free path, and isotropic ones once.
    specularity : float
        The probability, from 0 to 1, that a wall reflects like a mirror. Otherwise the orbit leaves
        the wall in a random direction that follows the cosine law.

    Examples
    --------
    Small-angle collisions lie ten times closer together than the mean free path.

    >>> import billiard
    >>> disorder = billiard.Disorder(mean_free_path=5.0, scattering="small-angle")
    >>> print(f"{disorder.collision_length:.2f}")
    0.50
    """

    mean_free_path: float | None = None
    scattering: str = "isotropic"
    specularity: float = 1.0

    def __post_init__(self) -> None:
        if self.mean_free_path is not None:
            length = positive("mean_free_path", self.mean_free_path)
            object.__setattr__(self, "mean_free_path", length)
        object.__setattr__(self, "specularity", number("specularity", self.specularity, 0, 1))
        if self.scattering not in SCATTERINGS:
            raise InputError(
                f"scattering must be {' or '.join(SCATTERINGS)}, not {self.scattering!r:.40}"
            )

    @property
    def concentration(self) -> float:
        """The dimensionless c in the probability ∝ exp(c cos θ) of a deflection by the angle θ.

        It is 0 for isotropic scattering.
        """
        return 0.0 if self.scattering == "isotropic" else SMALL_ANGLE_CONCENTRATION

    @property
    def collision_length(self) -> float:
        """The mean distance between two collisions with impurities; infinite without any.

        The unit is that of `mean_free_path`.
        """
        return (self.mean_free_path or math.inf) / (
            SMALL_ANGLE_COLLISIONS if self.concentration else 1
        )

    def scaled(self, factor: float) -> Disorder:
        """Return the same disorder with its mean free path rescaled, as for a change of unit.

        Parameters
        ----------
        factor : float
            The positive, dimensionless factor on `mean_free_path`.

        Returns
        -------
        Disorder
            A copy with the same `scattering` and `specularity`.
        """
        return replace(self, mean_free_path=self.mean_free_path and self.mean_free_path * factor)

    def memory(self, shape: Shape) -> float:
        """Compute the path length after which the disorder has randomised an orbit's direction.

        Parameters
        ----------
        shape : Shape
            The billiard, in the unit of `mean_free_path`.

        Returns
        -------
        float
            The length in the shape's unit. Its inverse is the sum of the rates, per unit length, of
            scattering by impurities and by rough walls. With neither it is infinite.
        """
        rough = (1 - self.specularity) * shape.perimeter / (math.pi * shape.area)
        rate = 1 / (self.mean_free_path or math.inf) + rough
        return 1 / rate if rate else math.inf

    def in_words(self, unit: str = "") -> str:
        """Describe the disorder in one line of text.

        Parameters
        ----------
        unit : str
            The text to put after the mean free path, such as " µm". Nothing is converted.

        Returns
        -------
        str
            The description, or "none" for a clean dot.
        """
        length = self.mean_free_path
        parts = [f"mean free path {length:.4g}{unit} ({self.scattering})"] if length else []
        parts += [f"specularity {self.specularity:g}"] * (self.specularity < 1)
        return ", ".join(parts) or "none"

    def summary(self) -> list[tuple[str, str]]:
        return [("disorder", self.in_words())]


def checked_disorder(disorder: Any) -> Disorder | None:
    """None for a clean dot, however that is said."""
    if disorder is None:
        return None
    if not isinstance(disorder, Disorder):
        raise InputError(f"disorder must be a billiard.Disorder, not {disorder!r:.60}")
    return None if disorder.mean_free_path is None and disorder.specularity == 1 else disorder


def disorder_within(disorder: Disorder, dot: SoftDot) -> Disorder:
    """A wafer's disorder, as the slower electrons in a gated dot feel it.

    In Born's approximation the transport length grows as k for short-ranged impurities, and as k⁴
    for a smooth potential.
    """
    density = 1 - dot.mean_potential / dot.fermi_energy
    return disorder.scaled(density ** (2 if disorder.concentration else 0.5))


def unit_disorder(disorder: Any, area: float) -> Disorder | None:
    """The disorder of a dot of this area, once that is scaled to 1."""
    if (checked := checked_disorder(disorder)) is None:
        return None
    unit = checked.scaled(area**-0.5)
    if unit.mean_free_path and unit.mean_free_path < SHORTEST_PATH:
        raise InputError(
            f"the mean free path is only {unit.mean_free_path:.2g} times the dot's size, and the "
            f"least is {SHORTEST_PATH}; check its unit"
        )
    return unit
