"""Slightly different copies of a device, and what their conductances say together."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from billiard.shapes.shape import Shape
from rmt.common.checks import InputError
from rmt.common.result import Floats
from transport.cavity.interior import Interior
from transport.cavity.reduced import conductances

# A copy whose lead no longer fits the wall is tried again with these shares of its change.
REDUCTIONS = (1, 0.5, 0.25)
# The plateau is the mean over the fields beyond this share of the largest.
PLATEAU_SHARE = 0.5


@dataclass(frozen=True)
class Ensemble:
    """A shape of unit area and its contacts. `shifts` are fractions of the wall, either way."""

    shape: Shape
    positions: Floats
    widths: Floats
    shifts: Floats
    strain: float
    wavenumbers: Floats
    spacing: float
    seed: int

    def interior(
        self, strain: float = 0, direction: float = 0, moves: Floats | float = 0
    ) -> Interior:
        shape = self.shape.stretched(strain, direction) if strain else self.shape
        wavenumber = float(self.wavenumbers.mean())
        return Interior(shape, self.positions + moves, self.widths, wavenumber, self.spacing)

    def member(self, number: int) -> Interior:
        generator = np.random.default_rng([self.seed, number])
        moves = self.shifts * generator.uniform(-1, 1, 2)
        # Even over the disk of strains, since the spectrum changes with the distance in it.
        strain, direction = (
            self.strain * math.sqrt(generator.random()),
            math.pi * generator.random(),
        )
        for share in REDUCTIONS:
            try:
                return self.interior(share * strain, direction, share * moves)
            except InputError:
                continue
        return self.interior()


def simulate_member(ensemble: Ensemble, fluxes: Floats, number: int) -> dict[str, np.ndarray]:
    """g [flux, wavenumber] of one copy: a single task."""
    interior = ensemble.member(number)
    g, miss = conductances(interior, ensemble.wavenumbers, fluxes)
    return {"g": g, "miss": np.array(miss), "nodes": np.array(len(interior.lattice))}


def jackknife(statistic: Callable[[Floats], Floats], means: Floats) -> tuple[Floats, Floats]:
    """A function of the average over axis 0, and its standard error.

    Neighbouring energies are correlated, but copies are drawn independently. So each copy's mean
    over its energies counts as one sample.
    """
    count, total = len(means), means.sum(axis=0)
    others = np.array([statistic((total - row) / (count - 1)) for row in means])
    return statistic(total / count), math.sqrt(count - 1) * others.std(axis=0)


def depth_and_width(fields: Floats, g: Floats) -> Floats:
    """The rise from zero field to the plateau, and twice the field at which half is reached.

    `fields` ascend from 0. The width is NaN if there is no dip.
    """
    depth = g[fields >= PLATEAU_SHARE * fields[-1]].mean() - g[0]
    if len(fields) < 3 or depth <= 0:
        return np.array([depth if len(fields) > 1 else math.nan, math.nan])
    crossings = PchipInterpolator(fields, g).solve(g[0] + depth / 2, extrapolate=False)
    return np.array([depth, 2 * crossings[0]])
