from .analysis.result import LevelStatistics
from .analysis.statistics import level_statistics
from .common.checks import InputError
from .common.result import Caveat
from .fits.joint import SweepFit, fit_flux_sweep
from .fits.single import CrossoverFit, fit_crossover
from .spectra.ensembles import crossover_ensemble
from .spectra.rigidity import delta3, number_variance
from .spectra.unfolding import unfold
from .theory.cluster import crossover_y2
from .theory.form_factor import crossover_form_factor
from .theory.long_range import crossover_delta3, crossover_number_variance

__all__ = [
    "Caveat",
    "CrossoverFit",
    "InputError",
    "LevelStatistics",
    "SweepFit",
    "crossover_delta3",
    "crossover_ensemble",
    "crossover_form_factor",
    "crossover_number_variance",
    "crossover_y2",
    "delta3",
    "fit_crossover",
    "fit_flux_sweep",
    "level_statistics",
    "number_variance",
    "unfold",
]
