"""The records of a GDSII stream, checked against its grammar.

A record is two bytes of length, one of type, one of data type, and then its data. The stream is
parsed here because gdstk, which is compiled, ends the whole process on some damaged files.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rmt import InputError

# The data types, as `struct` spells them. Reals have a format of their own.
_NONE, _BITS, _SHORT, _LONG, _REAL, _TEXT = 0, 1, 2, 3, 5, 6
_FORMATS = {_BITS: ">H", _SHORT: ">H", _LONG: ">i"}
# By record type: the name, the data type, and the number of bytes if that is fixed.
_RECORDS = {
    0x00: ("HEADER", _SHORT, 2),
    0x03: ("UNITS", _REAL, 16),
    0x04: ("ENDLIB", _NONE, 0),
    0x05: ("BGNSTR", _SHORT, None),
    0x06: ("STRNAME", _TEXT, None),
    0x07: ("ENDSTR", _NONE, 0),
    0x08: ("BOUNDARY", _NONE, 0),
    0x09: ("PATH", _NONE, 0),
    0x0A: ("SREF", _NONE, 0),
    0x0B: ("AREF", _NONE, 0),
    0x0C: ("TEXT", _NONE, 0),
    0x0D: ("LAYER", _SHORT, 2),
    0x0E: ("DATATYPE", _SHORT, 2),
    0x0F: ("WIDTH", _LONG, 4),
    0x10: ("XY", _LONG, None),
    0x11: ("ENDEL", _NONE, 0),
    0x12: ("SNAME", _TEXT, None),
    0x13: ("COLROW", _SHORT, 4),
    0x15: ("NODE", _NONE, 0),
    0x16: ("DATATYPE", _SHORT, 2),  # of a text
    0x19: ("STRING", _TEXT, None),
    0x1A: ("STRANS", _BITS, 2),
    0x1B: ("MAG", _REAL, 8),
    0x1C: ("ANGLE", _REAL, 8),
    0x21: ("PATHTYPE", _SHORT, 2),
    0x2A: ("DATATYPE", _SHORT, 2),  # of a node
    0x2D: ("BOX", _NONE, 0),
    0x2E: ("DATATYPE", _SHORT, 2),  # of a box
    0x30: ("BGNEXTN", _LONG, 4),
    0x31: ("ENDEXTN", _LONG, 4),
}
# The data types of records without geometry: dates, names, fonts, flags, properties and masks.
_SKIPPED = {
    **dict.fromkeys((0x01, 0x22, 0x2B, 0x32, 0x33, 0x36, 0x39, 0x3B), _SHORT),
    **dict.fromkeys((0x02, 0x1F, 0x20, 0x23, 0x2C, 0x37, 0x3A), _TEXT),
    **dict.fromkeys((0x17, 0x26, 0x34), _BITS),
    0x2F: _LONG,
    0x38: _NONE,
}
_DRAWN, _TURNED = {"LAYER", "DATATYPE", "XY"}, {"STRANS", "MAG", "ANGLE"}
# For each kind of element, the records that it must have and those that it may have.
_ELEMENTS: dict[str, tuple[set[str], set[str]]] = {
    "BOUNDARY": (_DRAWN, set()),
    "BOX": (_DRAWN, set()),
    "NODE": (_DRAWN, set()),
    "PATH": (_DRAWN, {"PATHTYPE", "WIDTH", "BGNEXTN", "ENDEXTN"}),
    "TEXT": (_DRAWN | {"STRING"}, _TURNED | {"PATHTYPE", "WIDTH"}),
    "SREF": ({"SNAME", "XY"}, _TURNED),
    "AREF": ({"SNAME", "XY", "COLROW"}, _TURNED),
}
_POINT_BYTES = 8


@dataclass(frozen=True, eq=False, slots=True)
class Element:
    """An element that begins at byte `offset`, with the value of each record. XY stays as bytes."""

    kind: str
    offset: int
    values: dict[str, Any]

    @property
    def point_count(self) -> int:
        return len(self.values["XY"]) // _POINT_BYTES


def damaged(offset: int) -> InputError:
    return InputError(
        f"it is cut short, damaged or not a GDSII file (at byte {offset}); export it again"
    )


class Stream:
    """A file's units: one step of its grid is `grid` user units, and a user unit is `unit` m."""

    def __init__(self, content: bytes) -> None:
        self._content, self._offset, self._next = content, 0, 0
        self._read("HEADER")
        self.grid, step_in_metres = self._read("UNITS")[1]
        if self.grid <= 0 or step_in_metres <= 0:
            raise damaged(self._offset)
        self.unit = step_in_metres / self.grid

    def cells(self) -> Iterator[tuple[str, Iterator[Element]]]:
        """Each cell's name and elements. Take all of its elements before the next cell."""
        while self._read("BGNSTR", "ENDLIB")[0] == "BGNSTR":
            yield self._read("STRNAME")[1], self._elements()
        if self._content[self._next :].strip(b"\0"):  # tapes were padded with zeros
            raise damaged(self._next)

    def _elements(self) -> Iterator[Element]:
        while (kind := self._read("ENDSTR", *_ELEMENTS)[0]) != "ENDSTR":
            (required, optional), start = _ELEMENTS[kind], self._offset
            values: dict[str, Any] = {"XY": bytearray()}
            while (record := self._read("ENDEL", *required, *optional))[0] != "ENDEL":
                name, value = record
                if name == "XY" and len(value) % _POINT_BYTES == 0:
                    values[name] += value  # a large polygon takes several records
                elif name in values:
                    raise damaged(self._offset)
                else:
                    values[name] = value
            if not required <= values.keys() or not values["XY"]:
                raise damaged(start)
            yield Element(kind, start, values)

    def _read(self, *expected: str) -> tuple[str, Any]:
        """The name and value of the next record that matters, which must be among `expected`."""
        while True:
            start = self._offset = self._next
            header = self._content[start : start + 4].ljust(4, b"\0")
            length, code, data_type = struct.unpack(">HBB", header)
            self._next += length
            if length < 4 or self._next > len(self._content):
                raise damaged(start)
            if _SKIPPED.get(code) != data_type:
                break
        name, right_type, size = _RECORDS.get(code, ("", None, None))
        if name not in expected or data_type != right_type or size not in (None, length - 4):
            raise damaged(start)
        data = self._content[start + 4 : self._next]
        if data_type == _TEXT:
            return name, data.rstrip(b"\0").decode(errors="backslashreplace")
        if not size:
            return name, data
        if data_type == _REAL:
            numbers = [_real(data[n : n + 8]) for n in range(0, size, 8)]
        else:
            numbers = [number for (number,) in struct.iter_unpack(_FORMATS[data_type], data)]
        return name, numbers[0] if len(numbers) == 1 else numbers


def _real(data: bytes) -> float:
    """A sign bit, an exponent of 16 in excess of 64, and a fraction of 56 bits.

    The last digit is dropped, so that a grid of 0.001 is the float 0.001.
    """
    size = math.ldexp(int.from_bytes(data[1:]), 4 * ((data[0] & 0x7F) - 64) - 56)
    return float(f"{-size if data[0] & 0x80 else size:.15g}")
