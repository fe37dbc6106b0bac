"""A short wave simulation of a few cases, to measure what their orbits miss."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from billiard.quantum.differences.problem import MEAN_SPACING
from rmt.common.result import Floats
from rmt.common.tasks import run_tasks
from transport.cavity.copies import energies_needed, simulate_copy, spread_over
from transport.cavity.reduced import REACH
from transport.expected.cases import Case

# The copies hold about this many electrons in all, so that a small dot, whose copies differ most
# and cost least, gets more of them. They give the depth to about 0.02 e²/h.
TOTAL_ELECTRONS, FEWEST_COPIES, DISTORTIONS = 14_000, 6, 6
# In half widths of the orbits' dip.
FIELDS = np.array([0, 0.8, 1.7, 3, 4.7, 6.8, 9.5])
# The waves' cost grows as the square of the electrons, and the orbits' error falls.
MOST_ELECTRONS = 6000


def wave_cases(cases: list[Case]) -> list[Case]:
    """The first few, or none if the waves cannot serve."""
    largest = max(case.setting.electrons for case in cases)
    chosen = cases[: max(2 * round(TOTAL_ELECTRONS / largest / 2), FEWEST_COPIES)]
    return chosen if largest <= MOST_ELECTRONS and all(case.leads_fit for case in chosen) else []


def wave_fields(cases: list[Case], half_width: float) -> Floats:
    """The fields in T at which to simulate."""
    # One basis serves them all.
    strongest = min(REACH / float(case.setting.flux(1.0)) for case in cases)
    return FIELDS * min(half_width, 0.999 * strongest / FIELDS[-1])


def wave_conductances(cases: list[Case], fields: Floats, executor: Executor | None) -> Floats:
    """The mean g [case, field]."""
    tasks = []
    for case in cases:
        (low, high), setting = case.window, case.setting
        count = DISTORTIONS * energies_needed(setting, (high**2 - low**2) / MEAN_SPACING)
        waves = (spread_over(low, high, count), setting.flux(fields), setting.dephasing_rate)
        tasks.append((case.ensemble, *waves, DISTORTIONS, case.number))
    copies = run_tasks(simulate_copy, tasks, label="Waves in the dot", executor=executor)
    return np.array([copy["g"].mean(axis=1) for copy in copies])
