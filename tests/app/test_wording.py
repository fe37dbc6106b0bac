"""Messages name keywords in Python, flags on the command line, and keys in a device file."""

import ast
import inspect
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import typer

import rmt
import transport
import weakloc
from rmt.common.wording import as_flag, as_keyword
from weakloc.cli import application

ROOT = Path(__file__).parents[2]
LAYOUTS = Path(__file__).with_name("layouts")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")

ROWS = "1,2\n2,4\n3,7\n"
TRACE = "B (mT),R (ohm)\n" + ROWS
SERIES = "B (mT),R (ohm),T\n" + "".join(f"{b},{b + 9},{t}\n" for t in (1, 2) for b in range(5))
VERTICES = "x;y\n0;0\n1,100;0\n0;1,100\n"
COMMANDS = {
    "read_trace": "fit",
    "read_sweeps": "fit",
    "read_levels": "stats",
    "read_shape": "shape",
}


@pytest.fixture(scope="module")
def flags():
    return {
        name: {flag for option in command.params for flag in option.opts}
        for name, command in typer.main.get_command(application()).commands.items()
    }


def complaint(reader, path, **keywords):
    """The error, or else the one warning."""
    try:
        (warning,) = reader(path, **keywords).warnings
    except weakloc.InputError as error:
        return str(error)
    return warning.message


def test_no_message_outside_the_command_line_holds_a_flag(flags):
    functions = [getattr(weakloc, name) for name in COMMANDS]
    functions += [rmt.level_statistics, transport.fit_trace]
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    # No public function reads a potential or starts processes.
    keywords |= {"potential_units", "workers"}
    named = set()
    for package in ("rmt", "billiard", "transport", "weakloc"):
        for path in (ROOT / package).rglob("*.py"):
            place, text = path.relative_to(ROOT).as_posix(), path.read_text("utf-8")
            named.update(re.findall(r"""\boption\(["'](\w+)["']""", text))
            if place.startswith(("weakloc/cli/", "rmt/common/wording.py")) or "--" not in text:
                continue
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    assert not FLAG.search(node.value), f"{place}, line {node.lineno}"
    assert {"trim", "where", "layer"} <= named <= keywords
    assert {as_flag(name, None) for name in named} <= set.union(*flags.values())


@pytest.mark.parametrize(
    ("function", "content", "given", "named"),
    [
        ("read_trace", ROWS, {}, "field_unit field_scale"),
        ("read_trace", TRACE, {"signal": "x"}, "signal"),
        ("read_trace", TRACE, {"signal_unit": "V"}, "signal_unit"),
        ("read_trace", TRACE, {"delimiter": "dash"}, "delimiter"),
        ("read_trace", TRACE, {"where": "B=9"}, "where"),
        ("read_sweeps", SERIES, {"gate": "Vg"}, "gate"),
        ("read_sweeps", "-6,1.2,1.1\n1,2,3\n2,3,4\n", {"gate": "Vg"}, "gate gate gate"),
        ("read_levels", "1.5 1.6\n2.5 2.6\n4.5 4.6\n", {}, "column spectra column"),
        ("read_levels", "15,54\n16,21\n17,33\n", {}, "decimal delimiter"),
        ("read_levels", ROWS, {"scale": -1}, "scale"),
        ("read_shape", VERTICES, {}, "decimal decimal"),
        ("read_shape", LAYOUTS / "two_tops.gds", {}, "cell"),
        ("read_shape", LAYOUTS / "g_datatypes.gds", {"layer": 3}, "layer layer"),
    ],
)
def test_each_side_is_told_of_its_own_options(
    write, command, known_device, flags, function, content, given, named
):
    path, reader = (
        write(content) if isinstance(content, str) else content,
        getattr(weakloc, function),
    )
    message = complaint(reader, path, **given)
    found = re.findall(r"`(\w+)=(.*?)`", message)
    assert [name for name, _ in found] == named.split()
    assert not FLAG.search(message)
    examples = {name: ast.literal_eval(example or "None") for name, example in found}
    inspect.signature(reader).bind(path, **examples)

    words = [f"{as_flag(name, None)}={value}" for name, value in given.items()]
    words += ["--device", known_device] * (COMMANDS[function] == "fit")
    error = command(COMMANDS[function], path, *words).error
    assert FLAG.findall(error) == [as_flag(name, None) for name in named.split()]
    assert set(FLAG.findall(error)) <= flags[COMMANDS[function]]
    assert "=`" not in error


@pytest.mark.parametrize("example", ["comma", "T=0.3", "3/*", 'a"b', "it's", "$µ`x` \\ !"])
def test_examples_survive_python_and_a_shell(example):
    call = ast.parse(f"f({as_keyword('field_unit', example)[1:-1]})", mode="eval").body
    assert ast.literal_eval(call.keywords[0].value) == example
    assert shlex.split(as_flag("field_unit", example)) == ["--field-unit", example]


def test_a_switch_has_a_value_only_in_python():
    assert as_keyword("spin_orbit", True) == "`spin_orbit=True`"
    assert as_flag("spin_orbit", True) == "--spin-orbit"


def test_a_users_text_is_never_respelt(write, command):
    path = write("`column=`;--column\n1.5;1.6\n2.5;2.6\n4.5;4.6\n", "a --layer `sheet=`.csv")
    in_python, error = complaint(weakloc.read_levels, path), command("stats", path).error
    assert "choose with `column=` from" in in_python
    assert "choose with --column from" in error
    for message in in_python, error:
        assert all(text in message for text in (path, "1 '`column=`'", "2 '--column'"))


def test_a_device_file_is_told_of_its_keys(write, command):
    write(VERTICES, "a --b.csv")
    path = write('[shape]\nfile = "a --b.csv"', "shape.toml")
    for message in complaint(weakloc.read_shape, path), command("shape", path).error:
        assert "a --b.csv" in message
        assert 'settle it with [shape] decimal = "comma"' in message


def test_an_option_that_is_out_of_reach_is_not_named(write, command, known_device):
    with pytest.warns(weakloc.InputWarning, match="save it as UTF-8"):
        weakloc.read_shape(write("x (µm),y (µm)\n0,0\n1,0\n0,1\n", encoding="cp1252"))
    np.savez("two.npz", a=np.eye(3), b=np.eye(4))
    assert "a file of its own" in complaint(weakloc.read_shape, "two.npz")
    for words in [
        ("simulate", known_device, "--potential", write(VERTICES)),
        ("stats", write("1.5\n2.5\n4\n", "levels.txt"), "--shape", write(VERTICES)),
    ]:
        error = command(*words).error
        assert "decimal points" in error
        assert not FLAG.search(error)


def test_stored_warnings_name_keywords_in_python(write):
    assert '`where="T=1"`' in complaint(weakloc.read_trace, write(SERIES))
    assert '`series="T (mK)"`' in complaint(weakloc.read_sweeps, write(SERIES), series="T")


@pytest.mark.slow
def test_a_reader_in_a_child_process_names_flags_too(command):
    import h5py

    with h5py.File("two.h5", "w") as file:
        file.update(a=np.arange(3.0), b=np.arange(4.0))
    assert "choose with --sheet" in command("table", "two.h5").error
    assert "choose with `sheet=`" in complaint(weakloc.read_levels, "two.h5")
