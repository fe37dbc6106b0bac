"""How many independent samples of the conductance a gate sweep holds.

A change δV of the potential adds the phase Φ = ∫ δV dt/ħ to a path. Two settings of the gates
then have conductances with the correlation C = |⟨exp(iΦ)⟩|², where the mean is over paths that end
by leaving or dephasing. The mean of C over all pairs of settings is the factor by which the sweep
lowers the variance, and so one over the number of samples. A finite temperature has already
averaged over a part of what the sweep changes, so the sweep then adds fewer.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.classical.tracing import soft
from billiard.classical.tracing.smoothing import unit_shape
from billiard.classical.tracing.table import X, Y
from billiard.shapes.soft import SoftDot
from rmt.common.result import Floats
from transport.dot.device import Device
from transport.dot.validity import coherent_lifetime

# Paths are followed for this many lifetimes, from so many blocks of 64 starts.
_LIFETIMES, _BLOCKS = 5.0, 2
# Changes of the gates at which C is found.
_CHANGES = 200


def independent_samples(device: Device, settings: list[Device], places: Floats, seed: int) -> float:
    """For a soft dot, and its `settings` at the `places` [setting, gate] of its sweep."""
    dot, rng, lifetime = device.shape, np.random.default_rng(seed), coherent_lifetime(device)
    assert isinstance(dot, SoftDot)
    unit, count = unit_shape(dot, True), math.ceil(_LIFETIMES * lifetime / soft.TICK)
    assert isinstance(unit, SoftDot)
    blocks = [
        soft.block_of_samples(unit, device.relative_disorder, None, rng, soft.TICK, count)
        for _ in range(_BLOCKS)
    ]
    z = complex(*dot.centroid) + math.sqrt(dot.area) * np.vstack([b[X] + 1j * b[Y] for b in blocks])
    values = np.array(
        [s.shape.potential(z).ravel() for s in settings if isinstance(s.shape, SoftDot)]
    )
    swept = places[:, places.any(axis=0)]
    slopes = np.linalg.lstsq(swept, values - values.mean(axis=0))[0].reshape(-1, *z.shape)
    # At unit area, H = k² + V and an orbit's speed is 2k.
    phases = (
        slopes.cumsum(axis=2) * dot.area * soft.TICK / (2 * math.sqrt(4 * math.pi * dot.levels))
    )
    return samples_from(phases, np.exp(-soft.TICK * np.arange(count + 1) / lifetime), rng)


def samples_from(phases: Floats, weights: Floats, rng: np.random.Generator) -> float:
    """From the `phases` [gate, path, time] that whole sweeps add, and each time's weight.

    Small changes matter most, so they are drawn most often, and weighted back.
    """
    shape = _CHANGES, len(phases)
    even = (rng.permuted(np.indices(shape)[0], axis=0) + 0.5) / _CHANGES
    changes = even**2 * rng.choice([-1, 1], shape)
    chances = np.prod(4 * even * (1 - even**2), axis=1)  # two even settings lie d apart as 2(1 − d)
    means = [np.exp(1j * np.tensordot(d, phases, 1)) @ weights / weights.sum() for d in changes]
    # Pairs of different paths, so that the noise of the mean adds nothing to its square.
    paths = phases.shape[1]
    squares = (np.abs(np.sum(means, axis=1)) ** 2 - np.sum(np.abs(means) ** 2, axis=1)) / (
        paths * (paths - 1)
    )
    return float(max(chances.sum() / max(chances @ squares, 1e-9), 1))
