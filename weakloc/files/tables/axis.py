"""The values that head the columns of a matrix: `-0.5`, `Vg=-0.5 V`, `g (e^2/h) at 50 mK`."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from rmt.common.result import Floats
from weakloc.files.tables import names
from weakloc.files.tables.roles import is_signal_unit
from weakloc.files.tables.rows.cells import parse, plain_cell
from weakloc.files.units import conversion

# A number and its unit. Digits within a name or a unit, as in V2 or e^2/h, are no number.
_QUANTITY = re.compile(
    r"(?<![^\W_])(?<![\^.,/+-])([-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?)"
    rf"(?:[ _]?[(\[]?((?i:{names.UNIT.pattern}))(?![^\W_])[)\]]?)?"
)
# In accounts, (0.5) and 0.5- are negative.
_DOUBTFUL_SIGN = re.compile(r"\([\d.,]+\)|.*\d-")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_NAME_BEFORE = re.compile(r"(?!at\b)\b([^\W\d]\w*(?: ?[(\[][^()\[\]]*[)\]])?) ?[=:] ?$")


class Axis(NamedTuple):
    """A value for each heading, their name and unit, and any unit of the signal beside them."""

    values: Floats
    name: str
    unit: str
    signal_units: list[str]


def axis_of(headings: list[str], decimal: str) -> Axis | None:
    """The axis, if the headings have the same words and differ in one quantity."""
    parts = [_without_signal_unit(plain_cell(heading)) for heading in headings]
    if any(_DOUBTFUL_SIGN.fullmatch(text) for text, _ in parts):
        return None
    # Each heading splits into words, number, unit, words, number, unit and so on.
    pieces = [_QUANTITY.split(text) for text, _ in parts]
    if len({tuple(words.replace(" ", "") for words in piece[::3]) for piece in pieces}) != 1:
        return None
    places = range(1, len(pieces[0]), 3)
    varied = [n for n in places if len({tuple(piece[n : n + 2]) for piece in pieces}) > 1]
    if len(varied or places) != 1:
        return None
    (place,) = varied or places
    numbers = _numbers([piece[place] for piece in pieces], decimal)
    units = [piece[place + 1] or "" for piece in pieces]
    factors = {unit: conversion(unit, units[0]) for unit in set(units)}
    if numbers is None or None in factors.values():
        return None
    # Rounding makes 0.3 K and 300 mK the same number.
    values = [
        number if unit == units[0] else float(f"{number * (factors[unit] or 0):.14g}")
        for number, unit in zip(numbers, units, strict=True)
    ]
    named = _NAME_BEFORE.search(pieces[0][place - 1])
    name, unit = names.name_and_unit(named[1]) if named else ("", "")
    return Axis(np.array(values), name, units[0] or unit, [unit for _, unit in parts])


def _without_signal_unit(heading: str) -> tuple[str, str]:
    for match in _BRACKETS.finditer(heading):
        if is_signal_unit(unit := names.name_and_unit(match[0])[1]):
            return heading.replace(match[0], ""), unit
    return heading, ""


def _numbers(texts: list[str], decimal: str) -> list[float] | None:
    """With the table's decimal mark; or with the other, since headings are often typed in."""
    for mark in (decimal, "," if decimal == "." else "."):
        numbers = [value for text in texts if isinstance(value := parse(text, mark)[0], float)]
        if len(numbers) == len(texts):
            return numbers
    return None
