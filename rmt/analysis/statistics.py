"""From anyone's list of levels to its statistics."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from rmt.analysis import curves, defects
from rmt.analysis.errors import long_range_errors
from rmt.analysis.result import LevelStatistics
from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Floats
from rmt.fits.observable import LENGTHS
from rmt.fits.single import FEWEST_LEVELS, WINDOWS_NEEDED, fit_crossover, require_unit_spacing
from rmt.spectra.ratios import mean_with_error, spacing_ratios
from rmt.spectra.rigidity import level_list, long_range, window_lengths
from rmt.spectra.unfolding import polynomial_degree, unfold, unfolding_method

DEFAULT_LONGEST = 20
# Each length costs one pass over the levels and over 300 simulated spectra.
MAX_LENGTHS = 1000


def level_statistics(
    levels: ArrayLike,
    *,
    lengths: ArrayLike | None = None,
    kind: str = "energy",
    unfolding: str | None = None,
    area: float | None = None,
    perimeter: float | None = None,
    constant: float = 0.0,
    degree: int | None = None,
    wave_speed: float = speed_of_light,
    confidence: float = 0.95,
    seed: int = DEFAULT_SEED,
) -> LevelStatistics:
    """Unfold a list of levels, measure its statistics with errors, and fit the crossover.

    Parameters
    ----------
    levels : array_like
        At least 20 energies, wavenumbers or frequencies of one symmetry class, in any order.
    lengths : array_like, optional
        The L of Δ3 and Σ², in mean spacings: by default 1 to 20, up to a quarter of the spectrum.
        The fit of t does not depend on them.
    kind, unfolding, area, perimeter, constant, degree, wave_speed
        As for `unfold`. With Weyl's law a single missing level can be found.
    confidence : float
        The probability that `t_interval` holds the true t.
    seed : int
        Seed of the simulated spectra that give the errors of long windows.
    """
    values, seed = level_list("levels", levels, FEWEST_LEVELS), integer("seed", seed)
    method = unfolding_method(kind, unfolding, area, degree)
    if method == "polynomial":
        degree = polynomial_degree(values, degree)
    unfolded = unfold(
        values,
        kind=kind,
        unfolding=method,
        area=area,
        perimeter=perimeter,
        constant=constant,
        degree=degree,
        wave_speed=wave_speed,
    )
    if method == "none":
        require_unit_spacing(unfolded)
    if miscount := defects.gross_miscount(unfolded):
        unfolded = unfolded * (unfolded.size - 1) / (unfolded[-1] - unfolded[0])
    windows = _lengths(lengths, unfolded)
    measured = long_range(unfolded, windows)
    errors = long_range_errors(unfolded, windows, measured, degree, seed)
    ratios = spacing_ratios(unfolded)
    mean_ratio, mean_ratio_error = mean_with_error(ratios)
    # A polynomial flattens the staircase over N/degree spacings; the fit stays well below that.
    longest = np.clip(unfolded.size / (WINDOWS_NEEDED * (degree or 1)), 2, LENGTHS[-1])
    fit = fit_crossover(unfolded, longest=longest, confidence=confidence)
    degeneracies, doubled = defects.degeneracies(unfolded)
    if method == "weyl" and area is not None and perimeter is not None:
        missing = miscount or defects.staircase_drift(unfolded - constant, area, perimeter)
    else:
        missing = miscount or defects.thinning(fit, mean_ratio)
    described = not (miscount or fit.warnings)
    return LevelStatistics(
        levels=unfolded.size,
        degeneracies=degeneracies,
        unfolding=method,
        degree=degree,
        unfolded=unfolded,
        lengths=windows,
        delta3=measured[0],
        delta3_error=errors[0],
        number_variance=measured[1],
        number_variance_error=errors[1],
        mean_ratio=mean_ratio,
        mean_ratio_error=mean_ratio_error,
        spacings=curves.histogram(np.diff(unfolded), curves.LONGEST_SPACING),
        ratios=curves.histogram(ratios, 1),
        form_factor=curves.form_factor(unfolded),
        t=fit.t if described and np.isfinite(fit.t_interval[1]) else None,
        t_interval=fit.t_interval if described else None,
        confidence=fit.confidence,
        seed=seed,
        warnings=missing + doubled + (() if miscount else fit.warnings),
    )


def _lengths(lengths: ArrayLike | None, unfolded: Floats) -> Floats:
    if lengths is None:
        return np.arange(1.0, min(DEFAULT_LONGEST, unfolded.size // WINDOWS_NEEDED) + 1)
    windows = window_lengths(lengths, unfolded).ravel()
    if windows.size > MAX_LENGTHS:
        raise InputError(f"{windows.size} lengths exceed the limit of {MAX_LENGTHS}; give fewer")
    return windows
