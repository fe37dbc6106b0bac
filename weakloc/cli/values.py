"""Lists, ranges and factors as they are typed on the command line."""

from __future__ import annotations

import math
import re

import numpy as np

from rmt import InputError
from rmt.common.result import Floats
from weakloc.files.units import quantity

# Checked before the list is made; each library then applies its own, lower limit.
_MAX_COUNT = 1_000_000


def number_list(flag: str, text: str, *, limit: int = _MAX_COUNT) -> Floats:
    """`0,0.1,0.2`; any item may be `first:last:count`, for evenly spaced values."""
    values: list[float] = []
    for item in re.split(r"[,;\s]+", text.replace("−", "-").strip(",; ")):
        try:
            parts = [float(part) for part in item.split(":")]
        except ValueError:
            parts = []
        if len(parts) not in (1, 3) or any(map(math.isnan, parts)):
            raise InputError(
                f"{flag} needs numbers, not {item!r}; write a list like 0,0.1,0.2 "
                "or first:last:count like 0:0.5:21"
            )
        values += parts if len(parts) == 1 else _spaced(flag, *parts)
        if len(values) > limit:
            raise InputError(f"{flag} has over {limit} values, which is the limit; give fewer")
    return np.array(values)


def _spaced(flag: str, first: float, last: float, count: float) -> list[float]:
    if not (count.is_integer() and 2 <= count <= _MAX_COUNT and math.isfinite(last - first)):
        raise InputError(
            f"{flag} takes first:last:count, with finite ends and a whole count from 2 to "
            f"{_MAX_COUNT}, not {first:g}:{last:g}:{count:g}"
        )
    # Rounded, so that 0:1:11 holds 0.3 and not its neighbour.
    return [float(f"{value:.15g}") for value in np.linspace(first, last, int(count))]


def level_range(text: str) -> tuple[int, int]:
    """`51:300` as (51, 300)."""
    match = re.fullmatch(r"\s*(\d{1,15})\s*(?::|-|\.\.)\s*(\d{1,15})\s*", text)
    if not match:
        raise InputError(f"--levels takes first:last, like 51:300, not {text!r}")
    first, last = int(match[1]), int(match[2])
    if not 1 <= first <= last:
        raise InputError(f"--levels {text} is no range of levels; count from 1, with first ≤ last")
    return first, last


def factor(flag: str, text: str) -> float:
    """A number, or a quotient such as `1/8.351e-7`."""
    above, slash, below = text.partition("/")
    try:
        return float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{flag} must be a number or a quotient like 1/2e-9, not {text!r}"
        ) from None


def field_window(text: str) -> float | tuple[float, float]:
    """`20 mT` as a half width, or `-5 mT:20 mT` as two ends, in T."""
    ends = [_or_zero("--window", end, "field") for end in text.split(":", 1)]
    return ends[0] if len(ends) == 1 else (ends[0], ends[1])


def field_ends(text: str) -> list[float]:
    """`-10 mT:10 mT` as two fields in T."""
    if text.count(":") != 1:
        raise InputError(f'--field-range takes FIRST:LAST, like "-10 mT:10 mT", not {text!r}')
    return [_or_zero("--field-range", end, "field") for end in text.split(":")]


def resistance(flag: str, text: str) -> float:
    """In Ω."""
    return _or_zero(flag, text, "resistance")


def fixed_values(items: list[str]) -> dict[str, float]:
    """`k=5.8` and `dephasing_time=0.3 ns`, in SI units."""
    kinds = {"dephasing_time": "time", "field_offset": "field"}
    values = {}
    for item in items:
        name, equals, text = (part.strip() for part in item.partition("="))
        name = name.lower().replace("-", "_")
        if not equals or name not in ("k", "gamma", *kinds) or name in values:
            raise InputError(
                f"--fix takes k, gamma, {' or '.join(kinds)} once each, like k=5.8, not {item!r}"
            )
        flag = f"--fix {name}"
        values[name] = _or_zero(flag, text, kinds[name]) if name in kinds else factor(flag, text)
    return values


def _or_zero(flag: str, text: str, kind: str) -> float:
    """A quantity; zero alone needs no unit."""
    return 0.0 if text.strip() == "0" else quantity(flag, text, kind)
