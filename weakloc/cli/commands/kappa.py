"""`weakloc kappa`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel

if TYPE_CHECKING:
    from weakloc.cli.job import Job


@reported()
def kappa(
    job: "Job",
    shape: options.ShapeName = options.DEFAULT_SHAPE,
    precision: Annotated[
        float, Option(metavar="X", help="Relative statistical error of κ(∞).")
    ] = 0.01,
    origin: Annotated[
        str | None, Option(metavar="X,Y", help="The origin for κ(τ); by default the centroid.")
    ] = None,
    gauge: Annotated[
        str, Option(metavar="NAME", help="For κ(τ): symmetric, landau or tangential.")
    ] = "symmetric",
    mean_free_path: options.MeanFreePath = None,
    scattering: options.Scattering = None,
    specularity: options.Specularity = None,
    seed: options.Seed = options.DEFAULT_SEED,
    layer: options.Layer = None,
    cell: options.Cell = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
) -> Outcome:
    """The classical flux correlator, its integral κ(τ), and the semiclassical k/N^¼."""
    import billiard
    import weakloc
    from weakloc.cli.steps import attributes, shape_disorder
    from weakloc.cli.values import number_list
    from weakloc.report.panels import kappa_panel

    point: Any = None if origin is None else tuple(number_list("--origin", origin).tolist())
    walls = weakloc.read_shape(shape, layer=layer, cell=cell, delimiter=delimiter, decimal=decimal)
    disorder = shape_disorder(shape, walls, mean_free_path, scattering, specularity)
    result = billiard.kappa(
        walls,
        disorder=disorder,
        precision=precision,
        origin=point,
        gauge=gauge,
        seed=seed,
        executor=job.executor,
    )
    limits = ("kappa", "kappa_error", "alpha", "alpha_error", "behaviour", "settling_time")
    curves = ("tau", "kappa_tau", "kappa_tau_error", "correlator", "correlator_error")
    caption = "Of ℓ = x v_y − y v_x along orbits, at unit area and speed."
    return Outcome(
        title="Flux correlator",
        subject=walls.name,
        result=result,
        data=attributes(result, (*limits, "disorder", *curves)),
        rows=result.summary(),
        columns=attributes(result, curves),
        highlights=result.summary()[:3],
        panels=[
            kappa_panel(result),
            Panel("correlator", "The correlator", caption, result.plot_correlator),
        ],
        inputs={"shape": walls},
        warnings=result.warnings,
    )
