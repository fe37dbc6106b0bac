"""The figures of a calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rmt.common.result import Floats, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.calibration.curves import Delta3Curves
    from billiard.calibration.windows import LevelWindow

SHOWN_LEVELS = 12
# Windows whose levels differ by more than this factor get a logarithmic axis.
LOGARITHMIC_RANGE = 20


def draw_nothing(ax: Axes) -> Axes:
    ax.text(0.5, 0.5, "No levels to show", ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def draw_delta3(ax: Axes, window: LevelWindow, curves: Delta3Curves) -> Axes:
    dots = [
        ax.plot(curves.lengths, y, "o", ms=4, label=f"flux {f:.2g}")[0]
        for f, y in zip(curves.flux, curves.measured, strict=True)
    ]
    title = "levels {} to {}".format(*window.levels)
    if window.delta3 and curves.fitted is not None:
        for points, curve in zip(dots, curves.fitted, strict=True):
            ax.plot(curves.lengths, curve, color=points.get_color())
        title += f"\nlines: k = {with_error(window.delta3.k, window.delta3.k_error)}"
    for curve, style, label in (curves.orthogonal, ":", "GOE"), (curves.unitary, "--", "GUE"):
        ax.plot(curves.lengths, curve, style, color="gray", label=label)
    ax.set(xlabel="L (mean spacings)", ylabel="Δ₃(L)")
    ax.legend(title=title, ncols=2, loc="lower right")
    return ax


def draw_levels(ax: Axes, flux: Floats, unfolded: Floats) -> Axes:
    """The middle levels of the window against flux."""
    size = unfolded.shape[1]
    start = max(0, (size - SHOWN_LEVELS) // 2)
    shown = unfolded[:, start : start + SHOWN_LEVELS]
    ax.plot(flux, shown, ".-", color="C0", linewidth=1, ms=3)
    ax.set(xlabel="flux (h/e)", ylabel="unfolded level (mean spacings)")
    return ax


def draw_band_profile(
    ax: Axes, windows: Sequence[LevelWindow], classical: list[tuple[Floats, Floats]]
) -> Axes:
    """Each window's profile beside the classical power spectrum at its level."""
    for window, curve in zip(windows, classical, strict=True):
        distance = np.arange(1, window.band_profile.size + 1)
        label = f"levels {window.levels[0]} to {window.levels[1]}"
        bars = ax.errorbar(
            distance, window.band_profile, window.band_profile_error, fmt="o", ms=4, label=label
        )
        ax.plot(*curve, color=bars[0].get_color())
    ax.set(xlabel="|m − n| (mean spacings)", ylabel="π² ⟨|⟨m|dH/df|n⟩|²⟩ / d²", ylim=(0, None))
    ax.set_ylim(top=1.25 * ax.get_ylim()[1])
    ax.legend(title="lines: classical power spectrum", loc="upper right")
    return ax


def draw_scaling(
    ax: Axes,
    windows: Sequence[LevelWindow],
    law: tuple[Floats, Floats, Floats] | None,
    labels: dict[str, str],
) -> Axes:
    """Each window's own k against its level, over the semiclassical law."""
    for name, marker in ("delta3", "o"), ("matrix_elements", "s"):
        found = [(window.mean_level, getattr(window, name)) for window in windows]
        if points := [(n, x.k, x.k_error) for n, x in found if x and x.k]:
            level, k, error = np.transpose(points)
            ax.errorbar(level, k, error, fmt=marker, ms=4, capsize=2, label=labels[name])
    if law is not None:
        level, k, error = law
        (line,) = ax.plot(level, k, label="semiclassical, α N^¼")
        band = k - error, k + error
        ax.fill_between(
            level,
            *band,
            color=line.get_color(),
            alpha=0.2,
            linewidth=0,
            label="finite-size allowance of Δ3",
        )
    ax.set(xlabel="level N", ylabel="k")
    if windows[-1].mean_level > LOGARITHMIC_RANGE * windows[0].mean_level:
        ax.set_xscale("log")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    return ax
