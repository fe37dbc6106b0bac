"""The figures of a calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from billiard.calibration.band import classical_profile
from billiard.calibration.pooling import FINITE_SIZE
from billiard.calibration.verdict import LABELS
from billiard.calibration.windows import LevelWindow, weyl_unfolded
from billiard.classical import Kappa
from billiard.shapes.shape import Shape
from rmt import crossover_delta3
from rmt.common.result import with_error
from rmt.fits.joint import window_change
from rmt.fits.observable import LENGTHS, pinned_delta3

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Of the sweep's fluxes, these aim at t = 0, 1/16, 1/4 and 1.
SHOWN_FLUXES = [0, 3, 5, 7]
SHOWN_LEVELS = 12


def draw_nothing(ax: Axes) -> Axes:
    ax.text(0.5, 0.5, "No levels to show", ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def draw_delta3(ax: Axes, shape: Shape, window: LevelWindow) -> Axes:
    """Δ3 at four fluxes. The fit is to its change, so each curve starts from the zero-flux data."""
    first, last = window.levels
    columns = np.flatnonzero(last - first >= 2 * LENGTHS)
    if columns.size == 0:
        return draw_nothing(ax)
    lengths, flux, fit = LENGTHS[columns], window.flux[SHOWN_FLUXES], window.delta3
    measured = pinned_delta3(weyl_unfolded(shape, window.eigenvalues[SHOWN_FLUXES]), lengths)
    dots = [
        ax.plot(lengths, y, "o", ms=4, label=f"flux {f:.2g}")[0]
        for f, y in zip(flux, measured, strict=True)
    ]
    title = f"levels {first} to {last}"
    if fit and fit.k:
        curves = measured[0] + window_change(fit.k, flux, window.levels, columns)[0]
        for points, curve in zip(dots, curves, strict=True):
            ax.plot(lengths, curve, color=points.get_color())
        title += f"\nlines: k = {with_error(fit.k, fit.k_error)}"
    for t, style, label in (0, ":", "GOE"), (np.inf, "--", "GUE"):
        ax.plot(lengths, crossover_delta3(lengths, t), style, color="gray", label=label)
    ax.set(xlabel="L (mean spacings)", ylabel="Δ₃(L)")
    ax.legend(title=title, ncols=2, loc="lower right")
    return ax


def draw_levels(ax: Axes, shape: Shape, window: LevelWindow) -> Axes:
    """The middle levels of the window against flux."""
    size = window.eigenvalues.shape[1]
    start = max(0, (size - SHOWN_LEVELS) // 2)
    shown = weyl_unfolded(shape, window.eigenvalues)[:, start : start + SHOWN_LEVELS]
    ax.plot(window.flux, shown, ".-", color="C0", linewidth=1, ms=3)
    ax.set(xlabel="flux (h/e)", ylabel="unfolded level (mean spacings)")
    return ax


def draw_band_profile(ax: Axes, windows: Sequence[LevelWindow], classical: Kappa) -> Axes:
    """Each window's profile beside the classical power spectrum at its level."""
    for window in windows:
        distance = np.arange(1, window.band_profile.size + 1)
        label = f"levels {window.levels[0]} to {window.levels[1]}"
        bars = ax.errorbar(
            distance, window.band_profile, window.band_profile_error, fmt="o", ms=4, label=label
        )
        x = np.linspace(0, distance[-1], 200)
        ax.plot(x, classical_profile(classical, window.mean_level, x), color=bars[0].get_color())
    ax.set(xlabel="|m − n| (mean spacings)", ylabel="π² ⟨|⟨m|dH/df|n⟩|²⟩ / d²", ylim=(0, None))
    ax.set_ylim(top=1.25 * ax.get_ylim()[1])
    ax.legend(title="lines: classical power spectrum", loc="upper right")
    return ax


def draw_scaling(ax: Axes, windows: Sequence[LevelWindow], classical: Kappa) -> Axes:
    """Each window's own k against its level, over the semiclassical law."""
    for name, marker in ("delta3", "o"), ("matrix_elements", "s"):
        found = [(window.mean_level, getattr(window, name)) for window in windows]
        if points := [(n, x.k, x.k_error) for n, x in found if x and x.k]:
            level, k, error = np.transpose(points)
            ax.errorbar(level, k, error, fmt=marker, ms=4, capsize=2, label=LABELS[name])
    if classical.alpha is not None:
        level = np.linspace(windows[0].levels[0], windows[-1].levels[1], 100)
        law, share = classical.alpha * level**0.25, FINITE_SIZE["delta3"].allowance(level)
        (line,) = ax.plot(level, law, label="semiclassical, α N^¼")
        band = law * (1 - share), law * (1 + share)
        ax.fill_between(
            level,
            *band,
            color=line.get_color(),
            alpha=0.2,
            linewidth=0,
            label="finite-size allowance of Δ3",
        )
    ax.set(xlabel="level N", ylabel="k")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax
