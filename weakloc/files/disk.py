"""Reading a whole file, or saying why it cannot be read; and atomic writing."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from rmt import InputError

FilePath = str | os.PathLike[str]

# A million rows of eight columns. Held as cells, a table takes about ten times its size.
MAX_INPUT_BYTES = 100_000_000
# How files begin that no reader takes, what they are, and what to do with them.
_FOREIGN = {
    rb"version https://git-lfs": "a Git LFS pointer, not the data; fetch them with `git lfs pull`",
    rb"/annex/objects/": "a git-annex pointer, not the data; fetch them with `git annex get`",
    rb"%SEMI-OASIS": "in the OASIS format; save it as GDSII, as KLayout can",
    rb"(?s)\W*<(?:[?!].*<)?svg\b": "an SVG drawing; save it as DXF, as Inkscape can",
    rb"AC10\d\d\0": "a DWG drawing; save it as DXF",
    rb"\xd0\xcf\x11\xe0": "in the old xls format; save it as xlsx or CSV",
    rb"CPYU?A \d": "an Origin project; export the worksheet as CSV",
    rb"PAR1\x15": "a Parquet file; save the table as CSV or HDF5",
}


def read_bytes(path: FilePath) -> bytes:
    """The content of an input file, which may also be a pipe."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > MAX_INPUT_BYTES else file.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if (size := max(size, len(content))) > MAX_INPUT_BYTES:
        raise too_large(path, f"has {size / 1e6:.0f} MB")
    if not content:
        raise InputError(f"{path} is empty; check that it was saved or copied completely")
    for signature, advice in _FOREIGN.items():
        if re.match(signature, content[:2000]):
            raise InputError(f"{path} is {advice}")
    return content


@contextmanager
def refusing_damage(
    source: str,
    kind: str,
    remedy: str = "copy or save it again, or export its columns as CSV",
) -> Iterator[None]:
    """Make one line of whatever a library raises on a file; parsers raise errors of every type.

    The library's own words are quoted, since a sound file may use what the library lacks.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = "".join(filter(str.isprintable, str(error)))[:120].rstrip(".") or repr(error)
        raise InputError(
            f"{source} could not be read as {kind} ({cause}); it is cut short, damaged or of an "
            f"unusual kind, so {remedy}"
        ) from error


def too_large(path: FilePath, has: str) -> InputError:
    limit = f"the limit is {MAX_INPUT_BYTES / 1e6:.0f} MB"
    return InputError(f"{path} {has}, and {limit}; keep only the part that you need")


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
