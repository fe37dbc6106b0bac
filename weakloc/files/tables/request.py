"""What the user has said about a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rmt import InputError
from rmt.common.wording import offered, option
from weakloc.files.tables.names import plain
from weakloc.files.text import listed


@dataclass(frozen=True)
class TableRequest:
    """A file and the options for reading it.

    Attributes
    ----------
    part
        The sheet, run, variable or wave, in a file that holds several.
    column
        The column that will be asked for. Its name can settle the part.
    """

    source: str
    min_columns: int = 1
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    part: str | int | None = None
    column: str | int | None = None

    def position(self, parts: Sequence[str], noun: str) -> int:
        """The index of `part`: by its exact name, its number from 1, or in another letter case."""
        wanted, known = plain(str(self.part)), [plain(name) for name in parts]
        for found in (
            [n for n, name in enumerate(parts) if name == self.part],
            [n for n, name in enumerate(known) if name == wanted and isinstance(self.part, str)],
            [n for n in range(len(known)) if wanted == str(n + 1)],
            [n for n, name in enumerate(known) if name.casefold() == wanted.casefold()],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise self.undecided(f"several {noun}s like {wanted!r}", [parts[n] for n in found])
        raise self.undecided(f"no {noun} {wanted!r}", parts)

    def undecided(self, has: str, parts: Sequence[str], keyword: str = "sheet") -> InputError:
        """The error that asks the user to choose a part."""
        choices = listed([plain(part) for part in parts])
        remedy = f"choose with {option(keyword)} from"
        if not offered(keyword):
            remedy = "save the one that you mean in a file of its own, from"
        return InputError(f"{self.source} has {has}; {remedy} {choices}")
