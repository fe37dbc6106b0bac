"""A measured sweep of the field, from whatever the cryostat wrote."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt import Caveat
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.readings import Choice, readings
from weakloc.files.tables.roles import field_column, thermometers
from weakloc.files.tables.sweeps import pooled_sweeps
from weakloc.files.tables.table import account
from weakloc.files.tables.where import Where, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Trace(Result):
    """A measured conductance against magnetic field, as `read_trace` returns it.

    Attributes
    ----------
    field : numpy.ndarray
        The magnetic field of each reading in T, in the file's order.
    g : numpy.ndarray
        The conductance of each reading in e²/h. A resistance has been inverted.
    source : str
        The path of the file.
    field_column : str
        In words, the column and the unit that were taken for the field.
    signal_column : str
        In words, the column and the unit that were taken for the conductance or resistance.
    skipped_lines : tuple of int
        The lines below the header that gave no pair of numbers, counted from 1.
    selection : str
        The sheet, run or rows that were chosen; empty if the whole file was read.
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
    skipped_lines: tuple[int, ...] = ()
    selection: str = ""
    thermometers: tuple[float, ...] = ()
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        """Say which file, rows and columns were read."""
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines)}"),
            *[("chosen", self.selection)] * bool(self.selection),
            ("field", self.field_column),
            ("signal", self.signal_column),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the conductance in e²/h against the field in mT."""
        return figures.draw_trace(ax, self)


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
    table = select(table, where, lambda rows: field_column(rows, field))
    x, y, tesla, g, taken, field_text, signal_text = readings(
        table, Choice(field, field_unit, field_scale), Choice(signal, signal_unit, signal_scale)
    )
    return Trace(
        field=tesla if taken.all() else tesla[taken],
        g=g if taken.all() else g[taken],
        source=table.source,
        field_column=field_text,
        signal_column=signal_text,
        skipped_lines=tuple(table.skipped_lines(taken)),
        selection=table.selection,
        thermometers=thermometers(table),
        warnings=table.warnings_for(x, y) + pooled_sweeps(table, x, y),
    )
