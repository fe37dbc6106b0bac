"""Measured sweeps of the field, as the readers return them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmt import Caveat
from rmt.common.result import Floats, Result
from weakloc.figures import inputs as figures
from weakloc.files.tables.table import account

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


class Sweeps(Trace):
    """Measured sweeps of the magnetic field at several settings, as `read_sweeps` returns them.

    Each array has one entry for each usable reading. All readings of one sweep have exactly the
    same `value` and the same row of `gates`.

    Attributes
    ----------
    field, g, source, field_column, signal_column, skipped_lines, selection, thermometers, warnings
        As in `Trace`. For a matrix, `selection` also counts the empty cells.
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
    """

    gates: Floats | None = None
    value: Floats | None = None
    gate_labels: tuple[str, ...] = ()
    series_label: str = ""
    kelvin: float | None = None

    def summary(self) -> list[tuple[str, str]]:
        """Say which file, rows and columns were read, and the range of each setting."""
        gates = [] if self.gates is None else zip(self.gate_labels, self.gates.T, strict=True)
        return [
            ("file", f"{self.source}: {account(len(self.g), self.skipped_lines, 'readings')}"),
            *super().summary()[1:],
            *(("gate", _range(label, values)) for label, values in gates),
            *([] if self.value is None else [("series", _range(self.series_label, self.value))]),
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw the map against the first gate, or else the sweeps coloured by their `value`."""
        return figures.draw_sweeps(ax, self)


def _range(label: str, values: Floats) -> str:
    distinct = np.unique(values)
    if len(distinct) == 1:
        return f"{label} = {distinct[0]:.7g}"
    return f"{label}: {len(distinct)} values from {distinct[0]:.7g} to {distinct[-1]:.7g}"
