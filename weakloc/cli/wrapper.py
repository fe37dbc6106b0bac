"""Make a command of a function that returns an `Outcome`."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

from weakloc.cli import options
from weakloc.cli.printing import note, print_json, print_tables
from weakloc.report.outcome import Outcome


def _option(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


_OUTPUT = [
    _option("json", options.Json, False),
    _option("verbose", options.Verbose, False),
    _option("out", options.Out, None),
    _option("overwrite", options.Overwrite, False),
]
_RUNNING = [
    _option("workers", options.Workers, None),
    _option("scheduler", options.Scheduler, None),
    _option("checkpoint", options.Checkpoint, None),
    _option("no_cache", options.NoCache, False),
]
# Of the command line being run: each option that takes one value but was given several times, how
# often, and its last value.
repeated_options: list[tuple[str, int, Any]] = []


def reported(*, always_write: bool = False) -> Callable[[Callable[..., Outcome]], Any]:
    """Give a function the options --json, --verbose, --out and --overwrite, and act on them.

    If its first parameter is `executor`, it also gets --workers, --scheduler, --checkpoint and
    --no-cache, and is passed the executor that they describe. With `always_write` the files go to
    a new folder unless --out names one.
    """

    def decorate(function: Callable[..., Outcome]) -> Any:
        own = inspect.signature(function).parameters
        added = _OUTPUT + _RUNNING * ("executor" in own)

        @wraps(function)
        def command(**arguments: Any) -> None:
            shared = {option.name: arguments.pop(option.name) for option in added}
            _carry_out(function, arguments, always_write, **shared)

        parameters = [p for p in own.values() if p.name != "executor"] + added
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def _carry_out(
    function: Callable[..., Outcome],
    arguments: dict[str, Any],
    always_write: bool,
    *,
    json: bool,
    verbose: bool,
    out: str | None,
    overwrite: bool,
    **where: Any,
) -> None:
    from rmt import Caveat
    from rmt.common.wording import Wording, as_flag, worded
    from weakloc.cli import folder as files
    from weakloc.files.caveats import gathering

    name = function.__name__
    if out is None and always_write and overwrite:
        out = files.DEFAULT_FOLDER
    folder = None if out is None else Path(out).expanduser()
    if folder or always_write:
        files.check_folder(folder or files.unused_folder(), name, overwrite=overwrite)
    with gathering() as caveats, worded(Wording(as_flag)):
        outcome = _compute(function, arguments, where)
    for flag, count, value in repeated_options:
        message = (
            f"{flag} takes one value and was given {count} times. Only the last, {value!r}, was "
            "used. Give it once."
        )
        caveats.append(Caveat("repeated-option", message))
    if caveats:  # about the input
        inputs = outcome.inputs | {"input_warnings": tuple(caveats)}
        outcome = replace(outcome, warnings=(*caveats, *outcome.warnings), inputs=inputs)
    written: list[Path] = []
    try:
        if folder or always_write:
            kept = {key: tuple(v) if isinstance(v, list) else v for key, v in arguments.items()}
            folder = folder or files.unused_folder()
            written = files.write_folder(folder, name, outcome, kept, overwrite=overwrite)
    finally:  # a disk that filled up meanwhile should not cost the numbers too
        _show(replace(outcome, brief=()) if verbose else outcome, written, json=json)


def _compute(
    function: Callable[..., Outcome], arguments: dict[str, Any], where: dict[str, Any]
) -> Outcome:
    if not where:
        return function(**arguments)
    from weakloc.cli.job import running

    with running(**where) as executor:
        return function(executor, **arguments)


def _show(outcome: Outcome, written: list[Path], *, json: bool) -> None:
    if json:
        files = {"files": [str(path) for path in written]} if written else {}
        print_json({**outcome.data, "warnings": outcome.warnings, **files})
    else:
        print_tables(outcome)
    for warning in outcome.warnings:
        note(f"warning: {warning}")
    hints = [f"The report is {written[0]}, with the data beside it." if written else ""]
    hints.append("--verbose prints more." if outcome.brief and not json else "")
    if any(hints):
        note(" ".join(hints).strip())
