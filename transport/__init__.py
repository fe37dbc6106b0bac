"""Conductance of a chaotic dot through the crossover.

Quantities are in SI units, except that a conductance g is in e²/h with spin included.
"""

from transport.cavity.smatrix import SMatrix, smatrix
from transport.curve import Magnetoconductance
from transport.device import Device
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
from transport.fluctuations.traces import Fluctuations, conductance_fluctuations
from transport.prediction import magnetoconductance
from transport.sampling.statistics import ConductanceStatistics, conductance_statistics
from transport.simulation.result import Simulation
from transport.simulation.simulate import simulate
from transport.spin_orbit import SpinOrbit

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
