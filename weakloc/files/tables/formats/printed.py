"""Lists of numbers as programs print them."""

from __future__ import annotations

import re

from weakloc.files.tables.table import MAX_COLUMNS

_REAL = r"[\d.]+(?:[eEdD][-+]?\d+)?"
# MATLAB's and Julia's "1.5 + 0.0i", and NumPy's "1.5 +0.j".
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.]) +([-+]) *({_REAL} ?\*?(?:im|[ijI]))\b")
# Fortran's and C++'s "(1.5,0.0)".
_PAIR = re.compile(rf"\( *([-+]?{_REAL}) *, *([-+]?)({_REAL}) *\)")
_ENCLOSED = re.compile(r"\s*[\[{][-+.\d\s][^\[\]{}]*[\]}]\s*")
# The notation is told from so many characters at the start.
_START = 4000


def as_table(text: str) -> str:
    """The text without brackets round it all, and with each complex number as one word."""
    start = text[:_START]
    if _ENCLOSED.fullmatch(text):
        text = text.translate(str.maketrans("[]{}", "    "))
    if _SPACED_COMPLEX.search(start):
        text = _SPACED_COMPLEX.sub(r"\1\2", text)
    # Pairs whose second numbers matter may as well be points, and are left alone.
    pairs = _PAIR.findall(start)
    if len(pairs) > 2 and all(re.fullmatch(r"[0.]+(?:\D.*)?|.*\D-0?[1-9]\d", b) for *_, b in pairs):
        text = _PAIR.sub(lambda match: f"{match[1]}{match[2] or '+'}{match[3]}j", text)
    if len(text) > 2 * MAX_COLUMNS and text.find("\n", 0, len(text) - 2) < 0:
        mark = next((mark for mark in "\t;, " if mark in start), "\n")
        text = text.replace(mark, "\n") + "\n"  # one line that is too long to be a row
    return text
