"""Reasons why the line shape does not describe a trace, each as one sentence."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rmt.common.result import Caveat, with_error
from rmt.common.wording import option
from transport.dot.device import CONDUCTANCE_QUANTUM
from transport.fitting.alternatives import SIGNIFICANT, Judged, stands_out
from transport.fitting.model import LEAST_COHERENCE
from transport.fitting.result import EquivalentDisorder
from transport.fitting.solver import Held, Solution

# The theory itself is not trusted to better than this share, however small the noise.
_THEORY_SLACK = 0.1
# A dip this many times too deep is no weak localization, and has no k.
_MOST_COHERENCE = 3.0
# Fields needed within the full width to measure it.
_LEAST_FIELDS_IN_DIP = 4
# Series resistance or a miscounted channel move the level by less than this factor.
_LEVEL_FACTOR = 2.0
# Fluctuations are √2 stronger on the dip than beside it. Residuals that are this much stronger,
# and over this share of the depth, belong to the line shape. The factor is generous because a
# sweep holds only a few independent fluctuations.
_MISFIT_FACTOR = 6.0
_MISFIT_SHARE = 0.02
# Fitted and calibrated k disagree if three errors and this share apart; short orbits give 25%.
_K_SLACK = 0.3
# No depletion changes the area by this factor, but a wrong unit of field does.
_UNIT_FACTOR = 8.0
# A background this far below the contacts' own conductance, if due to wiring, has made the dip
# twice that share too shallow, and γ too large by 0.04 (M + 1).
_NOTABLE_SHORTFALL = 0.02


def has_dip(free: Solution) -> bool:
    """Whether k and γ mean anything at all."""
    return LEAST_COHERENCE < free.dip.coherence < _MOST_COHERENCE


def poor_fit(judged: Judged, held: Held, slack: float = _THEORY_SLACK) -> tuple[Caveat, ...]:
    """At most one warning: what the user's options hide, and what is wrong once they are mended.

    The dip may exceed the model's greatest depth by the share `slack`.
    """
    free = judged.fit
    reasons = [*judged.remedies, *_level(free), *_depth(free, slack)]
    if has_dip(free):
        reasons += [*_width(free), *_line_shape(free), *_held_values(free, held)]
    if not reasons:
        return ()
    return (Caveat("poor-fit", " ".join(["The model does not describe this trace.", *reasons])),)


def _depth(free: Solution, slack: float) -> Iterator[str]:
    coherence, full = free.dip.coherence, float(free.model.dip(0.0, 1.0))
    depth, error = free.depth()
    size = f"{abs(depth):.3g} ± {error:.2g}"
    if not stands_out(free):
        kind = "dip" if coherence >= 0 else "peak"
        yield (
            f"No dip can be told from the fluctuations and the background (the best fit is a "
            f"{kind} of {size} e²/h): average more traces, widen the window, or fix parameters."
        )
    elif coherence < 0:
        yield (
            f"The conductance has a peak of {size} e²/h in place of a dip: check whether the "
            "signal is a resistance. Spin-orbit coupling also gives a peak; to fit its length, set "
            f"{option('spin_orbit', True)}."
        )
    elif depth > min(full + max(slack * full, SIGNIFICANT * error), _MOST_COHERENCE * full):
        yield (
            f"The dip of {size} e²/h is deeper than the {full:.3g} e²/h that these contacts "
            "allow: check the unit, the series resistance and the channels."
        )


def _background(fit: Solution) -> float:
    return float(np.interp(fit.dip.offset, fit.trace.field, fit.background))


def low_background(fit: Solution, series_resistance: float) -> tuple[Caveat, ...]:
    """The only sign of a forgotten series resistance, which inflates γ and spoils nothing else."""
    level, ideal = _background(fit), fit.model.limit
    noise, deviations = fit.residuals.std(), fit.trace.deviations
    if deviations is not None:  # a map knows how far its mean may be off
        noise = max(noise, np.linalg.norm(deviations, axis=0).mean())
    if ideal - level <= max(_NOTABLE_SHORTFALL * ideal, SIGNIFICANT * noise):
        return ()
    total = series_resistance + (1 / level - 1 / ideal) / CONDUCTANCE_QUANTUM
    message = (
        f"The background is {level:.4g} e²/h where the contacts alone give {ideal:.4g}. If wiring "
        f"is the cause, γ is too large: a series resistance of {total:.0f} Ω would explain it. "
        "Short orbits or a partly open channel also lower it, so prefer a measured resistance."
    )
    return (Caveat("low-background", message),)


def _level(free: Solution) -> Iterator[str]:
    level = _background(free)
    if not 1 / _LEVEL_FACTOR < level / free.model.limit < _LEVEL_FACTOR:
        yield (
            f"The background is {level:.3g} e²/h where these contacts give "
            f"{free.model.limit:.3g} e²/h: check the unit, the series resistance and the channels."
        )


def _width(free: Solution) -> Iterator[str]:
    distance = np.abs(free.trace.field - free.dip.offset)
    half = free.model.fwhm(free.dip.width, free.dip.coherence) / 2
    if distance.max() < 1.5 * half or distance.min() > half / 2:
        yield "The fields do not cover the dip from its centre to its flank: widen the window."
    elif np.sum(distance <= half) < _LEAST_FIELDS_IN_DIP:
        yield "Too few fields lie within the dip to resolve it: sweep in finer steps."


def _line_shape(free: Solution) -> Iterator[str]:
    on_dip = np.abs(free.trace.field - free.dip.offset) < 2 * free.dip.width
    if min(on_dip.sum(), (~on_dip).sum()) < 4 * _LEAST_FIELDS_IN_DIP:
        return
    inner, outer = (math.sqrt(np.mean(free.residuals[part] ** 2)) for part in (on_dip, ~on_dip))
    depth = float(free.model.dip(0.0, free.dip.coherence))
    if inner > max(_MISFIT_FACTOR * outer, _MISFIT_SHARE * depth):
        yield (
            f"The dip has another shape, with residuals of {inner / depth:.0%} of its depth: "
            "the dot may not be chaotic, or short orbits may dominate."
        )


def _held_values(free: Solution, held: Held) -> Iterator[str]:
    quantities = {
        "k": (held.k, lambda dip: free.model.k_times_width(dip.coherence) / dip.width),
        "gamma": (held.coherence, lambda dip: dip.coherence),
    }
    for name, (value, quantity) in quantities.items():
        if value is None or abs(quantity(free.dip) / value - 1) < _THEORY_SLACK:
            continue
        if abs(quantity(free.dip) - value) > SIGNIFICANT * free.error(quantity):
            yield f"The data contradict the fixed {name}: free it to see what they prefer."


def against_geometry(
    k: float,
    error: float,
    expected: float,
    expected_error: float,
    disorder: EquivalentDisorder | None,
) -> tuple[Caveat, ...]:
    """A warning if the fitted k is far from that of the geometry."""
    if abs(k - expected) <= max(3 * math.hypot(error, expected_error), _K_SLACK * expected):
        return ()
    advice = (
        "Check the area, which depletion makes smaller than the lithography, and the channels; "
        "`weakloc simulate` shows what short orbits do."
    )
    if disorder:
        advice = f"Disorder that would account for it: {disorder.in_words()}. {advice}"
    if not 1 / _UNIT_FACTOR < k / expected < _UNIT_FACTOR:
        advice = "Check the units of the field and of the area."
    message = (
        f"The trace gives k = {with_error(k, error)} and the geometry "
        f"{with_error(expected, expected_error)}. {advice}"
    )
    return (Caveat("estimates-disagree", message),)
