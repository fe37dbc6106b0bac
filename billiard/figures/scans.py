"""k against a parameter of the shape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from billiard.calibration.scanning import Scan


def draw_scan(ax: Axes, result: Scan, labels: dict[str, str]) -> Axes:
    order = np.argsort(result.values)
    for (name, label), style in zip(labels.items(), ("o", ".-", "s"), strict=True):
        found = [result.calibrations[i].estimates[name] for i in order]
        if any(found):
            k, error = np.transpose([(x.k, x.k_error) if x else (np.nan, np.nan) for x in found])
            ax.errorbar(result.values[order], k, error, fmt=style, ms=5, capsize=2, label=label)
    warned = np.array([bool(one.warnings) for one in result.calibrations])
    if warned.any():
        ax.plot(result.values[warned], result.k[warned], "x", ms=10, label="has a warning")
    ax.set(xlabel=result.parameter, ylabel=f"k at N = {result.mean_level:g}", ylim=(0, None))
    ax.legend(title=result.kind)
    return ax
