"""The lag of the true field behind the stated one, from comparing rising and falling sweeps.

A superconducting magnet puts the dip of a rising sweep at B₀ + s, and that of a falling sweep at
B₀ − s. Averaged as they are, the two make a broad or split dip, which looks like dephasing or
spin-orbit coupling. So each direction is first moved by its own offset.

With a trial lag s′ taken off, the difference of the two directions is 2 (s′ − s) dg/dB, and the
slope of their smoothed mean stands for dg/dB. Whatever the two share cancels in the difference. So
the result does not depend on the line shape, and its error follows from the difference alone. The
mean of the two directions does not depend on an error of s to first order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats, with_error
from rmt.theory.dip import lorentzian_profile
from transport.fitting.noise import FittedSweep, Noise
from transport.fitting.passes import pass_starts
from transport.fitting.start import lorentzian_start, width_range
from transport.fitting.traces import LEAST_FIELDS, AveragedTrace, averaged

# The search goes up to this share of the sweep, in so many trials on either side of zero.
_LARGEST_SHARE, _TRIALS = 0.2, 60
# A pass that covers less than this share of the usual one in its direction was cut short.
_WHOLE = 0.8
# The feature that is matched must be this many times the error of the difference between the two
# directions. It is generous, since the search picks the shift at which noise agrees best.
_CLEAR = 4.0
# A lag below this many errors is reported, but the fields are left as they are.
_DETECTION = 2.0
# The slope is taken after smoothing over a third of the feature's half width, but over no more than
# this share of the sweep, since one broad Lorentzian may stand for both halves of a split dip.
_WIDEST_BLUR = 0.02
_NEWTON_STEPS = 5
# Sweeps get their own lags if that shrinks the difference between one's directions by this factor,
# and if two of the lags are this many errors apart. Drift seldom fakes both.
_BETTER, _UNEVEN = 1.2, 5.0

T = TypeVar("T")
# Its direction, and its fields and conductance.
_Pass = tuple[float, tuple[Floats, Floats]]


class Lag(NamedTuple):
    """In T: half the distance from the dip of falling sweeps to that of rising ones.

    If the sweeps differ in their lags, this is the median, and its error reaches the farthest.
    """

    value: float
    error: float
    warnings: tuple[Caveat, ...] = ()


def without_lag(
    fields: Sequence[Floats], gs: Sequence[Floats], names: Sequence[str] | None = None
) -> tuple[list[Floats], Lag | None]:
    """The true fields of these sweeps, whose readings are in the order of measurement, and the lag.

    All sweeps share one lag, unless those of different `names` clearly disagree, as after a change
    of speed. The lag is None unless the field was swept both ways over a clear dip or peak.
    """
    names = names or [""] * len(fields)
    passes: dict[str, list[_Pass]] = defaultdict(list)
    directions = []
    for field, g, name in zip(fields, gs, names, strict=True):
        starts = pass_starts(field)[1:]
        parts = list(zip(np.split(field, starts), np.split(g, starts), strict=True))
        signs = [_direction(b) for b, _ in parts]
        directions.append(np.repeat(signs, [len(b) for b, _ in parts]))
        passes[name] += zip(signs, parts, strict=True)
    lag = _compared(_lag, [each for group in passes.values() for each in group])
    shared = lag.value if lag and abs(lag.value) > _DETECTION * lag.error else 0.0
    shifts, strays = [shared] * len(names), partial(_strays, shared=shared)
    if len(passes) > 1 and any(_compared(strays, each) for each in passes.values()):
        own = {name: found for name, each in passes.items() if (found := _compared(_lag, each))}
        if uneven := _uneven(own, [name for name in passes if name not in own]):
            lag, shifts = uneven, [own.get(name, uneven).value for name in names]
    return [b - s * sign for b, s, sign in zip(fields, shifts, directions, strict=True)], lag


def _compared(how: Callable[[AveragedTrace, AveragedTrace], T], passes: list[_Pass]) -> T | None:
    """The mean rising pass against the mean falling one; None if there are not both."""
    up, down = ([each for sign, each in passes if sign == wanted] for wanted in (1, -1))
    try:
        return how(_mean(up), _mean(down)) if up and down else None
    except InputError:  # the two directions share too few fields
        return None


def _strays(up: AveragedTrace, down: AveragedTrace, shared: float) -> bool:
    """Whether their lag is clearly not the `shared` one. A quick search rules out most sweeps."""
    best = min(_mismatch(*_aligned(up, down, shared + trial)) for trial in _trials(up, down)[1])
    own = _lag(up, down) if _mismatch(*_aligned(up, down, shared)) > _BETTER * best else None
    return own is not None and abs(own.value - shared) > _UNEVEN * own.error


def _uneven(own: dict[str, Lag], unknown: list[str]) -> Lag | None:
    """The lag to report if two of the sweeps' `own` lags disagree, and None if they all agree."""
    values, errors = np.reshape([lag[:2] for lag in own.values()], (-1, 2)).T
    if not (values - values[:, None] > _UNEVEN * np.hypot(errors, errors[:, None])).any():
        return None
    usual, names = float(np.median(values)), list(own)
    ends = (names[values.argmin()], names[values.argmax()])
    least, most = (f"{with_error(1e3 * own[n].value, 1e3 * own[n].error)} mT ({n})" for n in ends)
    message = (
        f"The magnet's lag varies from {least} to {most}, as when the sweeps differ in speed. "
        "Each was moved by its own lag, and the result states their median."
    )
    if unknown:
        message += (
            f" That median also served for {', '.join(unknown)}, where no lag could be measured. "
            "If the true one differs, the dip there is too shallow or off its centre."
        )
    return Lag(usual, float(np.abs(values - usual).max()), (Caveat("uneven-lag", message),))


