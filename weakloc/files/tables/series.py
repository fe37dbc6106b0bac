"""Many sweeps of the field: a map against one or two gates, or a series of temperatures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat, InputError
from rmt.common.checks import pair
from rmt.common.result import Floats, Result
from rmt.common.wording import option
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables import settings
from weakloc.files.tables.layouts import bare_matrix
from weakloc.files.tables.matrix import AXES
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.readings import Choice, readings
from weakloc.files.tables.roles import field_column, thermometers
from weakloc.files.tables.sweeps import pooled_settings, pooled_sweeps
from weakloc.files.tables.table import Table, account
from weakloc.files.tables.where import Where, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweeps(Result):
    """Measured sweeps of the magnetic field at several settings, as `read_sweeps` returns them.

    Each array has one entry for each usable reading. All readings of one sweep have exactly the
    same `value` and the same row of `gates`.

    Attributes
    ----------
    field : numpy.ndarray
        The magnetic field in T.
    g : numpy.ndarray
        The conductance in e²/h. A resistance has been inverted.
    source : str
        The path of the file.
    field_column : str
        In words, the column and the unit that were taken for the field.
    signal_column : str
        In words, the column and the unit that were taken for the conductance or resistance.
    gates : numpy.ndarray or None
        The gate voltages in the file's units, indexed as [reading, gate]; None without `gate`.
    value : numpy.ndarray or None
        The temperature or other setting of the series, in the file's unit; None without `series`.
    gate_labels : tuple of str
        The name of each gate, with its unit.
    series_label : str
        The name of the setting in `value`, with its unit.
    kelvin : float or None
        The factor from `value` to K; None unless `value` is a temperature in a known unit.
    skipped_lines : tuple of int
        The lines below the header that gave no reading, counted from 1.
    selection : str
        The sheet, run or rows that were chosen; empty if the whole file was read.
        For a matrix it also counts the empty cells.
    thermometers : tuple of float
        The median of each column of temperatures in the file, and any in its header, in K.
    warnings : tuple of rmt.Caveat
        What was guessed, pooled or left out in reading the file.
    """

    field: Floats
    g: Floats
    source: str
    field_column: str
    signal_column: str
    gates: Floats | None = None
    value: Floats | None = None
    gate_labels: tuple[str, ...] = ()
    series_label: str = ""
    kelvin: float | None = None
    skipped_lines: tuple[int, ...] = ()
    selection: str = ""
    thermometers: tuple[float, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        """Say which file, rows and columns were read, and the range of each setting."""
        gates = [] if self.gates is None else zip(self.gate_labels, self.gates.T, strict=True)
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines, 'readings')}"),
            *[("chosen", self.selection)] * bool(self.selection),
            ("field", self.field_column),
            ("signal", self.signal_column),
            *(("gate", _range(label, values)) for label, values in gates),
            *([] if self.value is None else [("series", _range(self.series_label, self.value))]),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the map against the first gate, or else the sweeps coloured by their `value`."""
        return figures.draw_sweeps(ax, self)


