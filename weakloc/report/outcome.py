"""What a command hands back, to be printed and written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rmt import Caveat

Rows = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Panel:
    """A figure: `name` goes into its file's name, and `title` and `caption` into the report."""

    name: str
    title: str
    caption: str
    draw: Callable[[Axes], object]


@dataclass(frozen=True)
class Section:
    """A part of the report."""

    title: str
    text: str = ""
    rows: Rows = ()
    panels: Sequence[Panel] = ()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A command's results, in each of the forms that they are shown in.

    Attributes
    ----------
    title, subject
        What was done, and to what. The subject is a user's text, and is kept plain.
    result, inputs
        For the HDF5 file; the command's own arguments are added to the inputs.
    data
        The JSON object, but for its warnings. It may hold arrays and results.
    drawing
        Text art for the terminal.
    rows, brief
        (label, value with its unit), for the terminal and the report. If there are `brief` rows,
        the terminal shows only those, unless it is asked for all.
    columns, print_columns
        The CSV table by heading, and whether the terminal shows it too.
    highlights
        The few rows that head the report.
    panels, sections
        The report's figures; or its parts, which then replace `rows` in it.
    """

    title: str
    subject: str = ""
    result: Any
    data: dict[str, Any]
    drawing: str = ""
    rows: Rows = ()
    brief: Rows = ()
    columns: dict[str, Any] = field(default_factory=dict)
    print_columns: bool = False
    highlights: Rows = ()
    panels: Sequence[Panel] = ()
    sections: Sequence[Section] = ()
    inputs: dict[str, Any] = field(default_factory=dict)
    warnings: Iterable[Caveat] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(self.warnings)))

    def parts(self) -> Sequence[Section]:
        """The sections of the report."""
        return self.sections or [Section("Results", rows=self.rows, panels=self.panels)]


def shown_rows(columns: dict[str, Any], limit: int) -> list[list[str]]:
    """The table as text, less its middle if it has more than `limit` rows."""
    count = len(next(iter(columns.values())))
    shown = range(count) if count <= limit else [*range(10), None, *range(count - 5, count)]
    return [["…" if n is None else _cell(c[n]) for c in columns.values()] for n in shown]


def _cell(value: Any) -> str:
    if value is None or value != value:
        return "–"
    return f"{value:.7g}" if isinstance(value, float) else str(value)
