"""Units as people type them: `µm²`, `um2`, `cm-2`, `KOHM`, `2e^2/h`."""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any

from rmt import InputError
from weakloc.files.text import normalized

# e²/h in siemens; exact in the SI.
CONDUCTANCE_UNIT = 1.602176634e-19**2 / 6.62607015e-34

# Only what a transport laboratory uses, in lower case. Among so few units letter case decides
# nothing but milli- against megaohm, and Pint starts many times faster than with its full list.
# An oersted stands for the gauss that it gives in vacuum.
_DEFINITIONS = f"""
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k-
mega- = 1e6
meter = [length] = m = metre
micron = 1e-6 * meter
angstrom = 1e-10 * meter
second = [time] = s = sec
tesla = [field] = t
gauss = 1e-4 * tesla = g = gs
oersted = gauss = oe
kelvin = [temperature] = k
volt = [voltage] = v
joule = [energy] = j
electronvolt = 1.602176634e-19 * joule = ev
ohm = [resistance]
siemens = 1 / ohm = _ = mho
quantum = {CONDUCTANCE_UNIT!r} * siemens
g0 = 2 * quantum
klitzing = 1 / quantum
"""
# The SI unit of each kind, and an example for messages.
_KINDS = {
    "length": ("meter", "120 nm"),
    "area": ("meter**2", "0.5 um^2"),
    "density": ("meter**-2", "4e11 cm^-2"),
    "time": ("second", "0.3 ns"),
    "field": ("tesla", "10 mT"),
    "resistance": ("ohm", "1.2 kOhm"),
    "conductance": ("siemens", "3 e^2/h"),
    "temperature": ("kelvin", "100 mK"),
    "voltage": ("volt", "-350 mV"),
    "energy": ("joule", "5 meV"),
    "mobility": ("meter**2 / volt / second", "1e6 cm^2/Vs"),
    "spin-orbit coupling": ("joule * meter", "0.7 meV nm"),
}
_SPELLINGS = (
    (r"[{}$\\]", ""),
    (r"\*\*", "^"),
    (r"\^\((-?\d)\)", r"^\1"),
    (r"μ|\bmu ?(?=[mst])", "u"),
    (r"ω|omega", "ohm"),
    (r"å|(?<=ev)[ *·-]?a(?:ng)?$", " angstrom"),
    (r"\(?2 ?\*? ?e\^?2 ?/ ?h\)?|g_0", "g0"),
    (r"\(?e\^?2 ?/ ?h\)?", "quantum"),
    (r"h ?/ ?\(?e\^?2\)?", "klitzing"),
    (r"^(?:square|sq\.?) (\w+)$", r"\1^2"),
    (r"^(?:1 ?/|per )", "/"),
)
_POWER = re.compile(r"(/?) ?(g0|[a-z]{1,20}) ?\^?([-+]?[1-3])?")
# Kinds whose unit is a product, in which all after a slash divides.
_PRODUCTS = ("mobility", "spin-orbit coupling")
_QUANTITY = re.compile(
    r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))"
    r"(?:(?:e(?!2 ?/ ?h)| ?[x×*·⋅] ?10\^?| 10\^)([-+]?\d{1,3}))?[ *]*(.*)",
    re.IGNORECASE,
)
_POWER_OF_TEN = re.compile(r"10 ?(?:\^|\*\*) ?(?:[({]([-+]?\d+)[)}]|([-+]?\d+))")


def unit_size(unit: str, kind: str) -> float | None:
    """One `unit` in SI units, or None if it is not a unit of this kind."""
    import pint

    text = " ".join(normalized(unit).split())
    if re.fullmatch("MOHMS?", text) and kind == "resistance":
        raise InputError(f"{unit!r} may be milliohm or megaohm; write mOhm or MOhm")
    text = re.sub(r"^M(?=Ω|[Oo]hm)", "mega", text).lower()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text).strip()
    if kind == "conductance":
        text = re.sub(r"^([pnumk]?)s$", r"\1siemens", text)
    try:
        one = _registry().Quantity(1.0)
        for factor in _factors(text) if kind in _PRODUCTS else [text]:
            if not (match := _POWER.fullmatch(factor)):
                return None
            power = int(match[3] or 1) * (-1 if match[1] else 1)
            one *= _registry().Quantity(1.0, _registry().get_name(match[2])) ** power
        return float(one.to(_KINDS[kind][0]).magnitude)
    except pint.PintError:
        return None


def _factors(text: str) -> list[str]:
    """Of `cm^2/(V s)`, `cm2/Vs` or `cm2 V-1 s-1`."""
    above, _, below = re.sub(
        r"\bv(?=s(ec)?\b)|ev(?=[a-z])|(?<=\d)(?=[a-z])", r"\g<0> ", text
    ).partition("/")
    factors = [re.findall(r"[a-z]+\^?(?:[-+]?\d)?|[^ *·⋅.()/-]", part) for part in (above, below)]
    return factors[0] + [f"/{factor}" for factor in factors[1]]


def quantity(name: str, value: Any, kind: str) -> float:
    """A typed-in quantity such as "0.5 um^2", in SI units. A bare number is an error."""
    example = f'write it like "{_KINDS[kind][1]}"'
    text = _POWER_OF_TEN.sub(r"10^\1\2", " ".join(normalized(str(value)).split()))
    match = _QUANTITY.fullmatch(re.sub(r"^([-+]?)10\^", r"\g<1>1e", text))
    if not match:
        raise InputError(f"{name} must be a finite number with a unit, not {value!r}; {example}")
    digits, exponent, unit = match.groups()
    if not unit:
        raise InputError(f"{name} = {value} has no unit; {example}")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f"the comma in {name} = {value!r} may mark decimals or thousands; use 1.5")
    if (size := unit_size(unit, kind)) is None:
        raise InputError(f"{unit!r} in {name} is not a unit of {kind}; {example}")
    result = float(f"{digits.replace(',', '.')}e{exponent or 0}") * size
    if not math.isfinite(result):
        raise InputError(f"{name} = {value!r} is too large; {example}")
    return result


def conversion(unit: str, target: str) -> float | None:
    """One `unit` in units of `target`, or None if they are not of one kind."""
    if unit == target:
        return 1.0
    for kind in _KINDS:
        if (size := unit_size(unit, kind)) and (target_size := unit_size(target, kind)):
            return size / target_size
    return None


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry
