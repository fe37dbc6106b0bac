"""Classical orbits: single trajectories, chaos, the flux correlator and paths between leads."""

from billiard.classical.contacts.orbits import lead_orbits
from billiard.classical.contacts.result import LeadOrbits
from billiard.classical.disorder import Disorder
from billiard.classical.statistics.averages import OrbitAverage, orbit_average
from billiard.classical.statistics.diffusion import kappa
from billiard.classical.statistics.lyapunov import Chaos, chaos
from billiard.classical.statistics.result import Kappa
from billiard.classical.tracing.paths import Trajectory, trajectory
from billiard.classical.tracing.sections import PoincareSection, poincare_section

__all__ = [
    "Chaos",
    "Disorder",
    "Kappa",
    "LeadOrbits",
    "OrbitAverage",
    "PoincareSection",
    "Trajectory",
    "chaos",
    "kappa",
    "lead_orbits",
    "orbit_average",
    "poincare_section",
    "trajectory",
]
