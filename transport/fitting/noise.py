"""The errors of fitted quantities, when the noise is correlated along the field and between sweeps.

To first order a fitted quantity is a linear function of the readings, and its error follows from
their covariance. The traces of a map show that covariance directly. Plain sweeps do not, because
conductance fluctuations vary on the scale of the dip, so that the fit absorbs part of them and the
residuals understate them just where they matter. Their noise is therefore modelled as Gaussian.
Between field x of sweep n and field x′ of sweep m, its covariance is

    V = s² [σₙ² W⁻¹ δₙₘ + ρ aₙ aₘ Cₙₘ K(x, x′)].

σₙ is a sweep's scatter from point to point, and W counts its readings at each field. K describes
fluctuations or drift, and ρ is their strength. The amplitudes a change along a series, and C is the
correlation between its sweeps. Each choice of ρ, K, a and C from fixed families is weighted by its
restricted likelihood,

    p ∝ |QᵀVQ|^-½ [rᵀQ (QᵀVQ)⁻¹ Qᵀr]^(-f/2),

where r holds the residuals, the f columns of Q span what the fit cannot absorb, and s is integrated
out. An error is the half width of the central 68% of the resulting mixture.

The residuals say little about C, or about a small ρ, so the prior matters there. A single trace is
usually an average already, so white noise alone is as likely as fluctuations, and the prior is flat
in log ρ. Of a series it expects what a dot has at fixed gates: some fluctuations, largely shared.
On log ρ it is then the reference prior, the root of the Fisher information, which gives no weight
to fluctuations too small to be seen.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.optimize import brentq
from scipy.special import erfc, softmax, stdtr

from rmt.common.result import Floats
from rmt.common.tasks import serial_blas
from transport.fitting.traces import AveragedTrace

# The likelihood looks at so many bins of the field, in at most so many sweeps spread over a series.
# Its cost grows as the cube of their product.
_TRACE_BINS, _SERIES_BINS, _MOST_SWEEPS = 100, 24, 7
# Correlation fields over the dip's half width. Theory gives 2 for fluctuations at T = 0.
_THEORY_LENGTH = 2.0
# The forms of K for a trace: its lengths, and the shares of a smooth correlation, of that one's
# mirror image about the dip, of a rough correlation and of its image. A series has fewer forms,
# since each is tried with every a and C.
_TRACE_FORMS = (
    _THEORY_LENGTH * 2.0 ** np.arange(-3, 2.3, 0.75),
    [
        *((1, 1, rough, 0) for rough in (0, 1 / 3, 1 / 30, 1 / 300)),
        (1, 0, 0, 0),
        (0, 0, 1, 0),
        (0, 0, 1, 1),
    ],
)
_SERIES_FORMS = (
    _THEORY_LENGTH * 2.0 ** np.arange(-2, 3),
    [(1, 1, 1 / 300, 0), (1, 1, 1 / 3, 0), (0, 0, 1, 0)],
)
# Ratios ρ of correlated to white variance in one bin, from undetectable to noiseless.
_RATIOS = np.append(0, np.geomspace(1e-4, 1e7, 45))
# The logarithm of the last sweep's amplitude over the first's. Warming lowers it.
_TRENDS = (-3, -2, -1, 0, 1)
# C between different sweeps, and the share of the series over which it falls by a factor e.
_SHARING = ((0, math.inf), (1, 0.3), (0.5, math.inf), (0.9, math.inf), (1, 1.5))
# The prior weights of these for fluctuations; for drift they are alike.
_SHARING_WEIGHTS = np.array([0.1, 0.1, 1, 1, 1])
# The prior weight of white noise in a series, against 1 each for the theory's K and for all others.
_WHITE_WEIGHT = 0.1
# A bin of standard deviation w adds this multiple of w² to the squared correlation field; the
# variance of a wide bin is right at 1.5 for one kernel and at 2.4 for the other.
_BIN_SMOOTHING = 2.0
# Directions of parameter space that the data fix less well than this are not fixed at all.
SINGULAR = 1e-9
# The accuracy of δg in e²/h. It does not average away, so no error falls below it.
_MODEL_ERROR = 1e-6
# Hypotheses less likely than this are dropped; together they hold under 0.3%.
_UNLIKELY = 1e-6
_ONE_SIGMA_TAIL = float(erfc(math.sqrt(0.5)))


class FittedSweep(NamedTuple):
    """A sweep at the best fit. `field` counts from the dip's centre, and `width` is its half width.

    `slopes` are the derivatives of the residuals by the parameters at `places`, and `powers` span
    the background. Both are multiplied by the root of the counts.
    """

    trace: AveragedTrace
    field: Floats
    width: float
    residuals: Floats
    slopes: Floats
    places: np.ndarray
    powers: Floats

    @property
    def root(self) -> Floats:
        return np.sqrt(self.trace.counts)


class Noise:
    """The noise of all the sweeps of one fit."""

    def __init__(self, sweeps: list[FittedSweep]) -> None:
        self._sweeps = sweeps
        if sweeps[0].trace.deviations is not None:
            return
        self._sums, centre, spread = _common_bins(sweeps)
        forms = _SERIES_FORMS if len(sweeps) > 1 else _TRACE_FORMS
        self._kernels, in_theory, is_drift = _field_correlations(centre, spread, *forms)
        weighted = [sweep.residuals * sweep.root for sweep in sweeps]
        scatter = np.array([np.std(np.diff(each, 2)) / math.sqrt(6) for each in weighted])
        self._scatter = np.maximum(scatter, 1e-3 * scatter.max() + 1e-12)
        self._between = _sweep_correlations(np.array([s.residuals.std() for s in sweeps]) + 1e-12)
        with serial_blas:  # threads only slow down hundreds of small eigenproblems
            (log_likelihood, white, smooth, information), self._freedom = self._weigh()
        posterior = softmax(log_likelihood + np.log(_prior(information, in_theory, is_drift)))
        likely = np.flatnonzero(posterior > _UNLIKELY)
        self._probability = posterior.flat[likely] / posterior.flat[likely].sum()
        self._white, self._smooth = white.flat[likely], smooth.flat[likely]
        self._form = likely // len(_RATIOS)

    def error(self, responses: Sequence[Floats]) -> float:
        """The error of a quantity that changes by these `responses` with each weighted reading."""
        pairs = list(zip(self._sweeps, responses, strict=True))
        floor = _MODEL_ERROR * sum(np.abs(each * sweep.root).sum() for sweep, each in pairs)
        if not floor:
            return 0.0
        maps: list[Any] = [sweep.trace for sweep in self._sweeps]
        if maps[0].deviations is not None:
            # Maps at the same gates share their fluctuations, so such traces add up coherently.
            changes = [m.deviations @ (r * s.root) for m, (s, r) in zip(maps, pairs, strict=True)]
            total = np.bincount(np.concatenate([m.rows for m in maps]), np.concatenate(changes))
            return math.hypot(np.linalg.norm(total), floor)
        white = self._scatter**2 @ [each @ each for each in responses]
        binned = np.array([sums @ each for sums, each in zip(self._sums, responses, strict=True)])
        overlaps = (binned @ self._kernels @ binned.T).reshape(len(self._kernels), -1)
        smooth = np.maximum(overlaps @ self._between.reshape(len(self._between), -1).T, 0)
        deviations = np.sqrt(
            self._white * white + self._smooth * smooth.flat[self._form] + floor**2
        )

        def excess(log_error: float) -> float:
            beyond = 2 * stdtr(self._freedom, -math.exp(log_error) / deviations)
            return float(self._probability @ beyond - _ONE_SIGMA_TAIL)

        limits = np.log([deviations.min() / 2, deviations.max() * 4])
        return math.exp(brentq(excess, *limits, xtol=1e-8))

    def _weigh(self) -> tuple[Floats, int]:
        """The log likelihood, s², s²ρ and the information on log ρ; and f.

        Each of the four is indexed as [K, a and C, ρ], with ρ = 0 first.
        """
        chosen = np.unique(np.linspace(0, len(self._sweeps) - 1, _MOST_SWEEPS).round().astype(int))
        parameters = 1 + max(sweep.places.max(initial=0) for sweep in self._sweeps)
        residuals, slopes, backgrounds, gains, cells = [], [], [], [], []
        for n in chosen:
            sweep, sums = self._sweeps[n], self._sums[n]
            counts = sums @ sweep.root
            filled = np.flatnonzero(counts)
            # Scaled so that white noise has the variance s² in every bin.
            whiten = sums[filled] / (np.sqrt(counts[filled]) * self._scatter[n])[:, None]
            residuals.append(whiten @ (sweep.residuals * sweep.root))
            slopes.append(np.zeros((filled.size, parameters)))
            slopes[-1][:, sweep.places] = whiten @ sweep.slopes
            backgrounds.append(whiten @ sweep.powers)
            gains.append(whiten @ sweep.root)
            cells.append(np.column_stack([np.full(filled.size, n), filled]))
        design = np.hstack([np.vstack(slopes), block_diag(*backgrounds)])
        design /= np.linalg.norm(design, axis=0) + np.finfo(float).tiny
        free, gain = null_space(design.T, SINGULAR), np.concatenate(gains)
        left, freedom = free.T @ np.concatenate(residuals), free.shape[1]
        (rows, bins), scaled = np.vstack(cells).T, free * gain[:, None]
        ratios = _RATIOS / np.median(gain) ** 2

        found = []
        for kernel, between in product(self._kernels, self._between):
            shape = kernel[np.ix_(bins, bins)] * between[np.ix_(rows, rows)]
            values, vectors = np.linalg.eigh(scaled.T @ shape @ scaled)
            variance = 1 + ratios[:, None] * np.maximum(values, 0)
            square = np.maximum(np.mean((left @ vectors) ** 2 / variance, axis=1), 1e-200)
            log_likelihood = -(np.log(variance).sum(axis=1) + freedom * np.log(square)) / 2
            found.append((log_likelihood, square, square * ratios, np.var(1 / variance, axis=1)))
        by_form = 4, len(self._kernels), len(self._between), -1
        return np.swapaxes(found, 0, 1).reshape(by_form), freedom


def _prior(information: Floats, in_theory: np.ndarray, is_drift: np.ndarray) -> Floats:
    """The prior [K, a and C, ρ], given the Fisher information on log ρ in that form."""
    is_series = information.shape[1] > 1
    prior = np.sqrt(information) + 1e-30 if is_series else np.ones_like(information)
    sharing = np.resize(_SHARING_WEIGHTS, prior.shape[1])
    prior *= (np.where(is_drift[:, None], 1, sharing / sharing.mean()) / prior.sum(axis=2))[
        ..., None
    ]
    for group in in_theory, ~in_theory:
        prior[group] /= prior[group].sum()
    prior[..., 0] = (_WHITE_WEIGHT if is_series else 1) / prior[..., 0].size
    return prior


def _common_bins(sweeps: list[FittedSweep]) -> tuple[list[Floats], Floats, Floats]:
    """Each sweep's sums [bin, field], times the root of the counts; the bins' means and variances.

    The unit is the median half width of the dips. The bins are fine on the dip and coarse far from
    it: even in asinh x for the most part, and for the rest even in their counts, so that no
    arrangement of fields leaves too few bins.
    """
    x = np.concatenate([sweep.field for sweep in sweeps]) / np.median([s.width for s in sweeps])
    values, group = np.unique(x, return_inverse=True)
    if values.size > (most := _SERIES_BINS if len(sweeps) > 1 else _TRACE_BINS):
        stretched = np.arcsinh(values) - np.arcsinh(values[0])
        share = 0.8 * stretched / stretched[-1] + 0.2 * np.linspace(0, 1, values.size)
        bins = np.minimum((share * most).astype(int), most - 1)
        group = np.unique(bins, return_inverse=True)[1][group]
    counts = np.bincount(group)
    centre = np.bincount(group, x) / counts
    spread = np.bincount(group, (x - centre[group]) ** 2) / counts
    parts = np.split(group, np.cumsum([sweep.field.size for sweep in sweeps])[:-1])
    members = (part == np.arange(counts.size)[:, None] for part in parts)
    return [each * s.root for each, s in zip(members, sweeps, strict=True)], centre, spread


def _field_correlations(
    centre: Floats, spread: Floats, lengths: Floats, mixtures: Any
) -> tuple[np.ndarray, ...]:
    """K [form, bin, bin]; which forms are fluctuations as in theory, and which are drift alone.

    Fluctuations have the squared Lorentzian of a chaotic dot, and between two terminals they are
    even in the field. Drift and the memory of a lock-in have an exponential correlation.
    """
    kernels, distances = [], [np.abs(centre[:, None] + sign * centre) for sign in (-1, 1)]
    for length in lengths:
        reach = np.sqrt(length**2 + _BIN_SMOOTHING * (spread[:, None] + spread))
        smooth = [length / reach / (1 + (d / reach) ** 2) ** 2 for d in distances]
        rough = [length / reach * np.exp(-d / reach) for d in distances]
        kernels.append(np.tensordot(mixtures, smooth + rough, 1))
    is_even = np.tile(np.array(mixtures)[:, 1] > 0, len(lengths))
    in_theory = is_even & np.repeat(lengths == _THEORY_LENGTH, len(mixtures))
    return np.concatenate(kernels), in_theory, ~is_even


def _sweep_correlations(sizes: Floats) -> Floats:
    """aₙ aₘ Cₙₘ [form, n, m]. The amplitudes follow a trend, or else the residuals' `sizes`."""
    if sizes.size == 1:
        return np.ones((1, 1, 1))
    place = np.linspace(0, 1, sizes.size)
    amplitudes = [np.exp(trend * (place - 0.5)) for trend in _TRENDS] + [sizes / np.median(sizes)]
    apart = np.abs(place - place[:, None])
    shared = [np.where(apart, share * np.exp(-apart / reach), 1) for share, reach in _SHARING]
    return np.array([np.outer(a, a) * each for a, each in product(amplitudes, shared)])
