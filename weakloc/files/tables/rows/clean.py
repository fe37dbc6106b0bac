"""The fast way: a block of lines read by `numpy.loadtxt`, if nothing in it needs a closer look."""

from __future__ import annotations

import re

import numpy as np

from weakloc.files.tables.rows.layout import Layout


def clean_columns(block: str, layout: Layout) -> tuple[int, list[np.ndarray]]:
    """The number of the block's lines, and its columns; none of them if it is not clean."""
    if not _is_plain(block, layout):
        return block.count("\n") + 1, []
    if layout.decimal == ",":
        block = block.replace(",", ".")
    delimiter = None if layout.spacing else layout.delimiter
    lines = (_with_nan(block, delimiter) if delimiter else block).split("\n")
    width = len(next(filter(str.strip, lines)).split(delimiter))
    fields = [(f"{n}", object if n in layout.word_places else float) for n in range(width)]
    try:
        rows = np.loadtxt(lines, fields, delimiter=delimiter, comments=None, ndmin=1)
    except ValueError:
        return len(lines), []
    columns = [rows[name] for name, _ in fields]
    if layout.spacing:
        fits = width == layout.spacing.width
    else:
        extra = columns[layout.width :] if delimiter == "," else []
        fits = all(values.dtype == object or np.isnan(values).all() for values in extra)
    return len(lines), columns if fits else []


def _is_plain(block: str, layout: Layout) -> bool:
    """Whether the block has nothing that NumPy would accept, but read otherwise."""
    if not block or block.isspace():
        return False
    if layout.decimal == "," and ("." in block or layout.delimiter == ","):
        return False
    signs = ("#", "%", "!", "//", '"', *[","] * (layout.decimal == ","))
    return not (layout.word_places and any(sign in block for sign in signs))


def _with_nan(block: str, mark: str) -> str:
    """The block with nan in its empty cells, if its first line has one."""
    if "" not in block.partition("\n")[0].split(mark):
        return block
    if re.search(f"(?m)^[{re.escape(mark)}]+$", block):  # an empty row is no row of missing values
        return block
    block = f"\n{block}\n"
    for left, right in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
        block = block.replace(left + right, f"{left}nan{right}")
    return block[1:-1]
