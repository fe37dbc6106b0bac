"""Names and units of columns, from the rows above the data."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import zip_longest

from weakloc.files.tables.cells import Cell, Row, is_number, is_text
from weakloc.files.tables.delimited import split_line

# Units that may follow a name without brackets, or fill a row of their own.
_UNIT = (
    r"(?:[fpnuµμmckMG]?(?:T|G|Oe|V|A|K|S|s|m|eV|Hz|[\u03a9\u2126]|ohms?)|tesla|gauss|siemens|deg"
    r"|2?e\^?[2²][/_]?h|G_?0)"
)
_BRACKETED = re.compile(r"(.*?)[\s/]*[(\[{]([^()\[\]]*(?:\([^()]*\)[^()\[\]]*)?)[)\]}]")
_SUFFIXED = re.compile(rf"(.+?)(?:\s*[/,]\s*|_|\s+in\s+|\s+)({_UNIT})", re.IGNORECASE)
_UNIT_CELL = re.compile(rf"|-+|[(\[].*[)\]]|{_UNIT}", re.IGNORECASE)
_FROM_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_SPACED_NAME = re.compile(r'"([^"]*)"(?=\s|$)|([^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]+|\s+/\s+\S+)?)')


@dataclass(frozen=True)
class Column:
    """A column's place from 1, its heading as written, and the name and unit in that heading."""

    number: int
    heading: str = ""
    name: str = ""
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.number} {self.heading!r}" if self.heading else str(self.number)


def column(number: int, heading: str) -> Column:
    """Understands `B (mT)`, `G [e^2/h]`, `B/mT`, `field_mT` and qtlab's `magnet (swept B(T))`."""
    heading = " ".join(heading.translate(_FROM_FULL_WIDTH).split())[:200]
    match = _BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading)
    if not match:
        return Column(number, heading, heading)
    unit = match[2].strip()
    if (inner := _BRACKETED.fullmatch(unit)) and re.search(r"[^\W\d]$", inner[1]):
        unit = inner[2].strip()
    unit = re.sub(r"(?i)^(?:in )?(?:units of )?", "", unit)
    return Column(number, heading, match[1].strip(), re.sub(r"(?i)(e2)_?h$", r"\1/h", unit))


def headings(preamble: list[Row], width: int, delimiter: str) -> list[str]:
    """From the last row that fits the `width` cells up to the last column of numbers."""
    if described := _qtlab(preamble, width):
        return described
    found = [names for row in reversed(preamble[-50:]) if (names := _names(row, width, delimiter))]
    if len(found) > 1 and all(_UNIT_CELL.fullmatch(cell) for cell in found[0]):
        return [_with_unit(*pair) for pair in zip_longest(found[1], found[0], fillvalue="")]
    return found[0] if found else []


def _with_unit(name: str, unit: str) -> str:
    unit = unit[1:-1] if unit.startswith(("(", "[")) else unit.strip("-")
    return f"{name} ({unit})" if unit else name


def _names(row: Row, width: int, delimiter: str) -> list[str]:
    """The row's cells, if they can head the columns."""
    for cells in _splittings(row, delimiter):
        names = [str(cell).strip() for cell in cells]
        # Words of a sentence are cells too, so where spaces split them the count must be exact.
        exact = delimiter == " " or row.is_comment
        fits = len(names) == width or (len(names) > width and not exact)
        wordy = sum(map(is_text, names)) > sum(map(is_number, cells)) - (width > 1)
        if fits and wordy and any(map(is_text, names)):
            return names
    return []


def _splittings(row: Row, delimiter: str) -> list[list[Cell]]:
    if delimiter != " " and not row.is_comment:
        return [row.cells]
    line = str(row.cells[0]).strip()[:5000]
    words: list[Cell] = [quoted or bare for quoted, bare in _SPACED_NAME.findall(line)]
    options = [split_line(line, mark) for mark in (delimiter, "\t", ",") if mark != " "]
    return [*options, [*re.split(r"\s{2,}", line)], words, split_line(line, " ")]


def _qtlab(preamble: list[Row], width: int) -> list[str]:
    """qtlab describes each column in a block of comments."""
    names: dict[int, str] = {}
    number = 0
    for row in preamble:
        text = str(row.cells[0]).strip() if row.is_comment else ""
        if block := re.fullmatch(r"column (\d{1,4}):(.*)", text, re.IGNORECASE):
            number = int(block[1])
            names[number] = block[2]
        elif number and text.lower().startswith("name:"):
            names[number] = text[5:]
    return [names.get(number, "") for number in range(1, width + 1)] if names else []
