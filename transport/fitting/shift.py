"""How far two sweeps of the same line are shifted against each other, by ±s in the field.

With a trial s′ taken off, the difference of the two sweeps is 2 (s′ − s) dg/dB, and the
slope of their smoothed mean stands for dg/dB. Whatever the two share cancels in the difference. So
the result does not depend on the line shape, and its error follows from the difference alone. The
mean of the two sweeps does not depend on an error of s to first order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from rmt.common.checks import InputError
from rmt.common.result import Floats
from rmt.theory.dip import lorentzian_profile
from transport.fitting.noise import FittedSweep, Noise
from transport.fitting.start import lorentzian_start, width_range
from transport.fitting.traces import LEAST_FIELDS, AveragedTrace

# The search goes up to this share of the sweep, in so many trials on either side of zero.
_LARGEST_SHARE, _TRIALS = 0.2, 60
# The feature that is matched must be this many times the error of the difference between the two
# sweeps. It is generous, since the search picks the shift at which noise agrees best.
_CLEAR = 4.0
# The slope is taken after smoothing over a third of the feature's half width, but over no more than
# this share of the sweep, since one broad Lorentzian may stand for both halves of a split dip.
_WIDEST_BLUR = 0.02
_NEWTON_STEPS = 5
# A sure shift is this many times its error.
_SURE = 5.0
# It must also make the sweeps agree: the least factor by which their difference shrinks, and the
# largest ratio of what is left to their mean. Two sets of fluctuations can come to agree roughly by
# chance, so a difference that is not white noise has stricter limits.
_IN_NOISE, _IN_FLUCTUATIONS = (1.2, 1.0), (3.0, 0.2)
# A difference is white noise if its correlation over two steps is below this.
_WHITE = 0.3


class Shift(NamedTuple):
    """In T: half the distance from the second sweep's dip to the first one's."""

    value: float
    error: float


def half_shift(first: AveragedTrace, second: AveragedTrace) -> Shift | None:
    """None unless the two share a clear dip or peak."""
    try:
        return _refined(first, second, _best_trial(first, second))
    except InputError:  # they share too few fields
        return None


def sure_shift(first: AveragedTrace, second: AveragedTrace) -> float:
    """The `half_shift` if it is beyond doubt, and otherwise 0. A quick search rules out most."""
    try:
        trial = _best_trial(first, second)
        field, mean, difference = _aligned(first, second, trial)
        rest = _less_line(field, difference)
        is_white = rest[2:] @ rest[:-2] < _WHITE * (rest @ rest)
        gain, share = _IN_NOISE if is_white else _IN_FLUCTUATIONS
        unshifted = _mismatch(*_aligned(first, second, 0.0))
        agrees = _mismatch(field, mean, difference) < min(unshifted / gain, share)
        found = _refined(first, second, trial) if agrees else None
    except InputError:  # they share too few fields
        return 0.0
    return found.value if found and abs(found.value) > _SURE * found.error else 0.0


def _step_and_reach(first: AveragedTrace, second: AveragedTrace) -> tuple[float, float]:
    """The field's step, and the largest shift that is tried."""
    largest = _LARGEST_SHARE * min(np.ptp(first.field), np.ptp(second.field))
    return min(float(np.median(np.diff(first.field))), largest), largest


def _best_trial(first: AveragedTrace, second: AveragedTrace) -> float:
    """The best of some shifts, which lie closest together near zero."""
    step, largest = _step_and_reach(first, second)
    trials = step * np.sinh(np.arcsinh(largest / step) * np.linspace(-1, 1, 2 * _TRIALS + 1))
    return float(min(trials, key=lambda trial: _mismatch(*_aligned(first, second, trial))))


