"""`weakloc scan`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel


@reported()
def scan(
    executor: options.Executor,
    shape: Annotated[
        str,
        Argument(
            metavar="SHAPE",
            help="A named shape with any parameters that stay fixed, such as stadium:radius=2; "
            "`weakloc shape --help` lists them.",
        ),
    ],
    parameter: Annotated[
        str, Option(metavar="NAME", help="The shape's parameter to vary, such as straight.")
    ],
    values: Annotated[
        str,
        Option(
            metavar="LIST",
            help="The parameter's values: 0.5,1,2 or FIRST:LAST:COUNT. Lengths are in the "
            "shape's unit.",
        ),
    ],
    levels: options.Levels = None,
    precision: options.Precision = None,
    method: options.Method = None,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """Find the coefficient k in √t = k × flux at several values of a shape's parameter.

    Each value is calibrated as by `weakloc calibrate`. With --out, k is plotted against the
    parameter.
    """
    import billiard
    from rmt import InputError
    from weakloc.cli import steps
    from weakloc.cli.export import exported
    from weakloc.cli.values import number_list
    from weakloc.files.outlines.names import parse_name

    if Path(shape).suffix and Path(shape).is_file():
        raise InputError(
            f"scan varies a parameter of a named shape, and {shape} is a file; "
            "write a file for each value, and give each to `weakloc calibrate`"
        )
    kind, fixed = parse_name(shape)
    result = billiard.scan(
        kind,
        parameter,
        number_list("--values", values),
        fixed=fixed,
        seed=seed,
        executor=executor,
        **steps.calibration_options(levels=levels, precision=precision, method=method),
    )
    data = exported(result)
    columns = {parameter: data["values"], "k": data["k"], "k_error": data["k_error"]}
    columns["method"] = [point["method"] for point in data["calibrations"]]
    for name in result.calibrations[0].estimates:
        found = [point["estimates"][name] or {} for point in data["calibrations"]]
        columns[name] = [estimate.get("k") for estimate in found]
        columns[f"{name}_error"] = [estimate.get("k_error") for estimate in found]
    caption = "Each estimate of k in √t = k × flux, with one standard error."
    return Outcome(
        title="Scan",
        subject=shape,
        result=result,
        data=data,
        rows=[row for row in result.summary() if row[0] != "shape"],
        columns=columns,
        panels=[Panel("k", f"k against {parameter}", caption, result.plot)],
        warnings=result.warnings,
    )
