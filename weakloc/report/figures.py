"""Panels as PNG images, in one style and without pyplot."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from weakloc.report.outcome import Panel

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 10,
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "text.usetex": False,
}
# Inches: its lettering can still be read at the width of a phone.
_SIZE = (5.2, 3.8)
_DPI = 200


def render(panel: Panel, names: Iterable[str] = ()) -> bytes:
    """The panel's image. Labels that hold one of a user's `names` are not read as mathematics."""
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=_SIZE, layout="constrained")
        panel.draw(figure.subplots())
        for text in figure.findobj(Text):
            if any(name and name in text.get_text() for name in names if "$" in name):
                text.set_parse_math(False)
        figure.savefig(image, format="png", dpi=_DPI)
    return image.getvalue()