def _refined(first: AveragedTrace, second: AveragedTrace, shift: float) -> Shift | None:
    """The shift with its error, by Newton's method from a rough `shift`."""
    step = _step_and_reach(first, second)[0]
    field, mean, _ = _aligned(first, second, shift)
    if (feature := _lorentzian(field, mean)) is None:
        return None
    height, centre, width = feature
    # The sweeps may also differ in their background, and in a series in their depth.
    line, powers = height * lorentzian_profile((field - centre) / width), _powers(field)
    others = np.column_stack([line / abs(height), powers])
    blur = max(min(width / 3, _WIDEST_BLUR * np.ptp(field)), step)

    def compared(trial: float) -> tuple[Floats, Floats]:
        """The part of the mean's slope that `others` cannot take up, and the difference."""
        _, mean, difference = _aligned(first, second, trial, field)
        slope = np.gradient(gaussian_filter1d(mean, blur / step, mode="nearest"), field)
        return slope - others @ np.linalg.lstsq(others, slope)[0], difference

    for _ in range(_NEWTON_STEPS):
        slope, difference = compared(shift)
        ahead, behind = (np.dot(*compared(shift + h)) for h in (blur / 2, -blur / 2))
        if not ahead > behind:
            return None
        response = slope * blur / (ahead - behind)
        shift -= float(np.clip(response @ difference, -blur, blur))
    slopes, trace = np.column_stack([slope, line]), AveragedTrace(field, mean, np.ones(len(field)))
    design = np.column_stack([slope / slope.std(), others])
    solver = np.linalg.pinv(design)
    residuals = difference - design @ (solver @ difference)
    noise = Noise(
        [FittedSweep(trace, field - centre, width, residuals, slopes, np.arange(2), powers)]
    )
    is_clear = _CLEAR * noise.error([solver[1]]) < abs(height)
    return Shift(shift, noise.error([response])) if is_clear else None


def _aligned(
    first: AveragedTrace, second: AveragedTrace, shift: float, field: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """True fields, by default those that both sweeps reach; and their mean and difference."""
    if field is None:
        field = first.field
        field = field[(field + shift >= field[0]) & (field + shift <= field[-1])]
        field = field[(field - shift >= second.field[0]) & (field - shift <= second.field[-1])]
    if len(field) < LEAST_FIELDS // 2:
        raise InputError("too few fields")
    one = np.interp(field + shift, first.field, first.g)
    other = np.interp(field - shift, second.field, second.g)
    return field, (one + other) / 2, one - other


def _powers(field: Floats) -> Floats:
    return polyvander((field - field.mean()) / np.ptp(field), 1)


def _less_line(field: Floats, values: Floats) -> Floats:
    x = field - field.mean()
    return values - values.mean() - x * (x @ values) / (x @ x)


def _mismatch(field: Floats, mean: Floats, difference: Floats) -> float:
    """It is relative, so that a shift gains nothing by moving the dip out of the shared fields."""
    apart, shared = (_less_line(field, each).std() for each in (difference, mean))
    return float(apart / shared) if shared else np.inf


def _lorentzian(field: Floats, g: Floats) -> tuple[float, float, float] | None:
    """The height, centre and half width of the strongest dip or peak; None if g is a line."""
    flat, (narrowest, widest) = _less_line(field, g), width_range(field)
    if not flat.std() > 1e-9 * np.abs(g).max():
        return None
    trace, span = AveragedTrace(field, g, np.ones(len(field))), np.ptp(field)

    def height_and_misfit(p: Floats) -> tuple[float, Floats]:
        shape = _less_line(field, lorentzian_profile((field - p[0] * span) / np.exp(p[1])))
        height = float(shape @ flat / (shape @ shape))
        return height, (flat - height * shape) / flat.std()

    fits, basis = [], np.linalg.qr(_powers(field))[0]
    bounds = np.transpose([field[[0, -1]] / span + [-0.1, 0.1], np.log([narrowest, widest])])
    for sign in 1, -1:
        width, _, centre = lorentzian_start(trace, flat, basis, None, sign)
        start = [centre / span, np.log(width)]
        fits.append(least_squares(lambda p: height_and_misfit(p)[1], start, bounds=bounds))
    best = min(fits, key=lambda fit: fit.cost).x
    return height_and_misfit(best)[0], best[0] * span, float(np.exp(best[1]))
