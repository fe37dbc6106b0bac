"""How a prediction is presented, by `weakloc predict` and by `weakloc run`.

Both follow the chain: k, the universal dip from that k, and the dip to expect of the dot itself.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from billiard import GatedDot, SoftDot
from rmt.common.result import with_error
from weakloc.cli.export import blank, exported
from weakloc.cli.waves import simulation_sections
from weakloc.files.devices.gates import gate_rows
from weakloc.report import panels
from weakloc.report.outcome import Outcome, Panel, Section

if TYPE_CHECKING:
    from billiard import Calibration
    from transport import Fluctuations, Magnetoconductance, Simulation
    from weakloc import DeviceFile

Rows = list[tuple[str, str]]
ROUTES = {"delta3": "Δ3", "semiclassical": "orbits", "matrix_elements": "matrix elements"}
# The rows of a prediction that its short summary has.
_CHAIN = (
    "k at the Fermi",
    "universal depth",
    "universal FWHM",
    "universal g beyond",
    "expected",
    "found",
    "independent",
)


def of_predict(
    described: DeviceFile,
    calibration: Calibration | None,
    curve: Magnetoconductance,
    scatter: Fluctuations | None,
) -> Outcome:
    chain = _chain(described, calibration, curve)
    return Outcome(
        title="Predicted magnetoconductance",
        subject=described.name,
        result=curve,
        data=_data(curve, scatter),
        rows=curve.summary()
        + gate_rows(described.shape, described.length_unit)
        + _scatter(scatter),
        brief=chain,
        columns=_columns(curve),
        highlights=chain[1:],
        panels=panels.prediction_panels(curve) + panels.fluctuation_panels(curve, scatter),
        inputs={"device": described, "shape": described.shape},
        warnings=curve.warnings,
    )


def of_run(described: DeviceFile, result: dict[str, Any]) -> Outcome:
    """`result` holds a calibration, a prediction, a state and an orbit, or None for each.

    It may also hold fluctuations and a simulation.
    """
    calibration, curve = result["calibration"], result["prediction"]
    scatter, waves = result.get("fluctuations"), result.get("simulation")
    chain, warnings = _chain(described, calibration, curve), (curve or calibration).warnings
    sections = [panels.calibration_section(calibration)] if calibration else []
    if curve:
        sections.append(_conductance(curve, waves))
    if waves:
        sections += simulation_sections(waves, waves.summary(), alone=False)[:1]
        chain += [(f"simulated {label}", value) for label, value in waves.summary()[-2:]]
        warnings += tuple(w for w in waves.warnings if w.code not in {k.code for k in warnings})
    if curve:
        drawn = panels.fluctuation_panels(curve, scatter)
        sections.append(Section("Fluctuations", rows=_scatter(scatter), panels=drawn))
    sections.append(_dot(described, result))
    rows = [
        (f"waves: {label}" if section.title == "Waves" else label, value)
        for section in sections
        for label, value in section.rows
    ]
    return Outcome(
        title="Weak localization in a ballistic dot",
        subject=described.name,
        result=result,
        data={
            "calibration": calibration or _given_k(described),
            "prediction": _data(curve, scatter) if curve else _no_prediction(warnings),
            "simulation": waves,
        },
        rows=rows + ([("note", curve.note)] if curve else []),
        brief=chain,
        columns=_columns(curve) if curve else {},
        highlights=chain[1:],
        sections=sections,
        inputs={"device": described, "shape": described.shape},
        warnings=warnings,
    )


def _chain(
    described: DeviceFile, calibration: Calibration | None, curve: Magnetoconductance | None
) -> Rows:
    device = described.device
    channels = "{} + {} channels".format(*device.channels)
    rows = [("dot", f"{1e12 * device.area:.4g} µm², {device.electrons:.0f} electrons, {channels}")]
    for name, found in calibration.estimates.items() if calibration else ():
        if calibration and found:
            clean = ", clean dot" * bool(device.disorder and name != "semiclassical")
            value = f"{with_error(found.k, found.k_error)} at level {calibration.mean_level:g}"
            rows.append((f"k from {ROUTES[name]}{clean}", value))
    if curve is None:
        return [*rows, ("prediction", "none for this shape")]
    steps = [row for row in curve.summary() if row[0].startswith(_CHAIN)]
    if curve.expected and curve.expected.independent_samples and curve.variance is not None:
        scatter = math.sqrt(curve.variance.min() / curve.expected.independent_samples)
        steps.append(("scatter of a measured mean", f"{scatter:.2g} e²/h beside the dip"))
    origin = f"scaled from {ROUTES[calibration.method or '']}" if calibration else "as given"
    return [*rows, (steps[0][0], f"{steps[0][1]}, {origin}"), *steps[1:]]


def _data(curve: Magnetoconductance, scatter: Fluctuations | None) -> dict[str, Any]:
    return exported(curve) | (exported(scatter) or blank("Fluctuations"))


def _no_prediction(warnings: Any) -> dict[str, Any]:
    return blank("Magnetoconductance") | blank("Fluctuations") | {"warnings": warnings}


def _given_k(described: DeviceFile) -> dict[str, Any]:
    """The keys of a calibration, for a k that the device file gives."""
    known = exported(described.device, "k± mean_level=levels")
    known |= {"method": "given", "reason": "The device file gives k.", "warnings": ()}
    return blank("Calibration") | known | {"estimates": dict.fromkeys(ROUTES)}


def _scatter(found: Fluctuations | None) -> Rows:
    lacking = ("fluctuations", "not given with tunnel contacts or spin-orbit coupling")
    return found.summary() if found else [lacking]


def _columns(curve: Magnetoconductance) -> dict[str, Any]:
    """Conductances are in e²/h."""
    names = "delta_g g_low g_high g_error resistance_ohm" + " variance" * (
        curve.variance is not None
    )
    names += " expected_g±=expected.g" * bool(curve.expected)
    return {"B (mT)": 1e3 * curve.field, "g (e^2/h)": curve.g} | exported(curve, names)


def _conductance(curve: Magnetoconductance, waves: Simulation | None) -> Section:
    drawn = panels.prediction_panels(curve)
    if waves:
        drawn[0] = replace(drawn[0], draw=lambda ax: waves.plot_points(curve.plot(ax)))
    elsewhere = [*curve.device.summary(), ("note", curve.note)]
    rows = [row for row in curve.summary() if row not in elsewhere]
    # The calibration has a method too.
    rows = [("line shape" if label == "method" else label, value) for label, value in rows]
    return Section("The predicted conductance", curve.note, rows=rows, panels=drawn)


def _dot(described: DeviceFile, result: dict[str, Any]) -> Section:
    drawn = [Panel("shape", "The walls", "At their true size.", described.plot)]
    if result["state"] is not None:
        unit = f"The unit of length is {1e9 * described.length_unit:.4g} nm."
        drawn = [
            *drawn[: isinstance(described.shape, GatedDot | SoftDot)],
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
