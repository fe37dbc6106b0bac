"""Standard errors of Δ3 and Σ² measured on one spectrum.

Where the spectrum is many windows long, the error is the scatter between its own stretches, which
assumes no model. Otherwise it comes from simulated GUE, GOE and Poisson spectra that are unfolded
as the data were, and includes the amount by which that unfolding makes them more rigid. A
symplectic spectrum has the errors of simulated GSE spectra.
"""

from __future__ import annotations

import numpy as np

from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from rmt.spectra.ensembles import gaussian_levels
from rmt.spectra.rigidity import long_range
from rmt.spectra.unfolding import unfold_polynomial
from rmt.spectra.windows import window_means
from rmt.theory.long_range import crossover_delta3, crossover_number_variance
from rmt.theory.symplectic import gse_delta3, gse_number_variance

# Stretches this many windows (or spacings) long are nearly independent, and this many of them give
# an error to 15%.
STRETCH_WINDOWS, FEWEST_STRETCHES, MOST_STRETCHES = 6, 24, 200
# A longer spectrum is stood in for by one of this size, with L shrunk in proportion: the errors of
# a long window depend on L/N only (in units of L, for Poisson levels).
SURROGATE_SIZE = 400
# Gives the simulated errors to 7%.
SURROGATES = 100
POISSON, SYMPLECTIC = 0, 4


def long_range_errors(
    levels: Floats,
    lengths: Floats,
    measured: Floats,
    degree: int | None,
    seed: int,
    *,
    symplectic: bool = False,
) -> Floats:
    """Errors of `measured`, [Δ3 or Σ², L]; `degree` is that of the unfolding, if it was fitted."""
    stretches = levels.size / (STRETCH_WINDOWS * np.maximum(lengths, 1))
    long = stretches < FEWEST_STRETCHES
    errors = np.empty_like(measured)
    for column in np.flatnonzero(~long):
        count = min(int(stretches[column]), MOST_STRETCHES)
        errors[:, column] = _own_scatter(levels, lengths[column], count)
    if long.any() and symplectic:
        shrink = min(1, SURROGATE_SIZE / levels.size)
        size = round(levels.size * shrink)
        errors[:, long] = _ensemble(SYMPLECTIC, size, lengths[long] * shrink, degree, seed)[1]
    elif long.any():
        errors[:, long] = _simulated(levels.size, lengths[long], measured[:, long], degree, seed)
    return errors


def _own_scatter(levels: Floats, length: float, stretches: int) -> Floats:
    """The scatter between stretches, less the part that follows their own density.

    In a rigid spectrum the levels that one stretch lacks are in the next, so that part cancels in
    the mean. Only the whole spectrum's departure from unit density is left of it.
    """
    rigidity, excess, square = window_means(levels, length, stretches)
    values = np.array([rigidity, square - 2 * excess * excess.mean()]).T
    design = np.column_stack([np.ones(stretches), excess - excess.mean()])
    line = np.linalg.lstsq(design, values, rcond=1e-8)[0]
    scatter = np.std(values - design @ line, axis=0, ddof=2) / np.sqrt(stretches)
    return np.hypot(scatter, line[1] * excess.mean())


def _simulated(
    size: int, lengths: Floats, measured: Floats, degree: int | None, seed: int
) -> Floats:
    """The errors of the three ensembles, interpolated to the measured rigidity."""
    shrink = min(1, SURROGATE_SIZE / size)
    tasks = [
        (beta, round(size * shrink), lengths * shrink, degree, seed) for beta in (2, 1, POISSON)
    ]
    means, errors = np.swapaxes(run_tasks(_ensemble, tasks, label="Simulated errors"), 0, 1)
    if shrink < 1:
        t = np.array([[np.inf], [0]])
        means[:2, 0], means[:2, 1] = (
            crossover_delta3(lengths, t),
            crossover_number_variance(lengths, t),
        )
        means[2], errors[2] = means[2] / shrink, errors[2] / shrink
    # Δ3 says where the spectrum lies between the ensembles, with far less noise than Σ².
    result = np.empty_like(measured)
    for row, column in np.ndindex(measured.shape):
        nodes = np.maximum.accumulate(means[:, 0, column])
        beyond = max(1, measured[0, column] / nodes[-1])
        result[row, column] = beyond * np.interp(measured[0, column], nodes, errors[:, row, column])
    return result


def _ensemble(beta: int, size: int, lengths: Floats, degree: int | None, seed: int) -> Floats:
    """Mean and error of (Δ3, Σ²) in one ensemble, as [mean or error, statistic, L]."""
    generator = np.random.default_rng([seed, beta])
    values = []
    for _ in range(SURROGATES):
        levels = simulated_levels(size, beta, generator)
        if degree is not None:
            levels = np.sort(unfold_polynomial(levels, degree))
        values.append(long_range(levels, np.minimum(lengths, levels[-1] - levels[0])))
    deviations = np.array(values) - _exact(beta, lengths)
    return np.array([np.mean(values, axis=0), np.sqrt(np.mean(deviations**2, axis=0))])


def simulated_levels(size: int, beta: int, generator: np.random.Generator) -> Floats:
    """Unfolded levels of a Gaussian ensemble, or uncorrelated ones."""
    if beta == POISSON:
        return np.cumsum(generator.exponential(size=size))
    return gaussian_levels(size, beta, generator)


def _exact(beta: int, lengths: Floats) -> Floats:
    if beta == POISSON:
        return np.array([lengths / 15, lengths])
    if beta == SYMPLECTIC:
        return np.array([gse_delta3(lengths), gse_number_variance(lengths)])
    t = 0 if beta == 1 else np.inf
    return np.array([crossover_delta3(lengths, t), crossover_number_variance(lengths, t)])
