"""The line with spin-orbit coupling, from any spinless line δ.

Each triplet adds half of the spinless dip at the flux that it feels, and the singlet takes half
away. Without spin flips one triplet cancels the singlet, and that is exact: the mean of δ at the
fluxes f ± c. Strong flips leave the singlet alone. Its 1/δ, in units of M/2N₁N₂, is then M − ½ at
γ = f = 0, where a spinless dot has M + 1. In between, the singlet is

    δ(f) / [1 − 3 (1 − ρ)^onset r^decay u^damping / 2(M + 1)],

with r = δ(f)/δ(0), ρ the same at the flux that stands for the flips, and u = (M + 1)/(M + 1 + γ).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from billiard.classical.statistics.spin import SpinFluxes
from rmt.common.result import Floats


class SymplecticConstants(NamedTuple):
    """From random matrices: `python -m benchmarks.validation.spin_matrices`."""

    onset: float = 1.01
    decay: float = 0.61
    damping: float = 2.43


def with_spin(
    dip: Callable[[Floats], Floats],
    flux: Floats,
    fluxes: SpinFluxes,
    contacts: Sequence[tuple[tuple[int, int], float]],
    constants: SymplecticConstants = SymplecticConstants(),  # noqa: B008 (it is immutable)
) -> Floats:
    """δg at `flux`, given the spinless `dip` against flux.

    `contacts` holds the channels and γ of each gate setting.
    """
    spinless, (depth, flipped) = dip(flux), dip(np.array([0, fluxes.flip_flux]))
    lost, left = np.clip(1 - flipped / depth, 0, 1), np.clip(spinless / depth, 0, 1)
    gains = []
    for channels, gamma in contacts:
        share = ((sum(channels) + 1) / (sum(channels) + 1 + gamma)) ** constants.damping
        excess = 1.5 * share * lost**constants.onset * left**constants.decay / (sum(channels) + 1)
        gains.append(1 / (1 - excess))
    return (dip(fluxes.triplets(flux)).sum(axis=0) - np.mean(gains, axis=0) * spinless) / 2
