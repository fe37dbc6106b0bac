"""Notice that a table holds several sweeps, and say how to choose one."""

from __future__ import annotations

import numpy as np

from rmt import Caveat
from rmt.common.result import Floats
from rmt.common.wording import option
from transport.fitting.passes import pass_starts
from weakloc.files.tables import names
from weakloc.files.tables.column import Column
from weakloc.files.tables.setpoints import cycles, setpoints
from weakloc.files.tables.table import Table
from weakloc.files.tables.where import matching
from weakloc.files.text import listed

# A sweep has at least this many rows.
_SHORTEST = 3
# A setting differs between passes by this many interquartile ranges of its readings within one.
# A clock or a running number differs by two.
_STEP = 5
# A reading that changes by less than this share of itself has only drifted.
_DRIFT = 0.02
# The share of the rows that must follow a pattern; a sweep may have been stopped early.
_MOST = 0.9


def pooled_sweeps(table: Table, swept: Column, *measured: Column) -> tuple[Caveat, ...]:
    """A warning if the rows are several sweeps of `swept`. Once there and back counts as one."""
    if len(table) < 2 * _SHORTEST:
        return ()
    starts = pass_starts(swept.values)
    others = [c for c in table.all_columns if c not in (swept, *measured) and not c.is_part]
    if found := _varied(table, swept, others, starts):
        return found
    if _repeats(table, swept.values, starts):
        lines = listed([table.lines[start] for start in starts], 8)
        return (_warning(table, f"{len(starts)} sweeps, which begin on lines {lines}", "sweep=1"),)
    return ()


def pooled_settings(
    table: Table, swept: Column, signal: Column, chosen: list[Column], sweep: np.ndarray
) -> tuple[Caveat, ...]:
    """A warning if a setting varies beside the `chosen` ones; `sweep` labels their combinations.

    A column that only follows a chosen one, like its reading or a leakage current, is no setting.
    So columns are judged within one sweep, unless they are a kind of setting that was not chosen.
    """
    others = [
        c
        for c in table.all_columns
        if c not in (swept, signal, *chosen) and not c.is_part and not _is_clock(c.values)
    ]
    if not others or len(table) < 2 * _SHORTEST:
        return ()
    kinds = {c.is_temperature() for c in chosen}
    unrelated = [c for c in others if _is_knob(c) and c.is_temperature() not in kinds]
    if unrelated and (found := _varied(table, swept, unrelated, pass_starts(swept.values))):
        return found
    labels, counts = np.unique(sweep[sweep >= 0], return_counts=True)
    if counts.max() < 2 * _SHORTEST:
        return ()
    longest = table.take(sweep == labels[counts.argmax()], "")
    same = dict(zip(table.all_columns, longest.all_columns, strict=True))
    starts = pass_starts(same[swept].values)
    return _varied(longest, same[swept], [same[c] for c in others], starts)


def _is_clock(values: Floats) -> bool:
    rises = np.diff(values)
    return bool((rises >= 0).all() and np.count_nonzero(rises) > len(values) / _SHORTEST)


def _is_knob(column: Column) -> bool:
    is_gate = bool(names.GATE.search(column.name)) and column.unit.endswith("V")
    return column.is_temperature() or is_gate


def _varied(
    table: Table, swept: Column, columns: list[Column], starts: list[int]
) -> tuple[Caveat, ...]:
    """A warning about the likeliest of these columns that was set to several values."""
    for column in sorted(columns, key=_unlikeliness):
        if len(settings := _settings(column, swept.values, starts)) > 1:
            shown = listed([value for value, _ in settings], 8)
            heading = column.heading or f"column {column.number}"
            found = f"{len(settings)} sweeps, at {heading} = {shown}"
            return (_warning(table, found, _condition(table, column, *settings[0])),)
    return ()


def _warning(table: Table, found: str, condition: str) -> Caveat:
    return Caveat(
        "several-sweeps",
        f"{table.source} holds {found}, and they were pooled, so the result mixes them. Unless "
        f"they differ only by chance, take each in turn, as with {option('where', condition)}",
    )


def _unlikeliness(column: Column) -> tuple[bool, ...]:
    """Measured columns change with the setting too, so the likeliest setting is tried first."""
    return not column.is_setting, not column.is_temperature(), not names.GATE.search(column.name)


def _settings(column: Column, swept: Floats, starts: list[int]) -> list[tuple[str, int]]:
    """Each value that the column was set to, with the number of its rows; none if it was not."""
    values, words = column.values, []
    if column.words is not None and not column.holds_numbers():
        codes: dict[str, int] = {}
        values = np.array([codes.setdefault(w, len(codes)) if w else np.nan for w in column.words])
        words = list(codes)
    finite = np.isfinite(values + swept)
    if np.count_nonzero(finite) < len(values) / 2:
        return []
    if not (len(starts) > 1 or cycles(values) or _crosses(values, swept, column.is_setting)):
        return []
    values, swept = values[finite], swept[finite]
    is_read = not (words or column.is_setting)
    settled = (
        setpoints(values, swept, is_temperature=column.is_temperature()) if is_read else values
    )
    if settled is None:
        return []
    found, counts = np.unique(settled, return_counts=True)
    # Any column has some median in each pass, but a setting's medians lie far apart.
    spread = np.ptp(np.quantile(values - settled, [0.25, 0.75]))
    least = np.maximum(_STEP * spread, _DRIFT * np.abs(found[1:])) if spread else 0
    if np.median(counts) < _SHORTEST or not (np.diff(found) > least).any():
        return []
    texts = (words[int(v)] if words else f"{v + 0.0:.{3 if spread else 7}g}" for v in found)
    return list(zip(texts, counts.tolist(), strict=True))


def _crosses(values: Floats, swept: Floats, is_setting: bool) -> bool:
    """Whether the column and the swept one span a grid, in whatever order its points come."""
    if not is_setting and ((swept[1:] > swept[:-1]).all() or (swept[1:] < swept[:-1]).all()):
        return False
    settings = len(np.unique(values))
    if not 1 < settings <= len(values) / _SHORTEST:
        return False
    if is_setting:
        return True
    points = settings * len(np.unique(swept))
    if points > 1.5 * len(values):  # a stopped sweep of two leaves a third of the grid empty
        return False
    pairs = len(np.unique(swept + 1j * values))
    return pairs >= _MOST * min(points, len(values)) and pairs >= 0.7 * points


def _repeats(table: Table, swept: Floats, starts: list[int]) -> bool:
    """Whether the passes cover the range again, other than by turning back once."""
    if len(starts) < 2:
        return False
    passes = [part[np.isfinite(part)] for part in np.split(swept, starts[1:])]
    spans = [np.ptp(part) for part in passes]
    is_broken = any(
        abs(passes[n][0] - passes[n - 1][-1]) > min(spans[n - 1 : n + 1]) / 2
        or table.lines[start] - table.lines[start - 1] > 1
        for n, start in enumerate(starts[1:], 1)
    )
    return bool(sum(spans) > (1.1 if is_broken else 2.5) * (np.nanmax(swept) - np.nanmin(swept)))


def _condition(table: Table, column: Column, value: str, rows: int) -> str:
    """A condition that does select the sweep with this value and this many rows."""
    is_unique = sum(column.name in (c.name, c.label) for c in table.all_columns) == 1
    name = column.name if is_unique and set(column.name).isdisjoint('=<>!"$`') else ""
    selected = np.count_nonzero(matching(column, "=", value))
    return f"{name or column.number}={value}" if _MOST < selected / rows < 2 - _MOST else "sweep=1"
