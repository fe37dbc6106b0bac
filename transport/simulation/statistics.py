"""What the conductances of many copies say together."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from rmt.common.result import Floats
from rmt.theory.dip import Profile, measure_dip

# A dip shallower than this many errors has no measurable width.
LEAST_DEPTH_IN_ERRORS = 3.0


def jackknife(statistic: Callable[[Floats], Any], means: Floats) -> tuple[Floats, Floats]:
    """A function of the average over axis 0, and its standard error.

    Neighbouring energies are correlated, but copies are drawn independently. So each copy's mean
    over its energies counts as one sample.
    """
    count, total = len(means), means.sum(axis=0)
    others = np.array([statistic((total - row) / (count - 1)) for row in means])
    return np.asarray(statistic(total / count)), math.sqrt(count - 1) * others.std(axis=0)


def thermal_square(traces: Floats, thermal: float) -> Floats:
    """⟨g_T²⟩ from g(E) on the last axis, where g_T is g averaged over −∂f/∂E.

    `thermal` is k_B T in steps of the energy. The average damps the part of g that oscillates as
    exp(iEt) by πTt/sinh πTt. It is applied to the correlation of g, so that no energy is lost at
    the window's ends; beyond half the window that correlation is taken as constant.
    """
    size = traces.shape[-1]
    if thermal == 0 or size < 4:
        return (traces**2).mean(axis=-1)
    mean = traces.mean()
    power = np.abs(fft.rfft(traces - mean, 2 * size)) ** 2
    correlation = fft.irfft(power)[..., : size // 2] / (size - np.arange(size // 2))
    tail = correlation[..., size // 4 :].mean(axis=-1)
    times = np.linspace(0, math.pi, 16 * max(size, math.ceil(thermal)) + 1)
    x = np.clip(math.pi * thermal * times, 1e-9, 300)
    weights = fft.irfft((x / np.sinh(x)) ** 2)[: size // 2]
    weights[1:] *= 2
    centred = tail + (correlation - tail[..., None]) @ weights
    return centred + 2 * mean * traces.mean(axis=-1) - mean**2


def summarise(fields: Floats, values: Floats, squares: Floats, profile: Profile) -> dict[str, Any]:
    """Fields of a `Simulation`, from g [copy, field, energy] and the mean square [copy, field]."""
    means = values.mean(axis=2)
    g, g_error = jackknife(lambda mean: mean, means)
    moments = np.stack([means, squares], axis=1)
    variance, variance_error = jackknife(lambda both: both[1] - both[0] ** 2, moments)
    distinct, columns = np.unique(np.abs(fields), return_index=True)
    found, errors = jackknife(lambda mean: measure_dip(distinct, mean, profile), means[:, columns])
    known = np.isfinite(found + errors) & [True, found[0] > LEAST_DEPTH_IN_ERRORS * errors[0]]
    result: dict[str, Any] = {
        "g": g,
        "g_error": g_error,
        "rise_error": jackknife(lambda mean: mean - mean[columns[0]], means)[1],
        "variance": variance,
        "variance_error": variance_error,
    }
    for name, value, error, valid in zip(("depth", "fwhm"), found, errors, known, strict=True):
        result |= {name: float(value) if valid else None}
        result |= {f"{name}_error": float(error) if valid else None}
    return result
