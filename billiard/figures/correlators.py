"""Correlators along orbits, and their integrals."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.common.result import Floats, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.classical.statistics.averages import OrbitAverage
    from billiard.classical.statistics.result import Kappa


def draw_orbit_average(ax: Axes, result: OrbitAverage) -> Axes:
    curve = (result.tau, result.integral_tau, result.integral_tau_error)
    _draw_approach(ax, *curve, result.integral, result.integral_error, symbol="∫C")
    ax.set(xlabel="τ (length / speed)", ylabel="integrated correlator")
    return ax


def draw_kappa(ax: Axes, result: Kappa) -> Axes:
    curve = (result.tau, result.kappa_tau, result.kappa_tau_error)
    _draw_approach(ax, *curve, result.kappa, result.kappa_error, symbol="κ")
    ax.set(xlabel="τ (√area / speed)", ylabel="κ(τ)")
    return ax


def draw_correlator(ax: Axes, result: Kappa) -> Axes:
    early = result.tau <= 20
    ax.plot(result.tau[early], result.correlator[early], label=f"{result.gauge} gauge")
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set(xlabel="τ (√area / speed)", ylabel="⟨ℓ(0) ℓ(τ)⟩")
    ax.legend()
    return ax


def _draw_approach(
    ax: Axes,
    tau: Floats,
    curve: Floats,
    curve_error: Floats,
    value: float | None,
    error: float | None,
    *,
    symbol: str,
) -> None:
    (line,) = ax.plot(tau[1:], curve[1:], label=f"{symbol}(τ)")
    band = (curve - curve_error)[1:], (curve + curve_error)[1:]
    ax.fill_between(tau[1:], *band, color=line.get_color(), alpha=0.3, linewidth=0)
    if value is not None:
        label = f"{symbol}(∞) = {with_error(value, error)}"
        ax.plot(tau[[1, -1]], [value, value], linestyle="--", label=label)
    ax.set_xscale("log")
    ax.legend(loc="lower right" if curve[-1] > curve.max() / 2 else "upper right")
