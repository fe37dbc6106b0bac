"""How the fit of a trace, a map or a series is presented."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import transport
from weakloc.cli.export import exported
from weakloc.report import panels
from weakloc.report.outcome import Outcome, Section

if TYPE_CHECKING:
    from weakloc import DeviceFile
    from weakloc.cli.measurement import Measurement

_HIGHLIGHTS = ("γ", "τ_φ", "k", "k of the geometry", "FWHM", "spin-orbit length", "1/τ₀")
# Of more files or runs than this, the terminal does not describe each.
_MOST_LISTED = 3


def outcome(described: DeviceFile, measurement: Measurement, result: Any) -> Outcome:
    summary, first = result.summary(), measurement.files[0]
    if (rate := described.device.dephasing_rate) and not measurement.is_series:
        summary.append(("γ in the device file", f"{rate:.3g} (to hold it: --fix gamma={rate:.6g})"))
    gates = " and ".join(getattr(first, "gate_labels", ()))
    ends = []
    if isinstance(result, transport.SeriesFit):
        ends = [summary[0], summary[len(result.points) - 1]]  # the first and the last sweep
        shown = _series(
            result, measurement.kelvin or 1.0, getattr(first, "series_label", ""), gates
        )
    elif isinstance(result, transport.MapFit):
        shown = _map(result, gates)
    else:
        shown = _trace(result)
    read = [row for each in measurement.files for row in each.summary()]
    return replace(
        shown,
        subject=described.name,
        result=result,
        data=shown.data | {"traces": measurement.files},
        rows=read + summary,
        sections=[
            Section("Results", rows=summary, panels=shown.panels),
            Section("Data", rows=read),
        ],
        brief=_in_short(measurement.files, read) + summary
        if len(measurement.files) > _MOST_LISTED
        else (),
        highlights=[*ends, *(row for row in summary if row[0] in _HIGHLIGHTS)],
        inputs={"device": described, "shape": described.shape, "traces": measurement.files},
        warnings=measurement.warnings + result.warnings,
    )


def _in_short(files: tuple[Any, ...], rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The totals, and each different choice of columns. The results show a series' values."""
    readings, skipped = (
        sum(len(getattr(f, name)) for f in files) for name in ("g", "skipped_lines")
    )
    total = f"{len(files)} files or runs: {readings} readings read, {skipped} skipped"
    others = (row for row in dict.fromkeys(rows) if row[0] not in ("file", "chosen", "series"))
    return [("files", total), *others]


def _trace(result: transport.TraceFit) -> Outcome:
    return Outcome(
        title="Fit of the weak-localization dip",
        result=result,
        data=exported(result),
        columns={
            "B (mT)": 1e3 * result.field,
            "g (e^2/h)": result.g,
            "fit": result.fitted,
            "background": result.background,
            "residual": result.residuals,
            **({"expected_fit": result.expected.fitted} if result.expected else {}),
        },
        panels=panels.fit_panels(result),
    )


def _map(result: transport.MapFit, gates: str) -> Outcome:
    shown, found = _trace(result.fit), result.statistics
    return replace(
        shown,
        title="Fit of a map",
        data=shown.data | exported(found),
        columns=shown.columns | exported(found, "mean_error variance±"),
        panels=[*panels.map_panels(found, gates), *shown.panels],
    )


def _series_data(result: transport.SeriesFit, kelvin: float) -> dict[str, Any]:
    """Each sweep also has its value in the file's unit, and the statistics of any map."""
    data = exported(result)
    for entry, point in zip(data["series"], result.points, strict=True):
        entry["value"] = float(f"{point.value / kelvin:.12g}")
        entry["temperature_K"] = point.value if result.are_temperatures else None
        entry |= exported(point.statistics) or {}
    return data | {"expected": result.expected and _series_data(result.expected, kelvin)}


def _series(result: transport.SeriesFit, kelvin: float, label: str, gates: str) -> Outcome:
    data = _series_data(result, kelvin)
    own = data["expected"]
    names = [name for name in data["series"][0] if "gamma" in name or "dephasing" in name]
    columns: dict[str, Any] = {
        "T (K)" if result.are_temperatures else label: [p.value for p in result.points]
    }
    for prefix, points in ("", data["series"]), ("expected_", own["series"] if own else [{}]):
        columns |= {prefix + n: [point[n] for point in points] for n in names if n in points[0]}
    coldest = result.points[0].statistics
    return Outcome(
        title="Fit of a series",
        result=result,
        data=data,
        columns=columns,
        panels=panels.series_panels(result, label)
        + (panels.map_panels(coldest, gates) if coldest else []),
    )
