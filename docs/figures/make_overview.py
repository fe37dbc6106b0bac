"""Draw overview.png: the calibration of a dot, and its expected curve against simulated waves.

The waves take other copies of the dot than the few that give the expected curve.
"""

from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

import billiard
import transport

shape, positions = billiard.asymmetric_stadium(), (0.75, 0.55)
calibration = billiard.calibrate(shape)
dot = transport.Device(area=0.5e-12, electrons=2000, shape=shape, positions=positions)
curve = transport.magnetoconductance(dot, calibration, field=np.linspace(-0.01, 0.01, 201))
field = 0.01 * np.linspace(0, 1, 11) ** 1.6
waves = transport.simulate(dot, calibration=False, field=field, samples=20, seed=1)
print(curve, waves, sep="\n")  # noqa: T201

rcParams["legend.fontsize"] = rcParams["legend.title_fontsize"] = 8
figure = Figure(figsize=(12, 3.9), layout="constrained")
left, middle, right = figure.subplots(1, 3, width_ratios=(3, 4, 5))
billiard.spectrum(shape, levels=(175, 175), wavefunctions=True).plot_wavefunction(left)
left.set_axis_off()
calibration.plot(middle)
waves.plot_points(curve.plot(right))
figure.savefig(Path(__file__).with_name("overview.png"), dpi=100)
