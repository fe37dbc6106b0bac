"""QCoDeS databases, opened read-only.

Each run has a table of results. A measured parameter gets a row of its own there, beside its
setpoints; a cell may also hold a whole array, as the bytes of an npy file.
"""

from __future__ import annotations

import os
import re
import sqlite3
from collections import defaultdict
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from rmt import InputError
from weakloc.files.tables.column import Block, joined, length_of, new_column
from weakloc.files.tables.formats.arrays import load
from weakloc.files.tables.names import plain
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table, check_size, new_table

SIGNATURE = b"SQLite format 3\0"
# The oldest databases have no column `guid`.
_RUNS = """SELECT runs.*, experiments.name AS experiment, sample_name AS sample
    FROM runs JOIN experiments USING (exp_id) ORDER BY run_id"""
_PARAMETERS = """SELECT parameter, IFNULL(label, ''), IFNULL(unit, ''),
    layout_id IN (SELECT independent FROM dependencies)
    FROM layouts WHERE run_id = ? ORDER BY layout_id"""


def read(request: TableRequest) -> Table:
    """The table of the chosen runs. If they are several, the column `run` tells them apart."""
    source, blocks, described = request.source, [], dict[str, tuple[str, str, bool]]()
    with _opened(source) as database:
        runs = _runs(database, request)
        for run in runs:
            parameters = database.execute(_PARAMETERS, (run["run_id"],)).fetchall()
            for key, label, unit, is_setpoint in parameters:
                if described.setdefault(key, (unit, label, is_setpoint))[0] != unit:
                    raise InputError(f"these runs of {source} give {key} in different units")
            keys = [key for key, *_ in parameters]
            # Qualified, since SQLite takes an unknown name in quotes for a string.
            wanted = ", ".join(f"results.{_quoted(key)}" for key in keys)
            results = _quoted(run["result_table_name"])
            query = f"SELECT {wanted} FROM {results} AS results ORDER BY id"
            own = _blocks(database.execute(query), keys, source)
            for block in _merged(own, {key for key, *_, is_setpoint in parameters if is_setpoint}):
                blocks.append({"run": np.full(length_of(block), run["run_id"])} | block)
            check_size(source, sum(map(length_of, blocks)), len(described))
    described = described | {"run": ("", "", True)} if len(runs) > 1 else described
    columns = [
        new_column(joined(blocks, key), key, unit=unit, label=label, is_setting=bool(is_set))
        for key, (unit, label, is_set) in described.items()
    ]
    facts = {"run": ", ".join(str(run["run_id"]) for run in runs)}
    facts |= {key: str(runs[0].get(key)) for key in ("name", "experiment", "sample", "guid")}
    metadata = {key: plain(value) for key, value in facts.items()}
    selection = f"runs {facts['run']}" if runs[1:] else f"run {facts['run']} {metadata['name']!r}"
    return new_table(source, columns, metadata=metadata, selection=selection)


def each_run(path: str, choice: str | None) -> list[str | None]:
    """The runs that a choice like 1,2,5:8 stands for; the choice itself in any other file."""
    with suppress(OSError, sqlite3.Error):  # reading the file will say what is wrong with it
        if choice and os.path.isfile(path):
            with _opened(path) as database:
                runs = _runs(database, TableRequest(path, part=choice))
            return [str(run["run_id"]) for run in runs]
    return [choice]


def _opened(source: str) -> closing[sqlite3.Connection]:
    path = Path(source).resolve()
    # Unless it is told that nothing changes, SQLite leaves files beside a database in WAL mode.
    is_open = any(os.path.exists(f"{path}-{suffix}") for suffix in ("wal", "journal"))
    address = f"{path.as_uri()}?mode=ro" + "&immutable=1" * (not is_open)
    return closing(sqlite3.connect(address, uri=True))


