"""`weakloc predict`."""

from typing import Annotated

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome


@reported()
def predict(
    executor: options.Executor,
    device: options.DevicePath,
    k: Annotated[
        float | None,
        Option(
            "--k",
            metavar="K",
            help="A known coefficient k in √t = k × flux, at the Fermi energy; skips the "
            "calibration.",
        ),
    ] = None,
    field_max: options.FieldMax = None,
    points: options.Points = None,
    samples: options.Samples = None,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """Predict a dot's mean conductance, in e²/h, against magnetic field.

    The dot's shape is calibrated first, as by `weakloc calibrate`, unless the device file or --k
    gives k.
    """
    from dataclasses import replace

    import weakloc
    from weakloc.cli import steps
    from weakloc.cli.predictions import of_predict

    described = weakloc.read_device(device)
    if k is not None:
        described = replace(described, k=k, k_error=None)
    fields = steps.field_range(described, field_max, points)
    calibration = steps.device_calibration(described, seed, executor)
    found = steps.prediction(described.device, calibration, fields, samples, seed, executor)
    return of_predict(described, calibration, *found)
