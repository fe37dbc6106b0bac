"""`weakloc shape`."""

from typing import TYPE_CHECKING, Any

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome, Panel

if TYPE_CHECKING:
    from billiard import GatedDot


@reported()
def shape(
    executor: options.Executor,
    shape: options.ShapeName = options.DEFAULT_SHAPE,
    seed: options.Seed = options.DEFAULT_SEED,
    layer: options.Layer = None,
    cell: options.Cell = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
) -> Outcome:
    """Draw a shape, and give its area, perimeter and symmetries and whether it is chaotic.

    For a TOML file with gates, the gates are drawn too, and the dot's two openings are given. If it
    has a [wafer], the dot has soft walls. Its density and the beam from each contact are then
    drawn, and the gates' voltages, capacitances and pinch-off voltages are given.

    The named shapes follow, with their parameters. Write one like stadium:straight=2,radius=1.
    Lengths are in any one unit, which is then the shape's unit of length.

    - asymmetric-stadium, stadium, quarter-stadium: straight (the flat wall's length), radius
    - sinai: width, height of the rectangle; radius and centre x, y of the round obstacle
    - disk: radius
    - rectangle: width, height
    - ellipse: a, b (the semi-axes)
    - mushroom: radius, stem_width, stem_height
    - limacon: deformation (0 is a disk; below 0.5), radius
    - africa: b, c, phase (in radians) of the map z + b z² + c exp(i phase) z³; radius
    """
    import numpy as np

    import billiard
    import weakloc
    from transport.dot.gated import hard_gates
    from weakloc.cli.export import exported
    from weakloc.cli.sketch import sketch
    from weakloc.files.devices.gates import gate_rows
    from weakloc.files.devices.reader import stated_tables
    from weakloc.report.panels import orbit_panel

    walls = weakloc.read_shape(shape, layer=layer, cell=cell, delimiter=delimiter, decimal=decimal)
    if isinstance(walls, billiard.SoftDot):
        from weakloc.cli.soft_shape import of_soft_dot

        return of_soft_dot(walls, seed, executor)
    motion = billiard.chaos(walls, seed=seed, executor=executor)
    loops, symmetry = walls.polylines(1e-5), walls.symmetry
    points, holes = np.concatenate(loops), len(loops) - 1
    extent = float(np.ptp(points.real)), float(np.ptp(points.imag))
    area = tables.shape.true_area(walls) if (tables := stated_tables(shape)) else None
    unit = ((area or 0) / walls.area) ** 0.5
    rows = [
        ("area", f"{walls.area:.7g}"),
        ("perimeter", f"{walls.perimeter:.7g}"),
        ("extent", f"{extent[0]:.5g} × {extent[1]:.5g}"),
        *_true_size(area, walls.area, extent),
        *(gate_rows(walls, unit) if unit else ()),
        ("walls", f"{sum(map(len, walls.loops))} pieces, {holes} hole{'s' * (holes != 1)}"),
        ("symmetry", str(symmetry)),
        *motion.summary(),
    ]
    data = exported(walls, "name area perimeter centroid symmetry") | exported(motion)
    data |= {"holes": holes, "symmetric": bool(symmetry)}
    data["area_um2"], metal = area and 1e12 * area, []
    if isinstance(walls, billiard.GatedDot):
        data |= _gates_data(walls, 1e9 * unit or float("nan"))
        metal = walls.outlines_of_gates()
    caption = "Neighbouring orbits part exponentially unless they are regular."
    return Outcome(
        title="Shape",
        subject=walls.name,
        result={"shape": walls, "chaos": motion},
        data=data,
        drawing=sketch(loops + metal),
        rows=rows,
        columns={
            "x": points.real,
            "y": points.imag,
            "loop": np.repeat(np.arange(len(loops)), [len(loop) for loop in loops]),
        },
        highlights=[row for row in rows if row[0] in ("area", "perimeter", "symmetry", "chaotic")],
        panels=[
            Panel("walls", "The walls", "In the shape's own unit of length.", walls.plot),
            orbit_panel(billiard.trajectory(walls, bounces=60)),
            Panel("rates", "Lyapunov exponents", caption, motion.plot),
        ],
        inputs={"shape": walls},
        warnings=motion.warnings + hard_gates(walls),
    )


def _gates_data(dot: "GatedDot", nanometres: float) -> dict[str, Any]:
    return {
        "positions": dot.positions,
        "widths_nm": nanometres * dot.widths,
        "openings": dot.openings,
        "depletion_nm": nanometres * dot.depletion,
        "depletion_error_nm": nanometres * dot.depletion_error,
        "depletion_range_nm": [nanometres * end for end in dot.depletion_range],
    }


def _true_size(
    area: float | None, drawn_area: float, extent: tuple[float, float]
) -> list[tuple[str, str]]:
    if area is None:
        return []
    width, height = (1e6 * (area / drawn_area) ** 0.5 * side for side in extent)
    return [("true size", f"{area * 1e12:.4g} µm², {width:.4g} × {height:.4g} µm")]
