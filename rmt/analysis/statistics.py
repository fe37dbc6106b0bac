"""From anyone's list of levels to its statistics."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from rmt.analysis import curves, defects, many, symmetry
from rmt.analysis.errors import long_range_errors
from rmt.analysis.result import LevelStatistics
from rmt.analysis.unfolded import Unfolded, unfolded_list
from rmt.common.checks import DEFAULT_SEED, InputError, integer
from rmt.common.result import Floats
from rmt.fits.observable import LENGTHS
from rmt.fits.single import FEWEST_LEVELS, WINDOWS_NEEDED, fit_crossover
from rmt.spectra.ratios import mean_with_error, spacing_ratios
from rmt.spectra.rigidity import level_list, long_range, window_lengths
from rmt.spectra.unfolding import unfolding_method

DEFAULT_LONGEST = 20
# Each length costs one pass over the levels and over 300 simulated spectra.
MAX_LENGTHS = 1000
# Of several spectra, this many choose the degree of the polynomial for all.
_TRIED_SPECTRA = 25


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
    trim: ArrayLike | None = None,
    confidence: float = 0.95,
    seed: int = DEFAULT_SEED,
) -> LevelStatistics:
    """Unfold a list of levels, measure its statistics with errors, and fit the crossover.

    The crossover parameter t runs from 0 for the Gaussian orthogonal ensemble (GOE), which has
    time-reversal symmetry, to infinity for the Gaussian unitary ensemble (GUE), which has none.

    Parameters
    ----------
    levels : array_like
        At least 20 energies, wavenumbers or frequencies of one symmetry class, in any order. Any
        unit will do unless Weyl's law is used; see `kind`. If every level is doubled, one of each
        pair is analysed. Several independent spectra may be given, as the rows of a matrix or as a
        list of lists. Each is then unfolded by itself, their statistics are averaged, and the
        errors come from the scatter between them.
    lengths : array_like, optional
        The window lengths L of Δ3 and Σ², in mean spacings. By default they run from 1 to 20, but
        not beyond a quarter of the spectrum. The fit of t does not depend on them.
    kind : {"energy", "wavenumber", "frequency"}
        What the levels are. For Weyl's law an energy is the square of a wavenumber, and a
        wavenumber is in the inverse of the unit of `perimeter`.
    unfolding : {"weyl", "polynomial", "none"}, optional
        How to unfold, as for `unfold`. By default Weyl's law is used if `area` is given and
        `degree` is not, and otherwise a polynomial. With Weyl's law a single missing level can be
        found.
    area : float, optional
        The billiard's area for Weyl's law, in the square of the unit of `perimeter`.
    perimeter : float, optional
        The length of the walls for Weyl's law, in any unit. Neumann walls count negatively.
    constant : float
        The corner and curvature term of Weyl's law, dimensionless.
    degree : int, optional
        The degree of the unfolding polynomial; by default it is chosen from the levels.
    wave_speed : float
        The speed that turns a frequency into a wavenumber. The default is the speed of light in
        m/s, for frequencies in Hz and lengths in m.
    trim : float or (float, float), optional
        The fraction of the levels to leave out at each end, or one fraction for the low end and one
        for the high end: 0.1 keeps the central 80%, and 0 keeps all. By default outliers are left
        out, and so are thin tails that the polynomial cannot follow; a warning then says which.
    confidence : float
        The probability, from 0.5 to 0.9999, that the result's `t_interval` holds the true t.
    seed : int
        The seed of the simulated spectra that give the errors of long windows.

    Returns
    -------
    LevelStatistics
        Δ3, Σ², the distributions of spacings and their ratios, the form factor, the nearest
        ensemble and t. Distances between levels are in mean spacings.

    Examples
    --------
    A simulated GOE spectrum is recognised, and has the GOE's mean spacing ratio of 0.531.

    >>> import rmt
    >>> levels = rmt.crossover_ensemble(0.0, size=1000)[0]
    >>> statistics = rmt.level_statistics(levels, lengths=[2, 5])
    >>> print(statistics.ensemble)
    goe
    >>> print(abs(statistics.mean_ratio - 0.531) < 3 * statistics.mean_ratio_error)
    True
    """
    seed, method = integer("seed", seed), unfolding_method(kind, unfolding, area, degree)
    weyl = {"kind": kind, "area": area, "perimeter": perimeter, "constant": constant}
    unfold = partial(
        unfolded_list, method=method, trim=trim, weyl=weyl | {"wave_speed": wave_speed}
    )
    listed, *others = _spectra(levels)
    if others:
        return _of_many([listed, *others], unfold, method, degree, lengths, confidence, seed)
    values, unfolded, ends, degree, gaps, paired, trimmed, uneven = unfold(listed, degree=degree)
    windows = _lengths(lengths, unfolded)
    measured = long_range(unfolded, windows)
    ratios = spacing_ratios(unfolded)
    mean_ratio, mean_ratio_error = mean_with_error(ratios)
    fit = fit_crossover(unfolded, longest=_longest(unfolded, degree), confidence=confidence)
    ensemble = None if uneven else symmetry.nearest_ensemble(unfolded, mean_ratio, fit)
    symplectic = ensemble == "gse"
    errors = long_range_errors(unfolded, windows, measured, degree, seed, symplectic=symplectic)
    degeneracies, doubled = defects.degeneracies(unfolded)
    if uneven or gaps:
        missing = uneven + defects.gap_caveats(gaps, unfolded.size)
    elif method == "weyl" and area is not None and perimeter is not None:
        missing = defects.staircase_drift(unfolded - constant, area, perimeter)
    elif doubled or symplectic or all(ends):
        # Repeated levels explain a poor fit already, and two thin tails mark a whole spectrum.
        missing = ()
    else:
        missing = defects.thinning(fit, mean_ratio)
    described = not (uneven or symplectic or fit.warnings or defects.too_many(gaps, unfolded.size))
    return LevelStatistics(
        levels=listed.size,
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
        warnings=paired
        + trimmed
        + missing
        + doubled
        + (() if uneven or symplectic else fit.warnings),
        left_out=ends,
        level_range=(float(values[0]), float(values[-1])),
        gaps=gaps,
        ensemble=ensemble,
        kramers_pairs=bool(paired),
    )


def _spectra(levels: Any) -> list[Floats]:
    """The sorted levels of each spectrum. Of several, the shorter may be filled up with NaN."""
    rows = levels if isinstance(levels, list | tuple) else np.asarray(levels)
    is_nested = np.iterable(rows) and len(rows) and all(np.size(row) > 1 for row in rows[:2])
    if not is_nested:
        return [level_list("levels", levels, FEWEST_LEVELS)]
    # NaN alone differs from itself.
    filled = (row[row == row] if row.ndim == 1 else row for row in map(np.asarray, rows))
    return [level_list(f"spectrum {n}", row, FEWEST_LEVELS) for n, row in enumerate(filled, 1)]


def _of_many(
    lists: list[Floats],
    unfold: Callable[..., Unfolded],
    method: str,
    degree: int | None,
    lengths: ArrayLike | None,
    confidence: float,
    seed: int,
) -> LevelStatistics:
    if method == "polynomial" and degree is None:
        # A degree that is chosen for each spectrum would follow its chance fluctuations.
        degrees = [unfold(each, degree=None).degree for each in lists[:_TRIED_SPECTRA]]
        degree = math.ceil(np.median(np.array(degrees)))
    spectra = [unfold(each, degree=degree) for each in lists]
    shortest = min((each.levels for each in spectra), key=len)
    windows, longest = _lengths(lengths, shortest), _longest(shortest, degree)
    fields, fit = many.mean_statistics(spectra, windows, longest, confidence, seed)
    applies = fields["ensemble"] != "gse" and not any(each.uneven for each in spectra)
    described = applies and not fit.warnings
    low, high = np.sum([each.ends for each in spectra], axis=0).tolist()
    return LevelStatistics(
        spectra=len(lists),
        levels=sum(map(len, lists)),
        degeneracies=sum(defects.degeneracies(each.levels)[0] for each in spectra),
        unfolding=method,
        degree=degree,
        lengths=windows,
        t=fit.t if described and np.isfinite(fit.t_interval[1]) else None,
        t_interval=fit.t_interval if described else None,
        confidence=fit.confidence,
        seed=seed,
        warnings=many.caveats_of(spectra) + fit.warnings * applies,
        left_out=(low, high),
        kramers_pairs=all(each.paired for each in spectra),
        **fields,
    )


def _longest(unfolded: Floats, degree: int | None) -> float:
    """A polynomial flattens the staircase over N/degree spacings; the fit stays well below that."""
    return float(np.clip(unfolded.size / (WINDOWS_NEEDED * (degree or 1)), 2, LENGTHS[-1]))


def _lengths(lengths: ArrayLike | None, unfolded: Floats) -> Floats:
    if lengths is None:
        return np.arange(1.0, min(DEFAULT_LONGEST, unfolded.size // WINDOWS_NEEDED) + 1)
    windows = window_lengths(lengths, unfolded).ravel()
    if windows.size > MAX_LENGTHS:
        raise InputError(f"{windows.size} lengths exceed the limit of {MAX_LENGTHS}; give fewer")
    return windows
