"""k from the matrix elements of the flux derivative, and their classical counterpart.

By the definition t = π²Λ, k² = π² ⟨|⟨m|dH/df|n⟩|²⟩ / d² for neighbouring levels m ≠ n. At x mean
spacings from the diagonal, semiclassics gives the same quantity as

    k²(x) = π^(5/2) √N S(ω) / 2,    ω = x √(π/N),

with S the power spectrum of ℓ, and S(0) = 2κ. Off the diagonal both depend on the gauge; both are
taken in the one whose vector potential runs along the wall.
"""

from __future__ import annotations

import math

import numpy as np

from billiard.calibration.estimate import Estimate
from billiard.classical import Kappa
from rmt.common.result import Floats

# The profile is kept to this distance from the diagonal, about twice the width of the band.
FARTHEST = 24
# Three diagonals give k to 3% in 250 levels; a wider strip feels the slope of the band.
NEIGHBOURS = 3
# The elements of neighbouring levels are correlated, so errors come from stretches this long.
STRETCH = 10


def band_profile(elements: Floats, first_level: int) -> tuple[Floats, Floats]:
    """The mean of each diagonal 1, 2, …, scaled by √N to the middle level, and their covariance."""
    size = len(elements)
    level = first_level + np.arange(size)
    growth = (level / level.mean()) ** 0.25
    scaled = elements / np.outer(growth, growth)
    diagonals = [np.diagonal(scaled, j) for j in range(1, min(FARTHEST, size // 2) + 1)]
    stretches = max(2, size // STRETCH)
    # Each stretch's share of the departure from the mean; the shares of a diagonal add up to zero.
    shares = np.array(
        [
            [part.sum() / d.size for part in np.array_split(d - d.mean(), stretches)]
            for d in diagonals
        ]
    )
    return np.array([d.mean() for d in diagonals]), shares @ shares.T * stretches / (stretches - 1)


def matrix_element_k(profile: Floats, covariance: Floats) -> Estimate:
    """k from the diagonals nearest the main one, with its statistical error."""
    k = math.sqrt(profile[:NEIGHBOURS].mean())
    return Estimate(k=k, k_error=math.sqrt(covariance[:NEIGHBOURS, :NEIGHBOURS].mean()) / (2 * k))


def classical_profile(classical: Kappa, level: float, distance: Floats) -> Floats:
    """The semiclassical k²(x) at `distance` mean spacings from the diagonal."""
    spectrum = classical.power_spectrum(distance * math.sqrt(math.pi / level))
    return math.pi**2.5 * math.sqrt(level) * classical.chaotic_share * spectrum / 2


def band_factor(classical: Kappa, level: float) -> float | None:
    """k(x = 1) / k(0): how far the band is from flat on the scale that decides the statistics."""
    if classical.alpha is None:
        return None
    near = float(classical_profile(classical, level, np.ones(1))[0])
    return math.sqrt(near) / (classical.alpha * level**0.25)
