"""The predicted magnetoconductance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rmt.common.result import Floats, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from transport.prediction import Magnetoconductance


def draw_curve(
    ax: Axes, result: Magnetoconductance, middle: Floats, low: Floats, high: Floats, quantity: str
) -> Axes:
    order = np.argsort(result.field)
    field = result.field[order] * 1e3
    label = f"k = {with_error(result.k, result.k_error)}"
    (line,) = ax.plot(field, middle[order], label=label)
    if np.any(low != high):
        style: dict[str, Any] = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(field, low[order], high[order], label="±1σ", **style)
    ax.set(xlabel="B (mT)", ylabel=quantity)
    ax.legend(fontsize="small")
    return ax
