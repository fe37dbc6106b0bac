"""The figures of each kind of result, with captions for a reader who did not run the command."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from weakloc.report.outcome import Panel, Section

if TYPE_CHECKING:
    import rmt
    import transport
    from billiard import Calibration, Kappa, Trajectory
    from transport.experiments.map_results import MapStatistics


def orbit_panel(orbit: Trajectory) -> Panel:
    caption = (
        f"{orbit.bounces} bounces. The area that orbits sweep sets the field scale of the dip."
    )
    return Panel("orbit", "A classical orbit", caption, orbit.plot)


def kappa_panel(kappa: Kappa) -> Panel:
    caption = (
        "How fast the variance of the swept area grows along orbits of length τ. "
        "Its plateau κ(∞) gives the semiclassical k."
    )
    return Panel("kappa", "κ(τ)", caption, kappa.plot)


def calibration_rows(calibration: Calibration) -> list[tuple[str, str]]:
    return [row for row in calibration.summary() if row[0] != "shape"] + [
        (label + " from orbits" * label.startswith("α"), value)
        for label, value in calibration.kappa.summary()
        if label != "trajectories"
    ]


def calibration_section(calibration: Calibration) -> Section:
    quantum = [
        Panel(
            "levels",
            "Levels against flux",
            "Neighbours repel more strongly as the flux grows.",
            calibration.plot_levels,
        ),
        Panel(
            "delta3",
            "Δ3 and its fits",
            "The rate at which flux stiffens the spectrum gives k. Here it is that of one window "
            "of levels, with its statistical error; the table's k averages all windows, and its "
            "error allows for their finite size.",
            calibration.plot,
        ),
        Panel(
            "band-profile",
            "Band profile",
            "Matrix elements of the flux derivative, against the classical power spectrum.",
            calibration.plot_band_profile,
        ),
        Panel(
            "scaling",
            "k against the level number",
            "Each window of levels gives its own k, to compare with the law k ∝ N^¼.",
            calibration.plot_scaling,
        ),
    ]
    return Section(
        "The calibration",
        "The field breaks time-reversal symmetry by √t = k × flux, where k belongs to the shape "
        "and grows as the fourth root of the number N of levels below the Fermi energy.",
        rows=calibration_rows(calibration),
        panels=[*(quantum if calibration.windows else ()), kappa_panel(calibration.kappa)],
    )


def prediction_panels(curve: transport.Magnetoconductance) -> list[Panel]:
    band = " The universal curve's band follows from the error of k." * (curve.k_error > 0)
    panels = [
        Panel(
            "conductance",
            "Mean conductance",
            "Time-reversed paths interfere and lower the conductance, until the field dephases "
            f"them.{band} A single trace fluctuates about this mean.",
            curve.plot,
        )
    ]
    if curve.expected and sum(map(any, curve.expected.error_sources.values())) > 1:
        caption = "What the expected curve's error comes from."
        panels.append(Panel("errors", "Sources of error", caption, curve.expected.plot_errors))
    return panels


def fluctuation_panels(
    curve: transport.Magnetoconductance, found: transport.Fluctuations | None
) -> list[Panel]:
    if found is None:
        return []
    traces = (
        "Simulated from random matrices, at the device's dephasing and temperature. It takes "
        f"{found.settings_needed} independent gate settings to measure the dip to 10%."
    )
    variance = "Of the universal theory. Time reversal raises it near zero field."
    distribution = "Simulated from random matrices, as the traces are."
    return [
        Panel("traces", "Single traces", traces, found.plot),
        Panel("fluctuations", "Variance", variance, curve.plot_variance),
        Panel("distribution", "Distribution of g", distribution, found.plot_distribution),
    ]


def map_panels(statistics: MapStatistics, label: str) -> list[Panel]:
    return [
        Panel("map", "The map", "As measured.", partial(statistics.plot, label=label)),
        Panel(
            "variance",
            "Variance",
            "Over the gate, less the drift and the instrument's noise. Its size gives a second γ.",
            statistics.plot_variance,
        ),
        Panel(
            "drift",
            "Drift along the gate",
            "Only the smooth curve is taken off; the rest is fluctuations.",
            partial(statistics.plot_drift, label=label),
        ),
    ]


def series_panels(fit: transport.SeriesFit, label: str) -> list[Panel]:
    caption = "Triangles are bounds at two errors."
    caption += " The curve is 1/τ_φ = 1/τ₀ + aT + bT²." * bool(fit.law)
    sweeps = "All share one k and one field offset, and each has its own γ and background."
    return [
        Panel("dephasing", "Dephasing time", caption, partial(fit.plot, label=label)),
        Panel("sweeps", "Data and fits", sweeps, fit.plot_sweeps),
    ]


def fit_panels(fit: transport.TraceFit) -> list[Panel]:
    return [
        Panel(
            "trace",
            "Data and fit",
            "The depth of the dip gives the dephasing rate γ, against the depth that this dot or "
            "the universal theory has without dephasing. The width then gives k.",
            fit.plot,
        ),
        Panel(
            "residuals",
            "Residuals",
            "Of the universal fit. Conductance fluctuations correlate neighbouring fields; the "
            "errors allow for it.",
            fit.plot_residuals,
        ),
    ]


def statistics_panels(result: rmt.LevelStatistics) -> list[Panel]:
    panels = [
        Panel(
            "delta3",
            "Rigidity",
            "The mean square distance of the staircase from its best line over L spacings.",
            result.plot,
        ),
        Panel(
            "number-variance",
            "Number variance",
            "The variance of the number of levels in a window of L spacings.",
            result.plot_number_variance,
        ),
        Panel(
            "spacings",
            "Spacings",
            "Levels repel as s in the GOE, s² in the GUE, s⁴ in the GSE, and not if independent.",
            result.plot_spacings,
        ),
        Panel(
            "ratios",
            "Spacing ratios",
            "The smaller over the larger of two consecutive spacings; unfolding hardly affects it.",
            result.plot_ratios,
        ),
        Panel(
            "form-factor",
            "Form factor",
            "The Fourier transform of the two-level correlation.",
            result.plot_form_factor,
        ),
    ]
    if result.spectra > 1:  # their joined staircase would have a step at each seam
        return panels
    caption = "Against Weyl's law, each missing level is a lasting step down."
    return [
        *panels,
        Panel("staircase", "Count of levels less its mean", caption, result.plot_staircase),
    ]
