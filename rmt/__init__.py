"""Level statistics and their random-matrix theory."""

from rmt.analysis.result import LevelStatistics
from rmt.analysis.statistics import level_statistics
from rmt.common.checks import InputError
from rmt.common.result import Caveat
from rmt.fits.joint import SweepFit, fit_flux_sweep
from rmt.fits.single import CrossoverFit, fit_crossover
from rmt.spectra.ensembles import crossover_ensemble
from rmt.spectra.rigidity import delta3, number_variance
from rmt.spectra.unfolding import unfold
from rmt.theory.cluster import crossover_y2
from rmt.theory.form_factor import crossover_form_factor
from rmt.theory.long_range import crossover_delta3, crossover_number_variance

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
