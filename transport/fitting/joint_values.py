"""Quantities and warnings that follow from a joint fit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.constants import hbar, m_e

from rmt.common.result import Caveat, Floats
from rmt.common.wording import option
from transport.dot.device import Device
from transport.fitting.alternatives import SIGNIFICANT
from transport.fitting.joint import LOG_K, LOG_STRENGTH, OFFSET, SHARED, JointFit
from transport.fitting.result import SpinOrbitFit
from transport.spin.curves import probe_fields, zero_field_sizes

# A γ, or a coherence, below this many errors is compatible with zero, and only bounds τ_φ.
DETECTION = 2.0
# With a larger relative error the spin-orbit length is only bounded.
LARGEST_LENGTH_ERROR = 0.3
# A coherence this far above 1, and four errors, is more than the theory allows.
_TOO_DEEP = 1.1
# A sweep that the joint line misses by this share of its depth, beyond its point-to-point noise.
_MISFIT_SHARE = 0.2


def shared_values(fit: JointFit) -> dict[str, float]:
    k = math.exp(fit.x[LOG_K])
    return {
        "k": k,
        "k_error": k * fit.error(lambda x: x[LOG_K]),
        "field_offset": fit.scale * float(fit.x[OFFSET]),
        "field_offset_error": fit.scale * fit.error(lambda x: x[OFFSET]),
    }


def sizes(fit: JointFit, n: int, x: Floats) -> Floats:
    """The depth and FWHM of sweep n."""
    probe = probe_fields(fit.spin.device.field if fit.spin else 0.0, 2 * fit.width(n, fit.x))
    return zero_field_sizes(lambda field: fit.dip(n, x, field), probe)


def coherence_shift(fit: JointFit, n: int, share: float) -> float:
    """What an error of this `share` in the model's depth does to the coherence of sweep n."""
    u = float(fit.x[SHARED + n])
    ratio = float(fit.model.dip(0.0, 0.99 * u) / fit.model.dip(0.0, u))
    return share * 0.01 * u / (1 - ratio)


def dephasing(
    fit: JointFit, n: int, device: Device, depth_share: float = 0.0, area_share: float = 0.0
) -> dict[str, Any]:
    """γ and τ_φ of sweep n. The shares are relative errors of the model's depth and of the area."""
    u, rate = float(fit.x[SHARED + n]), fit.model.gamma
    spread = math.hypot(fit.coherence_errors[n], coherence_shift(fit, n, depth_share))
    gamma, error = max(rate(u), 0.0), (device.openness + 1) * spread / min(u, 1) ** 2
    has_dip, has_dephasing = u > DETECTION * spread, 1 - u > DETECTION * spread
    time = device.heisenberg_time / gamma if has_dip and has_dephasing else None
    most, least = (
        rate(min(u, 1) - DETECTION * spread) if has_dip else 0,
        rate(u + DETECTION * spread),
    )
    return {
        "gamma": gamma,
        "gamma_error": error,
        "dephasing_time": time,
        "dephasing_time_error": time and time * math.hypot(error / gamma, area_share),
        "least_dephasing_time": device.heisenberg_time / most if most > 0 else None,
        "most_dephasing_time": device.heisenberg_time / least if least > 0 else None,
    }


def spin_orbit_fit(fit: JointFit, device: Device, rate_share: float = 0.0) -> SpinOrbitFit | None:
    """`rate_share` is the relative error of the flips' flux, which goes as the strength cubed."""
    if fit.spin is None or fit.spin.by_strength is None:
        return None
    length = math.sqrt(device.area) / (2 * math.exp(fit.x[LOG_STRENGTH]))
    share = math.hypot(fit.error(lambda x: x[LOG_STRENGTH]), rate_share / 3)
    if share <= LARGEST_LENGTH_ERROR:
        coupling = hbar**2 / (2 * device.effective_mass * m_e * length)
        return SpinOrbitFit(
            length=length,
            length_error=share * length,
            coupling=coupling,
            coupling_error=share * coupling,
        )
    # A weak coupling acts in proportion to length⁻⁴, and a strong one leaves as little of the dip.
    factor = (1 + 4 * DETECTION * share) ** 0.25
    if all(fit.dip(n, fit.x, np.zeros(1))[0] > 0 for n in range(len(fit.traces))):
        return SpinOrbitFit(least_length=length / factor)
    return SpinOrbitFit(most_length=length * factor)


def rough_errors(fit: JointFit) -> tuple[Caveat, ...]:
    """A warning if the spin-orbit length is free and the errors rest on one trace's residuals."""
    message = (
        "With the spin-orbit length free, the fit can take up smooth fluctuations unseen. On "
        "simulated single traces one error then held the truth only half of the time. Fit a "
        "series, or a map with its gate, whose traces show the fluctuations themselves."
    )
    is_rough = fit.free[LOG_STRENGTH] and len(fit.traces) == 1 and fit.traces[0].deviations is None
    return (Caveat("rough-errors", message),) if is_rough else ()


def joint_warnings(fit: JointFit, names: list[str], depth_share: float = 0.0) -> tuple[Caveat, ...]:
    """One `poor-fit`, which names the sweeps at fault."""
    found: dict[str, list[str]] = {}
    stands_out = False
    for n, (trace, residuals, name) in enumerate(
        zip(fit.traces, fit.residuals, names, strict=True)
    ):
        u, dip = fit.x[SHARED + n], fit.fitted_dip(n, fit.x)
        noise = fit.coherence_errors[n]
        stands_out |= u > SIGNIFICANT * noise
        level = np.median(trace.g + dip) / fit.model.limit
        smooth = np.var(residuals) - np.var(np.diff(residuals)) / 2
        if trace.deviations is not None:  # a map knows how far its mean may fluctuate
            smooth -= SIGNIFICANT * np.sum(trace.deviations**2) / len(dip)
        faults = {
            "has a dip that is deeper than these contacts allow; check the unit, the series "
            "resistance and the channels": u
            > max(_TOO_DEEP, 1 + SIGNIFICANT * math.hypot(noise, depth_share)),
            "lies over a factor 2 from the contacts' conductance; check the unit, the series "
            "resistance and the channels": not 0.5 < level < 2,
            "leaves the line by over a fifth of its depth; average more traces, narrow the "
            f"{option('window')}, raise the {option('background')}, or for a peak set "
            f"{option('spin_orbit', True)}": (
                smooth > max(_MISFIT_SHARE * np.ptp(dip), np.std(np.diff(residuals)) / 2) ** 2
            ),
        }
        for fault in filter(faults.__getitem__, faults):
            found.setdefault(fault, []).append(name)
    reasons = [f"The trace{_at(which)} {fault}." for fault, which in found.items()]
    if not stands_out:
        reasons.append("No dip or peak can be told from the fluctuations and the background.")
    message = " ".join(["The model does not describe these data.", *reasons])
    return (Caveat("poor-fit", message),) if reasons else ()


def _at(names: list[str]) -> str:
    more = f" and {len(names) - 4} more" * (len(names) > 4)
    return f" at {', '.join(names[:4])}{more}" if any(names) else ""
