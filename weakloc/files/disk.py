"""Whole-file reading with a size limit, and atomic writing."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from rmt import InputError

FilePath = str | os.PathLike[str]

# A million rows of eight columns. Held as cells, a table takes about ten times its size.
MAX_INPUT_BYTES = 100_000_000


def read_bytes(path: FilePath) -> bytes:
    """The content of an input file, which may also be a pipe."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > MAX_INPUT_BYTES else file.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if (size := max(size, len(content))) > MAX_INPUT_BYTES:
        raise InputError(
            f"{path} has {size / 1e6:.0f} MB, and the limit is {MAX_INPUT_BYTES / 1e6:.0f} MB; "
            "keep only the part that you need"
        )
    if not content:
        raise InputError(f"{path} is empty; check that it was saved or copied completely")
    return content


def unreadable(path: FilePath, error: OSError) -> InputError:
    """The error for a file that the system would not open."""
    return InputError(f"cannot read {path}: {reason(error)}; check the file's name and location")


def reason(error: OSError) -> str:
    """The system's own words for a failure, fit for the middle of a sentence."""
    return (os.strerror(error.errno) if error.errno else str(error)).lower()


def write_bytes(path: FilePath, content: bytes, *, overwrite: bool = False) -> None:
    """Write a file whole or not at all."""
    write_together({Path(path): content}, overwrite=overwrite)


def write_together(contents: Mapping[Path, bytes | None], *, overwrite: bool = False) -> None:
    """Write all of the files or none, and delete those whose content is None.

    They are written under passing names, and renamed once all are safely on the disk. If one
    cannot be replaced, as on Windows while a spreadsheet has it open, the others are put back.
    """
    drafts = {path: _passing_name(path) for path, data in contents.items() if data is not None}
    copies: dict[Path, Path] = {}
    changed: list[Path] = []
    try:
        for path, content in contents.items():
            if content is not None:
                if not overwrite and os.path.lexists(path):
                    raise InputError(
                        f"{path} exists already; choose another name, or ask to overwrite"
                    )
                _write_through(drafts[path], content)
            if len(contents) > 1 and os.path.lexists(path):
                copies[path] = _passing_name(path)
                shutil.copy2(path, copies[path], follow_symlinks=False)
        for path in contents:
            if path in drafts:
                os.replace(drafts[path], path)
            else:
                path.unlink(missing_ok=True)
            changed.append(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        try:
            if len(changed) < len(contents):
                _put_back(changed, copies)
        finally:
            for leftover in (*drafts.values(), *copies.values()):
                with suppress(OSError):
                    leftover.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not write or replace."""
    remedy = "choose a writable folder with free space"
    if isinstance(error, PermissionError) and os.path.lexists(path):
        remedy = "close any program that has it open, or choose a writable folder"
    return InputError(f"cannot write {path}: {reason(error)}; {remedy}")


def _passing_name(path: Path) -> Path:
    return path.parent / f".weakloc-{secrets.token_hex(6)}.part"


def _write_through(path: Path, content: bytes) -> None:
    with open(path, "xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _put_back(changed: list[Path], copies: dict[Path, Path]) -> None:
    """Undo the changes. Each copy used leaves `copies`, so that one left stranded is kept."""
    stranded = []
    for path in changed:
        copy = copies.pop(path, None)
        try:
            if copy:
                os.replace(copy, path)
            else:
                path.unlink(missing_ok=True)
        except OSError:
            stranded.append(f"rename {copy} to {path}" if copy else f"delete {path}")
    if stranded:
        raise InputError(f"only some files were written; to undo that, {' and '.join(stranded)}")
