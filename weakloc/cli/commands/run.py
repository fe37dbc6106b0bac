"""`weakloc run`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    import weakloc

# High enough to look chaotic, and low enough to cost next to nothing.
_DRAWN_LEVEL = 80


@reported(always_write=True)
def run(
    executor: options.Executor,
    device: Annotated[
        str | None,
        Argument(
            metavar="DEVICE",
            help="The TOML file that describes the dot (`weakloc init` writes one); by default "
            "a packaged example.",
        ),
    ] = None,
    levels: options.Levels = None,
    precision: options.Precision = None,
    method: options.Method = None,
    field_max: options.FieldMax = None,
    points: options.Points = None,
    samples: options.Samples = None,
    simulate: Annotated[
        bool,
        Option(
            "--simulate",
            help="Also solve the wave equation of the dot with its leads, as `weakloc simulate` "
            "does. Its copies of the dot are independent of the expected curve's.",
        ),
    ] = False,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """The whole job: calibrate a device's shape, predict its conductance, write a report.

    The files go to a new folder weakloc-results, weakloc-results-2, ... unless --out names one.
    """
    import billiard
    import transport
    from rmt import InputError
    from rmt.common.tasks import remembered
    from transport.dot.coefficient import calibration_of
    from weakloc.cli import steps
    from weakloc.cli.predictions import of_run

    described = _device(device)
    fields = steps.field_range(described, field_max, points)
    how = steps.calibration_options(described, levels=levels, precision=precision, method=method)
    result: dict[str, Any] = dict.fromkeys(("calibration", "prediction", "state", "orbit"))
    dot, calibration = described.device, None
    if described.k is None:
        calibration = calibration_of(dot, seed, executor, **{"method": "auto"} | how)
        state = {"levels": (_DRAWN_LEVEL, _DRAWN_LEVEL), "tolerance": 0.2, "wavefunctions": True}
        result["state"] = remembered(billiard.spectrum, described.shape, **state, executor=executor)
        result["orbit"] = remembered(billiard.trajectory, described.shape, bounces=60)
        result["calibration"] = calibration
    elif how:
        raise InputError(f"{device} gives k, so --{next(iter(how))} has no use; drop one of them")
    if calibration is None or calibration.k is not None:
        found = steps.prediction(dot, calibration, fields, samples, seed, executor)
        result["prediction"], result["fluctuations"] = found
    if simulate:
        result["simulation"] = transport.simulate(
            dot, calibration=calibration, seed=seed, executor=executor
        )
    return of_run(described, result)


def _device(path: str | None) -> "weakloc.DeviceFile":
    from importlib.resources import as_file, files

    import weakloc

    if path is not None:
        return weakloc.read_device(path)
    with as_file(files("weakloc_data") / "devices" / "example.toml") as example:
        return weakloc.read_device(example)
