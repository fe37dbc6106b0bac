"""The law 1/τ_φ = 1/τ₀ + aT + bT² of a temperature series."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.special import chdtrc

from rmt.common.result import Caveat, Floats
from transport.experiments.series_results import DephasingLaw
from transport.fitting.findings import DETECTION, Findings
from transport.fitting.solver import COHERENCE

# The chance below which the rates' scatter about their law is not put down to noise.
_UNLIKELY = 1e-3


def dephasing_law(
    line: Findings, temperatures: list[float]
) -> tuple[DephasingLaw | None, tuple[Caveat, ...]]:
    """Weighted least squares of the rates. They may be negative here, so that none is biased."""
    fit, device = line.fit, line.device
    coherences, scale = fit.coherences, (device.openness + 1) / device.heisenberg_time
    spreads = fit.coherence_errors
    used = coherences > DETECTION * spreads
    if used.sum() < 3 or not line.has_dip:
        return None, ()
    # The fit is linear in the coherence, whose error is even. Weights from the law's own
    # coherences, unlike the measured ones, do not favour the points that came out low.
    design, smooth = polyvander(np.array(temperatures), 2) * used[:, None], coherences
    for _ in range(5):
        weights = smooth * coherences / (scale * np.maximum(spreads, 1e-12))
        solver = np.linalg.pinv(design * weights[:, None]) * weights
        smooth = 1 / np.maximum(1 + design @ solver @ (1 / coherences - 1), 0.3)

    def terms(u: Floats) -> Floats:
        return solver @ (scale * (1 / u - 1))

    best = terms(coherences)
    shifts = [line.coherence_shift(n) for n in fit.sweeps]
    common = [solver @ (scale * np.array(shifts) / coherences**2), line.area_error * best]
    covariance = fit.covariance(lambda x: terms(x[COHERENCE:])) + np.transpose(common) @ common
    fields: dict[str, Any] = {"covariance": covariance}
    for i, name in enumerate(("saturation", "linear", "quadratic")):
        fields |= {name: float(best[i]), f"{name}_error": math.sqrt(covariance[i, i])}
    misfit, freedom = (
        np.sum(((coherences - smooth) / np.maximum(spreads, 0.01 * coherences))[used] ** 2),
        used.sum() - 3,
    )
    message = (
        f"The rates do not follow 1/τ₀ + aT + bT² (χ² = {misfit:.0f} for {freedom} degrees of "
        "freedom), so its terms mean little. Fit a narrower range of temperatures."
    )
    is_off = freedom and chdtrc(freedom, misfit) < _UNLIKELY
    return DephasingLaw(**fields), (Caveat("off-law", message),) if is_off else ()
