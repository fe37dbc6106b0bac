"""GDSII layouts that are compressed by gzip, as KLayout offers to save them."""

from __future__ import annotations

import gzip
import io
import zlib
from pathlib import Path

from rmt import InputError
from weakloc.files.disk import MAX_INPUT_BYTES, FilePath, read_bytes

GDS_SUFFIXES = (".gds", ".gds2", ".gdsii")


def suffix_of(path: FilePath) -> str:
    """The suffix that tells a file's format, in lower case: .gds for mask.GDS.gz too."""
    name = Path(Path(path).name.lower())
    inner = Path(name.stem).suffix
    return inner if name.suffix == ".gz" and inner in GDS_SUFFIXES else name.suffix


def gds_bytes(path: FilePath) -> bytes:
    """The stream of records in a GDSII file."""
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_INPUT_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path} is cut short or damaged; export it again") from None
        if len(content) > MAX_INPUT_BYTES:
            raise InputError(
                f"{path} unpacks to over {MAX_INPUT_BYTES / 1e6:.0f} MB, which is the limit; "
                "keep only the part that you need"
            )
    return content
