"""Decode a text file as its author's program saved it."""

from __future__ import annotations

import codecs
import re

from rmt import InputError
from weakloc.files.disk import FilePath, read_bytes

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages that spell µ, Ω or ² differently from each other, the most common first.
_CODE_PAGES = ("cp1252", "cp437", "mac_roman", "cp1253", "cp932", "gb18030", "cp949")
_UNIT_SIGN = re.compile(r"(?<![^\W\d])(?:[µμ][mSTsVA]|[kM]?[\u03a9\u2126])(?![A-Za-z])|[em]²")
# Letter statistics can tell a script from whole words of it, but nothing from a lone µ or é.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\xff]){2}")
_HDF5_SIGNATURE = b"\x89HDF\r\n"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: FilePath, *, encoding: str | None = None) -> str:
    """The text of a file, with every line ending in a plain line feed."""
    return decode(read_bytes(path), str(path), encoding=encoding)


def decode(content: bytes, source: str, *, encoding: str | None = None) -> str:
    """`content` as text; `source` names it in messages."""
    if content.startswith(_HDF5_SIGNATURE):
        raise InputError(
            f"{source} is an HDF5 file, not text; "
            "a command's table is in the CSV file beside it, or export the columns as CSV"
        )
    try:
        text = content.decode(encoding) if encoding else _detect(content)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError:
        raise InputError(
            f"{source} is not text in {encoding or 'any known encoding'}; save it as UTF-8"
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if _CONTROL.search(text):
        raise InputError(f"{source} is a binary file, not text; export its content as text")
    if not text.strip():
        raise InputError(f"{source} is empty; check that it was saved or copied completely")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # pasted from Markdown


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    start = content[:4096].rstrip(b"\x00")
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode(_code_page(content), errors="replace")


def _code_page(content: bytes) -> str:
    """The code page in which most units make sense.

    A wrong choice can garble a name or make a unit unknown, but cannot change a number.
    """
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:100_000]
    candidates = list(_CODE_PAGES)
    if _FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample).best()) and not best.encoding.startswith("utf"):
            candidates.insert(0, best.encoding)
    return max(candidates, key=lambda name: len(_UNIT_SIGN.findall(sample.decode(name, "replace"))))
