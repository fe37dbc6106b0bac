"""Decode a text file as its author's program saved it."""

from __future__ import annotations

import codecs
import io
import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

from rmt import Caveat, InputError
from weakloc.files.caveats import announce

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages that spell µ, Ω or ² differently from each other, the most common first.
_CODE_PAGES = ("cp1252", "cp437", "mac_roman", "cp1253", "cp932", "gb18030", "cp949")
_UNIT_SIGN = re.compile(r"(?<![^\W\d])(?:[µμ][mSTsVA]|[kM]?[\u03a9\u2126])(?![A-Za-z])|(?<=[em])²")
# Letter statistics can tell a script from whole words of it, but nothing from a lone µ or é.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\xff]){2}")
# A byte that is not UTF-8, as "surrogateescape" keeps it.
_STRAY = re.compile(r"[\udc80-\udcff]")
# Text in a two-byte code page passes for UTF-8 in places, but seldom in most of them.
_SOUND_PER_STRAY = 3
HDF5_SIGNATURE = b"\x89HDF\r\n"
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
# These are 8% of random bytes, whereas a text has a stray one at most.
_BINARY_SHARE = 0.03
_RAISED = re.compile(r"(?<=[0-9])[⁺⁻]?[⁰¹²³⁴-⁹]+")
# A terminal's commands: those for colours and the cursor, and those that carry a string.
_ESCAPE = re.compile(r"(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\r\n]*(?:\x07|\x1b\\)")


def without_escapes(text: str) -> str:
    """`text` without a terminal's commands, as a log of coloured output has them."""
    return _ESCAPE.sub("", text) if "\x1b" in text or "\x9b" in text else text


def printable(text: str) -> str:
    """`text` on one line, without anything that a terminal would act on."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else " " for c in without_escapes(text))
    return " ".join(text.split())


def normalized(text: str) -> str:
    """Superscripts as powers, and one spelling each of µ, Ω and the minus sign."""
    text = _RAISED.sub(r"^\g<0>", text)  # or 10¹¹ would become 1011
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def listed(items: Sequence[object], limit: int = 20, separator: str = ", ") -> str:
    """The first items as printable text, for a message."""
    shown = separator.join(map(str, items[:limit]))
    return printable(f"{shown}{separator}…" if len(items) > limit else shown)


def decode(
    content: bytes, source: str, *, encoding: str | None = None, remedy: str = "save it as UTF-8"
) -> str:
    """`content` as text. If its code page is a guess, that is announced with the `remedy`."""
    if content.startswith(HDF5_SIGNATURE):
        raise InputError(f"{source} is an HDF5 file, not text; give a text file here")
    try:
        text, guess = (content.decode(encoding), "") if encoding else _detect(content)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError:
        raise InputError(
            f"{source} is not text in {encoding or 'any known encoding'}; save it as UTF-8"
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    start = without_escapes(text[:20_000])
    if "\x00" in text or len(_CONTROL.findall(start)) > max(2, _BINARY_SHARE * len(start)):
        raise InputError(f"{source} is a binary file, not text; export its content as text")
    if not text or text.isspace():
        raise InputError(f"{source} is empty; check that it was saved or copied completely")
    for ending in ("\r\n", "\r\n", "\r"):  # twice, for the \r\r\n of a doubly converted file
        if "\r" in text:
            text = text.replace(ending, "\n")
    if "`" in text:  # pasted from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    if guess:
        word = re.search(r"[^\s,;]{0,20}[^\x00-\x7f][^\s,;]{0,20}", start)
        example = f", which gives {printable(word[0])!r}" if word else ""
        cause = f"{source} is not UTF-8 and was read as {guess}{example}"
        announce([Caveat("guessed-encoding", f"{cause}; if that is wrong, {remedy}")])
    return text


def _detect(content: bytes) -> tuple[str, str]:
    """The text, and the name of its code page if that is a guess."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding), ""
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    start = content[:4096].rstrip(b"\x00")
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return content.decode(encoding), ""
    try:
        return content.decode("utf-8"), ""
    except UnicodeDecodeError:
        if mended := _mostly_utf8(content):
            return mended, "UTF-8 with stray bytes of cp1252"
        guess = _code_page(content)
        return content.decode(guess, errors="replace"), guess


def _mostly_utf8(content: bytes) -> str:
    """The text of a UTF-8 file into which a few cp1252 signs were typed; otherwise empty."""
    text = content.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    if sound < _SOUND_PER_STRAY * strays:
        return ""
    return _STRAY.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _code_page(content: bytes) -> str:
    """The code page in which most units make sense.

    A wrong choice can garble a name or make a unit unknown, but cannot change a number.
    """
    lines = io.BytesIO(content.replace(b"\r", b"\n"))
    sample = b"".join(islice((line for line in lines if not line.isascii()), 2000))[:100_000]
    candidates = list(_CODE_PAGES)
    if _FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample).best()) and not best.encoding.startswith("utf"):
            candidates.insert(0, best.encoding)
    return max(candidates, key=lambda name: len(_UNIT_SIGN.findall(sample.decode(name, "replace"))))
