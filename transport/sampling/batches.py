"""Split a Monte Carlo run into seeded batches, after checking that it is of a sane size."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np

from rmt.common.checks import InputError, integer
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.sampling.ensemble import (
    ROTATIONS,
    matrix_size,
    probe_transmissions,
    sample_conductance,
)

PROBES = ("uniform", "lead")
# Fewer Hamiltonians than this would leave the error bars themselves uncertain by over 15%.
LEAST_SAMPLES = 25 * ROTATIONS
# Limits of one run: 400 MB of samples, 256 MB for one Hamiltonian, and a working day of one core.
_MAX_VALUES = 5e7
_MAX_SIZE = 4000
_MAX_HOURS = 8.0
# A batch holds about this many S-matrix elements for each rotation and each t.
_BATCH_ELEMENTS = 20_000
_MAX_BATCH = 250


def draw_conductances(
    t: Floats,
    channels: tuple[int, int],
    transmissions: tuple[float, ...] | None,
    *,
    gamma: float,
    samples: int,
    seed: tuple[int, ...],
    probe: str = "uniform",
    size: int | None = None,
    executor: Executor | None = None,
) -> Floats:
    """g[t, hamiltonian, rotation]. Only different Hamiltonians are independent of each other."""
    if probe not in PROBES:
        raise InputError(f"probe must be one of {', '.join(PROBES)}, not {probe!r}")
    total = sum(channels)
    least = total + math.ceil(gamma) + 2
    size = matrix_size(total, gamma) if size is None else integer("size", size, least)
    hamiltonians = math.ceil(integer("samples", samples, LEAST_SAMPLES) / ROTATIONS)
    _check_cost(t.size, hamiltonians, size, total)
    batch = min(max(_BATCH_ELEMENTS // total**2, 1), _MAX_BATCH)
    barriers = np.array(transmissions or np.ones(total))
    absorbers = probe_transmissions(gamma, probe, size - total)
    tasks = [
        (
            t,
            channels[0],
            barriers,
            absorbers,
            size,
            min(batch, hamiltonians - start),
            (*seed, start),
        )
        for start in range(0, hamiltonians, batch)
    ]
    parts = run_tasks(sample_conductance, tasks, label="S-matrices", executor=executor)
    return np.concatenate(parts, axis=1)


def _check_cost(points: int, hamiltonians: int, size: int, channels: int) -> None:
    # Seconds for one LU factorisation and its rotations, at some ten billion operations a second.
    each = 1e-4 + 3e-10 * size**3 + 3e-9 * ROTATIONS * channels**3
    hours, values = points * hamiltonians * each / 3600, points * hamiltonians * ROTATIONS
    if hours > _MAX_HOURS or values > _MAX_VALUES or size > _MAX_SIZE:
        raise InputError(
            f"this Monte Carlo run needs matrices of size {size}, {hours:.2g} CPU hours and "
            f"{8e-9 * values:.2g} GB (limits: {_MAX_SIZE}, {_MAX_HOURS:g} h, "
            f"{8e-9 * _MAX_VALUES:g} GB); lower the samples, values of t, channels or γ"
        )
