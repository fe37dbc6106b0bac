"""What the figures of all packages share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rmt.common.result import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Curves y(x) by their labels in the legend, in the order in which they are drawn.
Curves = dict[str, tuple[Floats, Floats]]


def legend_above(ax: Axes, **style: Any) -> Axes:
    """A legend above the frame, for data that can reach every corner."""
    entries = len(ax.get_legend_handles_labels()[1])
    style = {"ncols": entries if entries <= 4 else 3, "columnspacing": 1, **style}
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, **style)
    return ax


def as_written(*artists: Any) -> None:
    """Keep Matplotlib from reading the labels so far as formulas, since they may be a user's."""
    from matplotlib.text import Text

    for text in (text for artist in artists for text in artist.findobj(Text)):
        if "$" in text.get_text():
            text.set_parse_math(False)


def mirrored(x: Floats, *curves: Floats) -> list[Floats]:
    """Rising x of either sign, and even functions of x to match."""
    both, chosen = np.unique(np.append(x, -x), return_index=True)
    return [both, *(np.tile(curve, 2)[chosen] for curve in curves)]
