"""The spin-orbit coupling of a two-dimensional electron gas."""

from __future__ import annotations

import math
from typing import Any

from scipy.constants import e, hbar, m_e

from rmt.common.checks import InputError, number
from rmt.common.result import Result

# In J m: 100 eV Å, far above any two-dimensional gas, so that a larger value had another unit.
_STRONGEST = 1e-8 * e


class SpinOrbit(Result):
    """H = α (k_y σ_x − k_x σ_y) + β (k_x σ_x − k_y σ_y), with x along the crystal's [100].

    Parameters
    ----------
    rashba, dresselhaus : float
        α and β in J m; 1 meV nm is 1.602e-31 J m.
    angle : float
        Of [100], in radians anticlockwise from the shape's x axis. It matters only with both terms.
    """

    rashba: float = 0.0
    dresselhaus: float = 0.0
    angle: float = 0.0

    def __post_init__(self) -> None:
        for name in ("rashba", "dresselhaus"):
            value = number(f"{name} (in J m)", getattr(self, name), -_STRONGEST, _STRONGEST)
            object.__setattr__(self, name, value)
        object.__setattr__(self, "angle", number("angle", self.angle))

    def wavenumbers(self, effective_mass: float) -> tuple[float, float]:
        """q = m*α/ħ² of each term, in 1/m."""
        scale = effective_mass * m_e / hbar**2
        return scale * self.rashba, scale * self.dresselhaus

    def length(self, effective_mass: float) -> float:
        """The spin-orbit length ħ²/(2m* √|α² − β²|) in m; infinite for equal terms."""
        rashba, dresselhaus = self.wavenumbers(effective_mass)
        root = math.sqrt(abs(rashba**2 - dresselhaus**2))
        return 1 / (2 * root) if root else math.inf

    def summary(self) -> list[tuple[str, str]]:
        alpha, beta = (1e12 * term / e for term in (self.rashba, self.dresselhaus))
        return [("spin-orbit coupling", f"α = {alpha:.3g} and β = {beta:.3g} meV nm")]


def checked_spin_orbit(coupling: Any) -> SpinOrbit | None:
    """None if there is none."""
    if coupling is not None and not isinstance(coupling, SpinOrbit):
        raise InputError(f"spin_orbit must be a transport.SpinOrbit, not {coupling!r:.60}")
    return coupling if coupling and (coupling.rashba or coupling.dresselhaus) else None
