"""The records of a DXF file: an entity's name, and then pairs of a group code and a value.

ezdxf's documents are not used. They refuse KLayout's entities, which have no subclass markers,
and their recovery drops or rewrites damaged ones without a word.
"""

from __future__ import annotations

import codecs
import io
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from billiard.shapes.outline import SIZE_RANGE
from rmt import InputError
from weakloc.files.extras import optional_module
from weakloc.files.outlines.remarks import listed

# A code and its value take a line each. Some programs put blank lines before a code.
_TAG = re.compile(r"\s*+(-?\d{1,4})[ \t]*\n(.*)\n")
_TAGS = r"(?:\s*+(?!0+\s)-?\d{1,4}[ \t]*\n.*\n)*+"
_RECORD = re.compile(rf"{_TAGS}\s*+0+[ \t]*\n(.*)\n({_TAGS})")
_BINARY = b"AutoCAD Binary DXF"


@dataclass(eq=False, slots=True)
class Record:
    """A record that begins on `line`. That of a POLYLINE holds its `vertices`."""

    kind: str
    line: int
    body: str
    vertices: list[Record] = field(default_factory=list)

    def tags(self) -> Tags:
        return Tags(self)

    def damaged(self, cause: str) -> InputError:
        return InputError(
            f"it is damaged: the {listed([self.kind])} at line {self.line} {cause}; export it again"
        )


class Tags:
    """A record's values. Without a `default`, a value that is missing means a damaged file."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.pairs = [(int(code), value.strip()) for code, value in _TAG.findall(record.body)]
        self._first = dict(reversed(self.pairs))

    def __contains__(self, code: int) -> bool:
        return code in self._first

    def text(self, code: int, default: str | None = None) -> str:
        if (value := self._first.get(code, default)) is None:
            raise self.record.damaged(f"lacks group code {code}")
        return value

    def number(self, code: int, default: float | None = None) -> float:
        return default if default is not None and code not in self else self.parse(self.text(code))

    def integer(self, code: int, default: int = 0) -> int:
        return int(self.number(code, default))

    def numbers(self, code: int) -> list[float]:
        return [self.parse(value) for own, value in self.pairs if own == code]

    def point(self, code: int, default: float | None = None) -> complex:
        """x + i y, where y has the code of x plus 10."""
        return complex(self.number(code, default), self.number(code + 10, default))

    def points(self, code: int, count_code: int) -> list[complex]:
        """All points of one code, whose number the record may state under `count_code`."""
        x, y = self.numbers(code), self.numbers(code + 10)
        if len(x) != len(y) or self.integer(count_code) not in (0, len(x)):
            raise self.record.damaged("has lost or gained a coordinate")
        return list(map(complex, x, y))

    def parse(self, value: str) -> float:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not abs(number) < SIZE_RANGE[1]:
            raise self.record.damaged(f"has {value[:30]!r} in place of a number")
        return number


def sections(content: bytes) -> dict[str, list[Record]]:
    """The records of each section by its name. The first is that of the SECTION itself."""
    found: dict[str, list[Record]] = {}
    current = None
    for record in _records(_text(content)):
        if (record.kind == "SECTION") != (current is None):
            raise record.damaged("is out of place")
        if current is None:
            current = found.setdefault(record.tags().text(2).upper(), [])
        if record.kind == "ENDSEC":
            current = None
        else:
            current.append(record)
    if current is not None or "ENTITIES" not in found:
        raise InputError("it is cut short, damaged or not a DXF file; export it again")
    return found


def _records(text: str) -> Iterator[Record]:
    position, line = 0, 1
    while found := _RECORD.match(text, position):
        if (kind := found[1].strip().upper()) == "EOF":
            return
        yield Record(kind, line + text.count("\n", position, found.start(1)), found[2])
        position, line = found.end(), line + text.count("\n", position, found.end())
    if text[position:].strip():
        raise InputError(
            f"it is cut short, damaged or not a DXF file (at line {line}); export it again"
        )


def _text(content: bytes) -> str:
    """A binary or text file as text, each of whose lines ends in a line feed."""
    ezdxf = optional_module("ezdxf")
    if content.startswith(_BINARY):
        text = _binary_as_text(content)
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", content)
            encoding = ezdxf.tools.codepage.toencoding(page[1].decode() if page else "")
            text = content.decode(encoding, errors="replace")
    return re.sub(r"\r\r\n|\r\n?", "\n", text).rstrip("\0\x1a") + "\n"


def _binary_as_text(content: bytes) -> str:
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import binary_tags_loader

    text = io.StringIO()
    try:
        for code, value in binary_tags_loader(content, errors="replace"):
            text.write(f"{code}\n{' '.join(str(value).splitlines())}\n")
            if (code, value) == (0, "EOF"):
                break
    except (DXFError, IndexError, ValueError, struct.error):
        raise InputError("it is a binary DXF file, cut short or damaged; export it again") from None
    return text.getvalue()
