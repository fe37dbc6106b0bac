"""Results on standard output; everything else on standard error."""

from __future__ import annotations

import json
import sys
from typing import Any

from weakloc.cli import terminal
from weakloc.cli.export import exported
from weakloc.report.outcome import Outcome, Rows, shown_rows

# A longer table is shown by its ends: it would push the rest off a terminal's screen.
_MAX_PRINTED_ROWS = 30


def note(message: str) -> None:
    """One line on standard error."""
    sys.stderr.write(terminal.printable(message, sys.stderr.encoding) + "\n")
    sys.stderr.flush()


def print_json(data: dict[str, Any]) -> None:
    """Strict JSON, with null for what is not finite."""
    sys.stdout.write(json.dumps(exported(data), allow_nan=False) + "\n")


def print_tables(outcome: Outcome) -> None:
    """The rows, and the columns if they are the result."""
    console = terminal.console(sys.stdout)
    if not console.is_terminal:
        console.width = 1000  # a log or a pipe should not get wrapped lines
    with console.capture() as printed:
        console.print(": ".join(filter(None, (outcome.title, outcome.subject))), style="bold")
        if outcome.drawing and console.encoding.startswith("utf"):
            for line in outcome.drawing.splitlines():
                console.print(line, no_wrap=True)
        if outcome.rows:
            console.print(_rows_table(outcome.brief or outcome.rows))
        if outcome.print_columns:
            console.print(_columns_table(outcome.columns))
    lines = (line.rstrip() for line in printed.get().rstrip().splitlines())
    sys.stdout.write("\n".join(lines) + "\n")
    sys.stdout.flush()


def _rows_table(rows: Rows) -> Any:
    from rich.table import Column, Table

    table = Table(
        Column(style="dim", no_wrap=True), Column(overflow="fold"), box=None, show_header=False
    )
    for label, value in rows:
        table.add_row(label, value)
    return table


def _columns_table(columns: dict[str, Any]) -> Any:
    from rich import box
    from rich.table import Column, Table

    table = Table(
        *(Column(name, justify="right", overflow="fold") for name in columns), box=box.SIMPLE_HEAD
    )
    for cells in shown_rows(columns, _MAX_PRINTED_ROWS):
        table.add_row(*cells)
    if len(next(iter(columns.values()))) > _MAX_PRINTED_ROWS:
        table.caption = "--json or --out gives all"
    return table
