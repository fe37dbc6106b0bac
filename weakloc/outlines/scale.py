"""The unit of length that a layout declares for itself."""

from __future__ import annotations

from pathlib import Path

from weakloc.files.disk import FilePath
from weakloc.outlines.reader import GDS_SUFFIXES


def declared_unit(path: FilePath) -> float | None:
    """In metres; None if the file has none, or is no layout.

    It is only ever offered to the user: many layouts keep their program's default unit,
    whatever their numbers mean.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".dxf":
        from weakloc.outlines.dxf import dxf_unit

        return dxf_unit(path)
    if suffix in GDS_SUFFIXES:
        from weakloc.outlines.gds import gds_unit

        return gds_unit(path)
    return None
