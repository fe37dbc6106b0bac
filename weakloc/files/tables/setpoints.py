"""One value of a setting for each sweep, from setpoints or from noisy and drifting readings."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from rmt.common.result import Floats
from transport.fitting.passes import pass_starts
from weakloc.files.tables.clusters import by_value, fills_grid, group_medians

# Rows in random order step by 0.29 of the field's range; a sweep of 8 points or more, by less.
_SHUFFLED = 0.15
# The share of steps that keep their direction is 1/3 for noise, and 1 for a ramp.
_RAMP = 0.5
# So few steps may keep their direction by chance.
_FEW = 10
# A value that lasts for this share of a pass is more than one digit of a drifting reading.
_LASTING = 0.6
# The setting was changed where it steps by this many times its usual step.
_JUMP = 10
# Medians of one setting differ by less than this many standard errors.
_SIGMAS = 5
# Temperatures agree within this share: exact ones, readings, and there and back during one drift.
_SAME, _READBACK, _WANDER = 0.01, 0.02, 0.15
# The standard error of a median of n normal readings is this many mean steps over √n.
_MEDIAN_ERROR = 1.11
# A fast setting runs through its values at least this often, and this share of the rows follows it.
_FEWEST_CYCLES, _REPEATED = 3, 0.9


def setpoints(values: Floats, field: Floats, *, is_temperature: bool) -> Floats | None:
    """Each reading's setting; None if the readings cannot be told apart. No input has a NaN."""
    if np.ptp(values) == 0:
        return values
    same = _SAME * is_temperature
    starts = np.array(pass_starts(field))
    is_shuffled = len(starts) == 1 and np.median(np.abs(np.diff(field))) > _SHUFFLED * np.ptp(field)
    if is_shuffled or _is_scanned(values, field):
        return by_value(values, field, same)
    if _is_held(values, field, starts) or fills_grid(values, field):
        distinct, rows = np.unique(values, return_inverse=True)
        groups = _agreeing(distinct, np.zeros(len(distinct)), same)
        return values if groups.max() == len(distinct) - 1 else group_medians(values, groups[rows])
    settled = _by_pass(values, field, _with_jumps(values, starts), is_temperature)
    # A temperature may drift, and the caller warns of it. A gate that does is being swept.
    is_moving = np.ptp(values - settled) > _READBACK * np.abs(values).max() and _ramps(values)
    return None if is_moving and not is_temperature else settled


def largest_drift(values: Floats, settings: Floats) -> tuple[float, float]:
    """The largest relative change of the readings at one setting, and that setting."""
    order = np.argsort(settings, kind="stable")
    found = [(0.0, 0.0)]
    for rows in np.split(order, np.flatnonzero(np.diff(settings[order])) + 1):
        if (setting := float(settings[rows[0]])) and np.ptp(values[rows]):
            pieces = np.array_split(values[rows], min(len(rows), 5))
            # The middles of the outer pieces stop short of the ends.
            span = np.ptp([np.median(piece) for piece in pieces]) * len(pieces) / (len(pieces) - 1)
            found.append((float(span / abs(setting)), setting))
    return max(found)


def cycles(values: Floats) -> bool:
    """Whether the column runs through the same different values again and again."""
    period = int(np.argmax(values[1:] == values[0])) + 1
    if not 1 < period <= len(values) / _FEWEST_CYCLES or len(np.unique(values[:period])) < period:
        return False
    return bool(np.mean(values[period:] == values[:-period]) >= _REPEATED)


def _is_scanned(values: Floats, field: Floats) -> bool:
    """Whether the setting is the fast axis."""
    steps, waits = np.diff(values), np.diff(field) == 0
    if cycles(values):
        return True
    if np.mean(steps != 0) < _RAMP:
        return False
    # While the field waits, a scanned setting crosses its range; noise is small beside that.
    if waits.mean() > 1 / 3:
        stops = np.append(0, np.flatnonzero(~waits) + 1)
        spans = np.maximum.reduceat(values, stops) - np.minimum.reduceat(values, stops)
        return bool(np.median(spans) > _SHUFFLED * np.ptp(values))
    if not _ramps(values) or len(starts := np.array(pass_starts(values))) < 3:
        return False
    # The field was read back. Which pass a turning point belongs to is in doubt, so it is left out.
    spans = np.abs(field[starts[1:] - 2] - field[starts[:-1] + 1])
    is_stepped = np.median(spans) < np.median(np.abs(np.diff(field[starts[:-1] + 1]))) / 4
    return bool(is_stepped or len(np.unique(values)) <= 2 * len(values) / len(starts))


