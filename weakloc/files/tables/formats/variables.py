"""Arrays over named dimensions, laid out as a table with a row for each point."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from rmt import InputError
from weakloc.files.tables.column import new_column
from weakloc.files.tables.names import name_and_unit, plain
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import MAX_CELLS, Table, check_size, new_table
from weakloc.files.text import listed

# Beside a longer array, one with fewer values is a list of parameters.
_FEW = 10


@dataclass(frozen=True, eq=False)
class Variable:
    """An array, with a name for each of its axes.

    `origin` names the matrix that it is a column of, or if it `is_row` a row of. `is_square`
    marks a matrix whose axes cannot be told apart, so that no vector is known to belong to one.
    `places_in` names the axes of a grid, if the values are places in it.
    """

    name: str
    values: np.ndarray
    dimensions: tuple[str, ...] = ()
    unit: str = ""
    label: str = ""
    is_setting: bool = False
    origin: str = ""
    is_square: bool = False
    is_row: bool = False
    places_in: str = ""


def affordable(sizes: dict[str, int], request: TableRequest) -> tuple[list[str], list[str]]:
    """From each array's number of values: the arrays to unpack, and those that are too large.

    The one that the user asked for goes first, and then the smallest.
    """
    asked = {str(choice).casefold() for choice in (request.part, request.column)}
    first = [n for n in sizes if {n.casefold(), re.split("[/.]", n)[-1].casefold()} & asked]
    order = first + sorted(sizes.keys() - first, key=sizes.__getitem__)
    totals = dict(zip(order, accumulate(sizes[name] for name in order), strict=True))
    names = [name for name in sizes if totals[name] <= MAX_CELLS]
    if order and (set(first) - set(names) or sum(sizes[name] for name in names) < _FEW):
        check_size(request.source, totals[(first or order)[-1]])
    return names, [name for name in sizes if name not in names]


def short_names(paths: Sequence[str], separator: str = "/") -> list[str]:
    """An array in a group or a struct goes by its own name, unless another has the same."""
    names = [path.rpartition(separator)[2] for path in paths]
    counts = Counter(names)
    return [name if counts[name] == 1 else path for name, path in zip(names, paths, strict=True)]


def tabulate(
    variables: Sequence[Variable],
    request: TableRequest,
    metadata: dict[str, str],
    unread: Sequence[str] = (),
) -> Table:
    """The table of the chosen variable and of all that share its dimensions.

    The arrays that are `unread` were too large.
    """
    variables = _with_dimensions([each for variable in variables for each in _fields(variable)])
    # A covariance has the same dimension twice, and is no column.
    arrays = [v for v in variables if 0 < v.values.ndim == len(set(v.dimensions))]
    if not any(v.values.dtype.kind in "biufc" for v in arrays):
        raise InputError(f"{request.source} has no arrays of numbers; save the data as such")
    main = _main(arrays, request)
    if main.is_square and request.min_columns > 1:
        raise InputError(
            f"{request.source} does not say which axis of the square matrix {plain(main.name)} is "
            "which; save its coordinates as matrices too, from meshgrid"
        )
    members = [v for v in arrays if set(v.dimensions) <= set(main.dimensions)]
    check_size(request.source, main.values.size, len(members))
    columns = [
        new_column(_on_grid(v, main), v.name, unit=v.unit, label=v.label, is_setting=v.is_setting)
        for v in members
    ]
    scalars = {
        plain(v.name): plain(f"{v.values.item()} {v.unit}")
        for v in variables
        if not v.dimensions and v.values.size == 1
    }
    left = list(dict.fromkeys(plain(v.origin or v.name) for v in arrays if v not in members))
    left += [f"{plain(name)} (too large)" for name in unread]
    selection = f"without the arrays of another shape: {listed(left)}" * bool(left)
    if unread and len(columns) < request.min_columns:
        raise InputError(f"{request.source} has too few columns {selection}; save a part of it")
    table = new_table(
        request.source,
        columns,
        metadata=metadata | scalars,
        selection=selection,
        is_turned=main.is_row,
        grid=main.values.shape if main.values.ndim > 1 else (),
    )
    if len(main.dimensions) == 1:
        return table
    # The points of a grid that were never measured are no rows.
    measured = [c.values for c, v in zip(columns, members, strict=True) if v.values.ndim > 1]
    rows = np.any([np.isfinite(values) for values in measured], axis=0)
    return table.take(rows, "") if rows.any() and not rows.all() else table


def _main(arrays: list[Variable], request: TableRequest) -> Variable:
    """The variable whose shape the table takes."""
    by_name = {v.origin or v.name: v for v in arrays if v.values.dtype.kind in "biufc"}
    if request.part is not None:
        return [*by_name.values()][request.position([*by_name], "array")]
    for name, variable in by_name.items():
        if request.column in (name, name_and_unit(name)[0]) and name:
            return variable
    shapes = {frozenset(v.dimensions): (name, v) for name, v in by_name.items()}
    widest = [found for key, found in shapes.items() if not any(key < other for other in shapes)]
    widest = [(name, v) for name, v in widest if v.values.size >= _FEW] or widest
    # A square matrix may be a map of traces; beside levels it is their eigenvectors.
    widest = [(name, v) for name, v in widest if v.is_square == (request.min_columns > 1)] or widest
    if len(widest) > 1:
        choices = [f"{name} ({'×'.join(map(str, v.values.shape))})" for name, v in widest]
        raise request.undecided("arrays of several shapes", choices)
    return widest[0][1]


def _on_grid(variable: Variable, main: Variable) -> np.ndarray:
    """The variable's value at each point of `main`."""
    own = variable.dimensions
    values = variable.values.transpose([own.index(d) for d in main.dimensions if d in own])
    absent = [n for n, dimension in enumerate(main.dimensions) if dimension not in own]
    return np.broadcast_to(np.expand_dims(values, absent), main.values.shape).ravel()


