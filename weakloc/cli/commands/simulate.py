"""`weakloc simulate`."""

from typing import Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

_DEFAULT_POINTS = 12


@reported()
def simulate(
    executor: options.Executor,
    device: options.DevicePath,
    samples: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of slightly different copies of the dot to average over; at least "
            "4, and by default 10 to 50.",
        ),
    ] = None,
    energies: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of energies near the Fermi energy to average over in each copy; by "
            "default they lie 1.5 correlation energies apart.",
        ),
    ] = None,
    strain: Annotated[
        float | None,
        Option(
            metavar="X",
            help="The largest relative stretch of a copy's shape, at constant area; 0.03 by "
            "default.",
        ),
    ] = None,
    distortions: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of weak random potentials that each copy takes in turn, for "
            "further samples. By default 8, but none with --energies, with --strain 0 or "
            "in a clean dot that is not chaotic.",
        ),
    ] = None,
    potential: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="A table of x, y and the potential V on a rectangular grid, for soft walls. "
            "Headings such as x (nm) and V (meV) give the units.",
        ),
    ] = None,
    potential_units: Annotated[
        str | None,
        Option(
            metavar="UNITS",
            help="The units of length and of V in the --potential table, in place of its "
            "headings': nm,meV or um,V.",
        ),
    ] = None,
    field_max: options.FieldMax = None,
    points: Annotated[
        int | None,
        Option(
            min=2,
            metavar="N",
            help="The number of magnetic fields from zero to --field-max, which it needs; 12 by "
            "default.",
        ),
    ] = None,
    seed: options.Seed = options.DEFAULT_SEED,
) -> Outcome:
    """Solve the wave equation of the dot with its leads, for the mean conductance against field.

    The conductance, in e²/h, is averaged over energies and over slightly different copies of the
    dot, and compared with the universal curve of random-matrix theory.
    """
    import numpy as np

    import billiard
    import transport
    import weakloc
    from rmt import InputError
    from weakloc.cli import steps
    from weakloc.cli.export import exported
    from weakloc.cli.waves import simulation_sections
    from weakloc.files.devices.gates import gate_rows
    from weakloc.files.tables.potential import read_potential

    described = weakloc.read_device(device)
    # The file's [field] is for the prediction, whose hundreds of fields would take long here.
    largest = None if field_max is None else steps.field_range(described, field_max, None)[0]
    if points and not largest:
        raise InputError("--points needs --field-max; without both, the fields suit the dip")
    if potential_units and not potential:
        raise InputError("--potential-units needs --potential")
    grid = potential and read_potential(potential, potential_units)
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
        calibration=None if grid else steps.device_calibration(described, seed, executor),
        seed=seed,
        executor=executor,
        **{name: value for name, value in given.items() if value is not None},
    )
    rows = [("shape", described.shape.name), *gate_rows(described.shape, described.length_unit)]
    rows += result.summary()
    chosen = [name for name in ("positions", "widths") if getattr(described, name) is None]
    if chosen and not isinstance(described.shape, billiard.GatedDot | billiard.SoftDot):
        rows.insert(3, ("chosen here", f"the contacts' {' and '.join(chosen)}"))
    curves = exported(result, "g_error variance±")
    return Outcome(
        title="Simulated magnetoconductance",
        subject=described.name,
        result=result,
        data=exported(result),
        rows=rows + [(f"orbits: {label}", value) for label, value in result.orbits.summary()[:5]],
        columns={"B (mT)": 1e3 * result.field, "g (e^2/h)": result.g, **curves},
        print_columns=True,
        highlights=result.summary()[-2:],
        sections=simulation_sections(result, rows),
        inputs={"device": described, "shape": described.shape, "potential": grid},
        warnings=result.warnings,
    )
