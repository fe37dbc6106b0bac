"""Numbers as they are spelled in cells, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from rmt import InputError

Cell = str | float


class Row(NamedTuple):
    """The cells of one line, and that line's number in the file."""

    line: int
    cells: list[Cell]
    is_comment: bool = False


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans("dD,", "ee.", ". '’"),
}
# What instruments and spreadsheets write for a value that they do not have.
_MISSING = re.compile(
    r"|[-–—?*.]+|[-+]?(?:nan|inf|infinity|∞|1\.#\w+)|n/?a|n\.a\.|null|none|#[\w/]+[!?]?",
    re.IGNORECASE,
)


def to_number(cell: Cell, decimal: str) -> float | None:
    """The cell's value; NaN if it marks a missing one, and None if it is text."""
    if not isinstance(cell, str):
        return cell
    text = _plain(cell)
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal]))
    return math.nan if _MISSING.fullmatch(text) else None


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not isinstance(cell, str) or bool(_marks(cell))


def is_text(cell: Cell) -> bool:
    """Whether the cell is neither a number nor a missing value."""
    return not is_number(cell) and not _MISSING.fullmatch(_plain(str(cell)))


def decimal_mark(rows: Iterable[Row], source: str) -> str:
    """The decimal mark that the cells prove; a point, if none of them has a comma."""
    proof: dict[str, str] = {}
    doubt = ""
    for row in rows:
        for cell in row.cells:
            if isinstance(cell, str) and (marks := _marks(cell)):
                place = f"{cell.strip()!r} on line {row.line}"
                if len(marks) == 1:
                    proof.setdefault(marks, place)
                elif "," in cell:
                    doubt = doubt or place
    remedy = "settle it with --decimal comma or --decimal point"
    if len(proof) == 2:
        raise InputError(
            f"{source} has a decimal point in {proof['.']} and a comma in {proof[',']}; {remedy}"
        )
    if doubt and not proof:
        raise InputError(
            f"in {source} the comma of {doubt} may mark decimals or thousands; {remedy}"
        )
    return next(iter(proof), ".")


def _marks(cell: str) -> str:
    text = _plain(cell)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
        cell = cell.replace("\u200b", "")
    return cell.strip().strip("'")
