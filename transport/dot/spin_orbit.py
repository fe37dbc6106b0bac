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
    """The Rashba and Dresselhaus spin-orbit coupling of a two-dimensional electron gas.

    The Hamiltonian is H = α (k_y σ_x − k_x σ_y) + β (k_x σ_x − k_y σ_y), with x along the crystal's
    [100] axis. Pass the coupling to a `Device` as its `spin_orbit`.

    Parameters
    ----------
    rashba : float
        The Rashba coefficient α, in J m; 1 meV nm is 1.602e-31 J m.
    dresselhaus : float
        The linear Dresselhaus coefficient β, in J m.
    angle : float
        The direction of [100], in radians anticlockwise from the shape's x axis. It matters only if
        both terms are present.

    Examples
    --------
    In GaAs a Rashba term of 1 meV nm gives a spin-orbit length of 0.57 µm.

    >>> import transport
    >>> coupling = transport.SpinOrbit(rashba=1.602e-31)
    >>> print(f"{coupling.length(effective_mass=0.067) * 1e6:.2f}")
    0.57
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
        """Compute the spin-orbit wavenumbers `m*α/ħ²` and `m*β/ħ²`.

        Parameters
        ----------
        effective_mass : float
            The effective mass `m*`, in electron masses.

        Returns
        -------
        (float, float)
            The wavenumbers of the Rashba term and of the Dresselhaus term, in 1/m.
        """
        scale = effective_mass * m_e / hbar**2
        return scale * self.rashba, scale * self.dresselhaus

    def length(self, effective_mass: float) -> float:
        """Compute the spin-orbit length `ħ²/(2m* √|α² − β²|)`.

        Parameters
        ----------
        effective_mass : float
            The effective mass `m*`, in electron masses.

        Returns
        -------
        float
            The length in m; infinite if the two terms are equally strong.
        """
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
