"""Δ3 of 6000 simulated GOE levels at L = 1..20, against empyricalRMT."""

from __future__ import annotations

from typing import Any

import numpy as np

import rmt
from benchmarks.harness import best_time, run_peer
from rmt.common.result import Floats
from rmt.spectra.ensembles import gaussian_levels

TARGET = 30
LEVELS, LENGTHS = 6000, np.arange(1.0, 21)
# The yardstick's midpoint rule over this many window positions is good to about 1e-6.
WINDOWS = 200_000


def measure() -> dict[str, Any]:
    levels = gaussian_levels(LEVELS, 1, np.random.default_rng(0))
    rmt.delta3(levels, LENGTHS)
    seconds, ours = best_time(lambda: rmt.delta3(levels, LENGTHS), 20)
    peer = run_peer("rigidity", levels=levels, lengths=LENGTHS)
    exact = np.array([_by_definition(levels, length) for length in LENGTHS])
    return {
        "ratio": float(peer["seconds"]) / seconds,
        "seconds": seconds,
        "baseline_seconds": float(peer["seconds"]),
        "baseline": "empyricalRMT spectral_rigidity, warm, default tolerance, on its own threads",
        "relative_error": float(np.abs(ours / exact - 1).max()),
        "baseline_relative_error": float(np.abs(peer["delta3"] / exact - 1).max()),
    }


def _by_definition(levels: Floats, length: float) -> float:
    """The staircase's mean square less its projections on 1 and x, window by window."""
    starts = levels[0] + (np.ptp(levels) - length) * (np.arange(WINDOWS) + 0.5) / WINDOWS
    first, stop = np.searchsorted(levels, [starts, starts + length])
    mean, tilt, square = np.zeros((3, WINDOWS))
    for rank in range(np.max(stop - first)):
        x = (levels.take(first + rank, mode="clip") - starts) / length - 0.5
        x[first + rank >= stop] = 0.5
        mean += 0.5 - x
        tilt += 0.125 - x**2 / 2
        square += (0.5 - x) * (2 * rank + 1)
    return float(np.mean(square - mean**2 - 12 * tilt**2))
