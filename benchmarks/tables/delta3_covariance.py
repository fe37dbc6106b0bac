"""Regenerate data/delta3_covariance.npz, in four CPU minutes.

python -m benchmarks.tables.delta3_covariance
"""

from __future__ import annotations

import numpy as np

from rmt.common.result import Floats
from rmt.fits.observable import LENGTHS, pinned_delta3
from rmt.fits.table import OCTAVES, TABLE, THEORY_NODES, t_at
from rmt.spectra.ensembles import crossover_ensemble
from rmt.theory.long_range import crossover_delta3

# 2000 samples give a variance to 3%; the size is that of a usual window of levels.
SAMPLES, SIZE = 2000, 200
# No test uses this seed, so every check of coverage is out of sample.
SEED = 1994


def tabulate(samples: int = SAMPLES, seed: int = SEED) -> dict[str, Floats]:
    """The arrays that `rmt.fits.table` describes."""
    t = np.concatenate([[0], 2.0**OCTAVES])
    measured = pinned_delta3(crossover_ensemble(t, size=SIZE, samples=samples, seed=seed), LENGTHS)
    bias = measured.mean(axis=0) - crossover_delta3(LENGTHS, t[:, None])
    measured[:, 1:] -= measured[:, :1]
    covariance = np.cov(measured.reshape(samples, -1), rowvar=False)
    return {
        "theory": crossover_delta3(LENGTHS, t_at(THEORY_NODES)[:, None]),
        "bias": SIZE * bias,
        "covariance": (SIZE * covariance).reshape(2 * measured.shape[1:]).astype(np.float32),
    }


if __name__ == "__main__":
    with open(str(TABLE), "wb") as file:
        np.savez_compressed(file, allow_pickle=False, **tabulate())
