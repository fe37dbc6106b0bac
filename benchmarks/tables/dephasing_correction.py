"""Regenerate data/dephasing_correction.npz, in four CPU minutes.

    python -m benchmarks.tables.dephasing_correction

The polynomial of `transport.exact.dephasing` is fitted to Monte Carlo at two matrix sizes N,
beside a term in 1/N that takes up their bias.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.polynomial import polyvander3d

from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.exact.absorption import sample_excess
from transport.exact.dephasing import TABLE, correction_variables
from transport.exact.dip import delta_g

# The correction is below 1.5% of the depth from M = 6 on, and vanishes as M → ∞.
CHANNELS = (2, 3, 4, 6)
# The first rate is 0, where the exact curve is known and serves as a control variate.
RATES = np.array([0, 0.4, 1.2, 3, 7, 16, 36])
T = np.array([0, 0.08, 0.25, 0.7, 2, 6, 20])
# Hamiltonians of each size. They give each point to 0.25% of the depth or better.
HAMILTONIANS = {60: 1000, 192: 450}
BATCH = 50
# Degrees in u, z and 2/M. With these χ² is 0.7 a point; one less in z gives 2.2.
DEGREES, BIAS_DEGREES = (2, 3, 2), (1, 1, 1)
# No test uses this seed.
SEED = 1997


def tabulate() -> Floats:
    """The coefficients of P."""
    equations = []
    for size, count in HAMILTONIANS.items():
        tasks = [(CHANNELS, RATES, T, size, BATCH, (SEED, size, i)) for i in range(count // BATCH)]
        gamma, t, excess = zip(*run_tasks(sample_excess, tasks, label="S-matrices"), strict=True)
        equations.append(_equations(size, gamma[0], t[0], np.concatenate(excess)))
    system, shape = np.concatenate(equations), np.add(DEGREES, 1)
    solution = np.linalg.lstsq(system[:, :-1], system[:, -1])[0]
    return np.asarray(solution[: shape.prod()], dtype=float).reshape(shape)


def _equations(size: int, gamma: Floats, t: Floats, excess: Floats) -> Floats:
    """A row for each M, γ > 0 and t: the terms of P and of the bias, and the measured value."""
    total = np.array(CHANNELS)[:, None, None]
    leading = 2 * (total**2 - 1) * delta_g(t, total + gamma) / (total + gamma)
    correction = excess / leading - 1
    control, correction = correction[:, :, :1], correction[:, :, 1:]
    centred = control - control.mean(axis=0)
    # At γ = t = 0 the control has no scatter beyond rounding, and is left out.
    slope = np.mean(centred * correction, axis=0) / np.maximum(centred.var(axis=0), 1e-10)
    correction = correction - slope * control
    weight, u, z, share = correction_variables(t[:, 1:], total, gamma[:, 1:])
    columns = [
        weight[..., None] * polyvander3d(u, z, share, DEGREES),
        (1 - u[..., None]) / size * polyvander3d(u, z, share, BIAS_DEGREES),
        correction.mean(axis=0)[..., None],
    ]
    error = correction.std(axis=0, ddof=1) / math.sqrt(len(correction))
    return (np.concatenate(columns, axis=-1) / error[..., None]).reshape(error.size, -1)


if __name__ == "__main__":
    coefficients = tabulate()
    with open(str(TABLE), "wb") as file:
        np.savez(file, coefficients=coefficients)
