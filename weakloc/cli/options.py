"""Arguments and options that several commands take."""

from typing import Annotated

from typer import Argument, Option

# Repeated from the libraries, which `--help` must not import. A test compares them.
DEFAULT_SEED = 0
DEFAULT_SHAPE = "asymmetric-stadium"

_OUTPUT, _RUNNING, _FILE = "Output", "Running", "Reading the file"

ShapeName = Annotated[
    str,
    Argument(
        metavar="SHAPE",
        help="A name such as sinai or stadium:straight=2, or a TOML, CSV, DXF or GDSII file.",
    ),
]
DevicePath = Annotated[
    str, Argument(metavar="DEVICE", help="A device file; `weakloc init` writes one.")
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Seed of the random numbers.")]
Levels = Annotated[
    str | None, Option(metavar="FIRST:LAST", help="Levels to use, counted from 1, inclusive.")
]
Precision = Annotated[
    float | None, Option(metavar="X", help="Relative statistical error to reach, such as 0.05.")
]
Method = Annotated[
    str | None, Option(metavar="NAME", help="auto, or semiclassical to solve no levels.")
]
Lengths = Annotated[
    str, Option(metavar="LIST", help="Lengths L in mean spacings: 2,5,10 or FIRST:LAST:COUNT.")
]
FieldMax = Annotated[
    str | None, Option(metavar="FIELD", help='The largest field, such as "10 mT".')
]
Samples = Annotated[
    int | None, Option(min=1, metavar="N", help="S-matrices to draw, for tunnel contacts.")
]
Points = Annotated[int | None, Option(min=2, metavar="N", help="The number of fields.")]
MeanFreePath = Annotated[
    float | None,
    Option(metavar="X", help="The transport mean free path, in the shape's unit of length."),
]
Scattering = Annotated[
    str | None, Option(metavar="NAME", help="Off impurities: isotropic or small-angle.")
]
Specularity = Annotated[
    float | None, Option(metavar="X", help="The chance that a wall reflects like a mirror.")
]

Layer = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The layer of a layout, such as DOT or 3/0; commas unite several.",
        rich_help_panel=_FILE,
    ),
]
Cell = Annotated[
    str | None, Option(metavar="NAME", help="The cell of a GDSII file.", rich_help_panel=_FILE)
]
Delimiter = Annotated[
    str | None,
    Option(metavar="NAME", help="tab, semicolon, comma, space or pipe.", rich_help_panel=_FILE),
]
Decimal = Annotated[
    str | None,
    Option(metavar="NAME", help="The decimal mark: point or comma.", rich_help_panel=_FILE),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Such as cp1252 or utf-16.", rich_help_panel=_FILE)
]
Sheet = Annotated[
    str | None,
    Option(
        "--sheet",
        "--run",
        metavar="NAME",
        help="The sheet of a workbook, the run of a database, or an array or wave.",
        rich_help_panel=_FILE,
    ),
]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="CONDITION",
        help='Only the rows with "T=0.3", "gate=-0.5:-0.4", "T<1" or "sweep=2". Repeatable.',
        rich_help_panel=_FILE,
    ),
]

Json = Annotated[
    bool, Option("--json", help="Print one JSON object and nothing else.", rich_help_panel=_OUTPUT)
]
Out = Annotated[
    str | None,
    Option(metavar="DIR", help="Write HDF5, CSV, figures and a report.", rich_help_panel=_OUTPUT),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace earlier results.", rich_help_panel=_OUTPUT)
]

Workers = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="Compute in N processes, instead of a thread on each core.",
        rich_help_panel=_RUNNING,
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Compute on a Dask cluster.", rich_help_panel=_RUNNING),
]
Checkpoint = Annotated[
    str | None,
    Option(
        metavar="DIR",
        help="Keep finished tasks here for good, instead of in the cache until the end.",
        rich_help_panel=_RUNNING,
    ),
]
NoCache = Annotated[
    bool, Option("--no-cache", help="Neither read nor write the cache.", rich_help_panel=_RUNNING)
]
