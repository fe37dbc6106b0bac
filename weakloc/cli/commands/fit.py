"""`weakloc fit`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weakloc.cli import options
from weakloc.cli.wrapper import reported
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    import transport
    from weakloc.cli.job import Job

_HIGHLIGHTS = ("γ", "τ_φ", "k", "k of the geometry", "FWHM")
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
        list[str], Argument(metavar="TRACE", help="One measured trace, or several to average.")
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
    """Fit the device's own and the universal line shape to a measured g or R against field."""
    from dataclasses import replace
    from functools import partial

    import transport
    import weakloc
    from weakloc.cli import steps
    from weakloc.cli.values import factor, field_window, fixed_values, resistance
    from weakloc.report.panels import fit_panels

    # Before any file is read: the unit of an unquoted "20 mT" has become the name of a trace.
    settings: dict[str, Any] = {
        "window": None if window is None else field_window(window),
        "series_resistance": resistance("--series-resistance", series_resistance or "0"),
        "background": background.lower(),
        "fixed": fixed_values(fix or []),
    }
    described = weakloc.read_device(device)
    read = partial(
        weakloc.read_trace,
        field=field,
        signal=signal,
        field_unit=field_unit,
        signal_unit=signal_unit,
        field_scale=factor("--field-scale", field_scale),
        signal_scale=factor("--signal-scale", signal_scale),
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        where=where,
    )
    measured = tuple(map(read, traces))
    reading = tuple(warning for trace in measured for warning in trace.warnings)
    fitted = partial(
        transport.fit_trace,
        described.device,
        [trace.field for trace in measured],
        [trace.g for trace in measured],
        **settings,
    )
    # The calibration and the device's own line shape are slow, so they wait until there is a dip.
    known: Any = described.k if compare else None
    no_k: tuple[Any, ...] = ()
    try:
        result = fitted(calibration=known)
    except weakloc.InputError as error:  # the way that a file was read may be the cause
        raise weakloc.InputError(
            "; also, ".join([str(error), *(w.message for w in reading)])
        ) from None
    if compare and described.k is None and result.k is not None:
        calibration = steps.device_calibration(job, described, seed)
        known, no_k = (None, calibration.warnings) if calibration.k is None else (calibration, ())
    if result.k is not None:
        result = fitted(calibration=known, **steps.geometry(job, described, seed))
        result = replace(result, warnings=result.warnings + no_k)
    summary = result.summary()
    if rate := described.device.dephasing_rate:
        summary.append(("γ in the device file", f"{rate:.3g} (to hold it: --fix gamma={rate:.6g})"))
    return Outcome(
        title="Fit of the weak-localization dip",
        subject=described.name,
        result=result,
        data=_data(result) | {"traces": [_account(trace) for trace in measured]},
        rows=[row for trace in measured for row in trace.summary()] + summary,
        columns={
            "B (mT)": 1e3 * result.field,
            "g (e^2/h)": result.g,
            "fit": result.fitted,
            "background": result.background,
            "residual": result.residuals,
            **({"expected_fit": result.expected.fitted} if result.expected else {}),
        },
        highlights=[row for row in summary if row[0] in _HIGHLIGHTS],
        panels=fit_panels(result),
        inputs={"device": described, "shape": described.shape, "traces": measured},
        warnings=reading + result.warnings,
    )


def _data(result: "transport.TraceFit") -> dict[str, Any]:
    from weakloc.cli.steps import attributes, measured

    shared = ("gamma", "depth", "dephasing_time", "fwhm")
    own = result.expected and {
        **measured(result.expected, (*shared, "coherent_depth", "width_ratio")),
        "least_dephasing_time_ns": 1e9 * result.expected.least_dephasing_time,
        **attributes(result.expected, ("method", "warnings")),
    }
    universal = measured(result, ("k", *shared, "k_geometry", "field_offset"))
    found = result.equivalent_disorder
    disorder = found and {
        "mean_free_path_um": 1e6 * found.mean_free_path,
        "mean_free_path_range_um": [1e6 * length for length in found.mean_free_path_range],
        **attributes(found, ("specularity", "specularity_range")),
    }
    return universal | {"expected": own, "equivalent_disorder": disorder, "note": result.note}


def _account(trace: Any) -> dict[str, Any]:
    names = ("source", "field_column", "signal_column", "skipped_lines", "selection")
    return {"rows": len(trace.g)} | {name: getattr(trace, name) for name in names}
