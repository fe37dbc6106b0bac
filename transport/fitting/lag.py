"""The lag of the true field behind the stated one, from comparing rising and falling sweeps.

A superconducting magnet puts the dip of a rising sweep at B₀ + s, and that of a falling sweep at
B₀ − s. Averaged as they are, the two make a broad or split dip, which looks like dephasing or
spin-orbit coupling. So each direction is first moved by its own offset.

All passes share one s at first. Those that show the same line should then coincide. Where they
clearly do not, as after a change of speed, each of them is moved onto their common centre.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from rmt.common.checks import InputError
from rmt.common.result import Caveat, Floats
from transport.fitting.passes import pass_starts
from transport.fitting.shift import Shift, half_shift, sure_shift
from transport.fitting.traces import AveragedTrace, averaged

# A pass that covers less than this share of the usual one in its direction was cut short.
_WHOLE = 0.8
# A lag below this many errors is reported, but the fields are left as they are.
_DETECTION = 2.0
# The fields of a pass have at least this rank correlation with their order.
_ORDERED = 0.8
# A direction with less than this share of the other's readings is only the way to the start.
_MINOR = 0.25
# The field has jumped where one step is this many times the mean, and a quarter of the range.
_LEAP = 10
# The field has paused where it has this many times the readings of the fields beside it.
_PAUSE = 3
# A map's traces are compared in so many runs at most, each of at least so many.
_MOST_RUNS, _LEAST_TRACES = 4, 10
# Noise in the field blurs the dip. At this share of its full width it is 0.25% shallower.
_JITTER = 0.025
# The field was read back with noise if this share of a pass's steps goes against its direction.
_BACKWARDS = 0.05


class Lag(NamedTuple):
    """In T: half the distance from the dip of falling sweeps to that of rising ones.

    It is None unless the field was swept both ways over a clear dip or peak.

    Attributes
    ----------
    error
        If the passes differ in their lags, it is the largest of the `moves`.
    both_ways
        Each direction has enough of the readings to matter.
    moves
        For each named setting, such as a temperature, the largest further shift of a pass.
    jitter
        The noise of the field's readings.
    """

    value: float | None
    error: float | None
    both_ways: bool
    moves: dict[str, float]
    jitter: float

    def warnings(self, fwhm: float | None) -> tuple[Caveat, ...]:
        """For a fit that found a dip. Its full width in T matters only if there is `jitter`."""
        found = []
        if self.moves:
            where = f"At {', '.join(self.moves)}, the" if any(self.moves) else "The"
            message = (
                f"{where} passes of the field lie up to {1e3 * max(self.moves.values()):.2g} mT "
                "from where one common lag puts them, as when they differ in speed or offset. Each "
                "was moved by its own lag. A pass keeps the common lag if its dip is too faint, "
                "or if it is the only one at its temperature."
            )
            found.append(Caveat("uneven-lag", message))
        elif self.both_ways and self.value is None:
            message = (
                "The field was swept both ways, but the two directions share no clear dip, so the "
                "magnet's lag could not be measured. A lag would change k and γ, and can fake "
                "spin-orbit coupling. Fit one direction alone, which must pass through zero field."
            )
            found.append(Caveat("unknown-lag", message))
        if fwhm and self.jitter > _JITTER * fwhm:
            message = (
                f"The field's readings scatter by {1e3 * self.jitter:.2g} mT. If that is noise of "
                "the reading, it blurs the dip, and γ comes out too large. Fit against the field "
                "that was set, or against a smoothed reading."
            )
            found.append(Caveat("noisy-field", message))
        return tuple(found)


class _Pass(NamedTuple):
    """`sign` is its direction. `field` is a view of its sweep's, and is moved in place."""

    sign: float
    field: Floats
    g: Floats


def without_lag(
    fields: Sequence[Floats],
    gs: Sequence[Floats],
    names: Sequence[str] | None = None,
    *,
    is_map: bool = False,
) -> tuple[list[Floats], Lag]:
    """The true fields of these sweeps, whose readings are in the order of measurement, and the lag.

    Sweeps that share one of the `names`, such as a temperature, have the same line shape. In a map
    only a mean of many traces has it. A reading whose true field is unknown gets NaN.
    """
    true, lines = [field.copy() for field in fields], dict[str, list[_Pass]]()
    for field, g, name in zip(true, gs, names or [""] * len(gs), strict=True):
        starts = _starts(field)
        parts = zip(np.split(field, starts), np.split(g, starts), strict=True)
        lines.setdefault(name, []).extend(_Pass(_direction(b), b, part) for b, part in parts)
    passes = [each for line in lines.values() for each in line if each.sign]
    up, down = _by_direction(passes)
    shared = _shared(up, down) if up and down else None
    shift = shared.value if shared and abs(shared.value) > _DETECTION * shared.error else 0.0
    jitter = float(np.median([_jitter(each) for each in passes] or 0))
    for each in passes:
        each.field[:] -= each.sign * shift
    moves = {name: move for name, line in lines.items() if (move := _align(line, is_map))}
    for each in passes if shift or moves else ():
        each.field[_is_paused(each.field)] = np.nan
    value, error = (shared.value, max([shared.error, *moves.values()])) if shared else (None, None)
    fewer, more = sorted(sum(len(each.g) for each in one_way) for one_way in (up, down))
    return true, Lag(value, error, fewer > _MINOR * more, moves, jitter)


