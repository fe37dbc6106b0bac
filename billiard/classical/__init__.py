"""Classical orbits: single trajectories, chaos, the flux correlator and paths between leads."""

from billiard.classical.averages import OrbitAverage, orbit_average
from billiard.classical.diffusion import Kappa, kappa
from billiard.classical.lead_result import LeadOrbits
from billiard.classical.leads import lead_orbits
from billiard.classical.lyapunov import Chaos, chaos
from billiard.classical.paths import Trajectory, trajectory
from billiard.classical.sections import PoincareSection, poincare_section

__all__ = [
    "Chaos",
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
