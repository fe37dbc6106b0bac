"""The command `weakloc`: its commands, and how they run, print and write."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

import weakloc
from weakloc.cli.printing import note
from weakloc.cli.terminal import guarded_streams
from weakloc.cli.wrapper import repeated_options
from weakloc.namesake import foreign_billiard

# The headings of `--help`, and the order of the commands under them.
_GROUPS = {
    "Devices": ("init", "run", "predict", "fit", "simulate"),
    "Billiards": ("shape", "spectrum", "kappa", "calibrate", "scan"),
    "Levels, files and theory": ("stats", "table", "theory", "dg", "reproduce"),
}
# Typer does not export this base of its errors, and takes it from different places by release.
_UsageError = typer.BadParameter.__mro__[1]
_BAD_INPUT, _INTERRUPTED = 2, 130


class _PlainHelp:
    """Help without the Python types that Typer shows beside switches and arguments."""

    def format_help(self: Any, context: Any, formatter: Any) -> None:
        for parameter in self.get_params(context):
            if isinstance(parameter, TyperArgument) or not parameter.metavar:
                parameter.display_type_rich = lambda ctx: None
        super().format_help(context, formatter)  # type: ignore[misc]


class _Command(_PlainHelp, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer keeps the last value of a repeated option without a word, so it is noted here."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        repeated_options[:] = [
            (each.opts[0], order.count(each), values[each.name])
            for each in dict.fromkeys(order)
            if order.count(each) > 1 and not (each.multiple or getattr(each, "is_flag", True))
        ]
        return super().parse_args(ctx, args)


class _Group(_PlainHelp, TyperGroup):
    pass


@guarded_streams()
def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. Bad input gives one line on standard error and the exit status 2."""
    if problem := foreign_billiard():
        _fail(problem, 1)
    if arguments is None:  # this process is ours alone
        # Importing the libraries makes a million objects that stay, and collecting among them,
        # then and at exit, would take a fifth of a short command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        status = application()(words, prog_name="weakloc", standalone_mode=False)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except typer.Abort as error:  # Typer takes any EOFError for Ctrl-D at a prompt; we have none
        _fail(f"a file or a connection ended too soon ({error.__cause__}); check the inputs", 1)
    except MemoryError:
        _fail("out of memory; ask for fewer levels, or use fewer --workers", 1)
    except ArithmeticError as error:
        _fail(f"the computation failed ({error}); change the shape or the levels slightly", 1)
    except OSError as error:
        # What is still buffered would fail once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(str(error), 1)
    except Exception as error:
        _explain(error)
    sys.exit(status or 0)


def application() -> typer.Typer:
    """All commands under one name."""
    app = typer.Typer(
        cls=_Group,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_weakloc)
    for group, names in _GROUPS.items():
        for name in names:
            command = getattr(importlib.import_module(f"{__name__}.commands.{name}"), name)
            app.command(name, cls=_Command, rich_help_panel=group)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"weakloc {weakloc.__version__}")
        raise typer.Exit


def _weakloc(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """From a billiard's shape to a quantum dot's weak-localization magnetoconductance.

    Begin with `weakloc run` for an example, or `weakloc init` for a device of your own.
    """


def _explain(error: Exception) -> NoReturn:
    if isinstance(error, _UsageError):
        command = getattr(getattr(error, "ctx", None), "command_path", "weakloc")
        cause = error.format_message().rstrip(".")  # type: ignore[attr-defined]
        if "unexpected extra argument" in cause:
            cause += '; a value with a space needs quotes, like "10 mT"'
        _fail(f"{cause}; see `{command} --help`", _BAD_INPUT)
    from rmt import InputError

    if isinstance(error, InputError):
        _fail(str(error), _BAD_INPUT)
    sys.excepthook = guarded_streams()(sys.__excepthook__)  # a traceback may quote a user's text
    raise error


def _fail(message: str, status: int) -> NoReturn:
    note(f"error: {message}")
    sys.exit(status)