def _starts(field: Floats) -> list[int]:
    """Where the passes begin. A jump to a turning point, as in +B → 0, −B → 0, is part of none."""
    turns, steps = pass_starts(field)[1:], np.abs(np.diff(field, prepend=field[0]))
    leap = max(np.ptp(field) / 4, _LEAP * steps.mean())
    return sorted({*turns, *(turn - 1 for turn in turns if steps[turn - 1] > leap)})


def _direction(field: Floats) -> float:
    """1 for a rising field, −1 for a falling one, and 0 for readings in no order."""
    field = field[np.append(True, np.diff(field) != 0)]  # without its pauses
    middled = np.arange(len(field)) - (len(field) - 1) / 2
    # Ranks serve for any spacing of the fields.
    trend = float(middled[np.argsort(field)] @ middled)
    return float(np.sign(trend)) if abs(trend) > _ORDERED * (middled @ middled) else 0.0


def _by_direction(passes: list[_Pass]) -> list[list[_Pass]]:
    return [[each for each in passes if each.sign == sign] for sign in (1, -1)]


def _shared(up: list[_Pass], down: list[_Pass]) -> Shift | None:
    rising, falling = _mean(up), _mean(down)
    return half_shift(rising, falling) if rising and falling else None


def _mean(passes: list[_Pass]) -> AveragedTrace | None:
    """The mean of one direction's passes, without those that were cut short; None if too short."""
    spans = np.array([np.ptp(each.field) for each in passes])
    usual = np.median(spans)
    whole = [(each.field, each.g) for each in compress(passes, spans >= _WHOLE * usual)]
    if all(np.array_equal(field, whole[0][0]) for field, _ in whole):  # as in most maps
        whole = [(whole[0][0], np.mean([g for _, g in whole], axis=0))]
    middles = np.array([field.min() + field.max() for field, _ in whole]) / 2
    try:
        if np.ptp(middles) < usual / 2:
            return averaged(whole)
        # A loop from zero field and back covers this direction in two halves.
        is_lower = middles < (middles.min() + middles.max()) / 2
        lower, upper = (averaged(compress(whole, side)) for side in (is_lower, ~is_lower))
        return averaged([(np.append(lower.field, upper.field), np.append(lower.g, upper.g))])
    except InputError:
        return None


def _align(line: list[_Pass], is_map: bool) -> float:
    """Move the passes of one line together if some clearly lie apart; return the largest move."""
    groups = [group for each in _by_direction(line) for group in _groups(each, is_map)]
    means = [(group, mean) for group in groups if (mean := _mean(group))]
    if len(means) < 2:
        return 0.0
    (group, reference), *others = sorted(means, key=lambda pair: -np.ptp(pair[1].field))
    places = [(group, 0.0), *((g, 2 * sure_shift(mean, reference)) for g, mean in others)]
    by_sign = ([place for g, place in places if g[0].sign == sign] for sign in (1, -1))
    centre = float(np.mean([np.mean(each) for each in by_sign if each]))
    for group, place in places:
        for each in group:
            each.field[:] -= place - centre
    return max(abs(place - centre) for _, place in places)


def _groups(passes: list[_Pass], is_map: bool) -> list[list[_Pass]]:
    """The passes one by one; of a map or of very many traces, a few runs of neighbours."""
    runs = min(max(len(passes) // _LEAST_TRACES, 1), _MOST_RUNS)
    size = max(math.ceil(len(passes) / runs), 1) if is_map or runs == _MOST_RUNS else 1
    return [passes[start : start + size] for start in range(0, len(passes), size)]


def _is_paused(field: Floats) -> np.ndarray:
    """While the stated field rests, the true one may catch up with it or may not."""
    lengths = np.array([len([*run]) for _, run in groupby(field.tolist())])
    beside = np.maximum(np.append(lengths[1:], 1), np.append(1, lengths[:-1]))
    return np.repeat(lengths > _PAUSE * beside, lengths)


def _jitter(each: _Pass) -> float:
    """The median second difference of normal noise is 1.65 times its standard deviation."""
    steps = each.sign * np.diff(each.field)
    is_noisy = np.mean(steps < 0) > _BACKWARDS and np.abs(steps).mean() < np.ptp(each.field) / _LEAP
    return float(np.median(np.abs(np.diff(steps)))) / 1.65 if is_noisy else 0.0
