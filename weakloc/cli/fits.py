"""How the fit of a trace, a map or a series is presented."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scipy.constants import e

import transport
from weakloc.cli.steps import attributes, measured
from weakloc.report import panels
from weakloc.report.outcome import Outcome

if TYPE_CHECKING:
    from transport.experiments.map_results import MapStatistics
    from transport.fitting.result import SpinOrbitFit
    from weakloc import DeviceFile
    from weakloc.cli.measurement import Measurement

_HIGHLIGHTS = ("γ", "τ_φ", "k", "k of the geometry", "FWHM", "spin-orbit length", "1/τ₀", "a", "b")


def outcome(described: DeviceFile, measurement: Measurement, result: Any) -> Outcome:
    summary, first = result.summary(), measurement.files[0]
    if (rate := described.device.dephasing_rate) and not measurement.is_series:
        summary.append(("γ in the device file", f"{rate:.3g} (to hold it: --fix gamma={rate:.6g})"))
    gates = " and ".join(getattr(first, "gate_labels", ()))
    if isinstance(result, transport.SeriesFit):
        shown = _series(
            result, measurement.kelvin or 1.0, getattr(first, "series_label", ""), gates
        )
    elif isinstance(result, transport.MapFit):
        shown = _map(result, gates)
    else:
        shown = _trace(result)
    return replace(
        shown,
        subject=described.name,
        result=result,
        data=shown.data | {"traces": [_account(each) for each in measurement.files]},
        rows=[row for each in measurement.files for row in each.summary()] + summary,
        highlights=[row for row in summary if row[0] in _HIGHLIGHTS],
        inputs={"device": described, "shape": described.shape, "traces": measurement.files},
        warnings=measurement.warnings + result.warnings,
    )


def _account(each: Any) -> dict[str, Any]:
    names = ("source", "field_column", "signal_column", "skipped_lines", "selection")
    return {"rows": len(each.g)} | attributes(each, names)


def _scaled(result: Any, names: tuple[str, ...], suffix: str, factor: float) -> dict[str, Any]:
    return {name + suffix: (x := getattr(result, name)) and factor * x for name in names}


def _spin_data(found: SpinOrbitFit | None) -> dict[str, Any] | None:
    if found is None:
        return None
    lengths = _scaled(found, ("length", "length_error", "least_length", "most_length"), "_um", 1e6)
    return lengths | _scaled(found, ("coupling", "coupling_error"), "_meV_nm", 1e12 / e)


def _trace(result: transport.TraceFit) -> Outcome:
    shared = ("gamma", "depth", "dephasing_time", "fwhm")
    own = result.expected and {
        **measured(result.expected, (*shared, "coherent_depth", "width_ratio")),
        "least_dephasing_time_ns": 1e9 * result.expected.least_dephasing_time,
        "spin_orbit": _spin_data(result.expected.spin_orbit),
        **attributes(result.expected, ("method", "warnings")),
    }
    found = result.equivalent_disorder
    disorder = found and {
        "mean_free_path_um": 1e6 * found.mean_free_path,
        "mean_free_path_range_um": [1e6 * length for length in found.mean_free_path_range],
        **attributes(found, ("specularity", "specularity_range")),
    }
    return Outcome(
        title="Fit of the weak-localization dip",
        result=result,
        data=measured(result, ("k", *shared, "k_geometry", "field_offset"))
        | {"spin_orbit": _spin_data(result.spin_orbit), "equivalent_disorder": disorder}
        | {"expected": own, "note": result.note},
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


def _map_data(found: MapStatistics) -> dict[str, Any]:
    return {
        "field_mT": 1e3 * found.field,
        **measured(found, ("mean", "variance")),
        **_scaled(found, ("correlation_field", "correlation_field_error"), "_mT", 1e3),
        "gamma_from_variance": found.gamma,
        "gamma_from_variance_error": found.gamma_error,
        "gate_settings": len(found.g),
        **attributes(found, ("independent_traces", "noise")),
    }


def _map(result: transport.MapFit, gates: str) -> Outcome:
    shown, found = _trace(result.fit), result.statistics
    return replace(
        shown,
        title="Fit of a map",
        data=shown.data | _map_data(found),
        columns=shown.columns | attributes(found, ("mean_error", "variance", "variance_error")),
        panels=[*panels.map_panels(found, gates), *shown.panels],
    )


def _series_data(result: transport.SeriesFit, kelvin: float) -> dict[str, Any]:
    points = [
        {
            "value": float(f"{point.value / kelvin:.12g}"),
            "temperature_K": point.value if result.are_temperatures else None,
            **measured(point, ("gamma", "dephasing_time")),
            **_scaled(point, ("least_dephasing_time", "most_dephasing_time"), "_ns", 1e9),
            **(_map_data(point.statistics) if point.statistics else {}),
        }
        for point in result.points
    ]
    units = {"saturation": "_per_ns", "linear": "_per_ns_K", "quadratic": "_per_ns_K2"}
    law = result.law and {
        name + error + unit: getattr(result.law, name + error) / 1e9
        for name, unit in units.items()
        for error in ("", "_error")
    }
    return {"series": points, "law": law, "spin_orbit": _spin_data(result.spin_orbit)}


def _series(result: transport.SeriesFit, kelvin: float, label: str, gates: str) -> Outcome:
    data = measured(result, ("k", "k_geometry", "field_offset")) | _series_data(result, kelvin)
    own = result.expected and (
        measured(result.expected, ("width_ratio",)) | _series_data(result.expected, kelvin)
    )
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
        data=data | {"expected": own, "note": result.note},
        columns=columns,
        panels=panels.series_panels(result, label)
        + (panels.map_panels(coldest, gates) if coldest else []),
    )
