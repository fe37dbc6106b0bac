from .cavity.smatrix import SMatrix, smatrix
from .dot.device import Device
from .dot.spin_orbit import SpinOrbit
from .exact.dip import (
    conductance_limits,
    delta_g,
    delta_g_tail,
    fwhm,
    lorentzian,
    transmission_terms,
)
from .expected.result import ExpectedConductance
from .experiments.map_results import MapFit
from .experiments.maps import fit_map
from .experiments.series import fit_series
from .experiments.series_results import SeriesFit
from .fitting.fit import fit_trace
from .fitting.result import TraceFit
from .prediction.magnetoconductance import magnetoconductance
from .prediction.result import Magnetoconductance
from .prediction.traces import Fluctuations, conductance_fluctuations
from .sampling.statistics import ConductanceStatistics, conductance_statistics
from .simulation.result import Simulation
from .simulation.simulate import simulate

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
