"""`weakloc kappa`."""

from typing import Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel


@reported()
def kappa(
    executor: options.Executor,
    shape: options.ShapeName = options.DEFAULT_SHAPE,
    precision: Annotated[
        float,
        Option(metavar="X", help="The relative statistical error of κ(∞) to reach; 0.01 is 1%."),
    ] = 0.01,
    origin: Annotated[
        str | None,
        Option(
            metavar="X,Y",
            help="The origin of the vector potential, in the shape's unit of length; by default "
            "the centroid. It changes κ(τ), but not κ(∞).",
        ),
    ] = None,
    gauge: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The gauge of the vector potential: symmetric, landau or tangential. It "
            "changes κ(τ), but not κ(∞).",
        ),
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
    """Follow classical orbits to find how fast they gather magnetic flux.

    κ(τ) is the integral up to the time τ of the autocorrelation of the angular momentum, at unit
    area and speed. Its limit κ(∞) gives the semiclassical k/N^¼, where √t = k × flux and N is the
    number of levels below the Fermi energy.
    """
    import billiard
    import weakloc
    from weakloc.cli.export import exported
    from weakloc.cli.steps import shape_disorder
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
        executor=executor,
    )
    caption = "Of ℓ = x v_y − y v_x along orbits, at unit area and speed."
    return Outcome(
        title="Flux correlator",
        subject=walls.name,
        result=result,
        data=exported(result),
        rows=result.summary(),
        columns=exported(result, "tau kappa_tau± correlator±"),
        highlights=result.summary()[:3],
        panels=[
            kappa_panel(result),
            Panel("correlator", "The correlator", caption, result.plot_correlator),
        ],
        inputs={"shape": walls},
        warnings=result.warnings,
    )
