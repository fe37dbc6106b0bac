"""What to do about an ambiguous text table, with or without the options that settle it."""

from __future__ import annotations

from rmt import InputError
from rmt.common.wording import offered, option

_PLAIN_FORM = "save it with tabs between the columns and with decimal points"


def for_options(*names: str, otherwise: str = _PLAIN_FORM) -> str:
    """If the text may have been decoded, split or read wrongly."""
    return f"give {' or '.join(map(option, names))}" if offered(names[0]) else otherwise


def unparsed(cause: str) -> InputError:
    return InputError(f"{cause}; check the file, or {for_options('delimiter')}")


def for_comma(keyword: str, example: str) -> str:
    """If a comma may be a decimal mark; the arguments give the other way to read it."""
    choices = f"settle it with {option('decimal', 'comma')} or {option(keyword, example)}"
    return choices if offered("decimal") else f"{_PLAIN_FORM}, and no marks of thousands"
