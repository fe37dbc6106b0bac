"""A command's files: COMMAND.h5, COMMAND.csv, COMMAND.html and COMMAND-figure.png."""

from __future__ import annotations

import csv
import io
import os
import shutil
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

from rmt import InputError
from weakloc.files.disk import reason, unwritable, write_together
from weakloc.report.outcome import Outcome

DEFAULT_FOLDER = "weakloc-results"
# More than the files of `weakloc run` take.
_FREE_BYTES = 5_000_000
# A spreadsheet runs a text cell that begins with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def unused_folder() -> Path:
    """weakloc-results, or the first of weakloc-results-2, -3, ... that does not exist."""
    names = (DEFAULT_FOLDER + (f"-{n}" if n > 1 else "") for n in count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))


def check_folder(folder: Path, command: str, *, overwrite: bool) -> None:
    """Find out before computing whether the files can be written. Nothing is left behind."""
    parent = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    try:
        tempfile.TemporaryFile(dir=parent).close()
        free = shutil.disk_usage(parent).free
        if parent != folder:  # a name that is too long, say, shows only on trying
            with tempfile.TemporaryDirectory(dir=parent) as trial:
                for part in set(folder.absolute().relative_to(parent).parts) - {".."}:
                    Path(trial, part).mkdir()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {reason(error)}; choose another folder with --out"
        ) from None
    if free < _FREE_BYTES:
        raise InputError(f"the disk of {folder} is full; free some space or choose another --out")
    tables = [folder / f"{command}.{suffix}" for suffix in ("h5", "csv", "html")]
    for path in [*filter(os.path.lexists, tables), *folder.glob(f"{command}-*.png")]:
        if not overwrite:
            raise InputError(f"{path} exists already; choose another --out, or give --overwrite")
        if path.is_dir():
            raise InputError(f"{path} is a folder, and is in the way; choose another --out")
        if sys.platform == "win32":  # elsewhere even an open or read-only file can be replaced
            try:
                open(path, "r+b").close()
            except OSError as error:
                raise unwritable(path, error) from None


def write_folder(
    folder: Path, command: str, outcome: Outcome, arguments: dict[str, Any], *, overwrite: bool
) -> list[Path]:
    """Write all files or none, and return their paths."""
    from weakloc.files.results.hdf5 import to_bytes
    from weakloc.report.figures import render_all
    from weakloc.report.page import page

    images = render_all([panel for part in outcome.parts() for panel in part.panels])
    inputs = {"command": command, "arguments": arguments, **outcome.inputs}
    if "seed" in arguments:
        inputs["seed"] = arguments["seed"]
    contents = {
        f"{command}.html": page(outcome, images, inputs).encode(errors="replace"),
        **({f"{command}.csv": csv_bytes(outcome.columns)} if outcome.columns else {}),
        **{f"{command}-{name}.png": image for name, image in images.items()},
    }
    contents[f"{command}.h5"] = to_bytes(outcome.result, inputs | {"files": tuple(contents)})
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {reason(error)}; choose another --out") from None
    # An earlier file that this run does not replace would pass for a part of the new results.
    files: dict[Path, bytes | None] = dict.fromkeys(_earlier_files(folder, command))
    files |= {folder / name: data for name, data in contents.items()}
    write_together(files, overwrite=overwrite)
    return [folder / name for name in contents]


def _earlier_files(folder: Path, command: str) -> list[Path]:
    """What this command wrote into the folder before, by its own record."""
    from weakloc.files.results.hdf5 import load_inputs

    try:
        names = load_inputs(folder / f"{command}.h5").get("files", ())
    except InputError:
        return []
    return [path for path in folder.glob(f"{command}[-.]*") if path.name in names]


def csv_bytes(columns: dict[str, Any]) -> bytes:
    """A table with every digit of its numbers, and its text as text."""
    text = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(c) for c in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return "" if value is None or value != value else value
