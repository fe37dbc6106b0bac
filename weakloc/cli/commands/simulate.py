"""`weakloc simulate`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel, Section

if TYPE_CHECKING:
    from transport import Simulation
    from weakloc.cli.job import Job

_DEFAULT_POINTS = 12


@reported()
def simulate(
    job: "Job",
    device: options.DevicePath,
    samples: Annotated[
        int | None, Option(metavar="N", help="Slightly changed copies to average over; at least 4.")
    ] = None,
    energies: Annotated[
        int | None, Option(metavar="N", help="Energies in each copy; 200 by default.")
    ] = None,
    strain: Annotated[
        float | None, Option(metavar="X", help="The largest stretch of a copy; 0.03 by default.")
    ] = None,
    field_max: options.FieldMax = None,
    points: Annotated[
        int | None, Option(min=2, metavar="N", help="The number of fields, with --field-max.")
    ] = None,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """Solve for the waves in the open dot itself, and compare with the universal curve."""
    import numpy as np

    import transport
    import weakloc
    from rmt import InputError
    from weakloc.cli import steps

    described = weakloc.read_device(device)
    # The file's [field] is for the prediction, whose hundreds of fields would take long here.
    largest = None if field_max is None else steps.field_range(described, field_max, None)[0]
    if points and not largest:
        raise InputError("--points needs --field-max; without both, the fields suit the dip")
    known = described.k or steps.device_calibration(job, described, seed)
    given: dict[str, Any] = {"samples": samples, "energies": energies, "strain": strain}
    if largest:  # closer together near zero, where the dip is
        count = (points and steps.field_range(described, None, points)[1]) or _DEFAULT_POINTS
        given["field"] = largest * np.linspace(0, 1, count) ** 2
    result = transport.simulate(
        described.device,
        described.shape,
        calibration=known,
        positions=described.positions,
        widths=described.widths,
        seed=seed,
        executor=job.executor,
        **{name: value for name, value in given.items() if value is not None},
    )
    rows = [("shape", described.shape.name), *result.summary()]
    chosen = [name for name in ("positions", "widths") if getattr(described, name) is None]
    if chosen:
        rows.insert(3, ("chosen here", f"the contacts' {' and '.join(chosen)}"))
    curves = steps.attributes(result, ("g_error", "variance", "variance_error"))
    return Outcome(
        title="Simulated magnetoconductance",
        subject=described.name,
        result=result,
        data=_data(result),
        rows=rows + [(f"orbits: {label}", value) for label, value in result.orbits.summary()[:5]],
        columns={"B (mT)": 1e3 * result.field, "g (e^2/h)": result.g, **curves},
        print_columns=True,
        highlights=result.summary()[-2:],
        sections=_sections(result, rows),
        inputs={"device": described, "shape": described.shape},
        warnings=result.warnings,
    )


def _data(result: "Simulation") -> dict[str, Any]:
    from weakloc.cli.steps import attributes, prediction_data

    measured = ("transmission", "direct_share", "prompt_share", "dwell_time", "half_flux")
    orbits = [name + suffix for name in measured for suffix in ("", "_error")]
    return {
        "field_mT": 1e3 * result.field,
        **attributes(
            result, ("g", "g_error", "variance", "variance_error", "depth", "depth_error")
        ),
        "fwhm_mT": result.fwhm and 1e3 * result.fwhm,
        "fwhm_error_mT": result.fwhm_error and 1e3 * result.fwhm_error,
        "channels": result.device.channels,
        "positions": result.positions,
        "widths_nm": [1e9 * width for width in result.widths],
        "samples": len(result.conductances),
        "energies": len(result.wavenumbers),
        "method_error": result.method_error,
        "prediction": result.prediction and prediction_data(result.prediction),
        "orbits": attributes(result.orbits, (*orbits, "flux", "line_shape", "warnings")),
    }


def _sections(result: "Simulation", rows: list[tuple[str, str]]) -> list[Section]:
    waves = [
        Panel(
            "conductance",
            "Mean conductance",
            "Most of each error bar is common to all fields. Short orbits shift the whole curve "
            "and change the dip.",
            result.plot,
        ),
        Panel("line-shape", "Line shape", "Each dip scaled to its depth.", result.plot_line_shape),
        Panel(
            "variance",
            "Fluctuations",
            "The variance over energies and copies, at zero temperature.",
            result.plot_variance,
        ),
        Panel(
            "outline",
            "The cavity",
            "Turned to put the leads along the lattice's axes, with the first stretch of each.",
            result.plot_outline,
        ),
    ]
    orbits = [
        Panel(
            "dwell-times",
            "Dwell times",
            "A chaotic dot empties exponentially.",
            result.orbits.plot_dwell_times,
        ),
        Panel(
            "areas",
            "Enclosed areas",
            "An exponential distribution makes the dip a Lorentzian.",
            result.orbits.plot_areas,
        ),
    ]
    return [
        Section("Waves", rows=rows, panels=waves),
        Section("Orbits between the contacts", rows=result.orbits.summary(), panels=orbits),
    ]
