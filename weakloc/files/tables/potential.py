"""A potential on a grid, from a table of x, y and V such as a Poisson solver writes."""

from __future__ import annotations

import re

import numpy as np
from scipy.constants import e

from rmt import InputError
from rmt.common.result import Floats
from rmt.common.wording import lacking, option
from weakloc.files.caveats import announce
from weakloc.files.disk import FilePath
from weakloc.files.tables.column import Column
from weakloc.files.tables.names import COUNTER
from weakloc.files.tables.reader import read_table
from weakloc.files.tables.table import Table
from weakloc.files.text import listed
from weakloc.files.units import unit_size

# Of the grid's extent. Coordinates this near are one line, whatever digits the file kept.
_SAME_LINE = 1e-6
# The axis in a name such as x, X0, y_pos, xcoord or "Position Y".
_AXIS = re.compile(r"(?<![a-z])([xyz])(?:pos\w*|coord\w*|axis)?(?![a-z])")


def read_potential(
    path: FilePath, potential_units: str | None = None
) -> tuple[Floats, Floats, Floats]:
    """x and y in m, and the energy V[x, y] in J.

    `potential_units`, such as "nm,meV", replace those in the headings. A potential in volts is the
    electrostatic one, in which an electron has the energy −eV.
    """
    with lacking("delimiter", "decimal", "encoding", "sheet", "run"):
        table = read_table(path, min_columns=3)
        columns = _columns(table)
        sizes = _sizes(table, columns, potential_units or "")
        x, y, values = (table.values(c) * size for c, size in zip(columns, sizes, strict=True))
    filled = np.isfinite(x + y + values)
    (xs, rows), (ys, places) = _lines(x[filled]), _lines(y[filled])
    if len(np.unique(rows * len(ys) + places)) != filled.sum() or filled.sum() != xs.size * ys.size:
        gaps = table.skipped_lines(filled)
        cause = f", as line {gaps[0]} lacks a number" if gaps else ""
        raise InputError(
            f"{path} has {filled.sum()} values for {xs.size} x and {ys.size} y{cause}; export the "
            "potential on a rectangular grid, with each point once"
        )
    grid = np.empty((xs.size, ys.size))
    grid[rows, places] = values[filled]
    announce(table.warnings_for(*columns))
    return xs, ys, grid


def _columns(table: Table) -> list[Column]:
    """x, y and V: by their names and units, and otherwise in the file's order."""
    columns = table.columns
    if len(columns) > 3:
        columns = [c for c in columns if not _is_spare(c)]
    energies = [c for c in columns if _energy_size(c.unit)]
    others = [c for c in columns if c not in energies]
    xs, ys = ([c for c in others if _axes(c) == [axis]] for axis in "xy")
    if len(xs) == len(ys) == 1:
        plane = xs + ys
    else:  # of two coordinates, one name settles both
        plane = sorted(others[:2], key=lambda c: (c in ys) - (c in xs))
    rest = [c for c in columns if c not in plane]
    # Beside further columns, only names show which are the coordinates.
    potential = energies if len(rest) > 1 and plane == xs + ys else rest
    if len(plane) != 2 or len(potential) != 1:
        raise InputError(
            f"{table.source} has the columns {listed(table.columns)}; keep only x, y and V"
        )
    return plane + potential


def _axes(column: Column) -> list[str]:
    return _AXIS.findall(column.name.lower())


def _is_spare(column: Column) -> bool:
    """A running number, as pandas writes one, or the one z of a cut through three dimensions."""
    if not column.name or COUNTER.match(column.name):
        return bool((np.diff(column.values) == 1).all())
    return _axes(column) == ["z"] and not np.ptp(column.values)


def _sizes(table: Table, columns: list[Column], stated: str) -> list[float]:
    """The units of x and y in m, and that of V in J."""
    words = re.findall(r"[^,;\s]+", stated)
    lengths = [word for word in words if unit_size(word, "length")]
    energies = [word for word in words if _energy_size(word)]
    if len(lengths) > 2 or len(energies) > 1 or len(lengths + energies) < len(words):
        raise InputError(
            f"{option('potential_units')} takes a unit of length and one of energy or voltage, "
            f'like "nm,meV" or "um,V", not {stated!r}'
        )
    declared = table.metadata.get("Length unit", "")  # by COMSOL
    units = (lengths * 2)[:2] or [column.unit or declared for column in columns[:2]]
    units += energies or [columns[2].unit]
    sizes = [unit_size(units[0], "length"), unit_size(units[1], "length"), _energy_size(units[2])]
    for role, column, unit, size in zip("xyV", columns, units, sizes, strict=True):
        if size is None:
            kind = "energy or voltage" if role == "V" else "length"
            found = f"is in {unit!r}, which is no unit of {kind}" if unit else "has no unit"
            raise InputError(
                f"{table.source}: {role}, column {column}, {found}; use headings like x (nm) and "
                f"V (meV), or {option('potential_units', 'nm,meV')}"
            )
    return [size for size in sizes if size]


def _energy_size(unit: str) -> float | None:
    """An electron's energy in J at one `unit` of energy or of electrostatic potential."""
    volts = unit_size(unit, "voltage")
    return -e * volts if volts else unit_size(unit, "energy")


def _lines(values: Floats) -> tuple[Floats, np.ndarray]:
    """The distinct values, and which of them each one is."""
    distinct = np.unique(values)
    lines = distinct[np.diff(distinct, prepend=-np.inf) > _SAME_LINE * np.diff(distinct).sum()]
    return lines, np.searchsorted(lines, values, "right") - 1
