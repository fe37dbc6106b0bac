"""The passes of a swept quantity over its range."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from rmt.common.result import Floats

# The range is cut into bands and every other one is ignored, so noise below 1/41 of it is no turn.
_BANDS = 41
# Noisier readings get fewer bands. A band must be this many median second differences wide.
_FEW_BANDS, _NOISES = 11, 4
# With fewer rows from turn to turn, the rows are in no order.
_SHORTEST = 3
# A stretch of which one step makes this share is the return to the start, not a pass.
_FLYBACK = 0.6


def pass_numbers(values: Floats) -> np.ndarray:
    """For each row, the number from 1 of its pass. A turn or a jump back begins a new one."""
    numbers = np.zeros(len(values), dtype=np.int32)
    numbers[pass_starts(values)] = 1
    return np.cumsum(numbers, out=numbers)


def pass_starts(values: Floats) -> list[int]:
    """The first row of each pass; only row 0 if there is one pass, or no order."""
    if not (finite := np.isfinite(values)).all():
        rows = np.flatnonzero(finite)
        return [0, *rows[pass_starts(values[rows])[1:]].tolist()]
    if (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all():
        return [0]
    if not (turns := _turns(values)):
        return [0]
    starts, after_flyback = [0], False
    for first, last in pairwise([0, *turns, len(values) - 1]):
        steps = np.abs(np.diff(values[first : last + 1]))
        is_flyback = len(steps) > 0 and steps.max() > _FLYBACK * abs(values[last] - values[first])
        if is_flyback:
            starts.append(first + int(steps.argmax()) + 1)
        elif first and not after_flyback:
            starts.append(first + 1)
        after_flyback = is_flyback
    lengths = np.diff([*starts, len(values)])
    # Rows in random order also make short passes, but of all lengths.
    regular = np.median(lengths) >= (_SHORTEST if np.ptp(lengths) == 0 else 2 * _SHORTEST)
    return [s for s, n in zip(starts, lengths, strict=True) if not s or n > 1] if regular else [0]


def _turns(values: Floats) -> list[int]:
    """The rows of the peaks and troughs; none if they are too many to be sweeps."""
    noise = np.median(np.abs(np.diff(values[:10_000], 2))) if len(values) > _BANDS else 0
    count = _BANDS if _NOISES * noise * _BANDS < np.ptp(values) else _FEW_BANDS
    low, width = values.min(), np.ptp(values) / (count - 1e-6)
    pieces = np.array_split(values, len(values) // 2**20 + 1)  # spares a copy of them all
    bands = np.concatenate([((piece - low) / width).astype(np.int8) for piece in pieces])
    kept = bands % 2 == 0
    kept[1:] &= bands[1:] != bands[:-1]
    if np.count_nonzero(kept) > 2**22:  # more than any series of sweeps has
        return []
    rows = np.flatnonzero(kept)
    rows = rows[np.append(True, np.diff(bands[rows]) != 0)]
    rising = np.diff(bands[rows]) > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    if len(turns) > max(1000, len(values) / (2 * _SHORTEST)):
        return []
    found = []
    for n in turns:
        stretch = values[rows[n + 1] : rows[n + 2]]
        found.append(int(rows[n + 1] + (stretch.argmax() if rising[n] else stretch.argmin())))
    return found
