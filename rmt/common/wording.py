"""How a message names an option: as a Python keyword, or as the user otherwise gives it.

The name is spelt when the message is made, and no finished text is searched. So a path or a
column's name in a message is never changed, and a stored warning speaks of the function or the
command that made the result.
"""

from __future__ import annotations

import difflib
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# An example of an option's value; True for a switch, and None for no example.
Example = str | bool | None


def literal(example: str | bool) -> str:
    """The example as Python reads it, in double quotes where it can be."""
    text = repr(example)
    return f'"{text[1:-1]}"' if text[0] == "'" and '"' not in text else text


def suggestion(word: str, known: list[str]) -> str:
    """For a name that is not among the `known` ones."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def as_keyword(name: str, example: Example) -> str:
    """Such as `field_unit="mT"`."""
    return f"`{name}={'' if example is None else literal(example)}`"


def as_flag(name: str, example: Example) -> str:
    """Such as --field-unit mT, quoted for a shell."""
    flag = "--" + name.replace("_", "-")
    if not isinstance(example, str):
        return flag
    if re.fullmatch(r"[\w,./]+", example):
        return f"{flag} {example}"
    # Double quotes suit every shell, but leave these characters special in a POSIX one.
    is_special = re.search(r'["$`\\!]', example)
    return f"{flag} {shlex.quote(example)}" if is_special else f'{flag} "{example}"'


class Wording(NamedTuple):
    """How the user spells options, and the names of those that this user has no way to give."""

    spell: Callable[[str, Example], str] = as_keyword
    lacking: frozenset[str] = frozenset()


_WORDING: ContextVar[Wording] = ContextVar("wording", default=Wording())  # noqa: B039 (frozen)


def option(name: str, example: Example = None) -> str:
    """The option with the Python keyword `name`, for a message."""
    return wording().spell(name, example)


def offered(name: str) -> bool:
    """Whether the user can give this option. If not, a message needs another remedy."""
    return name not in wording().lacking


def wording() -> Wording:
    """The wording in force. Another thread or process has Python's, unless it is handed this."""
    return _WORDING.get()


@contextmanager
def worded(how: Wording) -> Iterator[None]:
    """Within the block, messages name options in this way."""
    token = _WORDING.set(how)
    try:
        yield
    finally:
        _WORDING.reset(token)


def lacking(*names: str) -> AbstractContextManager[None]:
    """A block that calls a function whose options of these names the user cannot reach."""
    return worded(wording()._replace(lacking=wording().lacking | set(names)))
