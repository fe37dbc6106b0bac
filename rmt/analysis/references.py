"""What Poisson levels, the GOE, GUE and GSE, and the fitted crossover give for each statistic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rmt.analysis.curves import LONGEST_SPACING, BinnedCurve, histogram
from rmt.common.result import Floats
from rmt.figures.common import Curves
from rmt.spectra.ensembles import MAX_T, crossover_ensemble
from rmt.spectra.ratios import spacing_ratios
from rmt.theory.form_factor import crossover_form_factor
from rmt.theory.long_range import crossover_delta3, crossover_number_variance
from rmt.theory.symplectic import gse_delta3, gse_form_factor, gse_number_variance

# The crossover has no closed form for spacings or ratios; this many spectra give them to 3%.
SIMULATED_SPECTRA, SIMULATED_SIZE = 200, 100
# Each two-point statistic of Poisson levels, and of the crossover at any t.
_TWO_POINT: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats, float], Floats]]] = {
    "delta3": (lambda length: length / 15, crossover_delta3),
    "number_variance": (np.asarray, crossover_number_variance),
    "form_factor": (np.ones_like, crossover_form_factor),
}
_SYMPLECTIC: dict[str, Callable[[Floats], Floats]] = {
    "delta3": gse_delta3,
    "number_variance": gse_number_variance,
    "form_factor": gse_form_factor,
}


def two_point(statistic: str, reach: float, t: float | None) -> Curves:
    """A statistic that the crossover gives exactly, from 0 to just beyond `reach`."""
    x, (poisson, crossover) = np.linspace(0, 1.02 * reach, 121), _TWO_POINT[statistic]
    curves = _limits(
        x, poisson(x), crossover(x, 0), crossover(x, np.inf), _SYMPLECTIC[statistic](x)
    )
    if t is not None and 0 < t < np.inf:
        curves[f"crossover, t = {t:.2g}"] = (x, crossover(x, t))
    return curves


def spacings(t: float | None) -> Curves:
    """The spacing distribution, with Wigner's surmises."""
    s = np.linspace(0, LONGEST_SPACING, 161)
    orthogonal = np.pi / 2 * s * np.exp(-np.pi * s**2 / 4)
    unitary = 32 / np.pi**2 * s**2 * np.exp(-4 * s**2 / np.pi)
    symplectic = 2**18 / (9 * np.pi) ** 3 * s**4 * np.exp(-64 * s**2 / (9 * np.pi))
    simulated = _simulated(t, lambda spectra: histogram(np.diff(spectra).ravel(), LONGEST_SPACING))
    return _limits(s, np.exp(-s), orthogonal, unitary, symplectic) | simulated


def ratios(t: float | None) -> Curves:
    """The distribution of spacing ratios, with the 3 × 3 surmises of Atas et al."""
    r = np.linspace(0, 1, 101)
    orthogonal = 27 / 4 * (r + r**2) / (1 + r + r**2) ** 2.5
    unitary = 81 * np.sqrt(3) / (2 * np.pi) * (r + r**2) ** 2 / (1 + r + r**2) ** 4
    symplectic = 729 * np.sqrt(3) / (2 * np.pi) * (r + r**2) ** 4 / (1 + r + r**2) ** 7
    simulated = _simulated(t, lambda spectra: histogram(spacing_ratios(spectra), 1, 12))
    return _limits(r, 2 / (1 + r) ** 2, orthogonal, unitary, symplectic) | simulated


def _limits(
    x: Floats, poisson: Floats, orthogonal: Floats, unitary: Floats, symplectic: Floats
) -> Curves:
    return {
        "Poisson": (x, poisson),
        "GOE": (x, orthogonal),
        "GUE": (x, unitary),
        "GSE": (x, symplectic),
    }


def _simulated(t: float | None, statistic: Callable[[Floats], BinnedCurve]) -> Curves:
    if t is None or not 0 < t <= MAX_T:
        return {}
    curve = statistic(crossover_ensemble(t, size=SIMULATED_SIZE, samples=SIMULATED_SPECTRA))
    return {f"crossover, t = {t:.2g} (simulated)": (curve.x, curve.value)}
