"""`weakloc spectrum`."""

from typing import Annotated, Any

from typer import Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel

# More columns of levels than this do not fit a terminal.
_PRINTED_FLUXES = 5


@reported()
def spectrum(
    executor: options.Executor,
    shape: options.ShapeName = options.DEFAULT_SHAPE,
    flux: Annotated[
        str,
        Option(
            metavar="LIST",
            help="Magnetic fluxes through the billiard, in units of h/e: 0,0.1 or "
            "FIRST:LAST:COUNT.",
        ),
    ] = "0",
    levels: Annotated[
        str,
        Option(
            metavar="FIRST:LAST",
            help="The levels to solve, counted from 1 with both ends included.",
        ),
    ] = "1:300",
    tolerance: Annotated[
        float,
        Option(
            metavar="X",
            help="The largest error of an eigenvalue to accept, in mean level spacings.",
        ),
    ] = 0.02,
    wavefunctions: Annotated[
        bool,
        Option(
            "--wavefunctions",
            help="Also compute the wavefunctions, and keep them in the HDF5 file that --out "
            "writes.",
        ),
    ] = False,
    parity: Annotated[
        str | None,
        Option(
            metavar="X,Y",
            help="Solve one symmetry class at zero flux: even, odd or any under x → −x and "
            "under y → −y, such as odd,even.",
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="grid (finite differences), boundary (on the wall alone: zero flux only, and "
            "quicker for high levels), or auto to choose.",
        ),
    ] = "auto",
    layer: options.Layer = None,
    cell: options.Cell = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
) -> Outcome:
    """Compute a billiard's energy levels in a uniform magnetic field, with their errors.

    Each level is an eigenvalue of (−i∇ − a)² with hard walls and the vector potential a: a squared
    wavenumber, in the shape's unit of length to the power −2.
    """
    import billiard
    import weakloc
    from weakloc.cli.export import exported
    from weakloc.cli.values import level_range, number_list

    sides: Any = parity and tuple(
        None if side.strip() == "any" else side.strip() for side in parity.lower().split(",")
    )
    walls = weakloc.read_shape(shape, layer=layer, cell=cell, delimiter=delimiter, decimal=decimal)
    result = billiard.spectrum(
        walls,
        flux=number_list("--flux", flux),
        levels=level_range(levels),
        tolerance=tolerance,
        wavefunctions=wavefunctions,
        parity=sides,
        method=method,
        executor=executor,
    )
    columns: dict[str, Any] = {"index": result.index}
    for value, eigenvalues in zip(result.flux, result.eigenvalues, strict=True):
        columns[f"flux {value:.12g}"] = eigenvalues
    columns["largest error"] = result.errors.max(axis=0)
    panels = [Panel("levels", "Levels", "In the shape's unit to the power −2.", result.plot)]
    if wavefunctions:
        panels.append(Panel("state", "A wavefunction", "The highest.", result.plot_wavefunction))
    if result.wall_slopes is not None:
        panels.append(Panel("husimi", "Its Husimi function", "On the wall.", result.plot_husimi))
    return Outcome(
        title="Spectrum",
        subject=walls.name,
        result=result,
        data=exported(result),
        rows=[row for row in result.summary() if row[0] != "shape"],
        columns=columns,
        print_columns=len(result.flux) <= _PRINTED_FLUXES,
        panels=panels,
        inputs={"shape": walls},
        warnings=result.warnings,
    )
