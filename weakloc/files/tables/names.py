"""What a heading says: its name, its unit, and the quantity that it stands for."""

from __future__ import annotations

import re

from weakloc.files.text import printable

FIELD = re.compile(r"(?i)field|feld|champ|magnet|^(?:[µμu]_?0 ?)?[bh](?:_?(?:[xyz]|perp))?$")
SIGNAL = re.compile(r"(?i)conduct|resist|leitwert|widerstand|^res\b|^[gr](?:_?(?:xx|[24]t|\d))?$")
LEVEL = re.compile(r"(?i)energ|eigen|level|wave ?number|freq|resonan|^(?:e|k|f|λ|lambda)$")
TEMPERATURE = re.compile(r"(?i:temp(?!o))|^T(?:_\w+|mc|MC|\d)?$")
GATE = re.compile(r"(?i)gate|plunger|^v_?[a-z]?g")
UNCERTAINTY = re.compile(r"(?i)std|dev\b|err|uncert|sigma|^[δ±]|^d[gr]$")
COUNTER = re.compile(r"(?i)(?:n|i|no|nr|num|number|index|idx|row|#)\b")

# Units that may follow a name without brackets, or fill a row of their own.
UNIT = re.compile(
    r"[fpnuµμmckMG]?(?:T|G|Oe|V|A|K|S|s|m|eV|Hz|[\u03a9\u2126]|ohms?)|tesla|gauss|siemens|deg"
    r"|volts?|kelvin|sec|2?e\^?[2²][/_]?h|G_?0|cm\^?-1",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(.*?)[\s/]*[(\[{]([^()\[\]]*(?:\([^()]*\)[^()\[\]]*)?)[)\]}]")
_SUFFIXED = re.compile(rf"(.+?)(?:\s*[/,]\s*|_|\s+in\s+|\s+)({UNIT.pattern})", re.IGNORECASE)
# In "100 mK" and "R at 5 mT" the unit belongs to a setting, not to the column.
_SETTING = re.compile(r"(?:^|[=@]|\bat) ?[-+]?[\d.,]+$|\d[.,]\d+$")
_FROM_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_LONGEST = 200


def plain(text: str) -> str:
    """A file's text, fit to be printed and compared."""
    return printable(text[: 5 * _LONGEST].translate(_FROM_FULL_WIDTH))[:_LONGEST]


def key(name: str) -> str:
    """What two spellings of a name share."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def name_and_unit(heading: str) -> tuple[str, str]:
    """Understands `B (mT)`, `G [e^2/h]`, `B/mT`, `field_mT` and qtlab's `magnet (swept B(T))`."""
    match = _BRACKETED.fullmatch(heading)
    if not match and (match := _SUFFIXED.fullmatch(heading)) and _SETTING.search(match[1]):
        match = None
    if not match:
        return heading, ""
    unit = match[2].strip()
    if (inner := _BRACKETED.fullmatch(unit)) and re.search(r"[^\W\d]$", inner[1]):
        unit = inner[2].strip()
    unit = re.sub(r"(?i)^(?:in )?(?:units of )?", "", unit)
    return match[1].strip(), re.sub(r"(?i)(e2)_?h$", r"\1/h", unit)


def is_quantity(name: str) -> bool:
    """Whether this is the name of something that weakloc reads."""
    patterns = (FIELD, SIGNAL, LEVEL, TEMPERATURE, GATE)
    return name in ("x", "y") or any(pattern.search(name) for pattern in patterns)
