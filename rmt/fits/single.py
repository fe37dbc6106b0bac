"""The fit of t to Δ3 of one spectrum."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from rmt.common.checks import InputError, number
from rmt.common.result import Caveat, Floats, Ints, Result
from rmt.figures import fits as figures
from rmt.fits.observable import LENGTHS, pinned_delta3
from rmt.fits.profile import GridModel, damped_inverse
from rmt.fits.table import moments_at_one_flux, t_at
from rmt.spectra.ratios import GOE_RATIO, GUE_RATIO, RATIO_SPREAD, spacing_ratios
from rmt.spectra.rigidity import level_list
from rmt.theory.long_range import crossover_delta3

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The trial values of t, as the progress of the crossover.
PROGRESS = np.linspace(0, 1, 201)
# The covariance falls as 1/N only in a spectrum several windows long.
WINDOWS_NEEDED = 4
FEWEST_LEVELS = 20
# Δ3 must miss the fit by this many standard errors, plus this share of itself, to reject the
# crossover. The share is for bouncing balls and saturation, which move Δ3(10) by a few percent in
# spectra so long that their statistical error is far smaller.
REJECTION_SIGMAS, NON_UNIVERSAL_SHARE = 4.0, 0.05


class CrossoverFit(Result):
    """The crossover parameter t of one spectrum, as `fit_crossover` returns it.

    Attributes
    ----------
    t : float
        The best fit, dimensionless, from 0 for the Gaussian orthogonal ensemble (GOE) to ``inf``
        for the Gaussian unitary ensemble (GUE).
    t_interval : (float, float)
        The confidence interval of t. A limit of 0 or ``inf`` means that the levels bound t on the
        other side only.
    confidence : float
        The probability that `t_interval` holds the true t.
    lengths : ndarray
        The window lengths L that were fitted, in mean spacings.
    delta3 : ndarray
        The measured rigidity Δ3 at each length, dimensionless.
    delta3_error : ndarray
        The standard deviation of Δ3 in the crossover ensemble at `t`.
    fitted : ndarray
        The fitted Δ3 at each length, dimensionless.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    """

    t: float
    t_interval: tuple[float, float]
    confidence: float
    lengths: Floats
    delta3: Floats
    delta3_error: Floats
    fitted: Floats
    warnings: tuple[Caveat, ...]

    def summary(self) -> list[tuple[str, str]]:
        return [("t", describe_t(self.t, self.t_interval, self.confidence))]

    def plot(self, ax: Axes) -> Axes:
        """Draw Δ3 against L in mean spacings, with the fit, the GOE and the GUE; return `ax`."""
        grid = np.linspace(0, self.lengths.max(), 41)
        labels = {"GOE": 0, "GUE": np.inf, f"fit, t = {self.t:.2g}": self.t}
        curves = {label: (grid, crossover_delta3(grid, t)) for label, t in labels.items()}
        return figures.draw_crossover_fit(ax, self, curves)


def fit_crossover(
    unfolded: ArrayLike, *, longest: float = 10.0, weighted: bool = True, confidence: float = 0.95
) -> CrossoverFit:
    """Fit the crossover parameter t to the spectral rigidity Δ3 of one spectrum.

    t runs from 0 for the Gaussian orthogonal ensemble (GOE) to infinity for the Gaussian unitary
    ensemble (GUE).

    Parameters
    ----------
    unfolded : array_like
        At least 20 levels, in mean spacings; see `unfold`.
    longest : float
        The longest window L to fit, from 2 to 10 mean spacings. Windows longer than a quarter of
        the spectrum are never fitted.
    weighted : bool
        Whether to weight the fit by the covariance of Δ3. False gives the plain least squares of
        Pluhař et al., which rests on the noisy long windows and so has a much wider interval.
    confidence : float
        The probability, from 0.5 to 0.9999, that the result's `t_interval` holds the true t.

    Returns
    -------
    CrossoverFit
        The dimensionless t with its confidence interval, and the measured and fitted Δ3.

    Examples
    --------
    For a spectrum simulated at t = 0.1, the interval holds that value and rules out the GOE.

    >>> import rmt
    >>> levels = rmt.crossover_ensemble(0.1, size=1000)[0]
    >>> low, high = rmt.fit_crossover(levels).t_interval
    >>> print(0 < low < 0.1 < high)
    True
    """
    levels = level_list("unfolded", unfolded, FEWEST_LEVELS)
    require_unit_spacing(levels)
    confidence = number("confidence", confidence, 0.5, 0.9999)
    reach = min(number("longest", longest, 2, LENGTHS[-1]), levels.size / WINDOWS_NEEDED)
    lengths = LENGTHS[reach >= LENGTHS]
    measured = pinned_delta3(levels, lengths)
    model = _model(lengths.size, levels.size, bool(weighted))
    return _result(model, measured, levels, confidence, ndtri((1 + confidence) / 2))


def fit_mean_delta3(
    each: Floats, weights: Floats, joined: Floats, confidence: float
) -> CrossoverFit:
    """Fit t to the weighted mean of Δ3 [spectrum, length]; `joined` has all their spacings.

    The interval is the ensemble's, widened or narrowed to the scatter that the spectra show.
    """
    confidence = number("confidence", confidence, 0.5, 0.9999)
    measured, model = weights @ each, _model(each.shape[1], joined.size // len(each), True)
    best = round(model.profile(measured).interval(1)[1])
    score = model.weights[best] @ np.gradient(model.means, axis=0)[best]
    scatter = weights**2 @ ((each - measured) @ score) ** 2 / (1 - weights @ weights)
    factor = math.sqrt(scatter / (score @ model.covariances[best] @ score))
    sigmas = factor * stdtrit(len(each) - 1, (1 + confidence) / 2)
    return _result(model, measured, joined, confidence, sigmas, len(each))


def _result(
    model: GridModel,
    measured: Floats,
    levels: Floats,
    confidence: float,
    sigmas: float,
    count: int = 1,
) -> CrossoverFit:
    """`measured` is the mean of `count` spectra."""
    lengths, positions = LENGTHS[: len(measured)], model.profile(measured).interval(sigmas)
    low, t, high = map(float, t_at(np.array(positions) / (PROGRESS.size - 1)))
    fitted = model.means[round(positions[1])]
    error = np.sqrt(np.diagonal(model.covariances[round(positions[1])]) / count)
    return CrossoverFit(
        t=t,
        t_interval=(low, high),
        confidence=confidence,
        lengths=lengths,
        delta3=measured,
        delta3_error=error,
        fitted=fitted,
        warnings=_rejection(lengths, measured, fitted, error) or _ratio_rejection(levels),
    )


def require_unit_spacing(levels: Floats) -> None:
    """Refuse levels that were plainly never unfolded; a list with 40% missing has spacing 1.7."""
    spacing = (levels[-1] - levels[0]) / (levels.size - 1)
    if not 0.5 <= spacing <= 2:
        raise InputError(
            f"unfolded levels have mean spacing 1, not {spacing:.3g}; unfold them first"
        )


def describe_t(t: float | None, interval: tuple[float, float], confidence: float) -> str:
    """The estimate in words, with only the bounds that the data give."""
    (low, high), level = interval, f"{100 * confidence:g}% confidence"
    if low == 0 and math.isinf(high):
        return f"undetermined: compatible with both the GOE and the GUE ({level})"
    if low == 0:
        return f"below {high:.2g}, compatible with the GOE ({level})"
    if math.isinf(high):
        return f"above {low:.2g}, compatible with the GUE ({level})"
    return f"{t:.2g}, between {low:.2g} and {high:.2g} ({level})"


@lru_cache(maxsize=8)
def _model(lengths: int, size: int, weighted: bool) -> GridModel:
    columns: Ints = np.arange(lengths)
    means, covariances = moments_at_one_flux(t_at(PROGRESS), columns, size)
    if weighted:
        return GridModel(means, covariances, damped_inverse(covariances))
    return GridModel(means, covariances, np.broadcast_to(np.eye(lengths), covariances.shape))


def _rejection(
    lengths: Floats, measured: Floats, fitted: Floats, error: Floats
) -> tuple[Caveat, ...]:
    miss = np.abs(measured - fitted) / (REJECTION_SIGMAS * error + NON_UNIVERSAL_SHARE * fitted)
    worst = miss.argmax()
    if miss[worst] <= 1:
        return ()
    cause = (
        "less rigid. Look for regular motion, mixed symmetry classes or missing levels"
        if measured[worst] > fitted[worst]
        else "more rigid. Look for a regular ladder of levels, or too flexible an unfolding"
    )
    message = (
        f"No t describes these levels: Δ3({lengths[worst]:g}) is {measured[worst]:.3f} where the "
        f"best fit has {fitted[worst]:.3f} ± {error[worst]:.3f}, so they are {cause}."
    )
    return (Caveat("poor-fit", message),)


def _ratio_rejection(levels: Floats) -> tuple[Caveat, ...]:
    """In a short list the spacing ratio rules out a ladder or random levels sooner than Δ3."""
    ratio = spacing_ratios(levels).mean()
    margin = REJECTION_SIGMAS * RATIO_SPREAD / np.sqrt(levels.size) + NON_UNIVERSAL_SHARE * ratio
    if GOE_RATIO - margin <= ratio <= GUE_RATIO + margin:
        return ()
    message = (
        f"No t describes these levels: their mean spacing ratio is {ratio:.2f}, outside the "
        f"crossover's {GOE_RATIO:.2f} to {GUE_RATIO:.2f}. Look for regular motion, mixed symmetry "
        "classes or missing levels."
    )
    return (Caveat("poor-fit", message),)
