"""`weakloc simulate`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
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
        int | None, Option(metavar="N", help="Energies in each copy; by default chosen.")
    ] = None,
    strain: Annotated[
        float | None, Option(metavar="X", help="The largest stretch of a copy; 0.03 by default.")
    ] = None,
    distortions: Annotated[
        int | None,
        Option(
            metavar="N", help="Weak potentials in each copy; 8, or with --energies 0, by default."
        ),
    ] = None,
    potential: Annotated[
        str | None, Option(metavar="FILE", help="A table of x, y and V on a grid, for soft walls.")
    ] = None,
    potential_units: Annotated[
        str | None, Option(metavar="UNITS", help="If its headings lack them: nm,meV or um,V.")
    ] = None,
    field_max: options.FieldMax = None,
    points: Annotated[
        int | None, Option(min=2, metavar="N", help="The number of fields, with --field-max.")
    ] = None,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """Solve for the waves in the open dot itself, and compare with the universal curve."""
    import numpy as np

    import billiard
    import transport
    import weakloc
    from rmt import InputError
    from weakloc.cli import steps
    from weakloc.cli.waves import simulation_data, simulation_sections
    from weakloc.files.tables.potential import read_potential

    described = weakloc.read_device(device)
    # The file's [field] is for the prediction, whose hundreds of fields would take long here.
    largest = None if field_max is None else steps.field_range(described, field_max, None)[0]
    if points and not largest:
        raise InputError("--points needs --field-max; without both, the fields suit the dip")
    if potential_units and not potential:
        raise InputError("--potential-units needs --potential")
    grid = potential and read_potential(potential, potential_units)
    known = described.k or steps.device_calibration(job, described, seed)
    given: dict[str, Any] = {
        "potential": grid,
        "samples": samples,
        "energies": energies,
        "strain": strain,
        "distortions": distortions,
    }
    if largest:  # closer together near zero, where the dip is
        count = (points and steps.field_range(described, None, points)[1]) or _DEFAULT_POINTS
        given["field"] = largest * np.linspace(0, 1, count) ** 2
    result = transport.simulate(
        described.device,
        calibration=known,
        **steps.geometry(job, described, seed),
        **{name: value for name, value in given.items() if value is not None},
    )
    rows = [*steps.shape_rows(described), *result.summary()]
    chosen = [name for name in ("positions", "widths") if getattr(described, name) is None]
    if chosen and not isinstance(described.shape, billiard.GatedDot):
        rows.insert(3, ("chosen here", f"the contacts' {' and '.join(chosen)}"))
    curves = steps.attributes(result, ("g_error", "variance", "variance_error"))
    return Outcome(
        title="Simulated magnetoconductance",
        subject=described.name,
        result=result,
        data=simulation_data(result),
        rows=rows + [(f"orbits: {label}", value) for label, value in result.orbits.summary()[:5]],
        columns={"B (mT)": 1e3 * result.field, "g (e^2/h)": result.g, **curves},
        print_columns=True,
        highlights=result.summary()[-2:],
        sections=simulation_sections(result, rows),
        inputs={"device": described, "shape": described.shape, "potential": grid},
        warnings=result.warnings,
    )
