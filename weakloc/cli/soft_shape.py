"""How `weakloc shape` presents a soft-walled dot, so that a design can be judged."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

import billiard
from billiard.classical.contacts.dwell import MOST_DIRECT_SHARE
from billiard.classical.contacts.orbits import SOFT_ORBITS
from billiard.gates.variants import stack_of
from rmt.common.result import with_error
from rmt.common.tasks import remembered
from weakloc.cli.export import exported
from weakloc.cli.sketch import sketch
from weakloc.figures.inputs import in_microns
from weakloc.report.outcome import Outcome, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def of_soft_dot(dot: billiard.SoftDot, seed: int, executor: Executor | None) -> Outcome:
    gates, work = remembered(billiard.electrostatics, dot), {"seed": seed, "executor": executor}
    motion = remembered(billiard.chaos, dot, **work)
    orbits = remembered(billiard.lead_orbits, dot, trajectories=SOFT_ORBITS, **work)
    unit, loops, verdict = stack_of(dot).unit, dot.polylines(1e-4), _verdict(motion, orbits)
    rows = [
        *gates.summary(),
        *[("surface", _UNNAMED_SURFACE)] * (stack_of(dot).wafer.surface is None),
        ("symmetry", str(dot.symmetry)),
        *motion.summary(),
        ("transmission", with_error(orbits.transmission, orbits.transmission_error)),
        ("direct paths", with_error(orbits.direct_share, orbits.direct_share_error)),
        ("verdict", verdict),
    ]
    data = exported(dot, "name area perimeter centroid symmetry") | exported(motion)
    data |= {"holes": len(loops) - 1, "symmetric": bool(dot.symmetry), "verdict": verdict}
    data |= {"area_um2": 1e12 * gates.area, "electrostatics": gates}
    data["orbits"] = exported(orbits, "transmission± direct_share±") | exported(
        motion, "regular_share±"
    )
    points = np.concatenate(loops)

    def beams(ax: Axes) -> Axes:
        return in_microns(orbits.plot_beams(ax, 1e6 * unit))

    def section(ax: Axes) -> Axes:
        return billiard.poincare_section(dot, orbits=64, bounces=300, seed=seed).plot(ax)

    return Outcome(
        title="Shape",
        subject=dot.name,
        result={"shape": dot, "chaos": motion, "electrostatics": gates, "orbits": orbits},
        data=data,
        drawing=sketch(loops),
        rows=rows,
        columns={
            "x": points.real,
            "y": points.imag,
            "loop": np.repeat(np.arange(len(loops)), [len(loop) for loop in loops]),
        },
        highlights=[
            row for row in rows if row[0] in ("area", "electrons", "chaotic", "direct paths")
        ],
        panels=[
            Panel(
                "walls",
                "The dot and its beams",
                f"The black line is the Fermi contour. {verdict}",
                beams,
            ),
            Panel("section", "Poincaré section", _SECTION, section),
            Panel("rates", "Lyapunov exponents", _RATES, motion.plot),
        ],
        inputs={"shape": dot},
        warnings=gates.warnings + motion.warnings,
    )


_UNNAMED_SURFACE = "not named, so the errors include the difference of pinned and frozen"
_SECTION = "Of the closed dot. Chaotic orbits fill areas, and regular ones trace curves."
_RATES = "Neighbouring orbits part exponentially unless they are regular."


def _verdict(motion: billiard.Chaos, orbits: billiard.LeadOrbits) -> str:
    beam = "The contacts do not see each other."
    if orbits.direct_share > MOST_DIRECT_SHARE:
        beam = (
            f"The contacts see each other: {orbits.direct_share:.0%} of the electrons pass "
            "straight through, so the conductance will be high and the dip not universal."
        )
    if motion.chaotic:
        return f"{beam} The dot is chaotic."
    return (
        f"{beam} Much of the dot is regular: {motion.regular_share + motion.sticky_share:.0%} of "
        "its orbits are, or nearly so. A gate that bulges into the dot would break them up."
    )
