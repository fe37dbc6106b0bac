"""Impurities and rough walls: one description for orbits and waves."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from scipy.optimize import brentq
from scipy.special import i0e, i1e

from billiard.shapes.shape import Shape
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
        The transport length: in the shape's unit for `billiard`, and in m for a `Device`.
    scattering : {"isotropic", "small-angle"}
        Small-angle impurities turn an orbit ten times in one transport length.
    specularity : float
        The chance that a wall reflects like a mirror. Otherwise it follows the cosine law.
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
        """c in the chance exp(c cos θ) that an impurity turns an orbit by θ."""
        return 0.0 if self.scattering == "isotropic" else SMALL_ANGLE_CONCENTRATION

    @property
    def collision_length(self) -> float:
        """The mean length between two impurities; infinite without any."""
        return (self.mean_free_path or math.inf) / (
            SMALL_ANGLE_COLLISIONS if self.concentration else 1
        )

    def scaled(self, factor: float) -> Disorder:
        """The same disorder with its length multiplied by `factor`."""
        return replace(self, mean_free_path=self.mean_free_path and self.mean_free_path * factor)

    def memory(self, shape: Shape) -> float:
        """The length after which an orbit in this shape has forgotten its direction."""
        rough = (1 - self.specularity) * shape.perimeter / (math.pi * shape.area)
        return 1 / (1 / (self.mean_free_path or math.inf) + rough)

    def in_words(self, unit: str = "") -> str:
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
