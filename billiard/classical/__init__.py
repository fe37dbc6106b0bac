"""Classical orbits: single trajectories, chaos, the flux correlator and paths between leads."""

from billiard.classical.diffusion import Kappa, kappa
from billiard.classical.lyapunov import Chaos, chaos
from billiard.classical.paths import Trajectory, trajectory

__all__ = ["Chaos", "Kappa", "Trajectory", "chaos", "kappa", "trajectory"]
