"""How the results of `weakloc run` are presented: the answer first, then the way to it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from billiard import GatedDot
from rmt.common.result import with_error
from weakloc.cli import steps
from weakloc.cli.waves import simulation_data, simulation_sections
from weakloc.report import panels
from weakloc.report.outcome import Outcome, Panel, Section

if TYPE_CHECKING:
    from weakloc import DeviceFile

# A shape without a k has no prediction; scripts still find the keys.
_NO_PREDICTION = (
    "field_mT",
    "g",
    "delta_g",
    "depth",
    "fwhm_mT",
    "k",
    "expected",
    "variance",
    "correlation_field_mT",
)


def outcome(described: DeviceFile, result: dict[str, Any]) -> Outcome:
    """`result` holds a calibration, a prediction, a state and an orbit, or None for each.

    It may also hold fluctuations and a simulation.
    """
    calibration, curve = result["calibration"], result["prediction"]
    warnings, scatter = (curve or calibration).warnings, result.get("fluctuations")
    data: dict[str, Any] = {
        "calibration": steps.given_calibration_data(described),
        "prediction": dict.fromkeys(_NO_PREDICTION) | {"warnings": warnings},
    }
    highlights = [("prediction", "none for this shape")]
    sections = [_dot(described, result)]
    if curve is not None:
        data["prediction"] = steps.prediction_data(curve) | steps.fluctuation_data(scatter)
        highlights = steps.prediction_highlights(curve)
        sections.insert(0, _conductance(curve, result.get("simulation")))
        drawn = panels.fluctuation_panels(curve, scatter)
        sections.insert(
            1, Section("Fluctuations", rows=steps.fluctuation_rows(scatter), panels=drawn)
        )
    rows = [*steps.shape_rows(described), *described.device.summary()]
    if calibration is not None:
        data["calibration"] = steps.calibration_data(calibration)
        kappa = calibration.kappa
        highlights.append(("κ(∞)", with_error(kappa.kappa, kappa.kappa_error)))
        sections.append(panels.calibration_section(calibration))
        rows += panels.calibration_rows(calibration)
    data["simulation"], wave_rows = None, []
    if waves := result.get("simulation"):
        data["simulation"] = simulation_data(waves) | {"warnings": waves.warnings}
        wave_rows = [(f"waves: {label}", value) for label, value in waves.summary()]
        sections[bool(curve) : bool(curve)] = simulation_sections(
            waves, waves.summary(), alone=False
        )[:1]
        own = tuple(w for w in waves.warnings if w.code not in {known.code for known in warnings})
        warnings += own
    return Outcome(
        title="Weak localization in a ballistic dot",
        subject=described.name,
        result=result,
        data=data,
        rows=(_curve_rows(curve) + steps.fluctuation_rows(scatter) if curve else [])
        + wave_rows
        + rows,
        columns=steps.prediction_columns(curve) if curve else {},
        highlights=highlights,
        sections=sections,
        inputs={"device": described, "shape": described.shape},
        warnings=warnings,
    )


def _curve_rows(curve: Any) -> list[tuple[str, str]]:
    """Without the device's rows, and with a `method` that is not taken for the calibration's."""
    rows = [row for row in curve.summary() if row not in curve.device.summary()]
    return [("line shape" if label == "method" else label, value) for label, value in rows]


def _conductance(curve: Any, waves: Any) -> Section:
    drawn = panels.prediction_panels(curve)
    if waves:
        drawn[0] = replace(drawn[0], draw=lambda ax: waves.plot_points(curve.plot(ax)))
    return Section(
        "The predicted conductance",
        curve.note,
        rows=[row for row in _curve_rows(curve) if row[1] != curve.note],
        panels=drawn,
    )


def _dot(described: DeviceFile, result: dict[str, Any]) -> Section:
    drawn = [Panel("shape", "The walls", "At their true size.", described.plot)]
    if result["state"] is not None:
        unit = f"The unit of length is {1e9 * described.length_unit:.4g} nm."
        drawn = [
            *drawn[: isinstance(described.shape, GatedDot)],
            Panel(
                "state",
                "A wavefunction",
                f"Of the closed, clean dot. {unit}",
                result["state"].plot_wavefunction,
            ),
            panels.orbit_panel(result["orbit"]),
        ]
    rows = [*described.summary()[1:], ("symmetry", str(described.shape.symmetry))]
    return Section("The dot", rows=rows, panels=drawn)
