"""The one way in which a reader tells the user what it mended or left out.

A command gathers these caveats into its own warnings. In Python they are `InputWarning`s.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rmt import Caveat

_gathered: ContextVar[list[Caveat] | None] = ContextVar("gathered", default=None)


class InputWarning(UserWarning):
    """A file was read, but not just as it stands. `caveat` has the `code` and the `message`."""

    def __init__(self, caveat: Caveat) -> None:
        super().__init__(caveat)
        self.caveat = caveat


def announce(caveats: Iterable[Caveat]) -> None:
    """Hand the caveats to the innermost `gathering`, or else issue them as Python warnings."""
    if (gathered := _gathered.get()) is not None:
        gathered.extend(caveats)
        return
    level = 1  # rises to the user's own line
    while sys._getframe(level - 1).f_globals.get("__name__", "").startswith("weakloc.files."):
        level += 1
    for caveat in caveats:
        warnings.warn(InputWarning(caveat), stacklevel=level)


@contextmanager
def gathering() -> Iterator[list[Caveat]]:
    """A list that takes the caveats which this thread announces meanwhile."""
    caveats: list[Caveat] = []
    token = _gathered.set(caveats)
    try:
        yield caveats
    finally:
        _gathered.reset(token)
