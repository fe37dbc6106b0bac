"""`weakloc fit`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    from weakloc.cli.job import Job

_COLUMNS = "Columns and units"
_Column = Annotated[
    str | None,
    Option(metavar="NAME", help="The column, by name or number from 1.", rich_help_panel=_COLUMNS),
]
_Scale = Annotated[
    str,
    Option(metavar="X", help="A factor for it, such as 1.3 or 1/2e-9.", rich_help_panel=_COLUMNS),
]


@reported()
def fit(
    job: "Job",
    traces: Annotated[
        list[str],
        Argument(metavar="TRACE", help="A measured file; several are averaged, or make a series."),
    ],
    device: Annotated[str, Option(metavar="FILE", help="The device file.")],
    window: Annotated[
        str | None, Option(metavar="FIELDS", help='Fit within "20 mT", or "-5 mT:20 mT".')
    ] = None,
    series_resistance: Annotated[
        str | None, Option(metavar="R", help='To take off first, such as "1.2 kOhm".')
    ] = None,
    background: Annotated[
        str, Option(metavar="NAME", help="constant, linear or quadratic.")
    ] = "linear",
    fix: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help='Hold k, gamma, dephasing_time or field_offset: "field_offset=0 mT". Repeatable.',
        ),
    ] = None,
    gate: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="The file is a map of this gate, or of two, against field."),
    ] = None,
    series: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="Fit the sweeps at each temperature or other setting together."
        ),
    ] = None,
    temperatures: Annotated[
        str | None, Option(metavar="LIST", help='One for each file of a series: "50 mK, 0.3 K".')
    ] = None,
    spin_orbit: Annotated[
        bool, Option("--spin-orbit", help="Fit the spin-orbit length too.")
    ] = False,
    compare: Annotated[bool, Option(help="Compare k with that of the device's shape.")] = True,
    seed: options.Seed = options.DEFAULT_SEED,
    field: _Column = None,
    field_unit: Annotated[
        str | None, Option(metavar="UNIT", help="T, mT, G or Oe.", rich_help_panel=_COLUMNS)
    ] = None,
    field_scale: _Scale = "1",
    signal: _Column = None,
    signal_unit: Annotated[
        str | None,
        Option(metavar="UNIT", help="ohm, kOhm, S, uS or e^2/h.", rich_help_panel=_COLUMNS),
    ] = None,
    signal_scale: _Scale = "1",
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    where: options.Where = None,
) -> Outcome:
    """Fit the device's own and the universal line shape to a trace, a map or a series."""
    from dataclasses import replace
    from functools import partial

    import weakloc
    from weakloc.cli import steps
    from weakloc.cli.fits import outcome
    from weakloc.cli.measurement import Measurement
    from weakloc.cli.values import factor, field_window, fixed_values, resistance

    # Before any file is read: the unit of an unquoted "20 mT" has become the name of a trace.
    settings: dict[str, Any] = {
        "window": None if window is None else field_window(window),
        "series_resistance": resistance("--series-resistance", series_resistance or "0"),
        "background": background.lower(),
        "fixed": fixed_values(fix or []),
    }
    described = weakloc.read_device(device)
    reading: dict[str, Any] = {
        "field": field,
        "signal": signal,
        "field_unit": field_unit,
        "signal_unit": signal_unit,
        "field_scale": factor("--field-scale", field_scale),
        "signal_scale": factor("--signal-scale", signal_scale),
        "delimiter": delimiter,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "where": where,
    }
    measured = Measurement.read(traces, reading, series, gate, temperatures)
    fitted = partial(measured.fit, described.device, **settings)
    # The calibration and the device's own line shape are slow, so they wait until there is a dip.
    known: Any = described.k if compare else None
    no_k: tuple[Any, ...] = ()
    # A series or a spin-orbit fit is itself slow, and always has a k.
    result: Any = None
    has_dip = True
    if not (measured.is_series or spin_orbit or described.device.spin_orbit):
        result = fitted(calibration=known)
        has_dip = getattr(result, "fit", result).k is not None
    if has_dip and compare and described.k is None:
        calibration = steps.device_calibration(job, described, seed)
        known, no_k = (None, calibration.warnings) if calibration.k is None else (calibration, ())
    if has_dip:
        result = fitted(
            calibration=known, spin_orbit=spin_orbit, **steps.geometry(job, described, seed)
        )
    return outcome(described, measured, replace(result, warnings=result.warnings + no_k))
