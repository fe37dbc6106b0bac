"""A list of energies, wavenumbers or frequencies."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat, InputError
from rmt.common.checks import positive
from rmt.common.result import Floats, Result
from rmt.common.wording import option
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables import names
from weakloc.files.tables.column import Column
from weakloc.files.tables.layouts import along, as_matrix, unnumbered
from weakloc.files.tables.matrix import AXES
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.sweeps import pooled_sweeps
from weakloc.files.tables.table import Table, account
from weakloc.files.tables.where import Where, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A wrapped list is told from so many rows. Its usual step from one row to the next is less than
# this many times that within a row.
_ROWS, _EVEN = 1000, 3


class LevelList(Result):
    """Energies, wavenumbers or frequencies from a file, as `read_levels` returns them.

    The list converts to an array, so it can stand for its `values`, as in `rmt.level_statistics`.

    Attributes
    ----------
    values : numpy.ndarray
        The levels in ascending order: the file's numbers times `scale`. Several spectra are
        the rows of a matrix, in which the shorter ones end in NaN.
    source : str
        The path of the file.
    column : str
        In words, the column that was taken.
    name : str
        The name in that column's heading; empty if it has none.
    unit : str
        The unit in that column's heading, which `scale` does not change; empty if it has none.
    skipped_lines : tuple of int
        The lines below the header that gave no number, counted from 1.
    selection : str
        The sheet, run or rows that were chosen; empty if the whole file was read.
    warnings : tuple of rmt.Caveat
        What was guessed, pooled or left out in reading the file.
    """

    values: Floats
    source: str
    column: str
    name: str = ""
    unit: str = ""
    skipped_lines: tuple[int, ...] = ()
    selection: str = ""
    warnings: tuple[Caveat, ...] = ()

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def summary(self) -> list[tuple[str, str]]:
        """Say which file, rows and column were read, and the range of the levels."""
        return [
            ("file", f"{self.source}: {account(len(self.values), self.skipped_lines)}"),
            *[("chosen", self.selection)] * bool(self.selection),
            ("values", f"{self.column}, from {np.nanmin(self):.8g} to {np.nanmax(self):.8g}"),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the staircase: the number of levels up to each value."""
        return figures.draw_levels(ax, self)


def read_levels(
    path: FilePath,
    *,
    column: str | int | None = None,
    spectra: str | None = None,
    scale: float = 1.0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    run: str | int | None = None,
    where: Where = None,
) -> LevelList:
    r"""Read a list of energies, wavenumbers or frequencies from a file, and sort it.

    Parameters
    ----------
    path : str or os.PathLike
        The file: text, xlsx, NumPy, MATLAB, HDF5, netCDF, QCoDeS, Labber, Igor or TDMS.
    column : str or int, optional
        The column of the levels, by name or by number from 1. Needed only if several columns could
        hold them. "all" takes every cell, for one list that is wrapped over the lines.
    spectra : {"rows", "columns"}, optional
        For a file of several spectra, which of its lines hold one each.
    scale : float
        A positive factor for all levels, as from GHz to a wavenumber in a shape's unit of length.
    delimiter, decimal, encoding, sheet, run, where : optional
        As for `read_trace`.

    Returns
    -------
    LevelList
        The levels in ascending order, in the file's unit times `scale`. Look at its `warnings`.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the keyword that settles a doubt.

    Examples
    --------
    >>> from pathlib import Path
    >>> import weakloc
    >>> _ = Path("levels.csv").write_text("n,frequency (GHz)\n1,1.21\n2,1.87\n3,2.05\n")
    >>> levels = weakloc.read_levels("levels.csv")
    >>> levels.values.round(2).tolist(), levels.unit
    ([1.21, 1.87, 2.05], 'GHz')
    """
    scale = positive(option("scale"), scale)
    table = read_table(
        path,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        run=run,
        column=column,
    )
    is_all = column == "all" and not any(c.name == "all" for c in table.columns)
    table = select(table, where, lambda rows: _column(rows, column))
    if spectra is not None and column is not None:
        raise InputError(f"{option('spectra')} takes the whole table; leave out {option('column')}")
    if spectra is not None:
        return _spectra(table, spectra, scale)
    if is_all or (column is None and _is_one_list(table)):
        table, described = _as_one_column(table), f"all {len(table.columns)} columns, row by row"
        chosen = table.all_columns[0]
    else:
        described = f"column {(chosen := _column(table, column))}"
    warnings = table.warnings_for(chosen) + pooled_sweeps(table, chosen)
    # The table is not needed again, so a long list is spared a copy.
    values = np.require(table.values(chosen, annotated=True), requirements="W")
    with np.errstate(over="ignore"):
        values *= scale
    taken = np.isfinite(values)
    if not taken.any():
        raise table.undecided(f"column {chosen} has no finite number", table.columns, "column")
    values = values if taken.all() else values[taken]
    values.sort()
    return LevelList(
        values=values,
        source=table.source,
        column=described + (f" × {scale:.6g}" if scale != 1 else ""),
        name=chosen.name,
        unit=chosen.unit,
        skipped_lines=tuple(table.skipped_lines(taken)),
        selection=table.selection,
        warnings=warnings,
    )


