"""How a wave simulation is presented, by `weakloc simulate` and by `weakloc run`."""

from __future__ import annotations

from typing import Any

from transport import Simulation
from weakloc.cli.steps import attributes, prediction_data
from weakloc.report.outcome import Panel, Section


def simulation_data(result: Simulation) -> dict[str, Any]:
    names = ("transmission", "direct_share", "prompt_share", "dwell_time", "half_flux")
    orbits = [name + suffix for name in names for suffix in ("", "_error")]
    return {
        "field_mT": 1e3 * result.field,
        **attributes(
            result,
            ("g", "g_error", "rise_error", "variance", "variance_error", "depth", "depth_error"),
        ),
        "fwhm_mT": result.fwhm and 1e3 * result.fwhm,
        "fwhm_error_mT": result.fwhm_error and 1e3 * result.fwhm_error,
        "channels": result.device.channels,
        "positions": result.positions,
        "widths_nm": [1e9 * width for width in result.widths],
        "samples": len(result.conductances),
        "energies": len(result.wavenumbers),
        "distortions": result.distortions,
        "method_error": result.method_error,
        "prediction": result.prediction and prediction_data(result.prediction),
        "orbits": attributes(result.orbits, (*orbits, "flux", "line_shape", "warnings")),
    }


def simulation_sections(
    result: Simulation, rows: list[tuple[str, str]], *, alone: bool = True
) -> list[Section]:
    waves = [
        Panel(
            "conductance" if alone else "waves",
            "Mean conductance",
            "Most of each error bar is common to all fields. Short orbits shift the whole curve "
            "and change the dip.",
            result.plot,
        ),
        Panel("line-shape", "Line shape", "Each dip scaled to its depth.", result.plot_line_shape),
        Panel(
            "variance",
            "Fluctuations",
            "The variance over energies and copies, at the device's temperature.",
            result.plot_variance,
        ),
        Panel(
            "outline",
            "The cavity",
            "Turned to put the leads along the lattice's axes, with the first stretch of each.",
            result.plot_outline,
        ),
    ]
    orbits = [
        Panel(
            "dwell-times",
            "Dwell times",
            "A chaotic dot empties exponentially.",
            result.orbits.plot_dwell_times,
        ),
        Panel(
            "areas",
            "Enclosed areas",
            "An exponential distribution makes the dip a Lorentzian.",
            result.orbits.plot_areas,
        ),
    ]
    return [
        Section("Waves", rows=rows, panels=waves),
        Section("Orbits between the contacts", rows=result.orbits.summary(), panels=orbits),
    ]
