"""Each suspected misprint, measured by a route that does not assume the correction."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import jn_zeros

import billiard
import transport
from weakloc.paper.claims import PaperClaim, between, formula, rounded
from weakloc.paper.conductance import mean_square

# These two coefficients are read from computed spectra, to a few percent; both misprints are
# factors of two or more.
_SPECTRAL_SLACK = 0.1


def misprints(spectrum: billiard.Spectrum) -> Iterator[PaperClaim]:
    """`spectrum` starts with the lowest levels of any shape, at zero flux."""
    quantity = "Schrödinger equation, factor of f²r²"
    yield formula("ch. 3", quantity, "π/8", math.pi / 8, _diamagnetic(), _SPECTRAL_SLACK)
    quantity, printed = "Weyl density, factor of P/√E", 1 / (4 * math.pi)
    yield formula("ch. 3", quantity, "1/4π", printed, _perimeter(spectrum), _SPECTRAL_SLACK)
    yield rounded("ch. 3", "α for κ = 0.06", "1.05", math.sqrt(math.pi**2.5 * 0.06))
    # At t = 0 the general |S₁|² is the GOE integral with no factor before it.
    factor = 1 / 7 / transport.transmission_terms(0, 6)[0]
    yield formula("ch. 5", "factor before the GOE integral", "1/2", 0.5, factor)
    goe, gue = transport.conductance_limits(6)
    factor = (1 / 6 - mean_square(0, 6)) / (gue - goe)
    yield formula("ch. 6", "factor in 1/δg, M = 6", "2/M", 2 / 6, factor)
    yield between("app. E", "factor of q₁q₂ in the p-form of |S₁|²", "+2", _p_form(), 1.99, 2.01)


def _diamagnetic() -> float:
    """The disk's ground state has no angular momentum, so only the f²r² term moves it.

    In the paper's units the energy is λ/4 and the squared radius is 4r².
    """
    flux = 0.25
    levels = billiard.spectrum(billiard.disk(), flux=[0, flux], levels=(1, 1), tolerance=1e-3)
    mean_square_radius = (1 - 2 / jn_zeros(0, 1)[0] ** 2) / 3
    return float(np.ptp(levels.eigenvalues) / 4 / (flux**2 * 4 * mean_square_radius))


def _perimeter(spectrum: billiard.Spectrum) -> float:
    """A term -cP/√E in the density is -2cP√E in the staircase."""
    shape, levels = spectrum.shape, spectrum.eigenvalues[0]
    missing = shape.area * levels / (4 * math.pi) - spectrum.index
    return float(np.polyfit(2 * shape.perimeter * np.sqrt(levels), missing, 1)[0])


def _p_form() -> float:
    """The c for which 1 + q₁ + q₂ + c p q₁q₂/(p + 1)s is chapter 5's first bracket, rescaled.

    Here s = 1 + p + q₁ + q₂. The result is the same at every point (p, q₁, q₂).
    """
    p, q1, q2 = 0.7, 1.3, 0.4
    lam, lam1, lam2 = np.array([-1, q1, q2]) * 2 / (p + 1) + 1
    bracket = (1 - lam) / (1 + lam) + (lam1**2 + lam2**2 - 2) / (lam1 + lam2) ** 2
    s = 1 + p + q1 + q2
    return float((bracket * p * s / (p + 1) - (1 + q1 + q2)) * (p + 1) * s / (p * q1 * q2))
