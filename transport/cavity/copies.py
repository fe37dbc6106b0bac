"""The waves in one copy of a device, and the energies at which to take them."""

from __future__ import annotations

import math

import numpy as np

from rmt.common.result import Floats
from transport.cavity.ensemble import Ensemble
from transport.cavity.reduced import REACH, WIDE_REACH, conductances
from transport.dot.device import Device

# The step between energies, in the correlation energy (M + γ) d/2π: nearly independent ones for
# the mean, or at a finite temperature ones that resolve the fluctuations to 0.2% of their variance.
ENERGY_STEP, THERMAL_ENERGY_STEP = 1.5, 0.5
# k h, with six nodes to a wavelength. It acts as a slightly different wall would.
DEFAULT_STEP = 1.0
FEWEST_ENERGIES = 16
# A simulation numbers its copies from 0 up to this. The expected curve's copies follow, so that the
# two are independent even with the same seed.
MOST_COPIES = 10_000


def energies_needed(device: Device, levels: float) -> int:
    """How many energies one trace takes across so many levels."""
    step = THERMAL_ENERGY_STEP if device.temperature else ENERGY_STEP
    step *= (sum(device.channels) + device.dephasing_rate) / (2 * math.pi)
    return max(math.ceil(levels / step), FEWEST_ENERGIES)


def spread_over(low: float, high: float, count: int) -> Floats:
    """The middles of `count` equal parts of the range."""
    return low + (high - low) * (np.arange(count) + 0.5) / count


def simulate_copy(
    ensemble: Ensemble,
    wavenumbers: Floats,
    fluxes: Floats,
    gamma: float | Floats,
    distortions: int,
    number: int,
    checked: bool = True,
) -> dict[str, np.ndarray]:
    """The `conductances` of one copy: a single task."""
    interior, seed = ensemble.interior(number, wavenumbers.mean()), (ensemble.seed, number, 1)
    g, drift = conductances(
        interior,
        wavenumbers,
        fluxes,
        gamma=gamma,
        distortions=distortions,
        seed=seed,
        checked=checked,
        widest=WIDE_REACH if ensemble.soft else REACH,
    )
    return {"g": g, "drift": np.array(drift), "nodes": np.array(len(interior.lattice))}
