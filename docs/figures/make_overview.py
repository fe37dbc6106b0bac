"""Draw overview.png: a wavefunction, the calibration and the predicted conductance."""

from pathlib import Path

from matplotlib import rcParams
from matplotlib.figure import Figure

import billiard
import transport

shape = billiard.asymmetric_stadium()
calibration = billiard.calibrate(shape)
dot = transport.Device(area=0.5e-12, electrons=2000, channels=(3, 3))

rcParams["legend.fontsize"] = rcParams["legend.title_fontsize"] = 8
figure = Figure(figsize=(13, 3.9), layout="constrained")
left, middle, right = figure.subplots(1, 3)
billiard.spectrum(shape, levels=(175, 175), wavefunctions=True).plot_wavefunction(left)
left.set_axis_off()
calibration.plot(middle).set_title("Flux stiffens the spectrum")
transport.magnetoconductance(dot, calibration).plot(right).set_title("The dip at 2000 electrons")
figure.savefig(Path(__file__).with_name("overview.png"), dpi=100)
