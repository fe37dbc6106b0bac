"""Fit the constants of the expected curve to the training and tuning dots, by maximum likelihood.

    python -m benchmarks.validation.constants

prints those of transport/expected/orbit_errors.py, in about four CPU minutes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from benchmarks.validation import dots
from benchmarks.validation.waves import simulated
from rmt.theory.dip import lorentzian_profile, measure_dip
from transport.expected.cases import cases_of
from transport.expected.orbit_errors import Constants, OrbitErrors
from transport.expected.orbits import orbit_curves
from transport.expected.sampling import BASIS_ERROR
from transport.universal.profile import universal_profile

# A few dots lie much further off than the rest. The chance of each multiple of the deviations:
SCALES, CHANCES = np.array([1.0, 3.0]), np.array([0.9, 0.1])


class Sample(NamedTuple):
    """Waves less orbits at fields x in half widths, and the covariance of that from sampling."""

    prior: OrbitErrors
    x: np.ndarray
    difference: np.ndarray
    noise: np.ndarray


def sample(name: str, dot: dict[str, Any]) -> Sample:
    device = dots.device(dot, dots.shapes(name)[dot["shape"]])
    cases = cases_of(device, 0)
    field, curves = orbit_curves(device, cases, np.array([device.dephasing_rate]), None)
    mean = curves.mean(axis=(0, 1))
    depth, fwhm = measure_dip(field, mean, universal_profile(device))
    fields = np.array(dot["field_mT"]) / 1e3
    orbits, x = CubicSpline(field, curves[:, 0], axis=1)(fields), 2 * fields / fwhm
    form = sum(lorentzian_profile((x[:, None] + sign * x) / 2) for sign in (1, -1))
    scale = np.sum(np.square(dot["rise_error"])) / np.sum(form.diagonal() - 2 * form[0] + 2)
    common = max(np.mean(np.square(dot["g_error"]) - scale * form.diagonal()), 0)
    noise = scale * form + common + np.cov(orbits.T) / len(cases) + BASIS_ERROR**2 * np.eye(len(x))
    prior = OrbitErrors.of(device, depth, mean[0] + depth)
    return Sample(prior, x, dot["g"] - orbits.mean(axis=0), noise)


def deviance(values: np.ndarray, samples: list[Sample]) -> float:
    total = 0.0
    for prior, x, difference, noise in samples:
        trial = prior._replace(constants=Constants(*values))
        covariance = sum(trial.covariances(x).values())
        logs = [
            multivariate_normal.logpdf(difference, trial.mean(x), scale**2 * covariance + noise)
            for scale in SCALES
        ]
        total -= 2 * logsumexp(logs, b=CHANCES)
    return total


def main() -> None:
    samples = [sample(name, dot) for name in ("training", "tuning") for dot in simulated(name)]
    found = minimize(deviance, Constants(), args=(samples,))
    for name, value in zip(Constants._fields, found.x, strict=True):
        print(f"{name} = {abs(value):.2g}")


if __name__ == "__main__":
    main()