def read_sweeps(
    path: FilePath,
    *,
    series: str | int | None = None,
    gate: settings.Gate = None,
    field: str | int | None = None,
    signal: str | int | None = None,
    field_unit: str | None = None,
    signal_unit: str | None = None,
    field_scale: float = 1.0,
    signal_scale: float = 1.0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    run: str | int | None = None,
    where: Where = None,
    layout: str | None = None,
    field_range: tuple[float, float] | None = None,
) -> Sweeps:
    r"""Read sweeps of the magnetic field at several gate voltages or temperatures.

    The file is either a long table, with one reading in each row, or a matrix, with the field along
    one side and the setting along the other. For a matrix, give just one of `series` and `gate`:
    any name for its axis, or "rows" or "columns" to say which of them have one setting each.

    Parameters
    ----------
    path : str or os.PathLike
        The file: text, xlsx, NumPy, MATLAB, HDF5, netCDF, QCoDeS, Labber, Igor or TDMS.
    series : str or int, optional
        The column of the temperature or another setting, by name or by number from 1. A name like
        "T (mK)" also states a unit that the file lacks.
    gate : str, int or sequence of them, optional
        One or two columns of gate voltages, by name or by number from 1. "V1,V2" names two.
    field, signal, field_unit, signal_unit, field_scale, signal_scale : optional
        As for `read_trace`.
    delimiter, decimal, encoding, sheet, run, where : optional
        As for `read_trace`.
    layout : {"columns", "rows", "pairs"}, optional
        With "rows", each quantity runs along a row of the file. With "pairs", each sweep has a
        column of fields and one of readings.
    field_range : (float, float), optional
        For a matrix without axes, the first and the last of its evenly spaced fields, in T. Its
        sweeps are numbered from 1.

    Returns
    -------
    Sweeps
        The readings in T and e²/h with their settings, for `transport.fit_map` or
        `transport.fit_series`. Look at its `warnings`.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the keyword that settles a doubt.

    Examples
    --------
    >>> from pathlib import Path
    >>> import weakloc
    >>> rows = ["T (mK),B (mT),G (e^2/h)"]
    >>> rows += ["50,-2,3.0", "50,0,2.7", "50,2,3.0", "300,-2,3.0", "300,0,2.9", "300,2,3.0"]
    >>> _ = Path("series.csv").write_text("\n".join(rows) + "\n")
    >>> sweeps = weakloc.read_sweeps("series.csv", series="T")
    >>> (sweeps.value * sweeps.kelvin).round(3).tolist()
    [0.05, 0.05, 0.05, 0.3, 0.3, 0.3]
    >>> sweeps.g[sweeps.value == 50].round(2).tolist()
    [3.0, 2.7, 3.0]
    """
    table = read_table(
        path,
        min_columns=2,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        run=run,
        column=signal,
        layout=layout,
    )
    if field_range is not None:
        if (choice := gate or series) not in AXES or (gate and series):
            raise InputError(
                f"with {option('field_range')}, say which of the matrix's lines are the sweeps: "
                f"give {option('gate', 'rows')} or {option('series', 'rows')}, or columns"
            )
        table = bare_matrix(table, str(choice), *pair(option("field_range"), field_range))
    if field_range is not None or layout == "pairs":  # the third column now holds the setting
        gate, series = (3, None) if gate else (None, 3)
    table, numbers, is_matrix = settings.find_settings(table, gate, series)
    if is_matrix:
        if signal is not None or field is not None:
            raise InputError(
                f"{table.source} is a matrix, whose cells are the signal; drop {option('field')} "
                f"and {option('signal')}, and give {option('gate')} or {option('series')} as "
                '"rows" or "columns"'
            )
        field, signal = 1, 3
    _refuse_two_roles(table, numbers, {"field": field, "signal": signal})
    unread = table.other_lines
    table = select(table, where, lambda rows: field_column(_without(rows, numbers), field))
    found = readings(
        _without(table, numbers),
        Choice(field, field_unit, field_scale),
        Choice(signal, signal_unit, signal_scale),
    )
    columns = [table.all_columns[number - 1] for number in numbers]
    # A row without a signal still shows where the passes of the field begin.
    placed = np.all([np.isfinite(table.values(c)) for c in (found.x, *columns)], axis=0)
    if not (taken := placed & found.taken).any():
        raise InputError(
            f"no row of {table.source} has field, signal and setting; "
            f"check {option('gate')} or {option('series')}"
        )
    gates = len(numbers) - (series is not None)
    values = np.empty((np.count_nonzero(taken), len(numbers)))
    warnings = table.warnings_for(found.x, found.y, *columns)
    for n, column in enumerate(columns):
        keyword = "gate" if n < gates else "series"
        settled, drift = settings.sweep_values(table, column, found.x.values, placed, keyword)
        values[:, n], warnings = settled[taken[placed]], warnings + drift
    if not columns:
        warnings += pooled_sweeps(table, found.x, found.y)
    elif len(table.all_columns) > len(columns) + 2:
        warnings += pooled_settings(table, found.x, found.y, columns, _labels(values, taken))
    kelvin, no_unit = (None, ()) if series is None else settings.kelvin(columns[-1], table.source)
    return Sweeps(
        field=found.tesla[taken],
        g=found.g[taken],
        gates=values[:, :gates].copy() if gates else None,
        value=None if series is None else values[:, -1].copy(),
        gate_labels=tuple(map(settings.label, columns[:gates])),
        series_label="" if series is None else settings.label(columns[-1]),
        kelvin=kelvin,
        source=table.source,
        field_column=found.field_column,
        signal_column=found.signal_column,
        skipped_lines=tuple(
            sorted({*unread, *table.skipped_lines(taken)})
            if is_matrix
            else table.skipped_lines(taken)
        ),
        selection=table.selection,
        thermometers=thermometers(table),
        warnings=warnings + no_unit,
    )


def _without(table: Table, numbers: list[int]) -> Table:
    rest = replace(
        table, all_columns=tuple(c for c in table.all_columns if c.number not in numbers)
    )
    if numbers and len(rest.columns) < 2:
        taken = " and ".join(str(c) for c in table.all_columns if c.number in numbers)
        raise InputError(
            f"{table.source} has no field and signal beside the settings, for which column "
            f"{taken} was taken{f' ({table.selection})' * bool(table.selection)}; "
            f"check {option('gate')} and {option('series')}"
        )
    return rest


def _refuse_two_roles(table: Table, numbers: list[int], roles: dict[str, str | int | None]) -> None:
    for keyword, choice in roles.items():
        column = None
        with suppress(InputError):  # the choice is judged later, among the other columns
            column = None if choice is None else table.column(choice, keyword)
        if column and column.number in numbers:
            others = _without(table, numbers).columns
            raise table.undecided(f"column {column} is a setting already", others, keyword)


def _labels(values: Floats, taken: np.ndarray) -> np.ndarray:
    """For each row of the table, a number for its combination of settings; -1 if not taken."""
    codes = [np.unique(column, return_inverse=True)[1] for column in values.T]
    labels = np.full(len(taken), -1)
    labels[taken] = np.ravel_multi_index(tuple(codes), [code.max() + 1 for code in codes])
    return labels


def _range(label: str, values: Floats) -> str:
    distinct = np.unique(values)
    if len(distinct) == 1:
        return f"{label} = {distinct[0]:.7g}"
    return f"{label}: {len(distinct)} values from {distinct[0]:.7g} to {distinct[-1]:.7g}"
