"""`weakloc init`."""

from typing import Annotated

from typer import Argument

from weakloc.cli import options
from weakloc.cli.printing import note, print_json


def init(
    file: Annotated[str, Argument(help="The file to write.")] = "device.toml",
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented device file, to be edited."""
    import os
    import shlex
    from importlib.resources import files

    from rmt import InputError
    from weakloc.files.disk import write_bytes

    if os.path.lexists(file) and not overwrite:
        raise InputError(f"{file} exists already; name another file, or give --overwrite")
    example = files("weakloc_data") / "devices" / "example.toml"
    write_bytes(file, example.read_bytes(), overwrite=overwrite)
    if json:
        print_json({"file": file, "warnings": []})
    note(f"Wrote {file}. Describe your dot in it, then: weakloc run {shlex.quote(file)}")
