"""Draw line_shapes.png: the Lorentzian of a chaotic dot beside the cusp of a regular one."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import billiard
from billiard.classical import lead_orbits

TRIANGLE = billiard.polygon([(0, 0), (1, 0), (0.5, math.sqrt(3) / 2)])
DOTS = [
    ("Chaotic: asymmetric stadium", billiard.asymmetric_stadium(), (0.75, 0.62), 0.23, 0.35),
    ("Regular: equilateral triangle", TRIANGLE, (0.05, 0.5), 0.07, 0.8),
]

figure = Figure(figsize=(9, 3.8), layout="constrained")
for ax, (title, shape, positions, width, reach) in zip(figure.subplots(1, 2), DOTS, strict=True):
    flux = np.linspace(0, reach, 161)
    orbits = lead_orbits(shape, positions=positions, widths=width, flux=flux, trajectories=10**6)
    orbits.plot(ax).set_title(title)
    inset = orbits.plot_contacts(ax.inset_axes((0.02, 0.68, 0.28, 0.3)))
    inset.get_legend().remove()
    inset.set_axis_off()
figure.savefig(Path(__file__).with_name("line_shapes.png"), dpi=110)
