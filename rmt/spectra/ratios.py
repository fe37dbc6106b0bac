"""Ratios of consecutive spacings, which hardly depend on the unfolding."""

from __future__ import annotations

import numpy as np

from rmt.common.result import Floats

# The mean ratio of large matrices (Atas et al.), and √N times its standard error.
GOE_RATIO, GUE_RATIO, GSE_RATIO, RATIO_SPREAD = 0.5307, 0.5996, 0.6744, 0.3
# Ratios that share a spacing are correlated, and the next ones slightly.
RATIO_LAGS = 2


def spacing_ratios(levels: Floats) -> Floats:
    """The smaller of two consecutive spacings over the larger, along the last axis, flattened."""
    spacings = np.diff(levels)
    pairs = np.array([spacings[..., 1:], spacings[..., :-1]])
    smaller, larger = pairs.min(axis=0), pairs.max(axis=0)
    return smaller[larger > 0] / larger[larger > 0]


def mean_with_error(ratios: Floats) -> tuple[float, float]:
    """The mean ratio, with an error that counts the correlation of neighbours."""
    centred = (ratios - ratios.mean()).round(
        10
    )  # equal ratios have no error, whatever the rounding
    neighbours = sum(centred[lag:] @ centred[:-lag] for lag in range(1, RATIO_LAGS + 1))
    return float(ratios.mean()), float(
        np.sqrt(centred @ centred + 2 * max(neighbours, 0)) / ratios.size
    )
