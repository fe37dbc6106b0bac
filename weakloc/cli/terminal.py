"""What may reach a terminal or a pipe: no control character, and nothing that it cannot encode."""

from __future__ import annotations

import codecs
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

# Signs whose Unicode name or decomposition is no good spelling.
_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”„″", '"'),
    **dict.fromkeys("μµ", "u"),
    **{"Ω": "Ohm", "\u2126": "Ohm", "ħ": "hbar", "λ": "lambda", "Λ": "Lambda", "Σ": "Sigma"},
    **{"±": "+/-", "×": "x", "·": "*", "√": "sqrt", "∞": "inf", "°": "deg", "∇": "nabla"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "∝": "~", "→": "->", "⟨": "<", "⟩": ">"},
    **{"¼": "1/4", "½": "1/2", "Å": "Angstrom"},
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼ"
# An exponent or an index is spelt as a whole, so that 10⁻¹⁴ reads 10^-14.
_SYMBOL = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|[^\0-\x7f]")


def printable(text: str, encoding: str | None) -> str:
    """One line with spaces for control characters, and words for what `encoding` lacks."""
    return _spelt("".join(c if c.isprintable() else " " for c in text), encoding or "utf-8")


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Within the block, whatever any library writes to standard error is made printable too."""
    codecs.register_error("weakloc.spell", _spell_error)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # for the help, which Typer prints
            stream.reconfigure(errors="weakloc.spell")
    with redirect_stderr(_Guard(sys.stderr)):
        yield


def console(stream: Any, **options: Any) -> Any:
    """A Rich console that sends its own escape codes, and takes all strings as plain text."""
    from rich.console import Console

    class PlainConsole(Console):
        def render_str(self, text: str, **style: Any) -> Any:
            return super().render_str(printable(text, self.encoding), **style)

    while isinstance(stream, _Guard):
        stream = stream.unguarded
    return PlainConsole(file=stream, markup=False, highlight=False, emoji=False, **options)


class _Guard:
    def __init__(self, stream: Any) -> None:
        self.unguarded = stream

    def write(self, text: str) -> int:
        encoding = getattr(self.unguarded, "encoding", None)
        self.unguarded.write("\n".join(printable(line, encoding) for line in text.split("\n")))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)


def _spelt(text: str, encoding: str) -> str:
    def spell(match: re.Match[str]) -> str:
        symbol = match[0]
        if symbol.encode(encoding, "ignore").decode(encoding) == symbol:
            return symbol
        word = _in_ascii(symbol)
        touches_letter = text[match.end() : match.end() + 1].isalpha()
        is_name = len(word) > 1 and word.isalpha()
        return word + " " * (is_name and touches_letter)

    return _SYMBOL.sub(spell, text)


def _in_ascii(symbol: str) -> str:
    if symbol in _SIGNS:
        return _SIGNS[symbol]
    parts = unicodedata.normalize("NFKD", symbol).replace("−", "-")
    if symbol[0] in _RAISED + _LOWERED:
        return ("^" if symbol[0] in _RAISED else "_") + parts
    if greek := re.match(r"GREEK (SMALL|CAPITAL) LETTER (\w+)$", unicodedata.name(parts[0], "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    bare = "".join(c for c in parts if not unicodedata.combining(c))
    return bare if bare and bare.isascii() else symbol.encode("ascii", "backslashreplace").decode()


def _spell_error(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _spelt(error.object[error.start : error.end], "ascii"), error.end
