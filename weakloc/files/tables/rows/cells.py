"""Numbers as they are spelled in cells, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rmt import InputError
from weakloc.files.tables import remedies
from weakloc.files.tables.column import Mark
from weakloc.files.text import normalized

Cell = str | float


class Row(NamedTuple):
    """A line's number in the file (0 if unknown), its cells, and its text less a comment sign."""

    line: int
    cells: list[Cell]
    text: str = ""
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
_REAL = r"[\d.,]+(?:[eEdD][-+]?\d+)?"
_COMPLEX = re.compile(rf"\(?([-+]?{_REAL}) ?([-+]) ?({_REAL}) ?\*?(?:[ijI]|im)\)?")
# NIST's tables: [derived], (calculated), doubtful?, with an unknown offset +x, or an error 1.23(4).
_ANNOTATED = re.compile(
    r"([\[(]?) ?([-+]?\d[\d., ]*(?:[eE][-+]?\d+)?)(\(\d+\))?(\+[a-z])?"
    r" ?([\])]?)(\+[a-z])? ?([?†&]*)"
)
# Normalising alone would turn 10³ into 103.
_RAISED_TEN = re.compile(r"(?:(?<=\d)( ?[x×*·⋅] ?)|(?<![\d.,]))10(?=[⁺⁻]?[⁰¹²³⁴-⁹])")
_LIKE_A_NUMBER = re.compile(r"[-+<>~(\[$€]?[.,]?\d")


def parse(cell: Cell, decimal: str) -> tuple[float | complex | None, Mark]:
    """The cell's value and mark. The value is NaN if it is missing, and None for text."""
    if not isinstance(cell, str):
        return cell, Mark.NONE
    text = plain_cell(cell)
    if (value := _real(text, decimal)) is not None:
        return value, Mark.NONE
    if _MISSING.fullmatch(text):
        return math.nan, Mark.NONE
    if not _LIKE_A_NUMBER.match(text.replace(" ", "").replace("(-", "(").replace("[-", "[")):
        return None, Mark.NONE
    if match := _COMPLEX.fullmatch(text):
        real, imaginary = _real(match[1], decimal), _real(match[2] + match[3], decimal)
        if real is not None and imaginary is not None:
            return complex(real, imaginary), Mark.NONE
    if match := _ANNOTATED.fullmatch(text):
        opening, digits, _, inner_offset, closing, offset, doubt = match.groups()
        value = _real(digits.strip(), decimal)
        if value is not None and opening + closing in ("", "[]", "()"):
            if offset or inner_offset:
                return math.nan, Mark.OFFSET
            return value, Mark.ANNOTATED if opening == "(" or doubt else Mark.NONE
    return None, Mark.SPOILT


def _real(text: str, decimal: str) -> float | None:
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal]))
    return None


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not isinstance(cell, str) or bool(_marks(cell))


def is_text(cell: Cell) -> bool:
    """Whether the cell is neither a number nor a missing value."""
    return not is_number(cell) and not _MISSING.fullmatch(plain_cell(str(cell)))


def decimal_mark(rows: Iterable[Row], source: str) -> str:
    """The decimal mark that the cells prove; a point, if none of them has a comma."""
    proof: dict[str, str] = {}
    doubt = ""
    for row in rows:
        for cell in row.cells:
            if isinstance(cell, str) and (marks := _marks(cell)):
                place = repr(cell.strip()) + f" on line {row.line}" * (row.line > 0)
                if len(marks) == 1:
                    proof.setdefault(marks, place)
                elif "," in cell:
                    doubt = doubt or place
    remedy = remedies.for_comma("decimal", "point")
    if len(proof) == 2:
        raise InputError(
            f"{source} has a decimal point in {proof['.']} and a comma in {proof[',']}; {remedy}"
        )
    if doubt and not proof:
        raise InputError(
            f"in {source} the comma of {doubt} may mark decimals or thousands; {remedy}"
        )
    return next(iter(proof), ".")


@lru_cache(maxsize=4096)
def _marks(cell: str) -> str:
    """The decimal marks with which the cell is a number."""
    found = {mark: parse(cell, mark) for mark in _NUMBER}
    return "".join(
        mark
        for mark, (value, kind) in found.items()
        if kind == Mark.OFFSET or (value is not None and value == value)
    )


def plain_cell(cell: str) -> str:
    """The cell in ASCII digits and signs, without what protects it from a spreadsheet."""
    if not cell.isascii():
        cell = _RAISED_TEN.sub(lambda match: "e" if match[1] else "1e", cell)
        cell = normalized(cell).replace("\u200b", "")
    cell = cell.strip().strip("'")
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell
