"""The mean statistics of several independent spectra, with errors from the scatter between them.

A polynomial that is fitted to a short spectrum takes up some of its fluctuations, and so makes it
more rigid. That bias is the same in every spectrum, so it does not average away. It is measured on
simulated spectra of the same size. It is added to the errors of Δ3 and Σ², and it is taken off Δ3
before t is fitted.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtrit

from rmt.analysis import curves, defects, symmetry
from rmt.analysis.errors import POISSON, SURROGATE_SIZE, SYMPLECTIC, simulated_levels
from rmt.analysis.unfolded import Unfolded
from rmt.common.result import Caveat, Floats
from rmt.common.tasks import run_tasks
from rmt.fits.observable import LENGTHS, pinned_delta3
from rmt.fits.single import CrossoverFit, fit_mean_delta3
from rmt.spectra.ratios import spacing_ratios
from rmt.spectra.rigidity import long_range
from rmt.spectra.unfolding import unfold_polynomial

# With fewer spectra, their scatter is itself uncertain by over a third.
ENOUGH_SPECTRA = 5
# These give the bias of the unfolding to about a tenth.
_SURROGATES = 200
# Spectra are compared at so many offsets each way. A weaker correlation hardly changes the errors.
_OFFSETS, _ALIKE = 3, 0.3


def mean_statistics(
    spectra: Sequence[Unfolded], windows: Floats, longest: float, confidence: float, seed: int
) -> tuple[dict[str, Any], CrossoverFit]:
    """The measured fields of a `LevelStatistics`, and the fit of t to windows up to `longest`."""
    each = [spectrum.levels for spectrum in spectra]
    sizes, fitted = np.array([len(levels) for levels in each]), LENGTHS[longest >= LENGTHS]
    weights = sizes / sizes.sum()

    def mean(values: Any) -> tuple[Any, Any]:
        """Weighted by the number of levels. The error holds the truth in 68% of cases."""
        average = np.tensordot(weights, values, 1)
        squares = np.tensordot(weights**2, (values - average) ** 2, 1) / (1 - weights @ weights)
        return average, np.sqrt(squares) * stdtrit(len(each) - 1, ndtr(1))

    def mean_curve(curve_of: Callable[[Floats], curves.BinnedCurve]) -> curves.BinnedCurve:
        found = [curve_of(levels) for levels in each]
        x = found[sizes.argmin()].x
        value, error = mean([np.interp(x, curve.x, curve.value) for curve in found])
        return curves.BinnedCurve(x=x, value=value, error=error)

    measured = np.array([_measured(levels, windows, fitted) for levels in each])
    (values, errors), degree = mean(measured), spectra[0].degree
    bias = _bias(round(weights @ sizes), windows, fitted, degree, values, seed) if degree else 0
    errors, pinned = np.hypot(errors, bias), (measured - bias)[:, 2 * len(windows) :]
    joined = np.append(0, np.concatenate([np.diff(levels) for levels in each]).cumsum())
    fit = fit_mean_delta3(pinned, weights, joined, confidence)
    ratio, ratio_error = map(float, mean([spacing_ratios(levels).mean() for levels in each]))
    (delta3, variance, _), (delta3_error, variance_error, _) = (
        np.split(x, [len(windows), 2 * len(windows)]) for x in (values, errors)
    )
    is_even = not any(spectrum.uneven for spectrum in spectra)
    return {
        "unfolded": joined,
        "delta3": delta3,
        "delta3_error": delta3_error,
        "number_variance": variance,
        "number_variance_error": variance_error,
        "mean_ratio": ratio,
        "mean_ratio_error": ratio_error,
        "spacings": curves.histogram(np.diff(joined), curves.LONGEST_SPACING),
        "ratios": curves.histogram(np.concatenate([*map(spacing_ratios, each)]), 1),
        "form_factor": mean_curve(curves.form_factor),
        "ensemble": symmetry.nearest_ensemble(joined, ratio, fit) if is_even else None,
    }, fit


def caveats_of(spectra: Sequence[Unfolded]) -> tuple[Caveat, ...]:
    """Each kind of fault once, with the number of spectra that have it."""
    found: dict[str, list[tuple[int, Caveat]]] = {}
    for n, s in enumerate(spectra, 1):
        faults = s.paired + s.trimmed + s.uneven + defects.gap_caveats(s.gaps, s.levels.size)
        for caveat in faults + defects.degeneracies(s.levels)[1]:
            found.setdefault(caveat.code, []).append((n, caveat))
    caveats = [
        Caveat(
            code,
            f"In {len(all_)} of the spectra, first in number {all_[0][0]}: {all_[0][1].message}",
        )
        for code, all_ in found.items()
    ]
    if len({s.values.tobytes() for s in spectra}) < len(spectra):
        message = "Some spectra are exactly the same, so the errors are too small. Give each once."
        caveats.append(Caveat("repeated-data", message))
    elif alike := _likeness([np.diff(s.levels) for s in spectra]):
        message = (
            f"The spacings of consecutive spectra have a correlation of {alike:.2f}, so they are "
            "not independent, and the errors and the interval of t are too small. Keep only "
            "spectra whose parameters lie further apart, or analyse one alone."
        )
        caveats.append(Caveat("repeated-data", message))
    if len(spectra) < ENOUGH_SPECTRA:
        message = (
            f"The errors come from the scatter of only {len(spectra)} spectra, so they are rough. "
            "Give more spectra, or analyse each alone."
        )
        caveats.append(Caveat("few-samples", message))
    return tuple(caveats)


def _likeness(spacings: list[Floats]) -> float:
    """The correlation between each spectrum's spacings and the next one's; 0 if it is weak.

    A level may have entered or left the list, so the best of a few offsets counts.
    """
    best, roots = [], []
    for pair in pairwise(spacings):
        a, b = (each[: min(map(len, pair))] - each.mean() for each in pair)
        overlaps = [a @ np.roll(b, offset) for offset in range(-_OFFSETS, _OFFSETS + 1)]
        best.append(max(overlaps) / max(np.linalg.norm(a) * np.linalg.norm(b), 1))
        roots.append(len(a) ** 0.5)
    # By chance the best of these offsets has under 2/√N, with a scatter of under 1/√N.
    is_real = np.dot(best, roots) / len(best) > 2 + 4 / len(best) ** 0.5
    return float(np.mean(best)) if is_real and np.mean(best) > _ALIKE else 0.0


def _measured(levels: Floats, windows: Floats, fitted: Floats) -> Floats:
    """Δ3 and Σ² at the `windows`, and then Δ3 as the fit takes it."""
    reach = np.minimum(windows, levels[-1] - levels[0])
    return np.append(long_range(levels, reach), pinned_delta3(levels, fitted))


def _bias(
    size: int, windows: Floats, fitted: Floats, degree: int, values: Floats, seed: int
) -> Floats:
    """Of the `_measured` values: that of the four ensembles, interpolated to the data's own Δ3.

    The bias falls as the inverse of the size, so shorter spectra can stand in for long ones.
    """
    used = min(size, max(SURROGATE_SIZE, round(4 * windows.max())), 5 * SURROGATE_SIZE)
    tasks = [(beta, used, windows, fitted, degree, seed) for beta in (SYMPLECTIC, 2, 1, POISSON)]
    means, biases = np.swapaxes(run_tasks(_simulated_bias, tasks, label="Simulated errors"), 0, 1)
    return used / size * np.array([np.interp(values[-1], means[:, -1], each) for each in biases.T])


def _simulated_bias(
    beta: int, size: int, windows: Floats, fitted: Floats, degree: int, seed: int
) -> Floats:
    """The mean of `_measured` after a polynomial unfolding, and how much that changed it."""
    generator, pairs = np.random.default_rng([seed, beta]), []
    for _ in range(_SURROGATES):
        levels = simulated_levels(size, beta, generator)
        again = np.sort(unfold_polynomial(levels, degree))
        pairs.append([_measured(each, windows, fitted) for each in (levels, again)])
    before, after = np.mean(pairs, axis=0)
    return np.array([after, after - before])
