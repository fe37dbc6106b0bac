"""What `kappa` returns: the flux correlator, its integral κ(τ), and the limit of that."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from billiard.classical.disorder import Disorder
from billiard.classical.statistics import correlator
from billiard.figures import correlators as figures
from rmt.common.checks import InputError, numbers, positive
from rmt.common.result import Caveat, Floats, Result, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Kappa(Result):
    """The diffusion constant κ of the area that an orbit sweeps, as `kappa` returns it.

    κ(τ) is the integral of ⟨ℓ(0) ℓ(τ′)⟩ over τ′ from 0 to τ, where ℓ = x v_y − y v_x. The shape is
    scaled to unit area and the speed is 1, so κ and ℓ are dimensionless, and times are in units of
    √area / speed. In a `SoftDot` the speed is the root mean square over the area, and the orbits
    are those of the chaotic sea.

    Attributes
    ----------
    kappa : float or None
        The dimensionless limit κ(∞), which depends on neither origin nor gauge. None if there is no
        limit to trust.
    kappa_error : float or None
        The standard error of `kappa`.
    alpha : float or None
        The dimensionless α = k/N^¼ = π^(5/4) √(κ(∞) × `chaotic_share`), which gives the
        coefficient k at any level number N. None if `kappa` is None.
    alpha_error : float or None
        The standard error of `alpha`.
    behaviour : str
        What κ(τ) does at long times: "settled", "unsettled", "divergent" or "zero".
    settling_time : float or None
        The time from which κ(τ), averaged from τ to 2τ, stays within 10% of its limit, in
        √area / speed. It is at least 4, or None if `kappa` is None.
    tau : ndarray
        The times τ, in √area / speed.
    kappa_tau : ndarray
        The dimensionless κ(τ) at each time, in the chosen `gauge`. Beyond τ = 48 the values are
        means over windows that double in length, in the symmetric gauge about the centroid.
    kappa_tau_error : ndarray
        The standard error of `kappa_tau`.
    correlator : ndarray
        The dimensionless ⟨ℓ(0) ℓ(τ)⟩ at each time, with the gauge and windows of `kappa_tau`.
    correlator_error : ndarray
        The standard error of `correlator`.
    gauge : str
        "symmetric", "landau" or "tangential".
    trajectories : int
        The number of orbits behind κ(∞).
    disorder : Disorder or None
        The disorder, with its mean free path in units of √area. None for a clean dot.
    warnings : tuple of Caveat
        Reasons to doubt the result; empty if there are none.
    chaotic_share : float
        The fraction of phase space over which κ is taken. It is below 1 only in a clean `SoftDot`
        with regular islands.
    """

    kappa: float | None
    kappa_error: float | None
    alpha: float | None
    alpha_error: float | None
    behaviour: str
    settling_time: float | None
    tau: Floats
    kappa_tau: Floats
    kappa_tau_error: Floats
    correlator: Floats
    correlator_error: Floats
    gauge: str
    trajectories: int
    disorder: Disorder | None = None
    warnings: tuple[Caveat, ...] = ()
    chaotic_share: float = 1.0

    def k(self, level: float) -> tuple[float, float]:
        """Compute the semiclassical coefficient k = α N^¼ at the level number N.

        k links the crossover parameter t to the flux f, in units of h/e, by √t = k f.

        Parameters
        ----------
        level : float
            The number N of levels below the Fermi energy, spin not counted.

        Returns
        -------
        k : float
            The dimensionless coefficient.
        k_error : float
            Its statistical standard error.

        Raises
        ------
        InputError
            If κ has no limit on this shape.

        Warnings
        --------
        This method takes a level number, whereas `Calibration.at` takes a number of electrons,
        which is twice the level. For 2000 electrons, pass 1000 here.
        """
        scale = positive("level", level) ** 0.25
        if self.alpha is None or self.alpha_error is None:
            raise InputError(
                f"κ is {self.behaviour} on this shape and gives no k; use a chaotic shape"
            )
        return self.alpha * scale, self.alpha_error * scale

    def power_spectrum(self, omega: ArrayLike) -> Floats:
        """Compute the power spectrum of ℓ, the integral of ⟨ℓ(0) ℓ(τ)⟩ exp(iωτ) over all τ.

        Parameters
        ----------
        omega : float or array_like
            The frequencies ω in speed / √area, up to ±10π. For waves, ω is a difference of
            wavenumbers at unit area. The spectrum is resolved to about 0.1 in ω.

        Returns
        -------
        float or ndarray
            The dimensionless spectrum, with the shape of `omega`. At ω = 0 it is 2κ(∞).
        """
        highest = math.pi / correlator.STEP
        frequencies = numbers("omega", omega, -highest, highest)
        return correlator.cosine_transform(self.tau, self.kappa_tau, frequencies)

    def summary(self) -> list[tuple[str, str]]:
        disorder = [("disorder", self.disorder.in_words(" √area"))] if self.disorder else []
        share = self.chaotic_share
        if self.kappa is None:
            return [("κ(∞)", f"none, since κ(τ) is {self.behaviour}"), *disorder]
        return [
            ("κ(∞)", with_error(self.kappa, self.kappa_error)),
            ("α = k/N^¼", with_error(self.alpha, self.alpha_error)),
            ("settling time", f"{self.settling_time:.3g} √area / speed"),
            ("trajectories", str(self.trajectories)),
            *([("taken over", f"{share:.0%} of the orbits")] if share < 1 else []),
            *disorder,
        ]

    def plot(self, ax: Axes) -> Axes:
        """Draw κ against τ in √area / speed, with its error and its limit; return `ax`."""
        return figures.draw_kappa(ax, self)

    def plot_correlator(self, ax: Axes) -> Axes:
        """Draw ⟨ℓ(0) ℓ(τ)⟩ for τ up to 20 √area / speed on `ax`, and return `ax`."""
        return figures.draw_correlator(ax, self)
