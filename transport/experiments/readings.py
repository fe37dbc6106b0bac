"""Readings in any order, as traces on one grid of fields."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rmt.common.checks import InputError, number
from rmt.common.result import Floats, Ints
from transport.fitting.lag import Lag, without_lag
from transport.fitting.traces import LEAST_FIELDS, SAME_FIELD, checked_window, conductance_of

# Traces share a grid if all their fields are at most this many times those of the longest.
_SHARED = 1.5
# A field counts if this share of the traces reaches it. A gap of this many steps is not bridged.
_LEAST_SHARE, _WIDEST_GAP = 1 / 3, 3.5
_MOST_CELLS = 10**8


class Readings(NamedTuple):
    """One entry for each reading; `settings` is [reading, setting]."""

    settings: Floats
    field: Floats
    g: Floats

    @classmethod
    def checked(
        cls, settings: dict[str, Any], field: Any, g: Any, series_resistance: float, window: Any
    ) -> Readings:
        """The arrays are broadcast together, and readings with a NaN are left out."""
        named = settings | {"field": field, "g": g}
        try:
            arrays = [np.asarray(values, dtype=float) for values in named.values()]
        except (TypeError, ValueError):
            raise InputError(
                f"{', '.join(named)} must be arrays of numbers; join sweeps of unequal length "
                "end to end, with one entry for each reading"
            ) from None
        try:
            table = np.column_stack([each.ravel() for each in np.broadcast_arrays(*arrays)])
        except ValueError:
            shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True))
            raise InputError(
                f"the shapes {shapes} do not match; for g [trace, field], give the traces' "
                "settings as a column, like gate[:, None]"
            ) from None
        low, high = checked_window(window)
        table = table[
            np.isfinite(table).all(axis=1) & (table[:, -2] >= low) & (table[:, -2] <= high)
        ]
        if not len(table):
            raise InputError("no reading is left; check the columns, and the window and its unit")
        series = number("series_resistance", series_resistance, 0)
        return cls(table[:, :-2], table[:, -2], conductance_of(table[:, -1], "g", series))

    def without_lag(self, name: Callable[[float], str] | None = None) -> tuple[Readings, Lag]:
        """The readings at their true fields, and the lag.

        In a series, the values of the first setting have a `name`. Other settings are gates.
        """
        firsts, numbers = self._sweep_numbers()
        sweeps, field = _members(numbers), self.field.copy()
        names = [*map(name, self.settings[firsts, 0])] if name else None
        fields, gs = ([x[rows] for rows in sweeps] for x in (self.field, self.g))
        has_gates = name is None or self.settings.shape[1] > 1
        fields, lag = without_lag(fields, gs, names, is_map=has_gates)
        field[np.concatenate(sweeps)] = np.concatenate(fields)
        known = np.isfinite(field)
        return Readings(self.settings[known], field[known], self.g[known]), lag

    def by_first_setting(self) -> Iterator[tuple[float, Readings]]:
        """In rising order, each without that setting."""
        values, groups = np.unique(self.settings[:, 0], return_inverse=True)
        for value, rows in zip(values.tolist(), _members(groups), strict=True):
            yield value, Readings(self.settings[rows, 1:], self.field[rows], self.g[rows])

    def _sweep_numbers(self) -> tuple[Ints, Ints]:
        """The first reading at each distinct setting, and for each reading its setting's number."""
        codes = [np.unique(column, return_inverse=True)[1] for column in self.settings.T]
        keys = np.ravel_multi_index(codes, [code.max() + 1 for code in codes])
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    def on_grid(self) -> tuple[Floats, Floats, Floats]:
        """The distinct settings, rising fields, and g [setting, field] with NaN where it lacks."""
        firsts, rows = self._sweep_numbers()
        distinct = np.unique(self.field)
        grid = distinct[np.diff(distinct, prepend=-np.inf) > SAME_FIELD * np.ptp(distinct)]
        longest = max(len(np.unique(self.field[part])) for part in _members(rows))
        if not (shared := len(grid) <= _SHARED * longest):
            grid = np.linspace(grid[0], grid[-1], longest)
        if len(firsts) * len(grid) > _MOST_CELLS:
            raise InputError(f"{len(firsts)} traces of {len(grid)} fields are too many; use fewer")
        if shared:
            cells = rows * len(grid) + np.searchsorted(grid, self.field, "right") - 1
            sums, counts = (np.bincount(cells, x, len(firsts) * len(grid)) for x in (self.g, None))
            g = (sums / np.where(counts, counts, np.nan)).reshape(len(firsts), -1)
        else:
            g = np.array([_resampled(self.field[p], self.g[p], grid) for p in _members(rows)])
        traces = np.isfinite(g).sum(axis=1) >= 3
        fields = np.isfinite(g[traces]).sum(axis=0) >= max(_LEAST_SHARE * traces.sum(), 1)
        traces &= np.isfinite(g[:, fields]).any(axis=1)
        if fields.sum() < LEAST_FIELDS:
            raise InputError(
                f"the traces share {fields.sum()} fields, and a fit needs {LEAST_FIELDS}; check "
                "that each gate value has a whole sweep of the field, or widen the window"
            )
        return self.settings[firsts][traces], grid[fields], g[traces][:, fields]


def _members(groups: Ints) -> list[Ints]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def _resampled(field: Floats, g: Floats, grid: Floats) -> Floats:
    own, groups = np.unique(field, return_inverse=True)
    if len(own) < 3:
        return np.full(len(grid), np.nan)
    steps = np.diff(own)
    values = np.interp(grid, own, np.bincount(groups, g) / np.bincount(groups), np.nan, np.nan)
    gaps = steps[np.clip(np.searchsorted(own, grid) - 1, 0, len(steps) - 1)]
    return np.where(
        gaps > _WIDEST_GAP * max(np.quantile(steps, 0.9), grid[1] - grid[0]), np.nan, values
    )
