"""A list of energies, wavenumbers or frequencies."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat
from rmt.common.checks import positive
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables.cells import Row, is_number
from weakloc.files.tables.header import Column
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.table import Table, account

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL_NAME = re.compile(r"(?i)energ|eigen|level|wave ?number|freq|resonan|^(?:e|k|f|λ|lambda)$")


class LevelList(Result):
    """Levels as a file gave them. It converts to an array, so it can stand for `values`.

    Attributes
    ----------
    values
        The levels in ascending order, in the file's unit times the scale.
    source, column
        The file, and in words the column that was taken.
    name, unit
        From that column's heading; empty if it has none.
    skipped_lines
        Lines below the header that gave no number.
    """

    values: Floats
    source: str
    column: str
    name: str = ""
    unit: str = ""
    skipped_lines: tuple[int, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def summary(self) -> list[tuple[str, str]]:
        return [
            ("file", f"{self.source}: {account(len(self.values), self.skipped_lines)}"),
            ("values", f"{self.column}, from {self.values[0]:.8g} to {self.values[-1]:.8g}"),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the staircase."""
        return figures.draw_levels(ax, self)


def read_levels(
    path: FilePath,
    *,
    column: str | int | None = None,
    scale: float = 1.0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> LevelList:
    """Read a list of levels from text, xlsx or npy.

    Parameters
    ----------
    column
        By name or by number from 1. Needed only if several columns could hold the levels.
    scale
        A factor for all of them, as from GHz to a wavenumber in the shape's unit.
    delimiter, decimal, encoding, sheet
        As for `read_trace`.
    """
    scale = positive("--scale", scale)
    table = read_table(path, delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet)
    if len(table.rows) == 1 and column is None:
        table = _upright(table)
    chosen = _find(table) if column is None else table.column(column, "--column")
    with np.errstate(over="ignore"):
        values = table.values(chosen) * scale
    taken = np.isfinite(values)
    if not taken.any():
        raise table.undecided(f"column {chosen} has no finite number", table.columns, "--column")
    return LevelList(
        values=np.sort(values[taken]),
        source=table.source,
        column=f"column {chosen}" + (f" × {scale:.6g}" if scale != 1 else ""),
        name=chosen.name,
        unit=chosen.unit,
        skipped_lines=tuple(table.skipped_lines(taken)),
    )


def _upright(table: Table) -> Table:
    """A list written on one line, as one column."""
    line, cells, _ = table.rows[0]
    rows = [Row(line, [cell]) for cell in cells if is_number(cell)]
    return Table(table.source, rows, [Column(1)], table.decimal)


def _find(table: Table) -> Column:
    """The only column; else the only one named like levels; else the only one in order."""
    unread = [c for c in table.other_columns if _LEVEL_NAME.search(c.name)]
    if unread and not any(_LEVEL_NAME.search(c.name) for c in table.columns):
        raise table.without_numbers(unread[0])
    if len(table.columns) == 1:
        return table.columns[0]
    candidates = [c for c in table.columns if not _counts_rows(table.values(c))] or table.columns
    named = [c for c in candidates if _LEVEL_NAME.search(c.name)]
    ordered = [c for c in named or candidates if _in_order(table.values(c))]
    for found in (candidates, named, [] if named else ordered):
        if len(found) == 1:
            return found[0]
    raise table.undecided("several columns could hold the levels", named or candidates, "--column")


def _counts_rows(values: Floats) -> bool:
    values = np.sort(values[np.isfinite(values)])
    return len(values) > 1 and not (values % 1).any() and float(np.median(np.diff(values))) == 1


def _in_order(values: Floats) -> bool:
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    return bool(steps.any()) and not steps.min() < 0 < steps.max()
