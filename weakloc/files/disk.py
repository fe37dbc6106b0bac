"""Whole-file reading with a size limit, and atomic writing."""

from __future__ import annotations

import os
import secrets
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


def write_together(contents: dict[Path, bytes], *, overwrite: bool = False) -> None:
    """Write files under passing names, and rename them once all are safely on the disk.

    So a full disk cannot leave a half-written file, or new files beside old ones.
    """
    drafts = {path: path.parent / f".weakloc-{secrets.token_hex(6)}.part" for path in contents}
    try:
        for path, draft in drafts.items():
            if not overwrite and os.path.lexists(path):
                raise InputError(f"{path} exists already; choose another name, or ask to overwrite")
            with open(draft, "xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {reason(error)}; choose a writable folder with free space"
        ) from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()
