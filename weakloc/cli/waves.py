"""How a wave simulation is presented, by `weakloc simulate` and by `weakloc run`."""

from __future__ import annotations

from transport import Simulation
from weakloc.report.outcome import Panel, Section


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
