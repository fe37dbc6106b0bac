"""The source paper's figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rmt.common.result import Floats
from rmt.figures.common import Curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from weakloc.paper.quarter_stadium import PaperStadium


def draw_dips(ax: Axes, exact: Curves, t: Floats, lorentzians: Floats, last: float) -> Axes:
    for label, (x, dip) in exact.items():
        ax.plot(x, 1 / dip, label=label)
    ax.plot(t, 1 / lorentzians, ":", color="0.2", linewidth=0.8)[0].set_label("Lorentzians")
    ax.set(xlabel="t", ylabel="1/δg (h/e²)", xlim=(0, last), ylim=(0, None))
    ax.legend()
    return ax


def draw_one_channel(ax: Axes, root: Floats, dips: dict[str, Floats]) -> Axes:
    for (label, dip), style in zip(dips.items(), ("-", "--", ":"), strict=True):
        ax.plot(root, dip, style, label=label)
    ax.set(xlabel="√t", ylabel="δg (e²/h)", xlim=(0, root[-1]), ylim=(0, None))
    ax.legend()
    return ax


def draw_printed_delta3(ax: Axes, lengths: Floats, delta3: Floats, t: float) -> None:
    ax.plot(lengths, delta3, "-.", label=f"printed, t = {t:g}")
    ax.legend()


def draw_kappa(ax: Axes, result: PaperStadium, printed: float) -> Axes:
    result.kappa.plot(ax)
    ax.axhline(printed, color="0.2", linestyle="-.", label=f"printed, {printed:g}")
    ax.set_ylim(top=max(ax.get_ylim()[1], 1.4 * printed))
    ax.legend()
    return ax