def _ramps(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > _FEW and bool(np.mean(steps[1:] * steps[:-1] > 0) > _RAMP)


def _is_held(values: Floats, field: Floats, starts: np.ndarray) -> bool:
    """Whether each value lasts for a pass, give or take the doubt in where a pass begins."""
    edges = np.r_[0, np.flatnonzero(np.diff(values)) + 1, len(values)]
    leaps = np.flatnonzero(np.abs(np.diff(field)) > np.ptp(field) / 2) + 1
    is_boundary = np.isin(edges, np.r_[starts, leaps, len(values)])
    passes = np.searchsorted(starts, (edges[1:] + edges[:-1]) // 2, side="right") - 1
    lasts = np.diff(edges) >= _LASTING * np.diff(starts, append=len(values))[passes]
    return bool((lasts | (is_boundary[1:] & is_boundary[:-1])).all())


def _with_jumps(values: Floats, starts: np.ndarray) -> np.ndarray:
    """The first rows of the sweeps. A jump of the setting overrules a turn of the field near it."""
    steps = np.abs(np.diff(values, prepend=values[0]))
    lengths = np.diff(starts, append=len(values))
    usual = np.repeat([np.median(part) for part in np.split(steps, starts[1:])], lengths)
    usual = np.maximum(usual, steps[steps > 0].min() / 3)  # the last digit may flicker
    # The median keeps a step and drops a spike. A setting that is settling takes many steps.
    smooth = np.abs(np.diff(median_filter(values, 5, mode="mirror"), prepend=values[0]))
    smooth[:2] = smooth[-1] = 0
    beside = np.maximum(np.roll(smooth, 1), np.roll(smooth, -1))
    jumps = np.flatnonzero(smooth > _JUMP * np.maximum(usual, beside / 2))
    if not len(jumps):
        return starts
    after = np.searchsorted(jumps, starts).clip(max=len(jumps) - 1)
    distance = np.abs(jumps[[after, (after - 1).clip(min=0)],] - starts).min(axis=0)
    nearby = np.minimum(lengths, np.roll(lengths, 1)) / 4
    return np.union1d(starts[(distance > nearby) | (starts == 0)], jumps)


def _by_pass(values: Floats, field: Floats, starts: np.ndarray, is_temperature: bool) -> Floats:
    passes = np.split(values, starts[1:])
    lengths = np.diff(starts, append=len(values))
    middles = np.array([np.median(part) for part in passes])
    errors = np.array([_noise(part) for part in passes]) * _MEDIAN_ERROR / np.sqrt(lengths)
    drifts = np.array([_drift(part) for part in passes])
    # There and back during one drift, the medians differ by the drift of one pass.
    rises = field[starts + lengths - 1] > field[starts]
    distance = np.abs(np.diff(middles))
    joined = (rises[1:] != rises[:-1]) & (distance <= 1.5 * np.maximum(drifts[1:], drifts[:-1]))
    if is_temperature:
        joined &= distance < _WANDER * np.abs(middles[1:])
    joined &= ~np.r_[False, joined][:-1] & ~np.r_[joined, False][1:]  # a longer chain is a ramp
    for n in np.flatnonzero(joined):
        middles[n : n + 2] = middles[n : n + 2].mean()
    groups = _agreeing(middles, errors, _READBACK * is_temperature)
    return group_medians(values, np.repeat(groups, lengths))


def _noise(readings: Floats) -> float:
    """The mean step between readings, less the few largest, which may be spikes."""
    steps = np.sort(np.abs(np.diff(readings)))
    return float(steps[: len(steps) - len(steps) // 20].mean()) if len(steps) else 0.0


def _drift(readings: Floats) -> float:
    third = max(len(readings) // 3, 1)
    return 1.5 * abs(float(np.median(readings[-third:]) - np.median(readings[:third])))


def _agreeing(middles: Floats, errors: Floats, share: float) -> np.ndarray:
    """Group numbers. Neighbours agree within their errors or this share, and no group creeps."""
    order = np.argsort(middles)
    groups, lowest = np.zeros(len(middles), dtype=int), middles[order[0]]
    for below, n in pairwise(order):
        tolerance = max(_SIGMAS * np.hypot(errors[below], errors[n]), share * abs(middles[n]))
        is_new = middles[n] - middles[below] > tolerance or middles[n] - lowest > 2 * tolerance
        groups[n], lowest = groups[below] + is_new, middles[n] if is_new else lowest
    return groups