def _fields(variable: Variable) -> list[Variable]:
    """The array, or each field of its records. Those of neither numbers nor text are left out."""
    values, axes = variable.values, variable.dimensions
    if names := values.dtype.names:
        return [v for name in names for v in _fields(Variable(name, values[name], axes))]
    kinds = "biufcSUO" if axes else "biufcSU"  # netCDF's strings are objects
    return [variable] if values.size and values.dtype.kind in kinds else []


def _with_dimensions(arrays: Sequence[Variable]) -> list[Variable]:
    """Arrays that have only shapes, with the dimensions that those imply.

    Vectors of one length are columns of one table. A matrix is a grid if there is a vector for each
    of its axes, or a matrix of coordinates with its shape; otherwise it is a set of columns. An
    array that has its dimensions keeps them.
    """
    found = [v for v in arrays if v.dimensions]
    arrays = [replace(v, values=v.values.squeeze()) for v in arrays if not v.dimensions]
    lengths = [len(v.values) for v in arrays if v.values.ndim == 1]
    shapes = [v.values.shape for v in arrays]
    meshes = {
        v.values.shape for v in arrays if _is_mesh(v.values) and shapes.count(v.values.shape) > 1
    }
    for variable in arrays:
        shape = variable.values.shape
        is_distinct = len(set(shape)) == len(shape)
        if is_distinct and (len(shape) != 2 or shape in meshes or set(shape) <= set(lengths)):
            found.append(replace(variable, dimensions=tuple(map(str, shape))))
        elif len(shape) == 2 and shape not in meshes and (is_distinct or shape[0] not in lengths):
            found += _columns(variable, lengths, is_alone=len(arrays) == 1)
        else:
            dimensions = tuple(f"{n} of {shape}" for n in range(len(shape)))
            found.append(replace(variable, dimensions=dimensions, is_square=shape not in meshes))
    return found


def _is_mesh(values: np.ndarray) -> bool:
    """Whether the array varies, but not along each of its axes."""
    constant = [(values == values.take([0], axis)).all() for axis in range(values.ndim)]
    return any(constant) and not all(constant)


def _columns(matrix: Variable, lengths: list[int], *, is_alone: bool) -> list[Variable]:
    """Split a matrix into columns as long as a vector beside it, or else as its longer side."""
    rows, columns = (n if n in lengths or not lengths else -1 / n for n in matrix.values.shape)
    values = matrix.values.T if rows >= columns else matrix.values
    check_size(plain(matrix.name) or "the array", math.prod(values.shape[1:]), len(values))
    return [
        replace(
            matrix,
            name="" if is_alone else f"{matrix.name}:{n}",
            values=column,
            dimensions=(str(len(column)),),
            origin=matrix.name or "array",
            is_row=rows < columns,
        )
        for n, column in enumerate(values, 1)
    ]
