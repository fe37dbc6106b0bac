"""The record of what was mended in a layout, and of what was left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from billiard.shapes.outline import coordinates
from billiard.shapes.pieces import Point
from rmt import Caveat, InputError
from weakloc.files.text import listed


class _Tally:
    """How often each thing occurred, and where first."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._places: dict[str, str] = {}

    def add(self, what: str, point: Sequence[float] | None = None, count: int = 1) -> None:
        if count:
            self._counts[what] += count
            if point is not None:
                self._places.setdefault(what, coordinates(point))

    def forget(self, what: str) -> None:
        del self._counts[what]

    def __str__(self) -> str:
        return listed([*map(self._phrase, self._counts)], separator="; ")

    def _phrase(self, what: str) -> str:
        count, place = self._counts[what], self._places.get(what)
        if count == 1:
            return f"{what} at {place}" if place else what
        return f"{what}, {Decimal(count):.9g} times" + (f", first at {place}" if place else "")


class Remarks:
    """Filled while a layer is read; each of its two tallies becomes one warning.

    `spikes` holds the tips of spikes until it is known whether they matter.
    """

    def __init__(self) -> None:
        self.mended, self.left_out = _Tally(), _Tally()
        self.spikes: list[Point] = []

    def caveats(self, source: str) -> tuple[Caveat, ...]:
        source, found = listed([source]), []
        if text := str(self.mended):
            advice = "check with `weakloc shape` that the outline is the one you meant"
            found.append(Caveat("layout-mended", f"in {source}, {text}; {advice}"))
        if text := str(self.left_out):
            advice = "if it belongs to the dot, redraw it as a visible, closed outline"
            found.append(Caveat("layout-left-out", f"left out of {source}: {text}; {advice}"))
        return tuple(found)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add what was left out to a refusal, since it may be the cause."""
        try:
            yield
        except InputError as error:
            if not str(self.left_out):
                raise
            raise InputError(f"{error} (left out: {self.left_out})") from None
