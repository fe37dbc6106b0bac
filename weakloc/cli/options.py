"""Arguments and options that several commands take."""

from concurrent import futures
from typing import Annotated

from typer import Argument, Option

# Repeated from the libraries, which `--help` must not import. A test compares them.
DEFAULT_SEED = 0
DEFAULT_SHAPE = "asymmetric-stadium"

_OUTPUT, _RUNNING, _FILE = "Output", "Running", "Reading the file"

# Not an option itself: the first parameter of a command that takes --workers and the like.
Executor = futures.Executor | None

ShapeName = Annotated[
    str,
    Argument(
        metavar="SHAPE",
        help="A named shape such as sinai or stadium:straight=2 (`weakloc shape --help` lists "
        "them), or a TOML, CSV, DXF or GDSII file.",
    ),
]
DevicePath = Annotated[
    str,
    Argument(
        metavar="DEVICE", help="The TOML file that describes the dot; `weakloc init` writes one."
    ),
]
Seed = Annotated[
    int,
    Option(
        min=0, metavar="N", help="Seed of the random numbers; the same seed gives the same result."
    ),
]
Levels = Annotated[
    str | None,
    Option(
        metavar="FIRST:LAST",
        help="The energy levels to solve for the calibration, counted from 1 with both ends "
        "included; 51:300 by default.",
    ),
]
Precision = Annotated[
    float | None,
    Option(
        metavar="X",
        help="The relative statistical error of k to reach by adding higher levels, such as "
        "0.05 for 5%.",
    ),
]
Method = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="How to find k: auto (the default) uses energy levels and classical orbits; "
        "semiclassical uses orbits alone, and is quicker.",
    ),
]
Lengths = Annotated[
    str,
    Option(
        metavar="LIST",
        help="Lengths L of the energy interval, in mean level spacings: 2,5,10 or "
        "FIRST:LAST:COUNT.",
    ),
]
FieldMax = Annotated[
    str | None,
    Option(
        metavar="FIELD",
        help='The largest magnetic field with its unit, such as "10 mT". By default the fields '
        "span the dip.",
    ),
]
Samples = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="With tunnel contacts, the number of random S-matrices to average at each value of "
        "t; 50000 by default.",
    ),
]
Points = Annotated[
    int | None,
    Option(min=2, metavar="N", help="The number of magnetic fields on the curve; 201 by default."),
]
MeanFreePath = Annotated[
    float | None,
    Option(
        metavar="X",
        help="The transport mean free path of impurity scattering, in the shape's unit of length.",
    ),
]
Scattering = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="How impurities deflect an electron: isotropic (the default) or small-angle.",
    ),
]
Specularity = Annotated[
    float | None,
    Option(
        metavar="X",
        help="The probability, from 0 to 1, that a wall reflects like a mirror and not "
        "diffusely; 1 by default.",
    ),
]

Layer = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The layer of a DXF or GDSII layout, such as DOT or 3/0; commas unite several.",
        rich_help_panel=_FILE,
    ),
]
Cell = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The cell of a GDSII layout, if it has several top cells.",
        rich_help_panel=_FILE,
    ),
]
Delimiter = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="What separates the columns of a text file: tab, semicolon, comma, space or pipe. "
        "Detected by default.",
        rich_help_panel=_FILE,
    ),
]
Decimal = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The decimal mark of a text file: point or comma. Detected by default.",
        rich_help_panel=_FILE,
    ),
]
Encoding = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The encoding of a text file, such as cp1252 or utf-16. Detected by default.",
        rich_help_panel=_FILE,
    ),
]
Sheet = Annotated[
    list[str] | None,
    Option(
        "--sheet",
        "--run",
        metavar="NAME",
        help="The part of the file to read: a workbook's sheet, a QCoDeS run, an array or an "
        "Igor wave. Runs are joined if they are given as 1,2,3 or 6:16.",
        rich_help_panel=_FILE,
    ),
]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="CONDITION",
        help='Keep only the rows that meet a condition, such as "T=0.3", "gate=-0.5:-0.4", '
        '"T<1" or "sweep=2". Numbers are in the unit of their column. Repeatable.',
        rich_help_panel=_FILE,
    ),
]

Json = Annotated[
    bool, Option("--json", help="Print one JSON object and nothing else.", rich_help_panel=_OUTPUT)
]
Verbose = Annotated[
    bool, Option("--verbose", help="Print every row of the summary.", rich_help_panel=_OUTPUT)
]
Out = Annotated[
    str | None,
    Option(
        metavar="DIR",
        help="Write the result to this folder: HDF5, CSV, figures and an HTML report.",
        rich_help_panel=_OUTPUT,
    ),
]
Overwrite = Annotated[
    bool,
    Option(
        "--overwrite",
        help="Replace the files that this command wrote earlier.",
        rich_help_panel=_OUTPUT,
    ),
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
    Option(
        metavar="ADDRESS",
        help="Compute on the Dask cluster whose scheduler has this address, such as "
        "tcp://127.0.0.1:8786.",
        rich_help_panel=_RUNNING,
    ),
]
Checkpoint = Annotated[
    str | None,
    Option(
        metavar="DIR",
        help="Keep the finished parts of the computation in this folder, to resume from. By "
        "default the cache keeps them until the command succeeds.",
        rich_help_panel=_RUNNING,
    ),
]
NoCache = Annotated[
    bool,
    Option(
        "--no-cache",
        help="Compute everything anew, and keep nothing in the cache of earlier results.",
        rich_help_panel=_RUNNING,
    ),
]


def joined(values: list[str] | None) -> str | None:
    """The values of a repeated option as one list with commas."""
    return ",".join(values) if values else None
