"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
)

from rmt.common import tasks
from weakloc.cli import terminal
from weakloc.cli.printing import note

# Often enough to see that a job lives, and seldom enough for a day's log.
_LOG_SECONDS = 10


@contextmanager
def progress_display() -> Iterator[tasks.Progress]:
    """The callback for `task_setting`."""
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    console = terminal.console(sys.stderr)
    display = Progress(
        SpinnerColumn("dots" if console.encoding.startswith("utf") else "line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bars: dict[str, TaskID] = {}
    # The display puts its own stream in the place of standard error, to print above the bars.
    with display, terminal.guarded_streams():

        def update(label: str, done: int, total: int) -> None:
            if label not in bars:
                bars[label] = display.add_task(terminal.printable(label, console.encoding))
            display.update(bars[label], completed=done, total=total)
            if done == total:
                display.remove_task(bars.pop(label))

        yield update


def _log_lines() -> tasks.Progress:
    last = time.monotonic()

    def update(label: str, done: int, total: int) -> None:
        nonlocal last
        if total > 1 and time.monotonic() - last > _LOG_SECONDS:  # "0 of 1" tells nothing
            last = time.monotonic()
            note(f"{label}: {done} of {total}")

    return update