def _runs(database: sqlite3.Connection, request: TableRequest) -> list[dict[str, Any]]:
    """The chosen runs, or the only one that has results. A range passes over empty runs."""
    query = "SELECT name FROM sqlite_master WHERE type = 'table'"
    tables = {name for (name,) in database.execute(query)}
    if not {"runs", "experiments", "layouts", "dependencies"} <= tables:
        raise InputError(f"{request.source} is not a database of QCoDeS; export its table as CSV")
    rows = database.execute(_RUNS)
    keys = [key for key, *_ in rows.description]
    runs: list[Any] = [
        run
        for run in (dict(zip(keys, row, strict=True)) | {"snapshot": None} for row in rows)
        if (results := str(run["result_table_name"])) in tables
        and database.execute(f"SELECT 1 FROM {_quoted(results)}").fetchone()
    ]
    if not runs:
        raise InputError(
            f"{request.source} has no run with results; check that it is the right file"
        )

    def matching(wanted: str) -> list[dict[str, Any]]:
        # The id goes first: it is what QCoDeS prints, and names repeat.
        return (
            [run for run in runs if wanted in (str(run["run_id"]), run.get("guid"))]
            or [run for run in runs if wanted == run["name"]]
            or [run for run in runs if wanted.casefold() == str(run["name"]).casefold()]
        )

    chosen, whole = list[Any](), "" if request.part is None else str(request.part).strip()
    for wanted in [whole] if matching(whole) else map(str.strip, whole.split(",")):
        found = matching(wanted) if whole else runs
        if ends := not found and re.fullmatch(r"(\d+) *: *(\d+)", wanted):
            found = [run for run in runs if int(ends[1]) <= run["run_id"] <= int(ends[2])]
        if not found or (len(found) > 1 and not ends):
            has = f"{'several runs' if found else 'no results of a run'} {wanted!r}"
            latest_first = [f"{run['run_id']} ({run['name']})" for run in reversed(found or runs)]
            raise request.undecided(has if whole else f"{len(runs)} runs", latest_first, "run")
        if twice := [run["run_id"] for run in found if run in chosen]:
            raise InputError(f"run {twice[0]} is chosen twice; name each run once")
        chosen += found
    return chosen


def _blocks(rows: sqlite3.Cursor, keys: list[str], source: str) -> list[Block]:
    """The rows that fill the same columns, together, with a row for each element of an array."""
    groups: dict[tuple[str, ...], list[list[Any]]] = defaultdict(list)
    count = 0
    for row in rows:
        filled = {key: cell for key, cell in zip(keys, row, strict=True) if cell is not None}
        cells = list(filled.values())
        if any(isinstance(cell, bytes) for cell in cells):
            arrays = [load(cell) if isinstance(cell, bytes) else cell for cell in cells]
            cells = [array.ravel() for array in np.broadcast_arrays(*map(np.asarray, arrays))]
            count += len(cells[0]) - 1
        check_size(source, count := count + 1, len(keys))
        groups[tuple(filled)].append(cells)
    return [
        dict(zip(names, map(_array, zip(*cells, strict=True)), strict=True))
        for names, cells in groups.items()
        if names
    ]


def _array(cells: tuple[Any, ...]) -> np.ndarray:
    values = np.concatenate(cells) if isinstance(cells[0], np.ndarray) else np.array(cells)
    try:  # QCoDeS writes NaN as the text "nan"
        return values.astype(float) if values.dtype.kind == "U" else values
    except ValueError:
        return values.astype(object)


def _merged(blocks: list[Block], setpoints: set[str]) -> list[Block]:
    """Parameters that were measured at the same setpoints, side by side."""
    merged: list[Block] = []
    for block in sorted(blocks, key=length_of, reverse=True):
        shared = sorted(setpoints & set(block))
        for other in merged:
            if set(block) & set(other) == set(shared) == setpoints & set(other) and (
                (places := _places(block, other, shared)) is not None
            ):
                for key in block.keys() - shared:
                    other[key] = np.full(
                        length_of(other), np.nan, np.result_type(block[key], float)
                    )
                    other[key][places] = block[key]
                break
        else:
            merged.append(block)
    return merged


def _places(block: Block, longer: Block, shared: list[str]) -> list[int] | None:
    """The rows of the `longer` block that have the block's setpoints, in order; None if some lack.

    A reading may have been missed, or taken only now and then, or the run may have been stopped.
    """
    if not shared:
        return list(range(length_of(block))) if length_of(block) == length_of(longer) else None
    rows = enumerate(zip(*(longer[key].tolist() for key in shared), strict=True))
    points = zip(*(block[key].tolist() for key in shared), strict=True)
    places = [next((n for n, row in rows if row == point), -1) for point in points]
    return None if -1 in places else places


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