def _spectra(table: Table, lines: str, scale: float) -> LevelList:
    """A spectrum from each of the file's "rows" or "columns". A running number is none."""
    if lines not in AXES:
        raise InputError(f"{option('spectra')} must be rows or columns, not {lines!r}")
    first, *others = (table := unnumbered(as_matrix(table))).all_columns
    if others and first in table.columns and _is_running_number(first):
        table = replace(table, all_columns=tuple(others))
    table = along(table, lines)
    return LevelList(
        values=scale * np.sort([table.values(each, annotated=True) for each in table.columns]),
        source=table.source,
        column=f"{len(table.columns)} {lines}",
        unit=table.columns[0].unit,
        selection=table.selection,
        warnings=table.warnings_for(*table.columns),
    )


def _is_one_list(table: Table) -> bool:
    """Whether nameless columns are one list on one line, or wrapped over several."""
    if len(table.columns) < 2 or any(c.heading for c in table.columns):
        return False
    if len(table) == 1:
        return True
    # Two columns may be bounds of one level, and more may be its estimates: those lie close.
    steps = np.diff(np.column_stack([c.values[:_ROWS] for c in table.columns]).ravel())
    between = np.arange(1, len(steps) + 1) % len(table.columns) == 0
    if (steps < 0).any() or np.isnan(steps[between]).any():
        return False
    if np.isnan(steps[-1]):  # the list ends in the middle of a line
        return True
    is_even = np.median(steps[between]) < _EVEN * np.nanmedian(steps[~between])
    return len(table.columns) > 2 and bool(is_even)


def _as_one_column(table: Table) -> Table:
    values = np.column_stack([table.values(c, annotated=True) for c in table.columns])
    filled = np.isfinite(values)
    filled[:-1] = True  # only the last line may be short
    lines = np.repeat(table.lines, values.shape[1])[filled.ravel()]
    first, warnings = table.columns[0], table.warnings_for(*table.columns)
    column = Column(values[filled], 1, unit=first.unit)
    return replace(table, all_columns=(column,), lines=lines, warnings=warnings)


def _column(table: Table, choice: str | int | None) -> Column:
    """The chosen column; or else the only one that is named like levels, or that is sorted."""
    if choice is not None:
        return table.column(choice, "column")
    unread = [c for c in table.other_columns if names.LEVEL.search(c.name)]
    if unread and not any(map(_is_named_like_levels, table.columns)):
        raise table.without_numbers(unread[0], "column")
    candidates = table.columns
    is_beside_empty = any(c.words is None for c in table.other_columns)
    if len(candidates) > 1 or names.COUNTER.match(candidates[0].name) or is_beside_empty:
        candidates = [c for c in candidates if not _is_running_number(c)]
    if not candidates:
        raise table.undecided("no column has more than a running number", table.columns, "column")
    named = [c for c in candidates if _is_named_like_levels(c)]
    if len(found := named or candidates) > 1 and not named:
        found = [c for c in candidates if _in_order(c.values)]
    if len(found) == 1:
        return found[0]
    cause = "several columns could hold the levels"
    if not any(c.heading for c in candidates):
        cause += f" (for one list wrapped over the lines, give {option('column', 'all')}"
        cause += f"; for several spectra, {option('spectra', 'rows')} or columns)"
    raise table.undecided(cause, named or candidates, "column")


def _is_named_like_levels(column: Column) -> bool:
    return bool(names.LEVEL.search(column.name) or names.LEVEL.search(column.label))


def _is_running_number(column: Column) -> bool:
    if _is_named_like_levels(column) and column.unit:
        return False
    values = np.sort(column.values[np.isfinite(column.values)])
    return len(values) > 1 and not (values % 1).any() and float(np.median(np.diff(values))) == 1


def _in_order(values: Floats) -> bool:
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    return bool(steps.any()) and not steps.min() < 0 < steps.max()