def _mean(passes: list[tuple[Floats, Floats]]) -> AveragedTrace:
    """The mean of one direction's passes, without those that were cut short."""
    spans = np.array([np.ptp(field) for field, _ in passes])
    usual = np.median(spans)
    whole = list(compress(passes, spans >= _WHOLE * usual))
    middles = np.array([field.min() + field.max() for field, _ in whole]) / 2
    if np.ptp(middles) < usual / 2:
        return averaged(whole)
    # A loop from zero field and back covers this direction in two halves.
    is_lower = middles < (middles.min() + middles.max()) / 2
    lower, upper = (averaged(compress(whole, side)) for side in (is_lower, ~is_lower))
    return averaged([(np.append(lower.field, upper.field), np.append(lower.g, upper.g))])


def _direction(field: Floats) -> float:
    """1 for a rising field, −1 for a falling one, and 0 for readings in no order."""
    blocks = [block.mean() for block in np.array_split(field, min(len(field), 6))]
    is_ordered = abs(blocks[-1] - blocks[0]) > np.ptp(field) / 2
    return float(np.sign(blocks[-1] - blocks[0]) * is_ordered)


def _trials(up: AveragedTrace, down: AveragedTrace) -> tuple[float, Floats]:
    """The field's step, and shifts that lie closest together near zero."""
    largest = _LARGEST_SHARE * min(np.ptp(up.field), np.ptp(down.field))
    step = min(float(np.median(np.diff(up.field))), largest)
    return step, step * np.sinh(np.arcsinh(largest / step) * np.linspace(-1, 1, 2 * _TRIALS + 1))


def _lag(up: AveragedTrace, down: AveragedTrace) -> Lag | None:
    step, trials = _trials(up, down)
    shift = float(min(trials, key=lambda trial: _mismatch(*_aligned(up, down, trial))))
    field, mean, _ = _aligned(up, down, shift)
    if (feature := _lorentzian(field, mean)) is None:
        return None
    height, centre, width = feature
    # The directions may also differ in their background, and in a series in their depth.
    line, powers = height * lorentzian_profile((field - centre) / width), _powers(field)
    others = np.column_stack([line / abs(height), powers])
    blur = max(min(width / 3, _WIDEST_BLUR * np.ptp(field)), step)

    def compared(trial: float) -> tuple[Floats, Floats]:
        """The part of the mean's slope that `others` cannot take up, and the difference."""
        _, mean, difference = _aligned(up, down, trial, field)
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
    return Lag(shift, noise.error([response])) if is_clear else None


def _aligned(
    up: AveragedTrace, down: AveragedTrace, shift: float, field: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """True fields, by default those that both directions reach; and their mean and difference."""
    if field is None:
        field = up.field[(up.field + shift >= up.field[0]) & (up.field + shift <= up.field[-1])]
        field = field[(field - shift >= down.field[0]) & (field - shift <= down.field[-1])]
    if len(field) < LEAST_FIELDS // 2:
        raise InputError("too few fields")
    rising = np.interp(field + shift, up.field, up.g)
    falling = np.interp(field - shift, down.field, down.g)
    return field, (rising + falling) / 2, rising - falling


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
