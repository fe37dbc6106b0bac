"""`weakloc calibrate`."""

from typing import Annotated

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome


@reported()
def calibrate(
    executor: options.Executor,
    shape: options.ShapeName = options.DEFAULT_SHAPE,
    levels: options.Levels = None,
    precision: options.Precision = None,
    method: options.Method = None,
    electrons: Annotated[
        float | None,
        Option(
            min=1,
            metavar="N",
            help="Also give k for a dot with this many electrons, both spins counted.",
        ),
    ] = None,
    mean_free_path: options.MeanFreePath = None,
    scattering: options.Scattering = None,
    specularity: options.Specularity = None,
    seed: options.Seed = options.DEFAULT_SEED,
    layer: options.Layer = None,
    cell: options.Cell = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
) -> Outcome:
    """Find a shape's coefficient k in √t = k × flux, by three independent methods.

    The crossover parameter t runs from 0 (GOE) to ∞ (GUE), and the flux is in units of h/e. The
    methods are a fit of the spectral rigidity Δ3, the diffusion of flux along classical orbits, and
    the matrix elements of the flux.
    """
    import billiard
    import weakloc
    from rmt.common.result import with_error
    from rmt.common.tasks import remembered
    from weakloc.cli import steps
    from weakloc.cli.export import exported
    from weakloc.report.panels import calibration_rows, calibration_section

    how = steps.calibration_options(levels=levels, precision=precision, method=method)
    walls = weakloc.read_shape(shape, layer=layer, cell=cell, delimiter=delimiter, decimal=decimal)
    if disorder := steps.shape_disorder(shape, walls, mean_free_path, scattering, specularity):
        how["disorder"] = disorder
    result = remembered(billiard.calibrate, walls, seed=seed, executor=executor, **how)
    data, rows = exported(result), calibration_rows(result)
    highlights = [(f"k at N = {result.mean_level:g}", with_error(result.k, result.k_error))]
    warnings = result.warnings
    if electrons is not None:
        data["scaled"] = None
        if result.k is not None:
            scaled = result.at(electrons)
            warnings = scaled.warnings
            data["scaled"] = {"electrons": electrons, "k": scaled.k, "k_error": scaled.k_error}
            rows.insert(0, (f"k for {electrons:g} electrons", with_error(scaled.k, scaled.k_error)))
            highlights.insert(0, rows[0])
    estimates = [found or {} for found in data["estimates"].values()]
    return Outcome(
        title="Calibration",
        subject=walls.name,
        result=result,
        data=data,
        rows=rows,
        columns={"method": tuple(result.estimates)}
        | {name: [found.get(name) for found in estimates] for name in ("k", "k_error")},
        highlights=[*highlights, ("κ(∞)", with_error(data["kappa"], data["kappa_error"]))],
        sections=[calibration_section(result)],
        inputs={"shape": walls},
        warnings=warnings,
    )
