"""Conductance of a chaotic dot through the crossover.

Quantities are in SI units, except that a conductance g is in e²/h with spin included.
"""

from transport.cavity.smatrix import SMatrix, smatrix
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
from transport.fitting.fit import fit_trace
from transport.fitting.result import TraceFit
from transport.prediction import Magnetoconductance, magnetoconductance
from transport.sampling.statistics import ConductanceStatistics, conductance_statistics
from transport.simulation.result import Simulation
from transport.simulation.simulate import simulate

__all__ = [
    "ConductanceStatistics",
    "Device",
    "ExpectedConductance",
    "Magnetoconductance",
    "SMatrix",
    "Simulation",
    "TraceFit",
    "conductance_limits",
    "conductance_statistics",
    "delta_g",
    "delta_g_tail",
    "fit_trace",
    "fwhm",
    "lorentzian",
    "magnetoconductance",
    "simulate",
    "smatrix",
    "transmission_terms",
]
