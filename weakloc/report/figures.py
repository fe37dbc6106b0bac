"""Panels as PNG images, in one style and without pyplot."""

from __future__ import annotations

import io
import multiprocessing
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from rmt.common.tasks import thread_count
from rmt.figures.common import as_written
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


_work: list[Panel] = []


def render_all(panels: Sequence[Panel]) -> dict[str, bytes]:
    """The image of each panel, by its name.

    Drawing holds Python's lock, so only processes can share it. They are forked, since panels
    cannot be pickled, and that is safe only on Linux and while no other thread runs.
    """
    workers = min(thread_count(), len(panels) // 2)
    if workers > 1 and sys.platform == "linux" and threading.active_count() == 1:
        _work[:] = panels
        with (
            suppress(OSError, BrokenExecutor),  # the system may not allow further processes
            ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool,
        ):
            images = pool.map(_render_number, range(len(panels)))
            return {panel.name: image for panel, image in zip(panels, images, strict=True)}
    return {panel.name: render(panel) for panel in panels}


def _render_number(n: int) -> bytes:
    return render(_work[n])


def render(panel: Panel) -> bytes:
    """The panel's image."""
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=_SIZE, dpi=_DPI, layout="constrained")
        panel.draw(figure.subplots())
        as_written(figure)
        # `savefig` would draw everything twice, the first time only to find the layout.
        FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})
    return image.getvalue()
