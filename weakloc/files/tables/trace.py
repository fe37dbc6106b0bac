"""A measured sweep of the field, from whatever the cryostat wrote."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt import Caveat
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.disk import FilePath
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.readings import Choice, readings
from weakloc.files.tables.roles import (
    field_column,
)
from weakloc.files.tables.sweeps import pooled_sweeps
from weakloc.files.tables.table import account
from weakloc.files.tables.where import Where, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Trace(Result):
    """A measured conductance against field, in the file's order.

    Attributes
    ----------
    field
        Magnetic field in T.
    g
        Conductance in e²/h; a resistance has been inverted.
    source, field_column, signal_column
        The file, and in words the columns and units that were taken.
    skipped_lines
        Lines below the header that gave no pair of numbers.
    selection
        The sheet, run or rows that were chosen; empty if the whole file was read.
    """

    field: Floats
    g: Floats
    source: str
    field_column: str
    signal_column: str
    skipped_lines: tuple[int, ...] = ()
    selection: str = ""
    warnings: tuple[Caveat, ...] = ()

    def summary(self) -> list[tuple[str, str]]:
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines)}"),
            *[("chosen", self.selection)] * bool(self.selection),
            ("field", self.field_column),
            ("signal", self.signal_column),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the conductance against field."""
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
) -> Trace:
    """Read a conductance or resistance against field from a table in any known format.

    Parameters
    ----------
    field, signal
        The columns, by name or by number from 1. Needed only if the headings leave it open.
    field_unit, signal_unit
        Such as "mT", "Oe", "kOhm", "uS" or "e^2/h". They override the headings.
    field_scale, signal_scale
        Factors that turn the file's numbers into those units, as from a lock-in's volts.
    where
        Conditions on the rows, such as "T=0.3", ["gate=-0.5:-0.4", "sweep=2"] or {"T": 0.3}.
    sheet, run
        In a file of several parts: a worksheet, array or wave; a run of a QCoDeS database.
    delimiter, decimal, encoding
        Needed only if the file is ambiguous: "tab", "semicolon", "comma", "space" or "pipe";
        "point" or "comma"; a codec's name.

    Raises
    ------
    InputError
        If the file is ambiguous. The message names the option that settles it.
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
        warnings=table.warnings_for(x, y) + pooled_sweeps(table, x, y),
    )
