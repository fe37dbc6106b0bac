"""An observable's correlator C(τ) = ⟨a(0) a(τ)⟩ and its integral ⟨a(0) I(τ)⟩ at short times.

Both are exact at the sampling times, since I, the integral of a along the orbit, is.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, ndimage

from billiard.classical.statistics.plateau import Plateau
from billiard.classical.tracing.moments import Moments
from rmt.common.result import Floats

# At unit area and speed: eight samples in a mean free path, to τ = 48, on orbits of τ = 410.
STEP, LAGS, STEPS = 0.1, 481, 4095
# About the period of a bouncing-ball orbit.
RINGING_PERIOD = 3.0
# Blocks at a precision of 1%, where they give the integral at the last lag to about 2%.
BLOCKS, BLOCK_RANGE = 16, (2, 256)


def block_count(precision: float) -> int:
    return int(np.clip(math.ceil(BLOCKS * (0.01 / precision) ** 2), *BLOCK_RANGE))


def correlator_moments(values: Floats, integral: Floats) -> Moments:
    """From a and I as [lane, time]: the correlator and its integral, as [2, lag]."""
    origins = values[:, : STEPS + 1 - LAGS]
    first = fft.rfft(origins, STEPS + 1).conj() / origins.shape[1]
    correlator, steps = (
        fft.irfft(first * fft.rfft(later, STEPS + 1))[:, :LAGS]
        for later in (values, np.diff(integral))
    )
    return Moments.of(np.stack([correlator, np.cumsum(steps, axis=1) - steps], axis=1))


def joined_curves(short: Moments, plateau: Plateau, last: int) -> dict[str, Floats]:
    """The short-time curves, continued by the window means up to the window `last`."""
    (correlator, integral), (correlator_error, integral_error) = short.mean, short.error
    tau, centres = STEP * np.arange(LAGS), 1.5 * plateau.starts
    first = int(np.searchsorted(centres, 1.5 * tau[-1]))
    late = slice(first, max(last, first) + 1)
    span = np.diff(centres[late], prepend=tau[-1])
    slope = np.diff(plateau.means[late], prepend=integral[-1]) / span
    slope_error = np.maximum(plateau.errors[late], integral_error[-1]) / span
    return {
        "tau": np.append(tau, centres[late]),
        "correlator": np.append(correlator, slope),
        "correlator_error": np.append(correlator_error, slope_error),
        "integral": np.append(integral, plateau.means[late]),
        "integral_error": np.append(integral_error, plateau.errors[late]),
    }


def cosine_transform(tau: Floats, integral: Floats, omega: Floats) -> Floats:
    """2 ∫ C cos ωτ dτ, exact if the integral of C runs straight between its samples."""
    integral = np.append(_faded(integral[:LAGS]), integral[LAGS:])
    width, middle = np.diff(tau), (tau[1:] + tau[:-1]) / 2
    total = np.zeros_like(omega)
    for rise, span, time in zip(np.diff(integral), width, middle, strict=True):
        total += 2 * rise * np.cos(omega * time) * np.sinc(omega * span / (2 * np.pi))
    # Drawing straight lines through even samples damps the frequency ω by this factor.
    return np.maximum(total, 0) / np.sinc(omega * STEP / (2 * np.pi)) ** 2


def _faded(integral: Floats) -> Floats:
    """Fade out the ringing over the later two thirds; cut off, it would ripple the spectrum."""
    trend = ndimage.gaussian_filter1d(integral, RINGING_PERIOD / STEP)
    kept = np.cos(np.pi / 2 * np.clip(np.linspace(-0.5, 1, LAGS), 0, 1)) ** 2
    return trend + kept * (integral - trend)
