"""Read one sweep of the field, a map against one or two gates, or a series of temperatures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields, replace

import numpy as np

from rmt import InputError
from rmt.common.checks import pair
from rmt.common.result import Floats
from rmt.common.wording import option
from weakloc.files.disk import FilePath
from weakloc.files.tables import settings
from weakloc.files.tables.layouts import bare_matrix
from weakloc.files.tables.matrix import AXES
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.readings import readings
from weakloc.files.tables.roles import field_column, thermometers, trace_columns
from weakloc.files.tables.sweeps import pooled_settings, pooled_sweeps
from weakloc.files.tables.table import Table
from weakloc.files.tables.trace import Sweeps, Trace
from weakloc.files.tables.where import Where, select


def read_trace(
    path: FilePath,
    *,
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
) -> Trace:
    r"""Read one sweep of the magnetic field from a measured file.

    The headings, such as "B (mT)" and "R (kOhm)", usually tell the columns and their units. The
    field is converted to T, and the conductance or resistance to a conductance in e²/h.

    Parameters
    ----------
    path : str or os.PathLike
        The file: text, xlsx, NumPy, MATLAB, HDF5, netCDF, QCoDeS, Labber, Igor or TDMS.
    field, signal : str or int, optional
        The columns of the magnetic field and of the conductance or resistance, by name or by
        number from 1. Needed only if the headings leave the choice open.
    field_unit : str, optional
        The unit of the field, such as "T", "mT", "G" or "Oe". It overrides the heading.
    signal_unit : str, optional
        The unit of the signal, such as "ohm", "kOhm", "uS" or "e^2/h". It overrides the heading.
    field_scale, signal_scale : float
        Factors that turn the file's numbers into those units. For a lock-in's volts at a current
        of 2 nA, give `signal_scale=1 / 2e-9` and `signal_unit="ohm"`.
    delimiter : {"tab", "semicolon", "comma", "space", "pipe"}, optional
        What separates the columns of a text file. Needed only if the file is ambiguous.
    decimal : {"point", "comma"}, optional
        The decimal mark of a text file. Needed only if the file is ambiguous.
    encoding : str, optional
        The encoding of a text file, such as "cp1252". By default it is detected or guessed.
    sheet : str or int, optional
        In a file of several parts, the worksheet, array or wave to read, by name or number from 1.
    run : str or int, optional
        The run of a QCoDeS database, by its id, GUID or name. "1,2,3" or "6:16" joins several.
        Give `sheet` or `run`, not both.
    where : str, list of str or dict, optional
        Conditions that the rows must all meet, such as `"T=0.3"`, `["gate=-0.5:-0.4", "sweep=2"]`
        or `{"T": 0.3}`. A number is in its column's unit, unless it has its own: `"T=300 mK"`.
    layout : {"columns", "rows", "pairs"}, optional
        With "rows", each quantity runs along a row of the file. With "pairs", each sweep has a
        column of fields and one of readings.

    Returns
    -------
    Trace
        The readings, whose `field` and `g` suit `transport.fit_trace`. Look at its `warnings`.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the keyword that settles a doubt.

    Examples
    --------
    >>> from pathlib import Path
    >>> import weakloc
    >>> _ = Path("trace.csv").write_text("B (mT),R (kOhm)\n-2,8.6\n0,9.5\n2,8.6\n")
    >>> trace = weakloc.read_trace("trace.csv")
    >>> trace.field.round(4).tolist()
    [-0.002, 0.0, 0.002]
    >>> trace.g.round(2).tolist()
    [3.0, 2.72, 3.0]
    """
    found = read_sweeps(**locals())  # so far the arguments; with no setting it is one sweep
    return Trace(**{each.name: getattr(found, each.name) for each in fields(Trace)})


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
    unread = table.other_lines if is_matrix else ()
    table = select(table, where, lambda rows: field_column(_without(rows, numbers), field))
    rest = _without(table, numbers)
    x, y = trace_columns(rest, field, signal)
    tesla, field_text = readings(rest, x, "field", field_unit, field_scale)
    g, signal_text = readings(rest, y, "signal", signal_unit, signal_scale)
    if not (taken := np.isfinite(tesla) & np.isfinite(g)).any():
        raise table.undecided(f"no row has numbers in both {x} and {y}", rest.columns, "signal")
    columns = [table.all_columns[number - 1] for number in numbers]
    # A row without a signal still shows where the passes of the field begin.
    placed = np.all([np.isfinite(table.values(c)) for c in (x, *columns)], axis=0)
    if not (taken := placed & taken).any():
        raise InputError(
            f"no row of {table.source} has field, signal and setting; "
            f"check {option('gate')} or {option('series')}"
        )
    gates = len(numbers) - (series is not None)
    values = np.empty((np.count_nonzero(taken), len(numbers)))
    warnings = table.warnings_for(x, y, *columns)
    for n, column in enumerate(columns):
        keyword = "gate" if n < gates else "series"
        settled, drift = settings.sweep_values(table, column, x.values, placed, keyword)
        values[:, n], warnings = settled[taken[placed]], warnings + drift
    if not columns:
        warnings += pooled_sweeps(table, x, y)
    elif len(table.all_columns) > len(columns) + 2:
        warnings += pooled_settings(table, x, y, columns, _labels(values, taken))
    kelvin, no_unit = (None, ()) if series is None else settings.kelvin(columns[-1], table.source)
    return Sweeps(
        field=tesla if taken.all() else tesla[taken],
        g=g if taken.all() else g[taken],
        gates=values[:, :gates].copy() if gates else None,
        value=None if series is None else values[:, -1].copy(),
        gate_labels=tuple(map(settings.label, columns[:gates])),
        series_label="" if series is None else settings.label(columns[-1]),
        kelvin=kelvin,
        source=table.source,
        field_column=field_text,
        signal_column=signal_text,
        skipped_lines=tuple(sorted({*unread, *table.skipped_lines(taken)})),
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
