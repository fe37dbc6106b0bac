"""The records of a GDSII stream, checked against its grammar.

A record is two bytes of length, one of type, one of data type, and then its data. The stream is
parsed here because gdstk checks none of this: with one bit of a record's header flipped, it often
crashes, and more often returns another layout without a word.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import Any

from rmt import InputError

# By a record's type and data type: its name, and its numbers as `struct` spells them.
_RECORDS = {
    0x0002: ("HEADER", "H"),
    0x0305: ("UNITS", "QQ"),
    0x0400: ("ENDLIB", ""),
    0x0502: ("BGNSTR", None),
    0x0606: ("STRNAME", None),
    0x0700: ("ENDSTR", ""),
    0x0800: ("BOUNDARY", ""),
    0x0900: ("PATH", ""),
    0x0A00: ("SREF", ""),
    0x0B00: ("AREF", ""),
    0x0C00: ("TEXT", ""),
    0x0D02: ("LAYER", "H"),
    0x0F03: ("WIDTH", "i"),
    0x1003: ("XY", None),
    0x1100: ("ENDEL", ""),
    0x1206: ("SNAME", None),
    0x1302: ("COLROW", "HH"),
    0x1500: ("NODE", ""),
    0x1906: ("STRING", None),
    0x1A01: ("STRANS", "H"),
    0x1B05: ("MAG", "Q"),
    0x1C05: ("ANGLE", "Q"),
    0x2102: ("PATHTYPE", "H"),
    0x2D00: ("BOX", ""),
    0x3003: ("BGNEXTN", "i"),
    0x3103: ("ENDEXTN", "i"),
    **dict.fromkeys((0x0E02, 0x1602, 0x2A02, 0x2E02), ("DATATYPE", "H")),  # also of texts and boxes
}
_REAL, _TEXT = 5, 6
# Records without geometry: dates, names, fonts, flags, properties and masks.
_SKIPPED = {0x0102, 0x0206, 0x1701, 0x1F06, 0x2006, 0x2202, 0x2306, 0x2601, 0x2B02, 0x2C06}
_SKIPPED |= {0x2F03, 0x3202, 0x3302, 0x3401, 0x3602, 0x3706, 0x3800, 0x3902, 0x3A06, 0x3B02}
_DRAWN, _TURNED = {"LAYER", "DATATYPE", "XY"}, {"STRANS", "MAG", "ANGLE"}
# For each kind of element, the records that it must have and those that it may have.
_ELEMENTS: dict[str, tuple[set[str], set[str]]] = {
    **dict.fromkeys(("BOUNDARY", "BOX", "NODE"), (_DRAWN, set())),
    "PATH": (_DRAWN, {"PATHTYPE", "WIDTH", "BGNEXTN", "ENDEXTN"}),
    "TEXT": (_DRAWN | {"STRING"}, _TURNED | {"PATHTYPE", "WIDTH"}),
    "SREF": ({"SNAME", "XY"}, _TURNED),
    "AREF": ({"SNAME", "XY", "COLROW"}, _TURNED),
}
POINT_BYTES = 8


class Stream:
    """A file's units: one step of its grid is `grid` user units, and a user unit is `unit` m."""

    def __init__(self, content: bytes) -> None:
        self._content, self._offset, self._next = content, 0, 0
        self._read("HEADER")
        self.grid, step_in_metres = self._read("UNITS")[1]
        if self.grid <= 0 or step_in_metres <= 0:
            raise self.damaged()
        self.unit = step_in_metres / self.grid

    def damaged(self) -> InputError:
        cause = f"it is cut short, damaged or not a GDSII file (at byte {self._offset})"
        return InputError(f"{cause}; export it again")

    def cell_names(self) -> Iterator[str]:
        """Take all `elements` of one cell before the next name."""
        while self._read("BGNSTR", "ENDLIB")[0] == "BGNSTR":
            yield self._read("STRNAME")[1]
        if self._content[self._next :].strip(b"\0"):  # tapes were padded with zeros
            raise self.damaged()

    def elements(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each element's kind, and the value of each of its records. XY stays as bytes."""
        while (kind := self._read("ENDSTR", *_ELEMENTS)[0]) != "ENDSTR":
            (required, optional), values = _ELEMENTS[kind], dict[str, Any](XY=bytearray())
            while (record := self._read("ENDEL", *required, *optional))[0] != "ENDEL":
                name, value = record
                if name == "XY" and len(value) % POINT_BYTES == 0:
                    values[name] += value  # a large polygon takes several records
                elif name in values:
                    raise self.damaged()
                else:
                    values[name] = value
            if not required <= values.keys() or not values["XY"]:
                raise self.damaged()
            yield kind, values

    def _read(self, *expected: str) -> tuple[str, Any]:
        """The name and value of the next record that matters, which must be among `expected`."""
        code = None
        while code is None or code in _SKIPPED:
            start = self._offset = self._next
            length, code = struct.unpack(">HH", self._content[start : start + 4].ljust(4, b"\0"))
            self._next += length
            if length < 4 or self._next > len(self._content):
                raise self.damaged()
        (name, form), data = _RECORDS.get(code, ("", None)), self._content[start + 4 : self._next]
        if name not in expected or (form is not None and struct.calcsize(f">{form}") != len(data)):
            raise self.damaged()
        if code & 0xFF == _TEXT:
            return name, data.rstrip(b"\0").decode(errors="backslashreplace")
        if not form:
            return name, data
        numbers = [_real(n) if code & 0xFF == _REAL else n for n in struct.unpack(f">{form}", data)]
        return name, numbers[0] if len(numbers) == 1 else numbers


def _real(bits: int) -> float:
    """A sign bit, an exponent of 16 in excess of 64, and a fraction of 56 bits.

    The last digit is dropped, so that a grid of 0.001 is the float 0.001.
    """
    size = math.ldexp(bits % 2**56, 4 * ((bits >> 56 & 0x7F) - 64) - 56)
    return float(f"{-size if bits >> 63 else size:.15g}")
