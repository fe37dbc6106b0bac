"""Draw measured_dot.png, and print the table of docs/measured-dot.md, in some CPU minutes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import billiard
import transport

STRAIGHTS = (0.5, 1, 2, 3)
DISORDERS = {
    "clean": None,
    "mean free path 5 µm": billiard.Disorder(mean_free_path=5e-6),
    "mean free path 1 µm": billiard.Disorder(mean_free_path=1e-6),
    "specularity 0.9": billiard.Disorder(specularity=0.9),
    "specularity 0.5": billiard.Disorder(specularity=0.5),
    "specularity 0": billiard.Disorder(specularity=0),
}
MEASURED = (1 / 3, 5.0)

figure = Figure(figsize=(9, 3.9), layout="constrained")
axes, ratios = figure.subplots(1, 2), 1 + np.array(STRAIGHTS) / 2
shapes = [billiard.stadium(straight=straight) for straight in STRAIGHTS]
calibrations = [billiard.calibrate(shape, method="semiclassical") for shape in shapes]
for n, (name, disorder) in enumerate(DISORDERS.items()):
    dot = transport.Device(area=0.5e-12, electrons=2000, channels=(3, 3), disorder=disorder)
    curves = [transport.magnetoconductance(replace(dot, shape=c.shape), c) for c in calibrations]
    own = [curve.expected for curve in curves]
    cells = [
        f"{1e3 * e.fwhm:.1f} ± {1e3 * e.fwhm_error:.1f} ({1e3 * c.fwhm:.1f})"
        for c, e in zip(curves, own, strict=True)
    ]
    depths = [e.depth for e in own]
    print(f"| {name} | {' | '.join(cells)} | {min(depths):.2f} to {max(depths):.2f} |")  # noqa: T201
    values = np.array([(e.depth, e.depth_error, 1e3 * e.fwhm, 1e3 * e.fwhm_error) for e in own]).T
    for ax, (value, error) in zip(axes, (values[:2], values[2:]), strict=True):
        ax.errorbar(ratios + 0.02 * (n - 2.5), value, error, fmt="o-", markersize=3, label=name)
for ax, value, label in zip(axes, MEASURED, ("depth (e²/h)", "FWHM (mT)"), strict=True):
    ax.axhline(value, color="black", linestyle="--", label="measured")
    ax.set(xlabel="length over width of the stadium", ylabel=label, ylim=(0, None))
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
figure.savefig(Path(__file__).with_name("measured_dot.png"), dpi=110)
