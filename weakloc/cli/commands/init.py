"""`weakloc init`."""

from typing import Annotated

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.printing import note, print_json


def init(
    file: Annotated[str, Argument(help="The TOML file to write.")] = "device.toml",
    gates: Annotated[
        bool,
        Option(
            "--gates",
            help="Describe the dot by the layout of its metal gates, and write an example "
            "gates.gds too.",
        ),
    ] = False,
    json: options.Json = False,
    verbose: options.Verbose = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented device file, in which to describe your quantum dot."""
    import os
    import shlex
    from importlib.resources import files

    from rmt import InputError
    from weakloc.files.disk import write_bytes

    copies = {file: "example.toml"}
    if gates:
        copies = {file: "gated.toml", os.path.join(os.path.dirname(file), "gates.gds"): "gates.gds"}
    for path in copies:
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists already; name another file, or give --overwrite")
    for path, example in copies.items():
        content = (files("weakloc_data") / "devices" / example).read_bytes()
        write_bytes(path, content, overwrite=overwrite)
    if json:
        print_json({"file": file, "warnings": []})
    note(f"Wrote {file}. Describe your dot in it, then: weakloc run {shlex.quote(file)}")
