"""Conductance of a chaotic dot through the crossover.

Quantities are in SI units, except that a conductance g is in e²/h with spin included.
"""

from transport.cavity.smatrix import SMatrix, smatrix
from transport.dot.device import Device
from transport.dot.spin_orbit import SpinOrbit
from transport.exact.dip import (
    conductance_limits,
    delta_g,
    delta_g_tail,
    fwhm,
    lorentzian,
    transmission_terms,
)
from transport.expected.result import ExpectedConductance
from transport.experiments.map_results import MapFit
from transport.experiments.maps import fit_map
from transport.experiments.series import fit_series
from transport.experiments.series_results import SeriesFit
from transport.fitting.fit import fit_trace
from transport.fitting.result import TraceFit
from transport.prediction.magnetoconductance import magnetoconductance
from transport.prediction.result import Magnetoconductance
from transport.prediction.traces import Fluctuations, conductance_fluctuations
from transport.sampling.statistics import ConductanceStatistics, conductance_statistics
from transport.simulation.result import Simulation
from transport.simulation.simulate import simulate

__all__ = [
    "ConductanceStatistics",
    "Device",
    "ExpectedConductance",
    "Fluctuations",
    "Magnetoconductance",
    "MapFit",
    "SMatrix",
    "SeriesFit",
    "Simulation",
    "SpinOrbit",
    "TraceFit",
    "conductance_fluctuations",
    "conductance_limits",
    "conductance_statistics",
    "delta_g",
    "delta_g_tail",
    "fit_map",
    "fit_series",
    "fit_trace",
    "fwhm",
    "lorentzian",
    "magnetoconductance",
    "simulate",
    "smatrix",
    "transmission_terms",
]
