"""Which ensemble a list of levels is nearest to, and whether its levels come in pairs."""

from __future__ import annotations

import numpy as np

from rmt.common.result import Caveat, Floats
from rmt.fits.single import FEWEST_LEVELS, NON_UNIVERSAL_SHARE, REJECTION_SIGMAS, CrossoverFit
from rmt.spectra.ratios import GOE_RATIO, GSE_RATIO, GUE_RATIO, RATIO_SPREAD
from rmt.theory.symplectic import gse_delta3

# Of large matrices: the variance of the spacings, √N times the standard error of its logarithm,
# and the mean spacing ratio. tests/rmt/test_symplectic.py checks them on sampled spectra.
ENSEMBLES = {
    "poisson": (1.0, 2.0, np.log(4) - 1),
    "goe": (0.2855, 1.55, GOE_RATIO),
    "gue": (0.1800, 1.5, GUE_RATIO),
    "gse": (0.1041, 1.5, GSE_RATIO),
}
# The nearest ensemble must be this many times likelier than the next. With normal errors, each
# neighbour is then named in under 1% of lists of any length.
ODDS = 20
# The two levels of a pair differ by less than this share of the median distance between pairs.
# An eigensolver in single precision splits them by more than levels that count as coincident.
SPLITTING = 1e-3


def nearest_ensemble(unfolded: Floats, mean_ratio: float, fit: CrossoverFit) -> str | None:
    """The ensemble nearest in the variance of the spacings, if it is clearly so and it fits."""
    spacings = np.diff(unfolded)
    if not (variance := spacings.var(ddof=1) / spacings.mean() ** 2):
        return None
    variances, spreads, ratios = np.array([*ENSEMBLES.values()]).T
    misses, errors = np.log(variance / variances), spreads / np.sqrt(spacings.size)
    log_likelihood = -((misses / errors) ** 2) / 2 - np.log(errors)
    second, best = np.argsort(log_likelihood)[-2:]
    name = [*ENSEMBLES][best]
    if (
        log_likelihood[best] - log_likelihood[second] < np.log(ODDS)
        or not _agrees(misses[best], errors[best], 1)
        or not _agrees(mean_ratio - ratios[best], RATIO_SPREAD / spacings.size**0.5, ratios[best])
    ):
        return None
    if name == "gse":  # the errors of the fit are those of the GUE, and so on the safe side
        expected = gse_delta3(fit.lengths)
        return name if _agrees(fit.delta3 - expected, fit.delta3_error, expected) else None
    # Δ3 of a regular system saturates early, so it is no test of Poisson statistics.
    return name if name == "poisson" or not fit.warnings else None


def _agrees(miss: Floats | float, error: Floats | float, size: Floats | float) -> bool:
    return bool(np.all(np.abs(miss) <= REJECTION_SIGMAS * error + NON_UNIVERSAL_SHARE * size))


def one_of_each_pair(levels: Floats) -> tuple[Floats, tuple[Caveat, ...]]:
    """The sorted levels without their twins and a caveat, if all are doubled; else as they are.

    The list may begin or end in the middle of a pair.
    """
    steps = np.diff(levels)
    for first in (0, 1):
        within, between = steps[first::2], steps[1 - first :: 2]
        if between.size + 1 >= FEWEST_LEVELS and within.max() < SPLITTING * np.median(between):
            single = np.delete(levels, np.s_[first + 1 :: 2])
            message = (
                f"The {levels.size} levels come in pairs, as Kramers' degeneracy or a free spin "
                f"makes them. One of each pair was kept, {single.size} in all."
            )
            return single, (Caveat("kramers-pairs", message),)
    return levels, ()
