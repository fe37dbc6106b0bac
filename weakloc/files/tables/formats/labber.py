"""Labber's logs.

`Data/Data` has the axes (innermost step, channel, all outer steps). A channel that returns a vector
at each step lies in `Traces`, as (point, real and imaginary part, step). Logs that were appended
are the groups `Log_2`, `Log_3` and so on.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from weakloc.files.tables.column import Block, joined, length_of, new_column, text_of
from weakloc.files.tables.formats.netcdf import metadata
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table, check_size, new_table

_SCALARS = "Data"


def read(file: Any, request: TableRequest) -> Table:
    """The scalar channels, or one vector channel. The column `log` tells appended logs apart."""
    appended = sorted(int(key[4:]) for key in file if re.fullmatch(r"Log_\d+", key))
    logs = [file, *(file[f"Log_{number}"] for number in appended)]
    units = {text_of(row["name"]): text_of(row["unitPhys"]) for row in file["Channels"][()]}
    logged = {text_of(row["channel_name"]) for row in file["Log list"][()]}
    vectors = [key for key in file.get("Traces", ()) if f"{key}_N" in file["Traces"]]
    part = _part(request, vectors, has_scalars=bool(logged - set(map(text_of, vectors))))
    blocks = []
    for number, log in enumerate(logs, 1):
        block = _scalars(log, request.source)
        if part != _SCALARS:
            block = _with_vector(block, log["Traces"], part, units, request.source)
        rows = length_of(block)
        blocks.append(block | ({"log": np.full(rows, number)} if appended else {}))
        check_size(request.source, rows * len(logs), len(block))
    columns = [
        new_column(
            joined(blocks, name), name, unit=units.get(name, ""), is_setting=name not in logged
        )
        for name in dict.fromkeys(name for block in blocks for name in block)
    ]
    selection = f"channel {text_of(part)!r}" * (part != _SCALARS)
    table = new_table(request.source, columns, metadata=metadata(file.attrs), selection=selection)
    # A log that was stopped is filled up with NaN.
    rows = np.any([np.isfinite(c.values) for c in table.columns if c.name != "log"], axis=0)
    return table if rows.all() else table.take(rows, "")


def _part(request: TableRequest, vectors: list[str], *, has_scalars: bool) -> str:
    parts = [_SCALARS, *vectors]
    if request.part is not None:
        return parts[request.position(parts, "channel")]
    if request.column in vectors:
        return str(request.column)
    if has_scalars or not vectors:
        return _SCALARS
    if len(vectors) > 1:
        raise request.undecided("several channels of vectors", vectors)
    return vectors[0]


def _scalars(log: Any, source: str) -> Block:
    check_size(source, log["Data/Data"].size)
    data = log["Data/Data"][()]
    channels: Block = {}
    for place, (name, info) in enumerate(log["Data/Channel names"][()]):
        values, name = data[:, place].T.ravel(), text_of(name)
        channels[name] = channels[name] + 1j * values if text_of(info) == "Imaginary" else values
    return channels


def _with_vector(steps: Block, traces: Any, name: str, units: dict[str, str], source: str) -> Block:
    """A row for each point of each step's vector. The unit of its axis is added to `units`."""
    dataset = traces[name]
    points, _, count = dataset.shape
    check_size(source, points * count, len(steps) + 2)
    parts = [part.T.ravel() for part in dataset[()].swapaxes(0, 1)]
    values = parts.pop(0) + 1j * parts.pop(0) if dataset.attrs.get("complex") else parts.pop(0)
    if parts:  # uneven points are stored beside the values
        x = parts[-1]
    else:
        start, step = np.broadcast_to(traces[f"{name}_t0dt"][()], (count, 2)).T
        x = (start[:, None] + step[:, None] * np.arange(points)).ravel()
    lengths = np.broadcast_to(traces[f"{name}_N"][()], count)
    rows = (np.arange(points) < lengths[:, None]).ravel()
    axis = text_of(dataset.attrs.get("x, name", "")) or "x"
    units[axis] = text_of(dataset.attrs.get("x, unit", ""))
    repeated = {key: np.repeat(column[:count], points) for key, column in steps.items()}
    return {key: v[rows] for key, v in (repeated | {axis: x, text_of(name): values}).items()}
