"""`weakloc fit`."""

from typing import Annotated, Any

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

_COLUMNS = "Columns and units"


@reported()
def fit(
    executor: options.Executor,
    traces: Annotated[
        list[str],
        Argument(
            metavar="TRACE",
            help="A file of conductance or resistance against magnetic field. Several are "
            "averaged, or with --temperatures make a series.",
        ),
    ],
    device: Annotated[
        str, Option(metavar="FILE", help="The TOML file that describes the measured dot.")
    ],
    window: Annotated[
        str | None,
        Option(
            metavar="FIELDS",
            help='Fit only the fields within "20 mT" of zero, or in a range like "-5 mT:20 mT".',
        ),
    ] = None,
    series_resistance: Annotated[
        str | None,
        Option(
            metavar="R",
            help='The resistance of leads and wiring, such as "1.2 kOhm", to subtract before '
            "the fit.",
        ),
    ] = None,
    background: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The polynomial in the field that is fitted with the dip: constant, linear or "
            "quadratic.",
        ),
    ] = "linear",
    fix: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help='Hold a parameter at a value: k=5.8, gamma=2, "dephasing_time=0.3 ns" or '
            '"field_offset=0 mT". Repeatable.',
        ),
    ] = None,
    gate: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help='The column of a gate voltage, or two as "V1,V2", in a map of gate against '
            "field; the mean over the gate is fitted. For a matrix: rows or columns, "
            "whichever have one voltage each.",
        ),
    ] = None,
    series: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="The column of the temperature or another setting. The sweeps at all its "
            "values are fitted together, each with its own dephasing rate.",
        ),
    ] = None,
    temperatures: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help='The temperature of each file or run of a series, with units: "50 mK, 0.3 K".',
        ),
    ] = None,
    spin_orbit: Annotated[
        bool, Option("--spin-orbit", help="Fit the spin-orbit length too.")
    ] = False,
    compare: Annotated[
        bool, Option(help="Compare the fitted k with the k that the device's shape gives.")
    ] = True,
    seed: options.Seed = options.DEFAULT_SEED,
    field: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of the magnetic field, by name or by number from 1.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    field_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the field, in place of the heading's: T, mT, G or Oe.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    field_scale: Annotated[
        str,
        Option(
            metavar="X",
            help="A factor that turns the field column into its unit, such as 1.3 for a magnet "
            "that gives 1.3 T per volt.",
            rich_help_panel=_COLUMNS,
        ),
    ] = "1",
    signal: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of the conductance or resistance, by name or by number from 1.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    signal_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of the signal, in place of the heading's: ohm, kOhm, S, uS or e^2/h.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    signal_scale: Annotated[
        str,
        Option(
            metavar="X",
            help="A factor that turns the signal column into its unit, such as 1/2e-9 for ohms "
            "from volts at 2 nA.",
            rich_help_panel=_COLUMNS,
        ),
    ] = "1",
    layout: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="rows if each quantity runs along a row; pairs if each sweep of a series has a "
            "column of fields and one of readings.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    field_range: Annotated[
        str | None,
        Option(
            metavar="FIELDS",
            help='For a matrix without axes, its first and last field, like "-10 mT:10 mT". Give '
            "--gate or --series as rows or columns.",
            rich_help_panel=_COLUMNS,
        ),
    ] = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    where: options.Where = None,
) -> Outcome:
    """Fit the weak-localization dip in measured data, to find the dephasing time.

    The data are a trace against magnetic field, a map against gate voltage and field, or a series
    of temperatures. Two line shapes are fitted: the universal one of random-matrix theory, and the
    one expected for this dot's shape and contacts. The depth of the dip gives the dimensionless
    dephasing rate γ (gamma), and its width the coefficient k in √t = k × flux.
    """
    import weakloc
    from weakloc.cli import steps
    from weakloc.cli.fits import outcome
    from weakloc.cli.measurement import Measurement
    from weakloc.cli.values import factor, field_ends, field_window, fixed_values, resistance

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
        "layout": layout and layout.lower(),
        "where": where,
    }
    if field_range is not None:
        reading["field_range"] = field_ends(field_range)
    measured = Measurement.read(traces, sheet, reading, series, gate, temperatures)
    # Unless the file says how to calibrate, that waits until the fit has found a dip.
    known: Any = None if compare else False
    if compare and steps.calibration_options(described):
        known = steps.device_calibration(described, seed, executor)
    settings |= {"calibration": known, "spin_orbit": spin_orbit, "seed": seed, "executor": executor}
    return outcome(described, measured, measured.fit(described.device, **settings))
